import logging
import math
from datetime import date

import lizard
import pytest

from faultcast.extractors.code.grammar import grammar
from faultcast.extractors.code.languages import LANGUAGES, language_of
from faultcast.extractors.code.measures import MAX_PARSED_BYTES
from faultcast.extractors.code.measures import measure as measure_blob
from tests.extractors.vcs.repos import follow, measured


def measure(text, language):
    content = text.encode() if isinstance(text, str) else text
    return measure_blob(content, len(content), content.count(b"\n"), language)


WORKED = """#include <a.h>
/* Two
   lines */

int f(int x) {
  while (x > 0 && g(x)) { // why
    if (x) break;
    else if (x) x = f(1);
  }

  return x;
}
"""


def test_a_small_file_gives_the_counts_worked_out_here():
    # Operators: #include 1, ( 6, { 2, while 1, > 1, && 1, if 2, break 1, ; 3, else 1, = 1, return 1.
    n1, total_operators = 12, 21
    # Operands: <a.h> 1, int 2, f 2, x 7, 0 1, g 1, 1 1.
    n2, total_operands = 7, 15
    volume = 36 * math.log2(19)
    assert measure(WORKED, "c") == pytest.approx(
        {
            "lines": 12,
            "blank_lines": 2,
            "code_lines": 8,
            "comment_lines": 3,
            "inline_comments": 1,
            "effective_lines": 6,
            "characters": len(WORKED),
            "code_characters": 13 + 11 + 17 + 11 + 16 + 1 + 8 + 1,
            "comment_characters": 5 + 7 + 5,
            # while 1, if 2, break 3, else-if 2, the assignment 3, return 1.
            "statements": 6,
            "max_nesting": 3,
            "bandwidth": 12 / 6,
            "deep_statements": 0,
            "functions": 1,
            "cyclomatic": 4,
            "extended_cyclomatic": 5,
            "calls": 2,
            "calls_within": 1,
            "calls_across": 1,
            "includes": 1,
            "ifs": 2,
            "elses": 1,
            "dos": 0,
            "whiles": 1,
            "fors": 0,
            "breaks": 1,
            "unique_operators": n1,
            "unique_operands": n2,
            "total_operators": total_operators,
            "total_operands": total_operands,
            "halstead_length": 36,
            "estimated_length": n1 * math.log2(n1) + n2 * math.log2(n2),
            "jensen_length": math.log2(math.factorial(n1) * math.factorial(n2)),
            "volume": volume,
            "effort": n1 * total_operands * volume / (2 * n2),
            "program_level": 2 * n2 / (n1 * total_operands),
            # x is on lines 5, 6, 6, 7, 8, 8 and 11.
            "variables": 1,
            "max_span": 3,
            "mean_span": 1,
            "note": None,
        }
    )


BODY = "if (a > 0 && b) { a = f(a); } else if (a < 0) { g(); } "
BODY += "for (;;) { break; } while (b || a) { a--; } return a ? 1 : 2;"
# In each: one import, a comment, two functions, one call to each side, two ifs, two loops and two logical operators.
PROGRAMS = {
    "a.c": f"#include <x.h>\n// c\nint f(int a) {{ {BODY} }}\nvoid h(void) {{ }}\n",
    "a.cpp": f"#include <x>\n// c\nint K::f(int&& a) {{ {BODY} }}\nvoid h() {{ }}\n",
    "A.java": f"import x.Y;\n// c\nclass A {{ int f(int a) {{ {BODY} }}\nvoid h() {{ }} }}\n",
    "A.cs": f"using X;\n// c\nclass A {{ int f(int a) {{ {BODY} }}\nvoid h() {{ }} }}\n",
    "a.js": f"import x from 'x';\n// c\nfunction f(a) {{ {BODY} }}\nfunction h() {{ }}\n",
    "a.ts": f"import x from 'x';\n// c\nfunction f(a: number) {{ {BODY} }}\nfunction h(): void {{ }}\n",
    "a.py": "import x\n# c\ndef f(a):\n  if a and b:\n    a = f(a)\n  elif a:\n    g()\n  for i in a:\n    break\n"
    "  while b or a:\n    a -= 1\ndef h():\n  pass\n",
    "a.go": 'package p\nimport "x"\n// c\nfunc f(a int) {\nif a > 0 && b { a = f(a) } else if a < 0 { g() }\n'
    "for { break }\nfor b || c { a-- }\n}\nfunc h() { }\n",
    "a.rs": "use x::y;\n// c\nfn f(a: i32) { if a > 0 && b { f(a); } else if a < 0 { g(); } for i in a { break; } "
    "while b || c { a -= 1; } }\nfn h() { }\n",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_language_is_counted_and_its_complexity_agrees_with_lizard(name):
    found = measure(PROGRAMS[name], language_of(name))
    expected = {
        "includes": 1,
        "comment_lines": 1,
        "functions": 2,
        "calls_within": 1,
        "calls_across": 1,
        "ifs": 2,
        "breaks": 1,
    }
    assert {key: found[key] for key in expected} == expected
    assert (found["note"], found["max_nesting"], found["extended_cyclomatic"] - found["cyclomatic"]) == (None, 2, 2)
    functions = lizard.analyze_file.analyze_source_code(name, PROGRAMS[name]).function_list
    # lizard counts logical operators too.
    assert found["extended_cyclomatic"] == sum(function.cyclomatic_complexity for function in functions)


@pytest.mark.parametrize("name", ["c", "cpp", "java", "typescript", "python", "go", "rust", "csharp"])
def test_a_language_s_table_names_only_kinds_that_its_grammar_has(name):
    language = LANGUAGES[name]
    words = {
        word
        for part in ("functions", "statements", "decisions", "calls", "includes", "literals", "logic")
        for word in getattr(language, part).split()
    }
    assert words - set(grammar(name).names.values()) <= {"field_definition"}


def test_the_arms_of_an_ifdef_hide_no_function():
    source = "int a() { }\nint b() {\n#ifdef X\nif (x) {\n#else\nif (y) {\n#endif\n}\n}\nint c() { }\n"
    assert (measure(source, "c")["functions"], measure(source, "c")["code_lines"]) == (3, 10)


def test_code_with_no_functions_has_unknown_complexity():
    assert measure("if (a) { b(); }\n", "javascript")["cyclomatic"] is None


def test_statements_deeper_than_ten_are_counted():
    found = measure("void f() {" + "if (a) {" * 11 + "x(); y();" + "}" * 12, "c")
    assert (found["max_nesting"], found["deep_statements"]) == (12, 3)


def test_other_encodings_count_as_the_same_lines():
    source = "// café\nint f() { }\n"
    for encoding in ("cp1252", "utf-16", "utf-8-sig"):
        found = measure(source.encode(encoding), "c")
        assert (found["lines"], found["comment_lines"], found["functions"], found["note"]) == (2, 1, 1, None)


@pytest.mark.slow
def test_every_source_file_is_measured_at_each_tag_and_each_blob_once(space, repo, caplog):
    files = {
        "a.c": WORKED,
        "copy.c": WORKED,
        "tool.rb": "x\n\ny",
        "broken.py": "def (:\n ) ] class }\n",
        "huge.js": "f();\n" * (MAX_PARSED_BYTES // 4),
        "README.md": "Not source",
        "vendor/lib.c": WORKED,
        "app.min.js": "f();",
        "packed.js": "f();" * 2000,
        "made.go": "// Code generated by a tool. DO NOT EDIT.\npackage p\n",
    }
    repo.commit(files=files, tag="v1.0")
    repo.commit(files={"a.c": "int f() { }\n"}, tag="v1.1")
    repo.commit(files={"new.c": "int g() { }\n"})
    caplog.set_level(logging.INFO, "faultcast")
    measured(follow(space, repo.folder))
    assert "measured 8 of 8 file version(s)" in caplog.text
    assert space.rows("SELECT path, lines, functions, note FROM file_metrics WHERE release = '1.0' ORDER BY path") == [
        ("a.c", 12, 1, None),
        ("broken.py", 2, None, "does not parse"),
        ("copy.c", 12, 1, None),
        ("huge.js", MAX_PARSED_BYTES // 4, None, "over 2 MB, so not parsed"),
        ("tool.rb", 3, None, None),
    ]
    sizes = "SELECT release, sum(lines) FROM file_metrics WHERE language = 'c' GROUP BY 1 ORDER BY 1"
    assert space.rows(sizes) == [("1.0", 24), ("1.1", 13), ("next", 14)]
    caplog.clear()
    assert measured(space, as_of=date(2020, 1, 1)).rows(sizes) == [("1.0", 24), ("next", 24)]
    assert "measured" not in caplog.text


@pytest.mark.slow
def test_a_tag_that_the_repository_lacks_is_a_reject(space, repo):
    repo.commit(files={"a.c": WORKED}, tag="first")
    follow(space, repo.folder).add(releases="version,released,tag\n1.0,2020-01-01,first\n0.9,2019-01-01,lost")
    space.cli("run")
    assert space.rows("SELECT source, position FROM rejects") == [("code", "release 0.9")]
    assert space.column("SELECT release FROM file_metrics ORDER BY 1") == ["1.0", "next"]
