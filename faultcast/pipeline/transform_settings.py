"""Turns a project's settings, and the state of its sources, into what the queries may know."""

from collections.abc import Mapping
from datetime import date, datetime

from faultcast.base.clock import utc_now
from faultcast.extractors.code.languages import SOURCE_EXTENSIONS
from faultcast.extractors.files.dialects import DEFECT_TYPE_PATTERN, OTHER_TYPE_PATTERN, words
from faultcast.extractors.meanings.levels import LEVELS, place_on_scale
from faultcast.extractors.records import FIXED_RESOLUTIONS
from faultcast.extractors.sentry.kinds import SentryProject
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.tracker_settings import TrackerTraits
from faultcast.models.forecast.being_tried import RECENT_DAYS
from faultcast.settings.sections import DefectRules, Project, Versions
from faultcast.transforms.query_settings import (
    CodeMeasures,
    ObservedPeriod,
    OtherSources,
    QuerySettings,
    ReportRules,
    TrackerFacts,
    VersionRules,
    as_words,
)
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.schema import tables


def core_settings(project: Project, sources: Mapping[str, Manifest], as_of: date | None) -> list[QuerySettings]:
    """Return all that the core queries may know. `sources` has each source's manifest by its name."""
    # A source of dates that has never loaded is a fault to fix, not a sign that nothing dates the releases.
    dates_are_missing = any(role in sources and not sources[role].succeeded_at for role in ("releases", "repo"))
    return [
        version_rules(project.versions, dates_are_missing),
        _report_rules(project.defects),
        _tracker_facts(project, sources.get("tracker")),
        _observed_period(project, sources.get("tracker"), as_of),
        _other_sources(project, sources),
        code_measures(),
    ]


def version_rules(versions: Versions, dates_are_missing: bool = False) -> VersionRules:
    """Return the rules by which a version becomes a release."""
    aliases = {written.strip().lower(): meant for written, meant in versions.aliases.items()}
    dating = versions.date_by_first_report
    return VersionRules(
        granularity="pattern" if versions.pattern else versions.granularity,
        pattern=versions.pattern or "",
        alias_names=list(aliases),
        alias_meanings=list(aliases.values()),
        unnamed=versions.unnamed,
        date_by_first_report="never" if dating == "auto" and dates_are_missing else dating,
        round_up_dates=versions.round_up_dates,
        leave_out=as_words(versions.leave_out),
        recent_days=RECENT_DAYS,
    )


def code_measures() -> CodeMeasures:
    """Return which files are source code, and the name and meaning of each measure of it."""
    numbers = (column for column in tables()["file_metrics"].columns if column.type != "VARCHAR")
    measures = [{"name": column.name, "meaning": column.description} for column in numbers]
    return CodeMeasures(as_words(SOURCE_EXTENSIONS), measures)


def is_unfinished(tracker: Manifest) -> bool:
    """Say whether a tracker has never been read to its end: its first load stopped, or was a backfill of a part."""
    return not tracker.observed_until and (not tracker.succeeded_at or "synced" in tracker.cursor)


def _report_rules(defects: DefectRules) -> ReportRules:
    """Return the rules for reports. Until a list is set, it also has other tools' words for the same thing."""
    other_types = () if "types" in defects.model_fields_set else words("defect_types")
    other_features = () if "non_defect_severities" in defects.model_fields_set else words("feature_severities")
    return ReportRules(
        defect_types=as_words(defects.types + other_types),
        defect_type_pattern=DEFECT_TYPE_PATTERN if other_types else None,
        other_type_pattern=OTHER_TYPE_PATTERN,
        non_defect_severities=as_words(defects.non_defect_severities + other_features),
        excluded_resolutions=as_words(defects.excluded_resolutions),
        fixed_resolutions=as_words(FIXED_RESOLUTIONS + words("fixed_resolutions") + defects.fixed_resolutions),
        moved_resolutions=as_words(defects.moved_resolutions),
        read_words=defects.read_words,
        levels=list(LEVELS),
        serious_level=place_on_scale(defects.serious),
        old_component_names=[name.strip().lower() for name in defects.renamed_components],
        new_component_names=list(defects.renamed_components.values()),
    )


def _tracker_facts(project: Project, stored: Manifest | None) -> TrackerFacts:
    tracker = project.tracker
    traits = tracker.traits() if tracker else TrackerTraits()
    return TrackerFacts(
        has_tracker=stored is not None,
        is_forge=traits.is_forge,
        tracker_is_table=traits.is_table,
        closed_means_fixed=traits.closed_means_fixed,
        version_source=traits.version_source,
        text_comes_first=traits.version_source in {"form", "body"},
        ignored_fields=as_words(traits.ignored_fields),
        own_repository=((tracker and tracker.product) or "").lower(),
        issue_url=(tracker and tracker.issue_url) or "",
        load_is_unfinished=stored is not None and is_unfinished(stored),
    )


def _observed_period(project: Project, tracker: Manifest | None, as_of: date | None) -> ObservedPeriod:
    observation, read_until = project.observation, tracker and tracker.observed_until
    return ObservedPeriod(
        as_of=as_of,
        observed_from=observation.since,
        # Days that have not come yet cannot have been observed.
        observed_until=observation.until if (observation.until or date.min) <= utc_now().date() else None,
        extracted_until=datetime.fromisoformat(read_until) if read_until else None,
        outages=[{"starts_on": first, "ends_on": last} for first, last in observation.outages],
        detect_outages=observation.detect_outages,
        note=project.note,
    )


def _other_sources(project: Project, sources: Mapping[str, Manifest]) -> OtherSources:
    return OtherSources(
        has_whole_history="repo" in sources and sources["repo"].succeeded_at is not None,
        fixes_from=project.hotspots.fixes_from,
        sweeping_files=project.hotspots.sweeping_files,
        sweeping_subjects=project.hotspots.sweeping_subjects,
        has_usage="usage" in sources,
        usage_origin=_usage_origin(project.usage),
        hardware_lists=as_words(archive.list for archive in project.mail.values() if archive.is_about_hardware),
    )


def _usage_origin(source: Source | None) -> str:
    if isinstance(source, SentryProject):
        return source.origin
    return source.location if source and is_remote(source.location) else ""
