"""A language's table, turned into look-ups by tree-sitter's numbers for its node kinds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module

import tree_sitter

from faultcast.extractors.code.languages import LANGUAGES, Language

# A node's role, from the commonest. Those from STATEMENT on are bits, since a node can have several.
OPERATOR, PLAIN, VARIABLE, LITERAL, COMMENT, ERROR = range(6)
STATEMENT, NESTS, FUNCTION, CALL, LOGICAL, ARM = 8, 16, 32, 64, 128, 256

ERROR_KIND = 65_535
# These hold statements, or label them, and are not statements themselves.
_NOT_STATEMENTS = {"compound_statement", "labeled_statement", "case_statement", "global_statement", "export_statement"}
_MAY_BE_LOGICAL = {"binary_expression", "boolean_operator"}


@dataclass(frozen=True)
class Grammar:
    """A language's parser, with each node kind's name and role by its number.

    `names` has a keyword or operator in quotes, and a named kind without.
    """

    language: Language
    parser: tree_sitter.Parser
    names: Mapping[int, str]
    roles: list[int]


@cache
def grammar(name: str) -> Grammar:
    """Load a language's grammar."""
    language = LANGUAGES[name]
    module, function = language.grammar.split(":")
    loaded = tree_sitter.Language(getattr(import_module(module), function)())
    names = {}
    for kind in range(loaded.node_kind_count):
        text = loaded.node_kind_for_id(kind) or ""
        names[kind] = text if loaded.node_kind_is_named(kind) else f"'{text}'"
    roles = [_role(language, names[kind]) for kind in names] + [ERROR] * (ERROR_KIND + 1 - len(names))
    return Grammar(language, tree_sitter.Parser(loaded), names, roles)


def _role(language: Language, name: str) -> int:
    if name.startswith("'"):
        return OPERATOR
    if name == "identifier":
        return VARIABLE
    if name.endswith("comment"):
        return COMMENT
    if name in language.literals.split():
        return LITERAL
    is_statement = (name.endswith("_statement") and name not in _NOT_STATEMENTS) or name in language.statements.split()
    is_statement &= name not in language.includes.split() and name not in language.functions.split()
    has_bit = {
        STATEMENT: is_statement,
        NESTS: name in language.nests.split(),
        FUNCTION: name in language.functions.split(),
        CALL: name in language.calls.split(),
        LOGICAL: name in _MAY_BE_LOGICAL,
        ARM: name in {"case_clause", "match_arm", "switch_expression_arm"} and name in language.decisions,
    }
    return sum(bit for bit, is_set in has_bit.items() if is_set) or PLAIN
