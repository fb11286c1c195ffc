"""Adds each repository of an organisation or group, or several of a Jira's projects. It can be run again."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from faultcast.base import atomic
from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.trackers.organisations import Member, members
from faultcast.settings import forge_project, reading
from faultcast.settings.adding import add, add_repository
from faultcast.storage.home import Home

ADDED, KEPT, SKIPPED, FAILED, WANTED = "added", "already there", "skipped", "failed", "would be added"


@dataclass(frozen=True)
class Choice:
    """Which members are wanted. A pattern has * and ?, and is tried on the name with and without its owner."""

    match: Sequence[str] = ()
    skip: Sequence[str] = ()
    takes_all: bool = False


@dataclass(frozen=True)
class MemberOutcome:
    """What became of one repository or Jira project."""

    product: str
    project: str | None
    outcome: str
    detail: str = ""


def add_many(
    home: Home, address: str, choice: Choice, settings: Mapping[str, Any], is_dry_run: bool = False
) -> Iterator[MemberOutcome]:
    """Add the wanted members that the home lacks, each stored as it is done. `settings` go to every tracker.

    One that fails stops no other. But when the host asks for a long wait, that raises: a later call goes on from there.
    """
    address = forge_project.web_address(address)
    if not is_dry_run:
        atomic.make_folder(home.root)
    context = Context(address, "", is_interactive=True, request_times=None if is_dry_run else home.request_times)
    found = members(address, {**reading.shared_settings(home).get("tracker", {}), **settings}, context)
    if found and found[0].kind == "jira" and not (choice.takes_all or choice.match):
        raise UsageError(f"{address} is a Jira of {len(found):,} project(s). Choose some with --match, or give --all.")
    if unmatched := [each for each in choice.match if not any(_matches(member, [each]) for member in found)]:
        raise UsageError(f"--match {unmatched[0]} matches none of the {len(found):,} at {address}. Nothing was added.")
    followed, taken = _followed(home), {name.lower() for name in (*home.projects(), *home.lake().projects())}
    removed = _removed(home)
    for member in (each for each in found if not choice.match or _matches(each, choice.match)):
        if name := followed.get(_identity(member.location, member.product)):
            yield MemberOutcome(member.product, name, KEPT)
        elif name := removed.get(_identity(member.location, member.product)):
            yield MemberOutcome(
                member.product, None, SKIPPED, f"removed as {name}; name its own address to add it again"
            )
        elif why := member.left_out or ("--skip" if _matches(member, choice.skip) else None):
            yield MemberOutcome(member.product, None, SKIPPED, why)
        else:
            taken.add((name := _free_name(member, taken)).lower())
            yield MemberOutcome(member.product, name, WANTED) if is_dry_run else _add(home, name, member, settings)


def _add(home: Home, name: str, member: Member, settings: Mapping[str, Any]) -> MemberOutcome:
    tracker = {**settings, "kind": member.kind, "location": member.location, "product": member.product}
    try:
        found = (add if member.kind == "jira" else add_repository)(home, name, {"tracker": tracker})
    except TransientError as error:
        raise TransientError(f"Stopped at {member.product}; the same command goes on from there. {error}") from None
    except FaultcastError as error:
        return MemberOutcome(member.product, None, FAILED, str(error))
    home.commit()
    return MemberOutcome(member.product, name, ADDED, "\n  ".join(f"{role}: {text}" for role, text in found.items()))


def _matches(member: Member, patterns: Sequence[str]) -> bool:
    parts = member.product.lower().split("/")
    return any(fnmatchcase("/".join(parts[start:]), each.lower()) for each in patterns for start in range(len(parts)))


def _identity(location: str, product: str) -> tuple[str, str]:
    return str(Origin.of(location)), product.lower()


def _followed(home: Home) -> dict[tuple[str, str], str]:
    """Return the home's projects by their trackers, whatever they are named."""
    home.read_ahead(home.projects())
    return _by_tracker((name, home.project_file(name)) for name in home.projects())


def _removed(home: Home) -> dict[tuple[str, str], str]:
    """Return the projects that were removed, by their trackers."""
    lake = home.lake()
    entries = (entry for name in lake.projects_in_trash() for entry in lake.trash(name).entries())
    in_trash = _by_tracker(
        (entry.project, entry.folder / "project.toml") for entry in entries if entry.kind == "project"
    )
    lines = home.removed_file.read_text(encoding="utf-8").splitlines() if home.removed_file.exists() else []
    return in_trash | {(site, product): name for site, product, name in map(json.loads, filter(None, lines))}


def note_removal(home: Home, name: str) -> None:
    """Keep a project that is being removed from coming back with its organisation, even after it leaves the trash."""
    for identity in _by_tracker([(name, home.project_file(name))]):
        before = home.removed_file.read_text(encoding="utf-8") if home.removed_file.exists() else ""
        atomic.write_text(home.removed_file, f"{before}{json.dumps([*identity, name])}\n")


def _by_tracker(files: Iterable[tuple[str, Path]]) -> dict[tuple[str, str], str]:
    found = {}
    for name, path in files:
        with suppress(FaultcastError, FileNotFoundError, KeyError, TypeError, AttributeError):
            tracker = reading.parse_project_file(path)[1]["tracker"]
            found[_identity(tracker["location"], tracker["product"])] = name
    return found


def _free_name(member: Member, taken: set[str]) -> str:
    """Return the member's own name; or if that is taken, with its owner's before it, and then with a number."""
    product = member.product.lower() if member.kind == "jira" else member.product
    short, long = (forge_project.as_project_name(text) for text in (product.rpartition("/")[2], product))
    names = (short, long, *(f"{long[:58]}-{number}" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name and name.lower() not in taken)
