"""One problem report: lines that start `>Name:`, and an audit trail."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from email.utils import parseaddr

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.meanings.systems import platform_in, system_in
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import Change, Issue
from faultcast.extractors.report_words.reading import body_fields
from faultcast.extractors.trackers.gnats.kinds import GnatsTracker

_ONE_LINE = frozenset(
    "Number Category Synopsis Confidential Severity Priority Responsible State Class Submitter-Id Arrival-Date "
    "Closed-Date Last-Modified Originator Release".split()
)
_MANY_LINES = "Organization Environment Description How-To-Repeat Fix Release-Note Audit-Trail Unformatted".split()
NAMES = (*sorted(_ONE_LINE), *_MANY_LINES)

# Quoted mail also starts with >, so only known names are fields.
_FIELD = re.compile(rf"^>({'|'.join(NAMES)}):", re.MULTILINE)
_TRACKED = {
    "State": "status",
    "Class": "type",
    "Severity": "severity",
    "Release": "version",
    "Priority": "priority",
    "Category": "component",
    "Responsible": "assignee",
}
# In column 0 only, since replies quote these.
_CHANGE = re.compile(
    rf"^(?P<field>{'|'.join(_TRACKED)})(?:"
    r"-Changed-From-To:(?P<pair>.*)\n(?:(?P=field)-Changed-By:(?P<by>.*)\n)?(?P=field)-Changed-When:(?P<when>.*)"
    r'| changed from "(?P<old>[^"\n]*)" to "(?P<new>[^"\n]*)" by (?P<who>.*) at (?P<at>.*))',
    re.MULTILINE,
)
# A reply's own headers start in column 0, and its text is indented.
_REPLY = re.compile(r"^From:(?P<sender>.*)\n(?:(?!From:).+\n){0,60}?Date:(?P<when>.*)", re.MULTILINE)
_HYPHENATED = "sw-bug|doc-bug|change-request|not-a-bug|non-critical|pending-pullups|needs-pullups|in-progress"
_OLD_PAIR = re.compile(rf"({_HYPHENATED}|[^-]*)-(.*)")
_RELEASE_NUMBER = re.compile(r"(?<!\S)\d+\.\d+\S*")


def fields_of(text: str) -> dict[str, str]:
    """Return a report's fields by name, and the sender of its mail as From.

    Text can quote a whole other report. From the first repeated name on, one-line fields are not believed.
    """
    text = text.replace("\r\n", "\n")
    marks = list(_FIELD.finditer(text))
    fields: dict[str, str] = {}
    quoted_in = previous = None
    for mark, following in zip(marks, [*marks[1:], None], strict=False):
        name, value = mark[1], text[mark.end() : following.start() if following else None]
        if name in fields and not quoted_in:
            quoted_in = previous
        if not quoted_in:
            fields[name] = value.partition("\n")[0].strip() if name in _ONE_LINE else value
            previous = name
        elif quoted_in == "Audit-Trail":
            fields["Audit-Trail"] += value
        elif name == "Audit-Trail" and quoted_in != "Unformatted":
            fields[name] = value
    if len(fields) >= 3 and (sender := re.search(r"^From:(.*)", text[: marks[0].start()], re.MULTILINE)):
        fields["From"] = sender[1].strip()
    return fields


def is_confidential(fields: Mapping[str, str]) -> bool:
    """Say whether a report is marked confidential."""
    return fields.get("Confidential", "").lower().startswith(("y", "true"))


class ProblemReportReader:
    """Turns a report's fields into a record."""

    def __init__(self, source: GnatsTracker, context: Context) -> None:
        self._source, self._people = source, People(source, context)
        self.dates = DateReader(source.timezone, source.date_order, source.date_format)

    def is_wanted(self, fields: Mapping[str, str]) -> bool:
        """Say whether a report is public, and of the chosen category."""
        category = self._source.product
        return not is_confidential(fields) and (
            not category or fields.get("Category", "").casefold() == category.casefold()
        )

    def issue(self, fields: Mapping[str, str]) -> Issue:
        """Return a report as a record.

        Raises KeyError or ValueError for a report that cannot be read.
        """
        try:
            return self._issue(fields)
        except UsageError as error:
            # People type these dates, and one that is ambiguous must not stop the other reports.
            raise ValueError(str(error)) from None

    def _issue(self, fields: Mapping[str, str]) -> Issue:
        state, environment = fields.get("State", "").lower() or None, fields.get("Environment", "")
        changes, is_complete = self._changes(fields)
        system = _labelled("System", environment)
        issue = Issue(
            issue_id=fields["Number"],
            created_at=self.dates.instant(fields["Arrival-Date"]),
            resolved_at=self._closed(fields, changes) if state == "closed" else None,
            updated_at=self._updated(fields),
            versions=self._release(fields.get("Release", ""), system),
            type=_class(fields.get("Class", "")),
            status=state,
            severity=fields.get("Severity") or None,
            priority=fields.get("Priority") or None,
            component=fields.get("Category") or None,
            platform=_labelled("Machine", environment) or platform_in(environment),
            os=(None if system.startswith("<") else system.partition(" ")[0]) or system_in(environment),
            reporter=self._people.stored(fields.get("Originator")),
            assignee=self._people.assignee(fields.get("Responsible")),
            duplicate_of=found[1] if (found := re.match(r"duplicate\W+(\d+)", fields.get("Class", ""))) else None,
            summary=fields.get("Synopsis") or None,
            changes=changes,
            history_complete=is_complete,
            **body_fields(fields.get("Description")),
        )
        reporter = [_login(fields.get(name, "")) for name in ("Originator", "From")]
        self._people.note_comments(issue, list(self._comments(fields)), reporter)
        return issue

    def _comments(self, fields: Mapping[str, str]) -> Iterator[Comment]:
        """Yield the mails in an audit trail, and the changes of state, each of which must give its reason."""
        trail = fields.get("Audit-Trail", "")
        mails = [(found["when"], found["sender"]) for found in _REPLY.finditer(trail)]
        changes = [found for found in _CHANGE.finditer(trail) if found["field"] == "State"]
        for when, author in (*mails, *((each["at"] or each["when"], each["who"] or each["by"]) for each in changes)):
            with suppress(ValueError, UsageError):
                yield Comment(self._instant(when, fields), _login(author or ""))

    def _updated(self, fields: Mapping[str, str]) -> datetime | None:
        with suppress(ValueError, UsageError):
            return self._instant(fields.get("Last-Modified", ""), fields)
        return None

    def _instant(self, text: str, fields: Mapping[str, str]) -> datetime:
        """Parse one of a report's later times. One with no zone is in the server's, which its arrival shows.

        Old versions of GNATS date an arrival in GMT wherever they are, but the last edit by the server's own clock.
        """
        arrival = fields.get("Arrival-Date", "")
        local = fields.get("Last-Modified") if "GMT" in arrival else None
        return self.dates.instant(text.strip(), zone_of=local or arrival)

    def _value(self, field: str, text: str) -> str | None:
        if field == "Responsible":
            return self._people.assignee(text)
        return _class(text) if field == "Class" else text or None

    def _release(self, release: str, system: str) -> str | None:
        # The number is a word of its own: in `uname -a` a host name, perhaps with digits, comes before it.
        from_system = found[0] if (found := _RELEASE_NUMBER.search(system)) else None
        choice = self._source.release_from
        prefer_system = choice == "system" or (choice == "auto" and not re.search(r"\d", release))
        return (from_system if prefer_system else None) or release or None

    def _closed(self, fields: Mapping[str, str], changes: list[Change]) -> datetime | None:
        with suppress(ValueError):
            return self._instant(fields.get("Closed-Date", ""), fields)
        closings = [change.changed_at for change in changes if (change.field, change.new_value) == ("status", "closed")]
        return closings[-1] if closings else None

    def _changes(self, fields: Mapping[str, str]) -> tuple[list[Change], bool]:
        """Those that can be read, and whether that is all of them."""
        changes, is_complete = [], True
        for field, old, new, when in _entries(fields.get("Audit-Trail", "")):
            try:
                values = (self._value(field, each) for each in (old, new))
                changes.append(Change(self._instant(when, fields), _TRACKED[field], *values))
            except (ValueError, UsageError):
                is_complete = False
        return sorted(changes, key=lambda change: change.changed_at), is_complete


def _entries(trail: str) -> Iterator[tuple[str, str, str, str]]:
    for found in _CHANGE.finditer(trail):
        if found["at"]:
            yield found["field"], found["old"], found["new"], found["at"]
            continue
        pair = found["pair"].strip()
        # Old entries part the two by a lone hyphen, which a value may hold too.
        if "->" in pair:
            old, new = pair.split("->", 1)
        elif split := _OLD_PAIR.match(pair):
            old, new = split.groups()
        else:
            old, new = "", pair
        yield found["field"], old.strip(), new.strip(), found["when"]


def _login(person: str) -> str:
    """Return what comes before the @, since an audit trail has logins where mail has addresses."""
    return (parseaddr(person[:300])[1] if "@" in person else person).strip().partition("@")[0]


def _class(value: str) -> str | None:
    """`duplicate (123)` is a duplicate."""
    return value.partition("(")[0].strip() or None


def _labelled(label: str, environment: str) -> str:
    found = re.search(rf"^[ \t]*{label}[ \t]*:(.*)", environment, re.MULTILINE)
    return " ".join(found[1].split()) if found else ""
