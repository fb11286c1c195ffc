"""`faultcast metrics`."""

from faultcast.core.blocks import Heading
from faultcast.core.options import Format
from faultcast.core.output import show_blocks, show_records
from faultcast.core.project_tables import ProjectTables
from faultcast.questions.predictors import answer
from faultcast.settings.home import Home
from faultcast.warehouse.errors import UsageError

LATEST_RELEASES = 8
_TESTS = ("releases", "correlation", "p_value", "p_corrected", "change_correlation", "change_p_corrected")


def show_metrics(home: Home, name: str, release: str | None, output_format: Format) -> None:
    """Print the answer of `faultcast metrics`."""
    tables = ProjectTables(home, name)
    if release:
        if not (rows := tables.rows("FROM release_metrics WHERE release = ? ORDER BY family, metric", release)):
            raise UsageError(f"{name} has no dated release {release!r}.")
        show_records(rows, ["project", "release", "family", "metric", "value"], output_format)
    elif output_format is Format.table:
        changes = answer.changes(tables, LATEST_RELEASES)
        show_blocks(
            [
                Heading(f"{name}: release metrics"),
                *changes,
                Heading("Relation to field defects"),
                *answer.relations(tables),
            ]
        )
    else:
        show_records(answer.associations(tables), ["project", "metric", *_TESTS], output_format)
