"""Each language as a table of tree-sitter node kinds. A new one needs an entry here and its grammar's wheel."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Language:
    """The node kinds that mean a function, a statement, a call and so on in one language.

    `grammar` is module:function. The other fields are words parted by spaces.

    Every named kind that ends in _statement is a statement, and `statements` lists the rest. `nests` are the structures
    whose contents lie one level deeper, as those of `functions` do. `decisions` and `logic` may name keywords and
    operators, in quotes.
    """

    name: str
    grammar: str
    extensions: str
    functions: str
    statements: str
    nests: str
    decisions: str
    calls: str
    includes: str
    literals: str
    logic: str = "'&&' '||'"
    has_preprocessor: bool = False


_LOOPS = "if_statement for_statement while_statement do_statement try_statement switch_statement"

C = Language(
    "c",
    "tree_sitter_c:language",
    ".c .h",
    functions="function_definition",
    statements="declaration type_definition field_declaration",
    nests=_LOOPS,
    decisions="'if' 'for' 'while' 'case' conditional_expression",
    calls="call_expression",
    includes="preproc_include",
    literals="string_literal char_literal",
    has_preprocessor=True,
)
CPP = replace(
    C,
    name="cpp",
    grammar="tree_sitter_cpp:language",
    extensions=".cc .cpp .cxx .c++ .hh .hpp .hxx",
    functions="function_definition lambda_expression",
    statements=f"{C.statements} alias_declaration using_declaration for_range_loop",
    nests=f"{_LOOPS} for_range_loop",
    decisions=f"{C.decisions} 'catch'",
    calls="call_expression new_expression",
    literals=f"{C.literals} raw_string_literal",
    logic="'&&' '||' 'and' 'or'",
)
JAVA = Language(
    "java",
    "tree_sitter_java:language",
    ".java",
    functions="method_declaration constructor_declaration compact_constructor_declaration lambda_expression",
    statements="local_variable_declaration field_declaration constant_declaration explicit_constructor_invocation "
    "switch_expression",
    nests=f"{_LOOPS} enhanced_for_statement try_with_resources_statement switch_expression synchronized_statement",
    decisions="'if' 'for' 'while' 'case' 'catch' ternary_expression",
    calls="method_invocation object_creation_expression",
    includes="import_declaration",
    literals="string_literal character_literal",
)
JAVASCRIPT = Language(
    "javascript",
    "tree_sitter_javascript:language",
    ".js .jsx .mjs .cjs",
    functions="function_declaration function_expression generator_function generator_function_declaration "
    "arrow_function method_definition",
    statements="variable_declaration lexical_declaration field_definition public_field_definition",
    nests=f"{_LOOPS} for_in_statement with_statement",
    decisions="'if' 'for' 'while' 'case' 'catch' ternary_expression",
    calls="call_expression new_expression",
    includes="import_statement",
    literals="string regex",
    logic="'&&' '||' '??'",
)
TYPESCRIPT = replace(
    JAVASCRIPT, name="typescript", grammar="tree_sitter_typescript:language_typescript", extensions=".ts .mts .cts"
)
TSX = replace(JAVASCRIPT, name="tsx", grammar="tree_sitter_typescript:language_tsx", extensions=".tsx")
PYTHON = Language(
    "python",
    "tree_sitter_python:language",
    ".py .pyi",
    functions="function_definition lambda",
    statements="",
    nests="if_statement for_statement while_statement try_statement with_statement match_statement",
    decisions="'if' 'elif' 'for' 'while' except_clause case_clause",
    calls="call",
    includes="import_statement import_from_statement future_import_statement",
    literals="string",
    logic="'and' 'or'",
)
GO = Language(
    "go",
    "tree_sitter_go:language",
    ".go",
    functions="function_declaration method_declaration func_literal",
    statements="short_var_declaration var_declaration const_declaration type_declaration",
    nests="if_statement for_statement expression_switch_statement type_switch_statement select_statement",
    decisions="'if' 'for' 'case'",
    calls="call_expression",
    includes="import_spec",
    literals="interpreted_string_literal raw_string_literal rune_literal",
)
RUST = Language(
    "rust",
    "tree_sitter_rust:language",
    ".rs",
    functions="function_item closure_expression",
    statements="let_declaration const_item static_item",
    nests="if_expression for_expression while_expression loop_expression match_expression",
    decisions="if_expression for_expression while_expression match_arm try_expression",
    calls="call_expression macro_invocation",
    includes="use_declaration extern_crate_declaration",
    literals="string_literal raw_string_literal char_literal",
)
CSHARP = Language(
    "csharp",
    "tree_sitter_c_sharp:language",
    ".cs",
    functions="method_declaration constructor_declaration destructor_declaration operator_declaration "
    "accessor_declaration local_function_statement lambda_expression anonymous_method_expression",
    statements="field_declaration",
    nests=f"{_LOOPS} foreach_statement using_statement lock_statement",
    decisions="'if' 'for' 'foreach' 'while' 'case' 'catch' conditional_expression switch_expression_arm",
    calls="invocation_expression object_creation_expression",
    includes="using_directive",
    literals="string_literal verbatim_string_literal raw_string_literal character_literal",
    logic="'&&' '||' '??'",
    has_preprocessor=True,
)

LANGUAGES = {each.name: each for each in (C, CPP, JAVA, JAVASCRIPT, TYPESCRIPT, TSX, PYTHON, GO, RUST, CSHARP)}
# Source files in any other language get line counts only.
OTHER = "other"
_OTHER_EXTENSIONS = (
    ".ada .adb .ads .asm .awk .bash .clj .cob .coffee .d .dart .el .elm .erl .ex .exs .f .f77 .f90 .f95 .fs .groovy "
    ".hs .jl .kt .kts .l .lisp .lua .m .ml .mli .mm .nim .pas .php .pl .pm .ps1 .r .rb .rkt .s .scala .scm .sh "
    ".sql .svelte .swift .tcl .v .vb .vue .y .zig"
)
_BY_EXTENSION = dict.fromkeys(_OTHER_EXTENSIONS.split(), OTHER) | {
    extension: each.name for each in LANGUAGES.values() for extension in each.extensions.split()
}


SOURCE_EXTENSIONS = sorted(extension[1:] for extension in _BY_EXTENSION)


def language_of(path: str) -> str | None:
    """Return a file's language by its extension, or None if it is not source code."""
    extension = path[path.rfind(".") :]
    return CPP.name if extension in {".C", ".H"} else _BY_EXTENSION.get(extension.lower())
