"""The Python API for plain counts, with no project."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date, timedelta
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

from faultcast.base.days import as_day
from faultcast.base.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from faultcast.jobs.job import RowsByTable
    from faultcast.models.forecast.history import History

Counts = Iterable[float | None]


@dataclass(frozen=True)
class Estimate:
    """A point forecast and its quantiles. The 80% band is from `p10` to `p90`."""

    expected: float
    p025: float
    p10: float
    p25: float
    p50: float
    p75: float
    p90: float
    p975: float


@dataclass(frozen=True)
class ReleaseForecast:
    """One release's forecast.

    `total` is for months 1 to 12, the `observed` defects included. `months` has those yet to be observed.
    """

    as_of: date
    observed: int
    total: Estimate
    months: dict[int, Estimate]


@dataclass(frozen=True)
class CurveFit:
    """One growth curve, fitted to counts.

    `total` is the defects that the curve gives over all time; None for a curve with no limit.
    """

    curve: str
    total: float | None
    parameters: dict[str, float]
    aic: float


def forecast_counts(
    counts: "Mapping[str, Counts] | pd.DataFrame",
    released: "Mapping[str, date | str] | pd.DataFrame | pd.Series | None" = None,
    next_release: date | str | None = None,
) -> dict[str, ReleaseForecast]:
    """Return the default model's forecast for each active release and for "next", as of the end of the counts.

    `counts` has each release's field defects in its months 1, 2, ..., with None for a month that is unknown. `released`
    has their dates, and may have those of other releases. `next_release` is the next one's, if planned.

    A DataFrame of counts has the columns release, month and defects, and may have released; or one for each release.
    """
    if released is None and not _is_of_pandas(counts):
        raise UsageError("The releases' dates are missing: give `released`.")
    if _is_of_pandas(counts) or _is_of_pandas(released):
        from faultcast.api.count_frames import counts_in, dates_in

        released = dates_in(counts) if released is None else dates_in(released) if _is_of_pandas(released) else released
        counts = counts_in(counts) if hasattr(counts, "columns") else dict(counts.items())
    assert released is not None
    if wrong := [name for name in (*counts, *released) if not isinstance(name, str)]:
        raise UsageError(f"The release {wrong[0]!r} must be named by text, or 1.10 would be read as 1.1.")
    if unordered := [name for name in released if not any(map(str.isdecimal, name))]:
        raise UsageError(f"The release {unordered[0]!r} has no number in its name to order it by.")
    if undated := [name for name in counts if name not in released]:
        raise UsageError(f"The release {undated[0]!r} has counts but no date in `released`.")
    rows = _forecast_rows(_history(counts, released), next_release)
    return {
        total["release"]: ReleaseForecast(
            total["as_of"],
            total["observed"],
            _estimate(total),
            {row["month"]: _estimate(row) for row in rows["forecasts"] if row["release"] == total["release"]},
        )
        for total in rows["forecast_totals"]
    }


def fit_curves(counts: Counts, method: Literal["least_squares", "poisson"] = "poisson") -> list[CurveFit]:
    """Return the growth curves that converge on one release's counts by interval, the lowest AIC first."""
    from faultcast.models.growth.curves import CURVES
    from faultcast.models.growth.fit import METHODS, GrowthFit, fit

    if method not in METHODS:
        raise UsageError(f"The method {method!r} is none of: {', '.join(METHODS)}.")
    series = tuple(_checked(counts))
    fits = (found for curve in CURVES if isinstance(found := fit(curve, method, series), GrowthFit))
    return [CurveFit(f.curve.name, f.total, f.parameters, f.aic) for f in sorted(fits, key=lambda found: found.aic)]


def _is_of_pandas(value: object) -> bool:
    return hasattr(value, "iloc")


def _checked(counts: Counts) -> list[int | None]:
    from faultcast.extractors.files.counts import MAX_DEFECTS, MAX_INTERVALS

    found: list[int | None] = []
    for count in counts:
        is_unknown = count is None or count != count
        if not is_unknown and not (isinstance(count, Real) and 0 <= float(count) <= MAX_DEFECTS and count % 1 == 0):
            raise UsageError(f"The count {count!r} is not a whole number from 0 to {MAX_DEFECTS:,}.")
        if len(found) == MAX_INTERVALS:
            raise UsageError(f"A release may have at most {MAX_INTERVALS:,} counts.")
        found.append(None if is_unknown else int(count or 0))
    return found


def _history(counts: Mapping[str, Counts], released: Mapping[str, date | str]) -> "History":
    """Return the counts as a History, by the queries that define it for every project."""
    from faultcast.jobs.defect_history import read_history
    from faultcast.jobs.job import DEFECT_HISTORY_TABLES
    from faultcast.pipeline.transform import core_in_memory
    from faultcast.settings.sections import Project
    from faultcast.warehouse.arrow import from_rows
    from faultcast.warehouse.database import working_database

    tallies = [
        {"version": name.strip(), "month": month, "defects": count}
        for name, months in counts.items()
        for month, count in enumerate(_checked(months), 1)
        if count is not None
    ]
    if not tallies:
        raise UsageError("There are no counts to forecast from.")
    dates = [{"origin": "file", "version": name.strip(), "released_on": as_day(day)} for name, day in released.items()]
    # Each name is a release as it stands, be it 7 or 1.2.3.
    project = Project.model_validate({"salt": "not needed", "versions": {"pattern": ".+"}})
    with working_database() as connection:
        connection.register(
            "given_counts", from_rows("raw_counts", [row | {"position": n} for n, row in enumerate(tallies)])
        )
        connection.register("given_dates", from_rows("raw_releases", dates))
        raw_rows = {"counts": {"raw_counts": "FROM given_counts"}, "releases": {"raw_releases": "FROM given_dates"}}
        core_in_memory(project, {}, raw_rows, DEFECT_HISTORY_TABLES, connection)
        history = read_history(connection)
    assert history
    return history


def _forecast_rows(history: "History", next_release: date | str | None) -> "RowsByTable":
    from faultcast.models.forecast.succession import Succession
    from faultcast.questions.forecast.jobs import forecast_rows

    if next_release is None:
        return forecast_rows.release_rows(history, [Succession()])
    if (planned := as_day(next_release)) < history.today:
        raise UsageError(
            f"next_release, {planned}, is not after the end of the counts, {history.today - timedelta(1)}."
        )
    return forecast_rows.planned_rows(history, [planned])


def _estimate(row: Mapping[str, Any]) -> Estimate:
    return Estimate(**{field.name: float(row[field.name]) for field in fields(Estimate)})
