"""Loads one project's history in resumable windows, and hands it to `faultcast_model`.

Give the sources for a new project; leave them empty for one that exists. Paths are those that the workers see:
in the home, or in a folder that their FAULTCAST_ALLOWED_SOURCES lists.
"""

from typing import Any

from airflow.sdk import Param, dag, get_current_context, task
from faultcast_wiring import DEFAULT_ARGS, deletions_param, load, login, step

from faultcast import steps

NEW, READING = "Sources, if the project is new", "How to read them, where that is not detected"
DAYS, REPLAY = "Reports to load", "Past forecasts"
LINES: dict[str, Any] = {"kind": "array", "items": {"type": "string"}}


def optional(title: str, description: str, section: str = NEW, kind: str = "string", **schema: Any) -> Param:
    """Return a DAG parameter that may be left empty."""
    return Param(None, type=["null", kind], title=title, description=description, section=section, **schema)


def switch(title: str, description: str, section: str) -> Param:
    """Return a DAG parameter that is off until it is set."""
    return Param(False, type="boolean", title=title, description=description, section=section)


@dag(
    schedule=None,
    params={
        "project": Param(
            type="string",
            pattern=steps.NAME_PATTERN,
            title="Project",
            description="Its name, new or existing.",
        ),
        "tracker": optional("Tracker", "The address of a tracker or a forge's repository, or the path of an export."),
        "product": optional("Product", "The tracker's product, project key or owner/repository."),
        "releases": optional("Releases", "The path of a file of versions and their dates."),
        "counts": optional("Counts", "The path of a file of tallies."),
        "usage": optional("Usage", "A field test's logs, daily crash totals, or a Sentry project."),
        "repo": optional("Repository", "A git repository's address or path, or a CVS repository's path."),
        "pulls": optional("Pull requests", "The path of an export of them. A forge gives its own."),
        "mail": optional("Mailing lists", "One archive's address or path a line.", **LINES),
        "kind": optional("Kind", "The first source's kind, such as jira.", READING),
        "token_env": optional(
            "Token's variable", "The workers' variable that holds the first source's token.", READING
        ),
        "date_order": optional("Date order", "How to read 01/02/2024: dmy, mdy or ymd.", READING),
        "date_format": optional("Date format", "A strptime format.", READING),
        "timezone": optional("Time zone", "The zone of times that name none.", READING),
        "encoding": optional("Encoding", "If it cannot be told from the file.", READING),
        "sheet": optional("Worksheet", "Of the first source.", READING),
        "column": optional("Columns", "One FIELD=HEADING a line.", READING, **LINES),
        "set": optional("Other settings", "Of the first source: one NAME=VALUE a line.", READING, **LINES),
        "numeric_versions": switch("Numeric versions", "Trust versions stored as numbers.", READING),
        "ignore_robots": switch("Ignore robots.txt", "For a site's own operator.", READING),
        "since": optional(
            "Filed since", "Empty means from the first. The next nightly run loads the rest.", DAYS, format="date"
        ),
        "until": optional("Filed until", "Empty means up to now.", DAYS, format="date"),
        "replay": switch(
            "Replay", "Also work out the forecasts of each past month's first, for the scorecard.", REPLAY
        ),
        "replay_since": optional(
            "Replay since", "Empty means two years back. A day here implies Replay.", REPLAY, format="date"
        ),
        "replay_until": optional("Replay until", "Empty means the end of the data.", REPLAY, format="date"),
        **deletions_param(),
    },
    default_args=DEFAULT_ARGS,
    description="Add a project, or load its history",
    doc_md=__doc__,
    tags=["faultcast"],
)
def faultcast_backfill() -> None:
    """Add the project if it is new, and load its sources."""

    @task
    def add_project() -> list[str]:
        params = get_current_context()["params"]
        with step():
            steps.add(params, login)
        return [params["project"]]

    @task
    def find_sources(projects: list[str]) -> list[dict[str, str | None]]:
        params, (project,) = get_current_context()["params"], projects
        period = {"since": params["since"], "until": params["until"]}
        with step():
            return [{"project": project, "source": source, **period} for source in steps.sources(project)]

    @task
    def replay() -> list[str]:
        params = get_current_context()["params"]
        if not (params["replay"] or params["replay_since"] or params["replay_until"]):
            return []
        with step():
            return steps.replay(params["project"], params["replay_since"], params["replay_until"])

    projects = add_project()
    load(find_sources(projects), projects, then=replay())  # type: ignore[arg-type]


faultcast_backfill()
