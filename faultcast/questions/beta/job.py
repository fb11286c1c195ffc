"""Each version's field-testing metrics, and how the one in beta compares with earlier ones at the same age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.models.beta.metrics import NEED_WHOLE_WINDOW, WINDOWS, GroupCounts
from faultcast.questions.beta import study, verdicts
from faultcast.questions.beta.field_tests import (
    FieldTest,
    finite,
    metric_matrix,
    one_for_each_release,
    read_field_tests,
    version_in_beta,
    versions_to_watch,
)
from faultcast.questions.beta.totals import compare_totals
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the beta tables."""
    tests = read_field_tests(connection)
    ((as_of,),) = connection.execute("SELECT as_of FROM observation").fetchall()
    if not tests and connection.execute("FROM usage_totals LIMIT 1").fetchall():
        return compare_totals(connection, project.beta.version)
    if not tests:
        return note_rows("beta", "The usage log has no event up to this date.")
    current = version_in_beta(tests, project.beta.version)
    rows, notes = _metrics(tests, None if current.released_on else current), list(_warnings(tests, as_of))
    if current.has_use:
        same_age = _SameAge.of(tests, current)
        earlier, window, common_max_failures = same_age.earlier, same_age.window, same_age.common_max_failures
        rows |= same_age.judged(tests)
        trained = [test for test in one_for_each_release(earlier) if test.release != current.release]
        x = metric_matrix([same_age.counts[test] for test in (*trained, current)], window, common_max_failures)
        rows["beta_forecasts"] = [
            row | {"as_of": as_of, "window_days": window}
            for row in study.forecasts(trained, current, x, project.beta.tolerance)
        ]
    watched = [test for test in versions_to_watch(tests, current) if test.has_use]
    judged = [rows if test is current else _SameAge.of(tests, test).judged(tests) for test in watched]
    rows["version_verdicts"] = [row for each in judged for row in verdicts.version_verdict(each)]
    # The study leaves out the version in beta until it has shipped, since its log is still growing.
    finished = [test for test in one_for_each_release(tests) if test is not current or test.released_on]
    rows |= study.study(finished, project.beta.tolerance)
    rows["track_records"] = verdicts.track_records(rows.get("beta_forecasts", []), rows.get("beta_effects", []))
    if any(test.has_use for test in tests):
        notes += study.missing_data_notes(finished)
    return rows | note_rows("beta", *notes)


def _metrics(tests: Sequence[FieldTest], running: FieldTest | None) -> RowsByTable:
    """Return each version's metrics. The one that is `running` lacks some, for windows longer than it has run."""
    metrics, intervals = list[Row](), list[Row]()
    common_max_failures = {
        days: max((test.log.max_distinct_failures(days) for test in tests if test.has_use), default=0)
        for days in WINDOWS
    }
    for test in tests:
        counts = test.counts
        for window in WINDOWS:
            estimates = list(_estimates(test, counts, window, common_max_failures[window])) if test.has_use else []
            if test is running and window > (test.last_seen_on - test.started_on).days + 1:
                estimates = [row for row in estimates if row["metric"] not in NEED_WHOLE_WINDOW]
            intervals += estimates
            metrics.append(
                {
                    "version": test.version,
                    "window_days": window,
                    "users": test.users,
                    "failures": int(counts.failures[:, :window].sum()),
                    "users_reaching": int(counts.active[:, window - 1].sum()),
                    **{str(row["metric"]): row["value"] for row in estimates},
                }
            )
    return {"beta_metrics": metrics, "beta_intervals": intervals}


def _estimates(test: FieldTest, counts: GroupCounts, window: int, common_max_failures: int) -> Iterator[Row]:
    intervals = counts.intervals(window, common_max_failures)
    for metric, value in counts.values(window, common_max_failures).items():
        figures = zip(("value", "low", "high"), map(finite, (value, *intervals[metric])), strict=True)
        yield {"version": test.version, "window_days": window, "metric": metric, **dict(figures)}


@dataclass(frozen=True)
class _SameAge:
    """One version and the earlier ones, each cut at its age."""

    current: FieldTest
    earlier: list[FieldTest]
    counts: dict[FieldTest, GroupCounts]
    age: int
    window: int
    common_max_failures: int

    @classmethod
    def of(cls, tests: Sequence[FieldTest], current: FieldTest) -> "_SameAge":
        earlier = [test for test in tests[: tests.index(current)] if test.has_use]
        age = (current.last_seen_on - current.started_on).days + 1
        window = max((days for days in WINDOWS if days <= age), default=age)
        logs = {test: test.at_age(age) for test in (*earlier, current)}
        most = max(log.max_distinct_failures(window) for log in logs.values())
        return cls(current, earlier, {test: GroupCounts(log) for test, log in logs.items()}, age, window, most)

    def judged(self, tests: Sequence[FieldTest]) -> RowsByTable:
        """Return the rows of beta_comparisons, beta_verdicts and beta_curves."""
        comparisons = [
            row | {"is_current": test is self.current, "age_days": self.age}
            for test, counts in self.counts.items()
            for row in _estimates(test, counts, self.window, self.common_max_failures)
        ]
        curves = [
            {"version": test.version, "curve": curve, "x": int(x), "share": float(share)}
            for test, counts in self.counts.items()
            for curve, points in counts.curves(self.window).items()
            for x, share in zip(*points, strict=True)
        ]
        return verdicts.judged(comparisons, tests, self.current) | {"beta_curves": curves}


def _warnings(tests: Sequence[FieldTest], as_of: date) -> Iterator[str]:
    if without := [test.version for test in tests if not test.has_use]:
        which = "The log has" if len(without) == len(tests) else f"For {', '.join(without[-8:])} the log has"
        yield (
            f"{which} failures but no usage rows, so users who never failed are unknown and it cannot give shares of "
            "users. Only counts of failures are shown. Add rows without a signature for each day of use."
        )
    if not any(len(test.log.failures.day) for test in tests):
        yield "The log has no failure. If it has a column of signatures, name it in the setting usage.columns."
    if (end := max(test.last_seen_on for test in tests)) > as_of:
        yield f"The log runs to {end}, past the other sources' end on {as_of}. All of it is used."
