"""The issues that a commit message cites."""

import re

_USUAL = re.compile(
    r"(?<![\w&/])#(\d+)\b"  # not owner/repository#12, nor the entity &#12;
    r"|\b(?i:PR|bugs?|issues?|tickets?|bz|gh|trac)(?:[ :-]*#? ?|:? [\w-]+/)(\d+)\b(?!\.\d)"
    r"|(?:show_bug\.cgi\?id=|/ticket/)(\d+)\b"
    r"|\b([A-Z][A-Z0-9_]+-\d+)\b"
)
_NOT_AN_ISSUE = re.compile(r"(?i:pull request) #\d+")
_FIX_WORDS = re.compile(r"\b(fix(es|ed)?|bug(fix)?|defect|fault|crash(es)?|regression)\b", re.IGNORECASE)
_TRIVIAL_CHANGES = re.compile(r"\b(typos?|spelling|whitespace|formatting|lint|docs?|readme|comments?)\b", re.IGNORECASE)


def cited_issues(message: str, pattern: str | None) -> list[str]:
    """Return the ids that a commit message cites.

    A pattern replaces the usual forms. Its first group that matched, or else its match, is the id.
    """
    found = re.finditer(pattern, message) if pattern else _USUAL.finditer(_NOT_AN_ISSUE.sub("", message))
    ids = (next(filter(None, match.groups()), match[0]) for match in found)
    return list(dict.fromkeys(each.lstrip("0") if each.isdecimal() else each for each in ids))


def sounds_like_a_fix(subject: str) -> bool:
    """Say whether a subject speaks of a fix, and not of a typo or the like."""
    return bool(_FIX_WORDS.search(subject)) and not _TRIVIAL_CHANGES.search(subject)
