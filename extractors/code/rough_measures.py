"""A file's lines of code and branches, counted by patterns that suit most languages.

Hotspots need these for every file in every year. Parsing, as measures.py does, would take ten times as long.
"""

import re
from functools import lru_cache

_BRANCH_WORDS = frozenset(b"if elif elsif unless for foreach while case catch except rescue match when".split())
_ONLY_WORDS = re.sub(rb"\W", b" ", bytes(range(256)))
_C_BLOCK = (rb"/\*", rb"\*/")
# By extension: what starts a line of comment, and what opens and closes a block. Others are taken to be like C.
_COMMENTS: dict[str, tuple[bytes, list[tuple[bytes, bytes]]]] = {
    "lua": (rb"--", [(rb"--\[=*\[", rb"\]=*\]")]),
    "sql pls pkb vhd vhdl adb ads": (rb"--", [_C_BLOCK]),
    "hs lhs elm purs agda": (rb"--", [(rb"\{-", rb"-\}")]),
    "ml mli fs fsi fsx sml pas": (rb"//", [(rb"\(\*", rb"\*\)")]),
    # Quotes that stand alone on a line may close a string, so only those before text open a docstring.
    "py pyi pyx": (rb"#", [(rb'[rR]?"""(?=\w)', rb'"""')]),
    "ex exs jl": (rb"#", [(rb'@\w*doc (?:~[sS])?"""', rb'"""'), (rb"#=", rb"=#")]),
    "rb pl pm": (rb"#", [(rb"=(?:begin|pod|head\d)", rb"\n=(?:end|cut)")]),
    "sh bash zsh r tcl cmake nim nix cr coffee tf ps1": (rb"#", [(rb"<#", rb"#>"), _C_BLOCK]),
    "el lisp cl clj cljs cljc scm ss rkt asm fnl": (rb";", [(rb"#\|", rb"\|#")]),
    "erl hrl tex": (rb"%", []),
    "vim": (rb'"', []),
    "vb bas vbs": (rb"'", []),
    "f90 f95 f03 f08": (rb"!", []),
    "html vue svelte xml": (rb"//", [(rb"<!--", rb"-->"), _C_BLOCK]),
}
_LIKE_C = (rb"//|#[ #]|\*", [_C_BLOCK])


def code_lines_and_branches(content: bytes, path: str) -> tuple[int, int]:
    """Count the lines that are neither blank nor comments, and the conditions and loops in them."""
    comment_or_blank = _comment_or_blank(path.rpartition(".")[2].lower()[:10])
    code = comment_or_blank.sub(b"", b"\n" + content.removesuffix(b"\n"))
    words = sum(map(_BRANCH_WORDS.__contains__, code.translate(_ONLY_WORDS).split()))
    return code.count(b"\n"), words + code.count(b"&&") + code.count(b"||")


@lru_cache(maxsize=1000)
def _comment_or_blank(extension: str) -> re.Pattern[bytes]:
    """Return the pattern of a blank line, a line of comment, or a block of comment that starts its line.

    It begins with the newline before that, since a pattern with a fixed first character is found much faster.
    """
    line, blocks = next((each for names, each in _COMMENTS.items() if extension in names.split()), _LIKE_C)
    starts = [b"%s(?s:.*?)(?:%s|\\Z)" % block for block in blocks]
    return re.compile(rb"\n[ \t]*+(?:%s|\r?$).*" % b"|".join([*starts, line]), re.MULTILINE)
