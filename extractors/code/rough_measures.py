"""A file's lines of code and branches, counted by patterns that suit most languages.

Hotspots need these for every file in every year. Parsing, as measures.py does, would take ten times as long.
"""

import re

_COMMENT_OR_BLANK = re.compile(rb"^[ \t]*(?://|#[ #]|/\*|\*|\r?$).*\n", re.MULTILINE)
_BRANCH = re.compile(rb"\b(?:if|elif|elsif|unless|for|foreach|while|case|catch|except|rescue|match|when)\b|&&|\|\|")


def code_lines_and_branches(content: bytes) -> tuple[int, int]:
    """Count the lines that are neither blank nor comments, and the conditions and loops in them."""
    code = _COMMENT_OR_BLANK.sub(b"", content if content.endswith(b"\n") else content + b"\n")
    return code.count(b"\n"), len(_BRANCH.findall(code))
