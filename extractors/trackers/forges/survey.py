"""Looks at a repository for `add`: proposes its settings, and says what was found and what was guessed."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from math import ceil
from typing import Any

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.description import Description
from faultcast.extractors.forge_rules.labels import has_defect_mark, looks_like_defect, means_defect
from faultcast.extractors.forge_rules.settings import AFFECTED_VERSION_LABEL
from faultcast.extractors.http.origins import Origin, advised_variable
from faultcast.extractors.http.replies import RECORD_ERRORS
from faultcast.extractors.meanings.label_roles import LabelEvidence
from faultcast.extractors.records import DeclaredLabel, Issue, PlannedRelease, ReleaseDate
from faultcast.extractors.trackers.forges import releases
from faultcast.extractors.trackers.forges.forge import Forge
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.reports import ForgeIssue, ForgeIssueReader
from faultcast.extractors.trackers.forges.repository_lists import declared_labels
from faultcast.extractors.trackers.reply_values import field_text
from faultcast.extractors.vcs.tags import classified, dotted_version, left_out, naming_by_majors, release_naming

SAMPLE_PAGES = 5
RELEASE_PAGES = 3


def survey(make_forge: Callable[[ForgeTracker, Context], Forge], source: ForgeTracker, context: Context) -> Description:
    """Describe a repository from its labels, releases and newest issues. Settings that were given are kept."""
    forge = make_forge(source, context)
    _, repository = forge.repository
    if False in (repository.get("has_issues"), repository.get("issues_enabled")) or repository.get("external_tracker"):
        raise UsageError(
            f"{source.product} keeps no issues on {forge.title}. Name its tracker and its code apart: "
            "faultcast add NAME --tracker ADDRESS --repo ADDRESS"
        )
    forge.check_identity()
    pages = list(islice(forge.newest_pages(), SAMPLE_PAGES))
    issues = list(_readable(forge, [item for page in pages for item in page]))
    if forge.client.has_token:
        _try_the_rest(forge, repository, issues)
    total = len(issues) if len(pages) < SAMPLE_PAGES else forge.count_issues(Period())
    sample = f"the {len(issues):,} issues" if total == len(issues) else f"the newest {len(issues):,} issues"
    declared = declared_labels(forge.whole_list("labels"))
    label_counts = Counter({each.label: 0 for each in declared})
    label_counts.update(label for issue in issues for label in set(issue.labels_and_type))
    settings = {name: value for name, value in _guesses(label_counts).items() if name not in source.model_fields_set}
    # A renamed repository is stored under its present name.
    settings |= {"product": forge.full_name} if forge.full_name != source.product else {}
    reader = ForgeIssueReader(proposed := source.model_copy(update=settings), context)
    records = [reader.record(issue) for issue in issues]
    release_pages = list(islice(forge.release_pages(), RELEASE_PAGES))
    listed = [item for _, items in release_pages for item in items]
    every = classified(releases.release_dates(listed, context), forge.full_name.rpartition("/")[2])
    dated = [each for each in every if not each.other_series]
    tags = [] if dated else [field_text(tag) or "" for _, page in islice(forge.list_pages("tags"), 1) for tag in page]
    versions = [each.version for each in dated] or [dotted_version(tag) for tag in tags if re.search(r"\d", tag)]
    plans = releases.planned_releases(forge.whole_list("milestones", {"state": forge.open_state}), listed, context)
    lines = [
        f"{forge.title}'s {forge.full_name}" + (f", with {total:,} issues" if total is not None else ""),
        _defects(label_counts, proposed.defect_labels, sample),
        _versions(records, sample, "version_label" in settings),
        _releases(dated, len(release_pages) < RELEASE_PAGES, versions, list(plans)),
        left_out(every),
        _first_load(forge, max([total or 0, *(int(issue.number) for issue in issues)])),
    ]
    return Description(
        "\n  ".join(filter(None, lines)),
        source_settings=settings,
        version_settings={"unnamed": "newest", **(naming_by_majors(every) or release_naming(versions))},
        is_dated_by_tags=not dated,
        sample=[*records, *every],
        clone_url=field_text(repository.get("clone_url") or repository.get("http_url_to_repo")),
        labels=_label_evidence(declared, records, total != len(issues)),
        folders=_folders(forge) if label_counts else (),
    )


def _try_the_rest(forge: Forge, repository: Mapping[str, Any], issues: Sequence[ForgeIssue]) -> None:
    """Make each other kind of request that a night makes, so that a token which lacks a scope fails now."""
    lists = ["labels", "milestones", "releases", forge.pulls_list[0]]
    # GitLab refuses what a project has switched off.
    for path in (path for path in lists if repository.get(f"{path}_access_level") != "disabled"):
        with suppress(*RECORD_ERRORS):
            next(forge.pages(f"{forge.url}/{path}", {forge.page_size_parameter: 1}, retries=0))
    for issue in issues[:1]:
        with suppress(*RECORD_ERRORS, KeyError, TypeError, ValueError, AttributeError):
            forge.timeline(issue)


def _label_evidence(declared: Sequence[DeclaredLabel], records: Sequence[Issue], is_sample: bool) -> LabelEvidence:
    evidence = LabelEvidence(is_sample=is_sample)
    for each in declared:
        evidence.declare(each.label, each.description, each.colour)
    for record in records:
        is_dismissed = record.resolution not in {None, "completed"}
        evidence.count(
            record.labels, has_defect_mark(record.labels, record.own_type), record.resolution is None, is_dismissed
        )
    return evidence


def _folders(forge: Forge) -> list[str]:
    """Return the repository's folders, or none if it is empty or the login may not see its code."""
    with suppress(FaultcastError, KeyError, TypeError):
        return forge.folders()
    return []


def _readable(forge: Forge, items: Sequence[Any]) -> Iterator[ForgeIssue]:
    """Yield the issues that can be read. The load itself rejects the others, each with its cause."""
    for item in items:
        with suppress(KeyError, ValueError, TypeError, AttributeError):
            if (issue := forge.parse_issue(item)).number.isdecimal() and isinstance(issue.body, str):
                yield issue


def _guesses(labels: Counter[str]) -> dict[str, Any]:
    guesses: dict[str, Any] = {"version_from": ("label", "form", "body")}
    if defect_labels := [label for label, _ in labels.most_common() if looks_like_defect(label)]:
        guesses["defect_labels"] = tuple(defect_labels)
    # A label that is just a number is as likely to name the release of the fix, or a version of Python.
    if any(re.match(r"[-:/ ]*v?\d+\.\d", label, re.IGNORECASE) for label in labels):
        guesses["version_label"] = AFFECTED_VERSION_LABEL
    return guesses


def _defects(labels: Counter[str], listed: Sequence[str], sample: str) -> str:
    if counted := [f"{label} ({count:,})" for label, count in labels.most_common() if means_defect(label, listed)]:
        return f"Defects: those labelled {', '.join(counted)}, as counted in {sample}. Setting: tracker.defect_labels."
    commonest = ", ".join(f"{label} ({count:,})" for label, count in labels.most_common(8) if count) or "none"
    return (
        f"Defects: no label or type seems to mean one, so they are told by their words. "
        f"The commonest are: {commonest}. If one of them does, list it in tracker.defect_labels."
    )


def _versions(records: Sequence[Issue], sample: str, skips_bare_labels: bool) -> str:
    places = Counter(
        place
        for record in records
        if (place := record.version_source or next((each.source for each in record.stated_versions or ()), None))
    )
    found = f"{sample} name theirs in the {', then the '.join(place for place, _ in places.most_common())}"
    bare = " Labels that are only a number are not used (tracker.version_label)." if skips_bare_labels else ""
    return f"Versions: {found if places else 'none is named'}. Setting: tracker.version_from.{bare}"


def _releases(
    dated: Sequence[ReleaseDate], is_whole: bool, versions: Sequence[str], plans: Sequence[PlannedRelease]
) -> str:
    if final := sorted((each for each in dated if not each.is_prerelease), key=lambda each: each.released_on):
        count = f"{len(final):,}" + (" or more" if not is_whole else "")
        text = f"{count}, the latest {final[-1].version} on {final[-1].released_on}. Tags date any others."
    elif versions:
        text = f"none is published, so they are dated by git's tags, such as {versions[0]}. That needs the repo."
    else:
        text = "none, and no tags. Only defects per month can be forecast, unless you give --releases FILE."
    planned = ", ".join(f"{plan.version} on {plan.due_on}" for plan in sorted(plans, key=lambda plan: plan.due_on)[-5:])
    return f"Releases: {text}" + (f" Milestones: {planned}." if planned else "")


def _first_load(forge: Forge, highest_number: int) -> str:
    """GitHub lists pull requests among the issues, so the highest number tells more than the count."""
    requests = forge.first_load_requests(highest_number)
    origin = Origin.of(forge.source.location)
    seconds = requests / (forge.source.requests_per_second or (20 if origin.is_loopback else 1))
    headers, limit = forge.repository[0].headers, ""
    with suppress(KeyError, ValueError, ZeroDivisionError):
        hourly, left = int(headers["X-RateLimit-Limit"]), int(headers["X-RateLimit-Remaining"]) - forge.client.requests
        seconds = max(seconds, 3600 * ceil((requests - left) / hourly))
        limit = f" at the limit of {hourly:,} an hour"
    took = f"up to {ceil(seconds / 3600):,} hour(s)" if seconds >= 3600 else f"about {ceil(seconds / 60)} minute(s)"
    text = f"First load: about {requests:,} requests, {took}{limit}. It resumes if it is stopped."
    if seconds >= 3600 and not forge.client.has_token:
        text += " Each run reads what the limit allows, newest first, and answers from that. tracker.since loads less."
    if forge.client.has_token:
        return f"{text} Your token is used."
    gain = " raises the limit to 5,000 an hour, and" if forge.title == "GitHub" else ""
    shown = "older issues' past labels, reopenings and first responses" if gain else "what needs a login"
    return f"{text} A token in {advised_variable(forge.source.location)}{gain} shows {shown}."
