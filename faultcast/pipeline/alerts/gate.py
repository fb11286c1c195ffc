"""Decides what `check` reports. evidence.py has the rule by which it passes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

from faultcast.answers.areas import Area
from faultcast.answers.project_tables import past_day_message
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.areas import areas_meant
from faultcast.pipeline.alerts.attention import Attention, attention
from faultcast.pipeline.alerts.evidence import OF_A_RELEASE, not_current, not_looked_at, watches_on
from faultcast.pipeline.transform_settings import version_rules
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.transforms.runner import release_named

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
    verdicts = [
        _verdict(found, gate, releases.get(found.project), (areas or {}).get(found.project)) for found in projects
    ]
    if not (names or gate.release or all(found.is_tiny for found in projects)):
        verdicts = [_excused(verdict, gate) for verdict in verdicts]
    return GateResult(
        verdicts=verdicts,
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
            alert["release"] == release if alert["kind"] in OF_A_RELEASE else bool(gate.kinds)
        )

    chosen = [alert for alert in found.alerts if is_chosen(alert)]
    # A source that is not in order puts every figure in doubt, whichever were asked for.
    doubts = [alert for alert in found.alerts if alert["kind"] == "source" and alert not in chosen]
    kinds = gate.kinds or ([area.kind] if area and not release else [])
    watches = watches_on(found, release, gate.release)
    has_beta = any(row["kind"] == "beta" and row["state"] != "not_applicable" for row in watches)
    relies_on_usage = has_beta and not area and (not kinds or bool({"beta", "ready", "source"} & {*kinds}))
    reasons = [("data", text) for text in not_current(found, gate.max_age, relies_on_usage)]
    has_results = bool(found.watches) or not any(alert["kind"] == "source" for alert in found.alerts)
    if has_results and (release or not gate.release):
        reasons += not_looked_at(watches, kinds, release)
    names = {"project": found.project, "as_of": found.as_of, "kind": UNCHECKED, "release": release, "began_on": None}
    return Verdict(found, chosen, [*doubts, *(names | {"subject": each, "message": text} for each, text in reasons)])


def _excused(verdict: Verdict, gate: Gate) -> Verdict:
    """Make a note of what could not be looked at in a project that is too small to raise an alert."""
    is_age_asked = gate.max_age is not None or verdict.found.max_age is not None
    kept = [row for row in verdict.doubts if row["kind"] != UNCHECKED or (row["subject"] == "data" and is_age_asked)]
    if not verdict.found.is_tiny or kept == verdict.doubts:
        return verdict
    notes = [
        *verdict.found.notes,
        "It has too few reports to be judged, which does not fail the check of other projects.",
    ]
    return Verdict(replace(verdict.found, notes=notes), verdict.chosen, kept)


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
