"""What tags' names say: the version, whether it is final, and whether it is the project's own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from faultcast.extractors.records import ReleaseDate

DATE = re.compile(r"(19|20)\d\d[_-]\d\d[_-]\d\d")
_NUMBERS = re.compile(r"\d+(?:[_-]\d+)+")
# The digit of log4j2-3_4_0 is told by its other separator. In these names nothing tells it.
_NAME_WITH_DIGIT = re.compile(
    r".*?(?:utf8|x26[45]|h26[45]|x86|x11|win32|log4j2|sqlite3|[a-z]{2}\d+(?=-\d+_\d|_\d+-\d))(?=[_-]\d+[_-]\d)", re.I
)
_VERSION = re.compile(rf"{DATE.pattern}|\d+(\.\d+)+")
_FINAL_SUFFIX = re.compile(
    r"([-._ ]*(final|releas(e|ed)|rel|ga|rtm|stable|lts|esr|base|incubating|incubator|official|ce|ee|oss|jre|"
    r"(post|p|pl|patch|hotfix|fix|sp|sr|u|r)[-._]?\d+|hotfix))*(\+.*)?",
    re.IGNORECASE,
)
_PART_OF_A_YEAR = r"^[-_ ]?([qh]?\d{1,2}|[a-d]|spring|summer|autumn|fall|winter)$"
_DATE_VERSION = r"20\d\d[-_]?[01]\d"
# With this many releases all in one x.y series, the third number is the one that counts.
MIN_RELEASES_FOR_PATCH = 8
# So many of the latest majors must have had a backport, for those to be the releases.
LATEST_MAJORS, MIN_BACKPORTED_MAJORS = 7, 3
_MAJOR_OR_ZERO = r"(?:^|[^\d.])(0\.\d+|[1-9]\d*)(?:\.[\dx]|$)"
_RELEASE_WORDS = {"v", "r", "rel", "release", "releases", "ver", "version", "tag", "tags", "stable"}
_COMPONENT_WORDS = set(
    "chart charts helm sdk plugin plugins extension operator docs client api debian upstream".split()
)


def dotted_version(name: str) -> str:
    """Return a tag's name with dots between its numbers: R-2-9-0 is R-2.9.0, and OPENBSD_3_4 is OPENBSD_3.4."""
    if re.search(r"\d\.\d", name) or DATE.search(name):
        return name
    start = found.end() if (found := _NAME_WITH_DIGIT.match(name)) else 0
    return name[:start] + _NUMBERS.sub(lambda found: re.sub("[_-]", ".", found[0]), name[start:], count=1)


def classified(releases: Iterable[ReleaseDate], project: str) -> list[ReleaseDate]:
    """Return these tags' dates, marked where they are not final, or not of the project's own series.

    Only a suffix that is known to mean a final release counts as one, unless the project never tags without a suffix.
    """
    releases = list(releases)
    has_finals = any(_is_final(each.version) for each in releases)
    marked = [
        replace(each, is_prerelease=True) if has_finals and not _is_final(each.version) else each for each in releases
    ]
    series = defaultdict(list)
    for each in marked:
        if not each.is_prerelease:
            series[_series_of(each.version)].append(each)
    others = _other_series(series, "-".join(_words(project)))
    return [
        replace(each, other_series=name or "v") if (name := _series_of(each.version)) in others else each
        for each in marked
    ]


def release_naming(versions: Sequence[str]) -> dict[str, str]:
    """Return the settings that tell releases apart where x.y does not: dates, whole numbers, or all in one series."""
    lines = [line[0] for version in versions if (line := re.search(r"\d+\.\d+", version))]
    if len(lines) >= len(versions) / 2:
        return {"granularity": "patch"} if len(lines) >= MIN_RELEASES_FOR_PATCH and len(set(lines)) == 1 else {}
    if sum(bool(re.search(rf"{_DATE_VERSION}[-_]?[0-3]\d", version)) for version in versions) >= len(versions) / 2:
        return {"pattern": _DATE_VERSION}
    numbered = {
        (_line(version)[0], _series_of(version), "".join(re.findall(_PART_OF_A_YEAR, _parts(version)[2].lower())))
        for version in versions
        if re.search(r"\d", version)
    }
    # Spring 2020 and Fall 2020 are two releases, which their number does not tell apart. So are 2020-Q1 and R2020b.
    is_told_apart = len({number for number, *_ in numbered}) == len(numbered)
    return {"granularity": "major"} if numbered and is_told_apart else {}


def naming_by_majors(releases: Iterable[ReleaseDate]) -> dict[str, str]:
    """Return the settings for a project whose releases are majors: it goes on to x.1 or x.2 after the next x is out."""
    first_days: dict[tuple[int, ...], date] = {}
    for each in sorted(releases, key=lambda each: each.released_on):
        if not (each.other_series or each.is_prerelease) and _is_final(each.version):
            first_days.setdefault((*_line(each.version), 0)[:2], each.released_on)
    latest = sorted({major for major, _ in first_days if major})[-LATEST_MAJORS:]
    late = {x for (x, y), day in first_days.items() if x in latest and y and day > first_days.get((x + 1, 0), date.max)}
    if len(late) < MIN_BACKPORTED_MAJORS:
        return {}
    # Before 1.0, the second number did the first one's job.
    return {"pattern": _MAJOR_OR_ZERO} if sum(not major for major, _ in first_days) > 2 else {"granularity": "major"}


def left_out(releases: Iterable[ReleaseDate]) -> str:
    """Say which series were left out as not the project's own, if any were."""
    names = sorted({each.other_series for each in releases if each.other_series})
    return f"Left out as not the project's own: the tags of {', '.join(names[:10])}." if names else ""


def _other_series(series: dict[str, list[ReleaseDate]], project: str) -> set[str]:
    """Return the series that are neither the main one, nor the same under another name."""
    if (largest := max(map(len, series.values()), default=0)) <= 1 and not series.keys() & {"", project}:
        return {name for name in series if _is_component(name, project)} if len(series) > 1 else set()

    def likelihood(name: str) -> tuple[bool, bool, bool, int]:
        size = len(series[name])
        return not name and size >= min(3, largest / 5), name == project, not _is_component(name, project), size

    main = max(series, key=likelihood)
    return {
        name for name in series.keys() - {main} if _is_component(name, project) or not _fits(series[name], series[main])
    }


def _fits(other: Sequence[ReleaseDate], main: Sequence[ReleaseDate]) -> bool:
    """Say whether a series' lines fill gaps in the main one's, in order of both number and time."""
    theirs, ours = _first_dates(other), _first_dates(main)
    if len(theirs.keys() & ours.keys()) > 1 or min(theirs)[0] > max(ours)[0] + 1:
        return False
    return all(
        day >= own_day if line > own_line else day <= own_day
        for line, day in theirs.items()
        for own_line, own_day in ours.items()
    )


def _first_dates(releases: Sequence[ReleaseDate]) -> dict[tuple[int, ...], date]:
    return {
        _line(each.version): each.released_on
        for each in sorted(releases, key=lambda each: each.released_on, reverse=True)
    }


def _is_component(series: str, project: str) -> bool:
    return bool(_COMPONENT_WORDS.intersection(series.split("-")) - set(project.split("-")))


def _parts(version: str) -> tuple[str, str, str]:
    """Split a name into what comes before its version, the version, and what comes after."""
    found = _VERSION.search(version) or re.search(r"\d+", version)
    return (version[: found.start()], found[0], version[found.end() :]) if found else (version, "", "")


def _is_final(version: str) -> bool:
    return bool(_FINAL_SUFFIX.fullmatch(_parts(version)[2][:60]))


def _series_of(version: str) -> str:
    return "-".join(word for word in _words(_parts(version)[0]) if word not in _RELEASE_WORDS)


def _line(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,18}", _parts(version)[1])[:2])) or (0,)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
