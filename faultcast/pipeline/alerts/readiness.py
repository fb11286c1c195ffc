"""Decides what `ready` reports. Like `check`, it passes only if it has looked at the newest data."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date

from faultcast.answers.project_tables import ProjectTables, past_day_message
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.job import RowsByTable
from faultcast.pipeline.alerts.attention import attention
from faultcast.pipeline.alerts.gate import Gate, doubts_of_data, release_by_the_rules
from faultcast.pipeline.past.looking_back import looking_back
from faultcast.questions import registry
from faultcast.questions.ready.assessment import assess
from faultcast.settings.home import Home
from faultcast.settings.reading import explained, load_project
from faultcast.settings.report_sections import ReadyLimits
from faultcast.warehouse.schema import tables as declared


@dataclass(frozen=True)
class Readiness:
    """One release's rows, and the `doubts` on whether they are from the newest data."""

    tables: ProjectTables
    rows: RowsByTable
    doubts: list[str]

    @property
    def passes(self) -> bool:
        """Whether it was judged no worse than usual, within its limits, and on the newest data."""
        (row,) = self.rows["readiness"]
        return row["verdict"] in {"better", "usual"} and not row["broken_limits"] and not self.doubts

    def record(self) -> Row:
        """Return it as one row."""
        (row,) = self.rows["readiness"]
        own = {
            column.name: row.get(column.name)
            for column in declared()["readiness"].columns
            if column.name != "is_replay"
        }
        outcome = {"doubts": " ".join(self.doubts) or None, "passes": self.passes}
        return {"project": self.tables.name, **own, **dict(self._field_defects()), **outcome}

    def _field_defects(self) -> Iterator[tuple[str, float | None]]:
        """Yield the columns from first_30_days to serious_first_year_p90."""
        found = {(row["dimension"], row["months"]): row for row in self.rows.get("readiness_forecasts", [])}
        for dimension, prefix in (("all", ""), ("serious", "serious_")):
            for months, span in ((1, "30_days"), (3, "90_days"), (12, "year")):
                for column, suffix in (("expected", ""), ("p10", "_p10"), ("p90", "_p90")):
                    yield f"{prefix}first_{span}{suffix}", found.get((dimension, months), {}).get(column)


@contextmanager
def judged(
    home: Home,
    name: str,
    release: str | None,
    on: date | None,
    limits: Mapping[str, int | None],
    max_age: int | None = None,
    as_of: date | None = None,
) -> Iterator[Readiness]:
    """Give the judgement of a release, by default the next. Those `limits` that are not None replace the settings'."""
    if release is not None and not release.strip():
        raise UsageError("--release is empty. Name a release, or leave the option out.")
    with looking_back(home, [name], as_of, registry.jobs_of("ready")) if as_of else nullcontext(home) as chosen:
        tables, project = ProjectTables(chosen, name, warns=False), load_project(home, name)
        with explained("The options are wrong"):
            own_limits = ReadyLimits(**project.ready.model_dump() | {k: v for k, v in limits.items() if v is not None})
        (found,) = attention(chosen, [name])
        doubts = doubts_of_data(found, Gate(max_age=max_age))
        if found.is_past and found.as_of and not as_of:
            doubts.append(past_day_message(name, found.as_of))
        meant = release and (found.release_of.get(release) or release_by_the_rules(home, name, release) or release)
        with tables.connection:
            history = read_history(tables.connection)
            rows = assess(tables.connection, history, project.model_copy(update={"ready": own_limits}), meant, on)
            if not rows["readiness"]:
                raise UsageError(f"{name} has no dated records, so no release can be judged.")
            yield Readiness(tables, rows, doubts)
