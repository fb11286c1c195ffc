"""show_bug's XML. Each bug is parsed by itself, so one bad bug spoils no other and no DTD or entity is ever read."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from html import unescape
from itertools import pairwise
from xml.etree import ElementTree

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.dates import DateReader
from faultcast.extractors.http.replies import CutOffError, UnexpectedReplyError
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import Issue, joined
from faultcast.extractors.report_words.reading import body_fields
from faultcast.extractors.trackers.bugzilla.changes import keywords_in
from faultcast.extractors.trackers.reply_values import field_text, read_or_reject, reject
from faultcast.warehouse.loading.events import Reject

MAX_BUG_CHARACTERS = 256 << 20

_START, _END = re.compile(r"<bug[\s>]"), "</bug>"
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORBIDDEN_REFERENCE = re.compile(r"&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));", re.IGNORECASE)
_OTHER_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_PROLOGUE = re.compile(r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>\s*)*+", re.DOTALL)


def is_bugzilla_xml(head: str) -> bool:
    """Say whether text starts as an XML document whose root is <bugzilla>."""
    head = head.lstrip("\ufeff")
    prologue = _PROLOGUE.match(head)
    return bool(prologue and re.match(r"<bugzilla[\s>/]", head[prologue.end() :]))


def read(chunks: Iterable[str], dates: DateReader, people: People) -> Iterator[Issue | Reject]:
    """Yield the bugs. The first chunk must reach the root element."""
    return parse(fragments(chunks), dates, people)


def site_of(head: str) -> str | None:
    """Return the address of the server that an export came from, if its start says."""
    found = re.search(r'<bugzilla\s[^>]*urlbase="(https?://[^"@\s]+)"', head)
    return unescape(found[1]) if found else None


def page_of(site: str, bug_id: object) -> str:
    """Return the address of a bug's page."""
    return f"{site.rstrip('/')}/show_bug.cgi?id={bug_id}"


def header(fragment: str, name: str) -> str:
    """Return one of a bug's own plain fields, such as its product, without parsing the rest."""
    return unescape(found[1].strip()) if (found := re.search(rf"<{name}>([^<]*)", fragment)) else ""


def parse(bugs: Iterable[str], dates: DateReader, people: People) -> Iterator[Issue | Reject]:
    """Yield the record of each bug's XML."""
    for fragment in bugs:
        number = found[1] if (found := re.search(r"<bug_id>\s*([^<\s]*)", fragment)) else None
        cleaned = _OTHER_ENTITY.sub("&amp;", _FORBIDDEN_REFERENCE.sub("", _FORBIDDEN.sub("", fragment)))
        try:
            bug = ElementTree.fromstring(cleaned)
        except ElementTree.ParseError as error:
            yield reject(number, f"its XML is not well formed: {error}")
            continue
        if bug.get("error"):
            yield reject(number, f"Bugzilla says {bug.get('error')}")
        else:
            yield read_or_reject(number, partial(_issue, bug, dates, people))


def fragments(chunks: Iterable[str]) -> Iterator[str]:
    """Yield each bug's XML. Exports may be joined end to end; raises CutOffError if any of them lacks its end."""
    rest, is_first, unclosed = "", True, 0
    for chunk in chunks:
        if is_first and not is_bugzilla_xml(chunk):
            raise UnexpectedReplyError("it is not Bugzilla's XML: its root element is not <bugzilla>.")
        is_first, searched, rest = False, max(len(rest) - len(_END), 0), rest + chunk
        if rest.find(_END, searched) >= 0:
            *whole, rest = rest.split(_END)
            for part in whole:
                unclosed += _exports_opened(part)
                # A bug that lacks its end tag runs into the next, and is rejected by itself.
                starts = [found.start() for found in _START.finditer(part)] or [0]
                yield from (part[start:end] for start, end in pairwise(starts))
                yield part[starts[-1] :] + _END
        if len(rest) > MAX_BUG_CHARACTERS:
            raise FaultcastError(f"one bug takes over {MAX_BUG_CHARACTERS >> 20} MB, which is the limit.")
    if (
        is_first
        or unclosed + _exports_opened(rest) > 0
        or re.search(r"<(\?xml|!DOCTYPE|bugz)(?!.*/(bugzilla)?>)", rest, re.DOTALL)
    ):
        raise CutOffError("the XML is cut off before </bugzilla>")


def _exports_opened(text: str) -> int:
    return len(re.findall(r"<bugzilla(?:\s[^>]*)?(?<!/)>", text)) - text.count("</bugzilla>")


def _issue(bug: ElementTree.Element, dates: DateReader, people: People) -> Issue:
    # Direct children only: attachments and comments have elements with the same names.
    fields = {child.tag: value for child in reversed(bug) if (value := field_text(child.text))}
    resolved = fields.get("cf_last_resolved")
    issue = Issue(
        issue_id=fields["bug_id"],
        created_at=dates.instant(fields["creation_ts"]),
        resolved_at=dates.instant(resolved) if resolved and "resolution" in fields else None,
        updated_at=dates.instant(fields["delta_ts"]) if "delta_ts" in fields else None,
        versions=field_text([child.text for child in bug.findall("version")]),
        type=fields.get("bug_type"),
        status=fields.get("bug_status"),
        resolution=fields.get("resolution"),
        severity=fields.get("bug_severity"),
        priority=fields.get("priority"),
        component=fields.get("component"),
        platform=fields.get("rep_platform"),
        os=fields.get("op_sys"),
        reporter=people.stored(fields.get("reporter")),
        summary=fields.get("short_desc"),
        assignee=people.assignee(fields.get("assigned_to")),
        labels=joined(keywords_in(fields.get("keywords"))),
        fix_versions=fields.get("target_milestone"),
        duplicate_of=fields.get("dup_id"),
        votes=int(votes) if (votes := fields.get("votes", "")[:8]).isdecimal() else None,
        **body_fields(bug.findtext("long_desc/thetext")),
    )
    # The first is the description. An export that lacks it was made without the comments.
    if texts := bug.findall("long_desc"):
        with suppress(ValueError, UsageError):
            comments = [
                Comment(dates.instant(each.findtext("bug_when", "")), each.findtext("who")) for each in texts[1:]
            ]
            people.note_comments(issue, comments, [fields.get("reporter")])
    return issue
