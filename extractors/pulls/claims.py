"""What a pull request's title and body say: which reports it closes, and whether it is a fix or a backport."""

import re
from dataclasses import replace

from faultcast.extractors import causes
from faultcast.extractors.forge_rules.labels import marks_a_fix
from faultcast.extractors.records import PullRequest
from faultcast.extractors.vcs import citations, fixes

BODY_CHARACTERS = 50_000
_REFERENCE = r"(?:[\w.-]{1,100}/[\w.-]{1,100})?#\d+\b|gh-\d+\b|<?https?://[^\s>)]{1,200}/issues/\d+\b[^\s,]{0,60}"
_LINKED_REFERENCE = rf"\[?(?:{_REFERENCE})(?:\]\(\S{{1,300}}\))?"
_CLOSES = re.compile(
    r"(?P<doubt>(?:not|n't|partial(?:ly)?|partly|help(?:s)?(?: to)?|towards?)(?: \w+)? )?"
    r"\b(?:clos(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|resolv(?:e[sd]?|ing))\b[:*_]{0,5}\s{1,5}(?:[-*] |issues? |bugs? )?"
    rf"(?P<references>{_LINKED_REFERENCE}(?:(?:,? and |, ?| & | |\s{{1,5}}[-*] ){_LINKED_REFERENCE}){{0,30}})",
    re.IGNORECASE,
)
_BACKPORT = re.compile(
    r"^\W*(?:\w+\W+)?(?:back-?port|(?:automated )?cherry.?pick)|[\[(](?:back-?port|cherry.?pick)", re.I
)
_ORIGINAL = re.compile(
    r"\b(?:back-?port(?:s|ed)?|cherry.?pick(?:s|ed)?)\b[^\n#!]{0,120}?(?:[#!]|/pull/|/merge_requests/)(\d+)", re.I
)


def understood(pull: PullRequest, body: str, linked: str = "") -> PullRequest:
    """Return a pull request with what its words say. `linked` has the reports that the forge closes."""
    title, labels = (pull.title or "")[:300], (pull.labels or "").split("|")
    text = citations.own_words(body[:BODY_CHARACTERS])
    whole = f"{title}\n{text}"
    # A dependency's update may quote what that project's own changes close.
    claims = _CLOSES.finditer(title if citations.lists_others(title) else whole)
    closing = [found["references"] for found in claims if not found["doubt"]]
    # On Jira, a report's key in the title is the usual way to say so.
    keys = [each for each in citations.cited_issues(title, None) if not re.fullmatch(r"(pull/)?\d+|.*#\d+", each)]
    closes = [*_cited(" ".join([*closing, *linked.split("|")])), *keys]
    says_backport = bool(_BACKPORT.search(title))
    original = (says_backport and _ORIGINAL.search(whole)) or _ORIGINAL.match(
        re.sub(r"(?i)^\W*(this is an? )?", "", text)
    )
    return replace(
        pull,
        closes=list(dict.fromkeys(closes)),
        mentions=[each for each in _cited(whole) if each not in closes][:100],
        is_marked_fix=any(map(marks_a_fix, labels)) or fixes.is_typed_fix(title) or fixes.reverts_a_change(title),
        says_backport=says_backport or bool(original),
        backport_of=int(original[1][:9]) if original else None,
        causes=None if citations.lists_others(title) else [*causes.fixes_lines(text), *causes.causes_named(whole)],
    )


def _cited(text: str) -> list[str]:
    """Return the reports that a text cites. One of a named repository keeps that name, for the transform to judge."""
    text = re.sub(r"#(issuecomment|note|event|discussion)[\w-]*", "", text)
    return citations.cited_issues(f"Cites\n{text}", None, own_repositories=["/"])
