"""One file's measures. docs/history.md defines each."""

import json
import math
import re
from bisect import bisect_right
from collections import Counter
from itertools import accumulate, pairwise, repeat

from faultcast.extractors.code.grammar import OPERATOR, Grammar, grammar
from faultcast.extractors.code.languages import CPP, OTHER, C
from faultcast.extractors.code.selection import why_machine_made
from faultcast.extractors.code.walk import SyntaxCounts, walk

Measures = dict[str, float | str | None]

MAX_PARSED_BYTES = 2 << 20
# Macros leave a few errors in most real C. Past this share of skipped tokens, the tree is not to be trusted.
MAX_SKIPPED_SHARE = 0.05
DEEP_NESTING = 10

_LOOKS_LIKE_CPP = re.compile(rb"^\s*(class|namespace)\s+\w|^\s*template\s*<", re.MULTILINE)
_CONDITIONAL = re.compile(rb"[ \t]*#[ \t]*(if|el|endif)")
# One of a pair is enough to count the pair.
_CLOSERS = {"')'", "']'", "'}'"}
_KEYWORDS = {
    "ifs": "'if' 'elif'",
    "elses": "'else'",
    "dos": "'do'",
    "whiles": "'while'",
    "fors": "'for' 'foreach'",
    "breaks": "'break'",
}


def measure(content: bytes, size: int, lines: int, language: str) -> Measures:
    """Return one file's size and complexity measures, or why it is left out.

    `content` is the whole file unless `size` is past MAX_PARSED_BYTES.
    """
    if size > MAX_PARSED_BYTES:
        return {"lines": lines, "characters": size, "note": f"over {MAX_PARSED_BYTES >> 20} MB, so not parsed"}
    # The parsers read UTF-8, or any code page as bytes. This tells UTF-16 and UTF-32 from those.
    if not (encoding := json.detect_encoding(content)).startswith("utf-8"):
        content = content.decode(encoding, errors="replace").encode()
    content = content.removeprefix(b"\xef\xbb\xbf")
    if reason := _exclusion_reason(content):
        return {"left_out": reason}
    rows = content.split(b"\n")[: -1 if content.endswith(b"\n") or not content else None]
    counts: Measures = {
        "lines": len(rows),
        "blank_lines": len(rows) - sum(map(bool, map(bytes.strip, rows))),
        "characters": len(content),
    }
    if language == OTHER:
        return counts
    rules = grammar(CPP.name if language == C.name and _LOOKS_LIKE_CPP.search(content) else language)
    try:
        found, has_errors = _parsed(content, rules)
    except RecursionError:
        return counts | {"note": "nested too deeply to parse"}
    if found.skipped_tokens > MAX_SKIPPED_SHARE * found.kinds.total():
        return counts | {"note": "does not parse"}
    kinds = Counter[str]()
    for kind, count in found.kinds.items():
        kinds[rules.names.get(kind, "")] += count
    counts |= _lines(content, found) | _structure(found, kinds, rules) | _halstead(found, rules) | _spans(found, rows)
    return counts | {"note": "parsed with errors" if has_errors else None}


def _exclusion_reason(content: bytes) -> str | None:
    if b"\0" in content[:8000]:
        return "binary"
    return why_machine_made(content, len(content), content.count(b"\n") + 1)


def _parsed(content: bytes, rules: Grammar) -> tuple[SyntaxCounts, bool]:
    def attempt(text: bytes) -> tuple[SyntaxCounts, bool]:
        root = rules.parser.parse(text).root_node
        return walk(root, text, rules), root.has_error

    found, has_errors = attempt(content)
    if has_errors and rules.language.has_preprocessor and (plain := _keep_first_branches(content)) != content:
        # Two arms of an #if that each open a brace hide every function after them.
        other, other_errors = attempt(plain)
        if (
            not other_errors
            or len(other.functions) > len(found.functions)
            or 2 * other.skipped_tokens < found.skipped_tokens
        ):
            other.comments = sorted({*other.comments, *found.comments})
            return other, other_errors
    return found, has_errors


def _keep_first_branches(content: bytes) -> bytes:
    """Blank out the preprocessor's conditionals, and all but the first branch of each."""
    rows, skipping, continued = content.split(b"\n"), list[bool](), False
    for number, row in enumerate(rows):
        directive = found[1] if (found := _CONDITIONAL.match(row)) else None
        if directive == b"if":
            skipping.append(False)
        elif directive == b"el" and skipping:
            skipping[-1] = True
        elif directive == b"endif" and skipping:
            skipping.pop()
        if directive or continued or any(skipping):
            rows[number] = b" " * len(row)
        continued = bool(directive or continued) and row.rstrip().endswith(b"\\")
    return b"\n".join(rows)


def _lines(content: bytes, found: SyntaxCounts) -> Measures:
    code, comments, end = [], [], 0
    for start, stop in found.comments:
        if start >= end:
            between, comment, end = content[end:start], content[start:stop], stop
            code += [between, b"\n" * comment.count(b"\n")]
            comments += [b"\n" * between.count(b"\n"), comment]
    code_rows, comment_rows = (
        b"".join(parts).translate(None, b" \t\r\f\v").split(b"\n") for parts in ([*code, content[end:]], comments)
    )
    return {
        "code_lines": sum(map(bool, code_rows)),
        "comment_lines": sum(map(bool, comment_rows)),
        "inline_comments": sum(map(all, zip(code_rows, comment_rows, strict=False))),
        "effective_lines": sum(map(bool, map(bytes.strip, code_rows, repeat(b"{}()[];,")))),
        "code_characters": sum(map(len, code_rows)),
        "comment_characters": sum(map(len, comment_rows)),
    }


def _structure(found: SyntaxCounts, kinds: Counter[str], rules: Grammar) -> Measures:
    def total(names: str) -> int:
        return sum(kinds[name] for name in names.split())

    defined = set(filter(None, found.functions))
    within = sum(name in defined for name in found.calls)
    requires = found.calls.count(b"require") if "script" in rules.language.grammar else 0
    # Code in which no function was found has unknown complexity, not none.
    cyclomatic = (
        len(found.functions) + total(rules.language.decisions) - found.default_arms if found.functions else None
    )
    return {
        "statements": len(found.depths),
        "functions": len(found.functions),
        "cyclomatic": cyclomatic,
        "extended_cyclomatic": cyclomatic and cyclomatic + found.logic,
        "max_nesting": max(found.depths, default=0),
        "bandwidth": sum(found.depths) / len(found.depths) if found.depths else None,
        "deep_statements": sum(depth > DEEP_NESTING for depth in found.depths),
        "calls": len(found.calls),
        "calls_within": within,
        "calls_across": len(found.calls) - within,
        "includes": total(rules.language.includes) + requires,
        **{name: total(words) for name, words in _KEYWORDS.items()},
    }


def _halstead(found: SyntaxCounts, rules: Grammar) -> Measures:
    operators = [
        count
        for kind, count in found.kinds.items()
        if rules.roles[kind] == OPERATOR and rules.names[kind] not in _CLOSERS and rules.names[kind] != "'\n'"
    ]
    literals = list(filter(None, found.operands))
    n1, total_operators = len(operators), sum(operators)
    n2 = len(set(literals).union(*found.scopes))
    total_operands = len(literals) + sum(sum(map(len, scope.values())) for scope in found.scopes)
    volume = (total_operators + total_operands) * math.log2(n1 + n2 or 1)
    level = 2 * n2 / (n1 * total_operands) if n1 and n2 else None
    return {
        "unique_operators": n1,
        "unique_operands": n2,
        "total_operators": total_operators,
        "total_operands": total_operands,
        "halstead_length": total_operators + total_operands,
        "estimated_length": sum(n * math.log2(n) for n in (n1, n2) if n),
        "jensen_length": (math.lgamma(n1 + 1) + math.lgamma(n2 + 1)) / math.log(2),
        "volume": volume,
        "effort": volume / level if level else None,
        "program_level": level,
    }


def _spans(found: SyntaxCounts, rows: list[bytes]) -> Measures:
    starts = list(accumulate(map((1).__add__, map(len, rows))))
    routines = {*found.functions, *found.calls}
    variables = [places for scope in found.scopes for name, places in scope.items() if name not in routines]
    lines = ([bisect_right(starts, place) for place in places] for places in variables if len(places) > 1)
    spans = [later - earlier for each in lines for earlier, later in pairwise(each)]
    return {
        "variables": len(variables),
        "max_span": max(spans, default=None),
        "mean_span": sum(spans) / len(spans) if spans else None,
    }
