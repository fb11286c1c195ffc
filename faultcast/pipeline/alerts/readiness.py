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
from faultcast.pipeline.alerts.evidence import not_current
from faultcast.pipeline.alerts.gate import release_by_the_rules
from faultcast.pipeline.past.looking_back import looking_back
from faultcast.questions import registry
from faultcast.questions.ready.assessment import assess
from faultcast.questions.ready.contents import FILES_NAMED
from faultcast.questions.ready.decision import decide
from faultcast.questions.ready.stored import stored
from faultcast.settings.reading import explained, load_project
from faultcast.settings.report_sections import ReadyLimits
from faultcast.storage.home import Home
from faultcast.warehouse.schema import tables as declared

_AFTER_FORECASTS = ("doubts", "passes", "decision")


@dataclass(frozen=True)
class Readiness:
    """One release's rows, and the `doubts` on whether they are from the newest data."""

    tables: ProjectTables
    rows: RowsByTable
    doubts: list[str]

    @property
    def passes(self) -> bool:
        """Whether the release can ship."""
        return bool(self.rows["readiness"][0]["passes"])

    def record(self) -> Row:
        """Return it as one row. Its columns keep their places in CSV, so the newer ones come last."""
        (row,) = self.rows["readiness"]
        names = [column.name for column in declared()["readiness"].columns if column.name != "is_replay"]
        first, last = names[: names.index("doubts")], [*_AFTER_FORECASTS, *names[names.index("unreadable_reports") :]]
        own = (
            {name: row.get(name) for name in first}
            | dict(self._field_defects())
            | {name: row.get(name) for name in last}
        )
        return {"project": self.tables.name, **own, **self._lists()}

    def _lists(self) -> dict[str, str | None]:
        """Return the ids on each of its lists, and the files to test first, joined by bars."""
        lists = {"in_the_way": [row["issue_id"] for row in self.rows["readiness_defects"]]}
        for name in ("milestone", "since_candidate", "missing_fix", "older"):
            lists[f"{name}_reports"] = [row["issue_id"] for row in self.rows["readiness_items"] if row["list"] == name]
        lists["test_first"] = [row["path"] for row in self.rows.get("readiness_files", [])[:FILES_NAMED]]
        return {name: "|".join(each) or None for name, each in lists.items()}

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
    """Give the judgement of a release: the stored one, unless another release, day or limit is asked about.

    Those `limits` that are not None replace the settings'. A doubt that has come up since the last run counts too.
    """
    if release is not None and not release.strip():
        raise UsageError("--release is empty. Name a release, or leave the option out.")
    with looking_back(home, [name], as_of, registry.jobs_of("ready")) if as_of else nullcontext(home) as chosen:
        tables, project = ProjectTables(chosen, name, warns=False), load_project(home, name)
        with explained("The options are wrong"):
            own_limits = ReadyLimits(**project.ready.model_dump() | {k: v for k, v in limits.items() if v is not None})
        (found,) = attention(chosen, [name])
        doubts = [alert["message"] for alert in found.alerts if alert["kind"] == "source"]
        if found.is_past and found.as_of and not as_of:
            doubts.append(past_day_message(name, found.as_of))
        meant = release and (found.release_of.get(release) or release_by_the_rules(home, name, release) or release)
        with tables.connection:
            rows = stored(tables)
            # A day that was looked back at may have a record too, which is not today's view of it.
            if meant or on or tables.looks_back or not rows["readiness"] or rows["readiness"][0]["decision"] is None:
                rows = assess(tables.connection, read_history(tables.connection), project, meant, on, release)
            if not rows["readiness"]:
                raise UsageError(f"{name} has no dated records, so no release can be judged.")
            (row,) = rows["readiness"]
            doubts += not_current(found, max_age, relies_on_usage=bool(row["field_test_verdict"]))
            if doubts or own_limits.model_dump() != project.ready.model_dump() or row.get("decision") is None:
                rows["readiness"] = [decide(row, own_limits, doubts)]
            yield Readiness(tables, rows, doubts)
