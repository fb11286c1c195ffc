"""Decides what `check` reports. It passes only if it has looked at the newest data for all that was asked."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from faultcast.answers.areas import Area
from faultcast.answers.project_tables import past_day_message
from faultcast.base.clock import utc_now
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.areas import areas_meant
from faultcast.pipeline.alerts.attention import Attention, attention
from faultcast.pipeline.transform_settings import version_rules
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.transforms.runner import release_named

# A release is watched by its beta until it ships, and by its own reports from then on.
_OF_A_RELEASE = {kind.name for kind in registry.alert_kinds().values() if kind.is_of_a_release}
_MAY_BE_ABSENT = {kind.name for kind in registry.alert_kinds().values() if kind.may_be_absent}
UNCHECKED = "unchecked"


@dataclass(frozen=True)
class Gate:
    """What `check` was asked: which `kinds` of alert, of which `release`, on data how many days old at most.

    With a `component` or a `team`, only the alerts that bear on it count.
    """

    kinds: Collection[str] = ()
    release: str | None = None
    max_age: int | None = None
    component: str | None = None
    team: str | None = None


@dataclass(frozen=True)
class Verdict:
    """One project's answer. `chosen` has the alerts that were asked for, and `doubts` why those may not be all."""

    found: Attention
    chosen: list[Row]
    doubts: list[Row]

    @property
    def rows(self) -> list[Row]:
        """The alerts, and then the doubts."""
        return [*self.chosen, *self.doubts]


@dataclass(frozen=True)
class GateResult:
    """The answer of `check`.

    `unattended` tells of files and data that belong to no project, and `past` of projects that stand on a past day.
    """

    verdicts: list[Verdict]
    unattended: list[str]
    past: list[str]

    @property
    def errors(self) -> list[str]:
        """What keeps the gate from passing, besides its rows."""
        return [*self.past, *self.unattended]

    def notes(self) -> list[str]:
        """Return what the projects' alerts set aside or could not judge."""
        return [f"{each.found.project}: {note}" for each in self.verdicts for note in each.found.notes]

    @property
    def rows(self) -> list[Row]:
        """Every project's alerts and doubts."""
        return [row for verdict in self.verdicts for row in verdict.rows]

    @property
    def passes(self) -> bool:
        """Whether all was looked at, and nothing needs attention."""
        return not (self.rows or self.errors)


def check(home: Home, names: Sequence[str], gate: Gate, as_of: date | None = None) -> GateResult:
    """Return what needs attention in the named projects, or in all, and what could not be looked at.

    With `as_of`, it is what would have been said on that day.
    """
    if unknown := [kind for kind in gate.kinds if kind not in registry.alert_names()]:
        raise UsageError(f"{unknown[0]!r} is no kind of alert. The kinds are: {', '.join(registry.alert_names())}.")
    if gate.release is not None and not gate.release.strip():
        raise UsageError("--release is empty. Name a release, or leave the option out.")
    is_narrowed = gate.component is not None or gate.team is not None
    if as_of:
        from faultcast.pipeline.past.looking_back import looking_back

        with looking_back(home, names, as_of, ["alerts"]) as past_home:
            projects = attention(past_home, home.chosen(names), is_narrowed)
    else:
        projects = attention(home, home.chosen(names), is_narrowed)
    releases = _releases_meant(home, projects, gate.release, are_named=bool(names)) if gate.release else {}
    standing = [] if as_of else [found for found in projects if found.is_past]
    areas = areas_meant(projects, gate.component, gate.team, are_named=bool(names))
    if areas is not None:
        projects = [found for found in projects if found.project in areas]
    return GateResult(
        verdicts=[
            _verdict(found, gate, releases.get(found.project), (areas or {}).get(found.project)) for found in projects
        ],
        unattended=[] if names else list(home.unattended().values()),
        past=[past_day_message(found.project, found.as_of) for found in standing if found.as_of],
    )


def _verdict(found: Attention, gate: Gate, release: str | None, area: Area | None) -> Verdict:
    def is_chosen(alert: Row) -> bool:
        if (gate.kinds and alert["kind"] not in gate.kinds) or (area and not area.is_touched_by(alert)):
            return False
        if not gate.release or alert["kind"] == "source":
            return True
        return release is not None and (
            alert["release"] == release if alert["kind"] in _OF_A_RELEASE else bool(gate.kinds)
        )

    chosen = [alert for alert in found.alerts if is_chosen(alert)]
    # A source that is not in order puts every figure in doubt, whichever were asked for.
    doubts = [alert for alert in found.alerts if alert["kind"] == "source" and alert not in chosen]
    reasons = [("data", text) for text in _old_data(found, gate)]
    has_results = bool(found.watches) or not any(alert["kind"] == "source" for alert in found.alerts)
    if has_results and (release or not gate.release):
        reasons += _not_watched(
            found, replace(gate, kinds=[area.kind]) if area and not (gate.kinds or release) else gate, release
        )
    names = {"project": found.project, "as_of": found.as_of, "kind": UNCHECKED, "release": release, "began_on": None}
    return Verdict(found, chosen, [*doubts, *(names | {"subject": each, "message": text} for each, text in reasons)])


def _old_data(found: Attention, gate: Gate) -> Iterator[str]:
    """Yield each way in which the data looked at is not the newest."""
    yield from found.gaps
    today = found.as_of if found.looks_back and found.as_of else utc_now().date()
    last_day = min(found.observed_until.date(), found.as_of) if found.observed_until and found.as_of else found.as_of
    if gate.max_age is not None and (last_day or date.min) < today - timedelta(gate.max_age):
        yield f"The data ends on {last_day or 'no known day'}, which is over {gate.max_age} day(s) ago."


def _not_watched(found: Attention, gate: Gate, release: str | None) -> Iterator[tuple[str, str]]:
    """Yield each kind of alert that was asked for and could not be looked for, with the reason."""
    watches = [row for row in found.watches if not release or row["release"] in {None, release}]
    watched = {row["kind"] for row in watches if row["state"] == "watched"}
    doubtful = {row["kind"] for row in watches if row["state"] == "not_judged"}

    def why(kinds: Collection[str]) -> str:
        return " ".join(dict.fromkeys(row["reason"] for row in watches if row["kind"] in kinds and row["reason"]))

    if not gate.kinds and not release:
        if doubtful and not watched:
            yield "all", f"No kind of alert could be looked for. {why(doubtful)}"
        return
    asked = set(gate.kinds or _OF_A_RELEASE)
    for kind in sorted(asked - _OF_A_RELEASE - {"source"} - watched):
        yield kind, f"The {kind} is not watched. {why([kind])}"
    own = asked & _OF_A_RELEASE
    # A project with no version in beta has none to miss, so that fails only a gate that would look at nothing else.
    has_none_to_miss = not release and own <= _MAY_BE_ABSENT - doubtful and len(asked) > len(own)
    if own and not own & watched and not has_none_to_miss:
        sentences = [f"Release {release} is not watched." if release else f"No {' or '.join(sorted(own))} is watched."]
        if release and own - {row["kind"] for row in watches} - _MAY_BE_ABSENT:
            sentences.append("It has not shipped, or has no date.")
        yield max(own), " ".join([*sentences, why(own & doubtful or own)]).strip()


def _releases_meant(home: Home, projects: Sequence[Attention], version: str, are_named: bool) -> dict[str, str]:
    """Return the release that a version belongs to in each project that has it. A named project must."""
    meant = {found.project: release for found in projects if (release := _release_meant(home, found, version))}
    lacking = [found for found in projects if found.project not in meant]
    if lacking and (are_named or not meant):
        known = list(dict.fromkeys(release for found in lacking for release in found.release_of.values()))
        where = f" in {lacking[0].project}" if meant else ""
        raise UsageError(f"There is no release {version!r}{where}. The latest are: {', '.join(known[-10:]) or 'none'}.")
    return meant


def _release_meant(home: Home, found: Attention, version: str) -> str | None:
    """Return the release that a version belongs to by the project's rules, such as 1.7 for v1.7.2."""
    if version in found.release_of:
        return found.release_of[version]
    return found.release_of.get(release_by_the_rules(home, found.project, version) or "")


def release_by_the_rules(home: Home, name: str, version: str) -> str | None:
    """Return the release that a project's settings make of a version, whether or not it has such a release."""
    try:
        return release_named(version, version_rules(load_project(home, name).versions))
    except UsageError:
        return None


def doubts_of_data(found: Attention, gate: Gate) -> list[str]:
    """Return each reason why a project's results may not be those of its newest data."""
    faults = [alert["message"] for alert in found.alerts if alert["kind"] == "source"]
    return [*faults, *_old_data(found, gate)]
