"""The list of commands in `faultcast --help`, by the reader's job."""

from typing import Any

from typer.core import TyperGroup

JOBS = {
    "Get started": ("demo", "add", "run", "report"),
    "Decide on a release": ("ready", "check", "forecast", "beta"),
    "Plan a team's work": ("triage", "plan", "repair", "hotspots"),
    "Query": ("sql", "export"),
    "Check the forecasts": ("backtest", "replay", "metrics"),
    "Operate": (
        "status",
        "validate",
        "backfill",
        "airflow",
        "backup",
        "move",
        "rebuild",
        "rename",
        "remove",
        "trash",
        "restore",
    ),
}


class CommandsByJob(TyperGroup):
    """Lists the commands under JOBS. One that a new question adds comes last, until it is given a place there."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write a section for each job."""
        placed = {name for names in JOBS.values() for name in names}
        width = max(map(len, self.commands))
        for job, names in {**JOBS, "More": tuple(name for name in self.commands if name not in placed)}.items():
            rows = [(name.ljust(width), self.commands[name].get_short_help_str(120)) for name in names]
            if rows:
                with formatter.section(job):
                    formatter.write_dl(rows)
