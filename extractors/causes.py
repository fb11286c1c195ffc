"""Finds where a commit's message, a pull request or a report says which change brought a defect in."""

import re

MOST_NAMED = 5
_TEXT_CHARACTERS = 20_000
# Twelve digits may be a hash, but fewer are a report's number.
_HASH = r"(?=\d*[a-f]|\d{12})[0-9a-f]{7,64}\b"
_CHANGE = (
    rf"(?:https?://\S{{1,200}}/commits?/)?(?P<hash>{_HASH})"
    r"|(?:https?://\S{1,200}/(?:pulls?|merge_requests)/|[#!])(?P<number>\d{1,9})\b"
)
# The kernel's way, which many projects follow.
_FIXES_LINE = re.compile(rf"^ *Fixes:? +(?:commit )?(?P<hash>{_HASH})", re.MULTILINE | re.IGNORECASE)
_CAUSED_BY = re.compile(
    r"(?P<doubt>\b(?:not|n't|maybe|might|may|possibly|perhaps|probably|likely|suspect|think|guess|if)\b[^.\n]{0,40}?)?"
    r"\b(?:regress(?:ed|ion)[ -](?:was |is )?(?:introduced |caused )?(?:by|from|in|since|of|after)"
    r"|(?:bug|issue|problem|crash|leak|error|breakage|defect)s? (?:\w+ ){0,2}(?:introduced|caused) (?:by|in|with)"
    r"|(?:broken|broke) (?:by|in|since|with)|caused[ -]by|introduced-by"
    r"|bisect(?:ed|ing|ion|s)?(?: \w+){0,4}? (?:to|at|shows)|(?:first )?(?:bad|offending|culprit) commit(?: is)?)"
    rf"[ :*`\[(]{{1,5}}(?:(?:the |this )?(?:commit|pr|pull request|change)[ :`\[(]{{1,4}})?(?:{_CHANGE})",
    re.IGNORECASE,
)
_BISECTED = re.compile(rf"(?P<hash>{_HASH})`? is the first bad commit")
_HINTS = ("regress", "introduced", "broke", "caused", "bisect", " commit")


def fixes_lines(message: str) -> list[str]:
    """Return the hashes in a message's lines of the form `Fixes: HASH`."""
    return [found["hash"].lower() for found in _FIXES_LINE.finditer(message)][:MOST_NAMED]


def causes_named(text: str) -> list[str]:
    """Return the changes that a text says caused its defect, as hashes or as #NUMBER. A guess does not count."""
    text = text[:_TEXT_CHARACTERS].lower()
    if not (hints := [*filter(text.__contains__, _HINTS)]):
        return []
    lines = [line[:2000] for line in text.splitlines() if any(map(line.__contains__, hints))]
    named = [found["hash"] for line in lines for found in _BISECTED.finditer(line)]
    claims = (found for line in lines for found in _CAUSED_BY.finditer(line) if not found["doubt"])
    return [*dict.fromkeys([*named, *(found["hash"] or f"#{found['number']}" for found in claims)])][:MOST_NAMED]
