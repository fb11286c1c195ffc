"""Reads what an export says of a report besides what makes it a defect: labels, people, fix versions and comments.

None of these is reason to reject a row. What cannot be read is null.
"""

import re
from contextlib import suppress
from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.errors import UsageError
from faultcast.extractors.files.columns import TIMESTAMP, ColumnBlock, value_or_none
from faultcast.extractors.files.counts import whole_number
from faultcast.extractors.files.dialects import Dialect
from faultcast.extractors.files.headings import Field
from faultcast.extractors.files.sheet import Sheet
from faultcast.extractors.files.versions import VersionCells
from faultcast.extractors.forge_rules.forms import stated_system
from faultcast.extractors.forge_rules.labels import original_named
from faultcast.extractors.meanings.systems import platform_in, system_in
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import FIXED_RESOLUTIONS, Issue, joined
from faultcast.extractors.report_words.reading import body_fields

DETAIL_FIELDS = (
    Field("labels", "keywords, tags", repeats=True),
    Field("assignee", "assigned to, responsible, owner, assignee display name", repeats=True),
    Field("team", "team name, squad", may_be_custom=True),
    Field(
        "fix_versions",
        "fixed in version, fixed in, target version, target milestone, milestone, milestone title, "
        "fixed version, integration build",
        True,
    ),
    Field("url", "issue url, link, permalink"),
    Field("duplicate_of", "dupe of, dup id, outward issue link (duplicate)"),
    Field(
        "comments", "number of comments, comment count, comments count, user notes count", repeats=True, is_prose=True
    ),
    Field("first_response", "first response at, date of first response, [chart] date of first response"),
    Field(
        "updated",
        "updated at, updated on, last updated, changed, changed date, changeddate, modified, last modified, "
        "date modified, last change time",
    ),
    Field(
        "reporter_id",
        "reporter username, reporter login, reporter account id, author username, author login, user login, creator id",
    ),
    Field("assignee_id", "assignee username, assignee login, assignee account id, assigned to login", repeats=True),
    Field("closed_by"),
    Field("votes", "upvotes, thumbs up, reactions, reaction groups"),
    Field("body", "description, repro steps", is_prose=True),
    Field("environment", is_prose=True),
)
_COMMENT_START = re.compile(r"\|([^;|\n]{6,40});([^;|\n]{0,200});")
_BODY_FIELDS = pa.struct(
    {"body_words": pa.list_(pa.int32()), "body_signs": pa.string(), "body_causes": pa.list_(pa.string())}
)


class DetailReader:
    """Reads the details that one export has."""

    def __init__(self, sheet: Sheet, people: People) -> None:
        self._sheet, self._people = sheet, people
        self._dialect = sheet.dialect or Dialect("", ())
        self._versions = VersionCells(trust_numbers=True)

    def columns(self, block: ColumnBlock, known: dict[str, pa.Array]) -> dict[str, pa.Array]:
        """Return more columns of raw_issues. A system or platform that is `known` stays.

        A report that a bot closed as stale gets that as its resolution.
        """
        converters = {
            "labels": self.labels,
            "fix_versions": self._fix_versions,
            "duplicate_of": lambda cell: value_or_none(re.sub(r"^#|\.0$", "", cell)),
            **dict.fromkeys(("team", "url"), value_or_none),
        }
        has = block.headed
        found = {name: block.converted(name, convert) for name, convert in converters.items() if name in has}
        found["reporter"] = block.converted_together(("reporter_id", "reporter"), self._reporter)
        if has & {"assignee", "assignee_id"}:
            found["assignee"] = block.converted_together(("assignee_id", "assignee"), self._assignees)
        if has & {"comments", "closed_by"}:
            found = self._comments(block, known) | found
        if "votes" in has:
            found["votes"] = block.converted("votes", _count, pa.int32())
        bodies = block.columns["body"].to_pylist()
        if "body" in has:
            read = pa.array(map(body_fields, bodies), _BODY_FIELDS)
            found |= {field.name: read.field(field.name) for field in _BODY_FIELDS}
        if "first_response" in has:
            stated_at = block.converted("first_response", self._instant, TIMESTAMP)
            found["first_response_at"] = pc.coalesce(stated_at, found.get("first_response_at", stated_at))
        if "updated" in has:
            found["updated_at"] = block.converted("updated", self._instant, TIMESTAMP)
        if "environment" in has or "body" in has:
            stated = [stated_system(body) if body and self._dialect.uses_labels else (None, None) for body in bodies]
            for place, (name, find) in enumerate({"os": system_in, "platform": platform_in}.items()):
                in_body = pa.array([each[place] for each in stated], pa.string())
                found[name] = pc.coalesce(known[name], block.converted("environment", find), in_body)
        return found

    def _reporter(self, login: str, shown: str) -> str | None:
        """Return what stands for the reporter. Where there is a login beside a display name, it is the login."""
        own, name = _person(shown)
        return self._people.stored(own if login.isdecimal() else login or own, name or own)

    def _assignees(self, logins: str, shown: str) -> str | None:
        people = [*map(_person, _each_person(shown))]
        if listed := [
            login for login in re.split(r"\s*[|;,]\s*", logins) if value_or_none(login) and not login.isdecimal()
        ]:
            names = (
                [name or login for login, name in people]
                if len(people) == len(listed)
                else re.split(r"\s*[|;,]\s*", shown)
            )
            people = list(zip(listed, names if len(names) == len(listed) else listed, strict=True))
        return joined(self._people.assignee(login and value_or_none(login), name) for login, name in people)

    def labels(self, cell: str) -> str | None:
        """Return a cell's labels, joined by bars."""
        is_list = "|" in cell or (self._sheet.layout.name.startswith("JSON") and self._dialect.label_separators != ";")
        parts = re.split(f"[|{'' if is_list else self._dialect.label_separators}]", cell)
        return joined(" ".join(part.split()) for part in parts) if value_or_none(cell) else None

    def _fix_versions(self, cell: str) -> str | None:
        with suppress(ValueError):
            return self._versions.read(value_or_none(cell) or "")
        return None

    def _instant(self, text: str) -> datetime | None:
        with suppress(ValueError, UsageError):
            return self._sheet.dates.instant(text)
        return None

    def _comments(self, block: ColumnBlock, known: dict[str, pa.Array]) -> dict[str, pa.Array]:
        """Return the columns that comments decide, from cells that are either a count or the comments themselves."""
        cells = [known[name].to_pylist() for name in ("resolution", "resolved_at")]
        cells += [block.columns[name].to_pylist() for name in ("comments", "closed_by", "reporter", "reporter_id")]
        issues = [*map(self._with_comments, *cells)]
        kinds = {
            "comments": pa.int32(),
            "first_response_at": TIMESTAMP,
            "resolution": pa.string(),
            "duplicate_of": pa.string(),
        }
        kinds["comment_causes"] = pa.list_(pa.struct({"said_at": TIMESTAMP, "cause": pa.string()}))
        kinds |= dict.fromkeys(("comment_times", "commenter_times"), pa.list_(TIMESTAMP))
        return {name: pa.array([getattr(each, name) for each in issues], kind) for name, kind in kinds.items()}

    def _with_comments(
        self, resolution: str | None, closed_at: datetime | None, cell: str, closed_by: str, *reporter: str
    ) -> Issue:
        issue = Issue("", datetime.min, resolution=resolution, comments=_count(cell))
        pieces = _COMMENT_START.split(f"|{cell}")[1:]
        comments = [
            Comment(made_at, author, text=text)
            for when, author, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
            if (made_at := self._instant(when))
        ]
        if comments or (cell in {"", "[]"} and self._dialect.lists_comments and "comments" in self._sheet.columns):
            self._people.note_comments(issue, comments, reporter)
        if (resolution or "").lower() in FIXED_RESOLUTIONS and self._people.closed_as_stale(
            closed_at, closed_by, comments
        ):
            issue.resolution = "not_planned"
        if resolution == "duplicate":
            issue.duplicate_of = original_named(comment.text for comment in comments)
        return issue


def _each_person(cell: str) -> list[str]:
    """Split a cell of people. A comma parts logins and addresses, but not the `Roe, Ann` of one name."""
    is_logins = re.fullmatch(r"[a-z\d@][^\s,]*(, ?[^\s,]+)+", cell[:1000])
    return [each.strip() for each in re.split(r"[|;,]" if is_logins else r"[|;]|(?<=>),", cell) if each.strip()]


def _person(text: str) -> tuple[str, str | None]:
    """Return the login and the name in `Ann Roe <ann@example.org>`, as Azure DevOps writes a person."""
    name, bracket, login = text.removesuffix(">").rpartition("<")
    return (login, name.strip() or None) if bracket and text.endswith(">") else (text, None)


def _count(cell: str) -> int | None:
    with suppress(ValueError):
        return whole_number("count", cell[:40], 0, 10**8)
    return None
