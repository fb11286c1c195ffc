"""`faultcast metrics`."""

import logging

from faultcast.answers.blocks import Heading, more_with_detail
from faultcast.answers.caveats.doubts import OF_METRICS, log_doubts
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_records
from faultcast.answers.preface import look_back
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.questions.predictors import answer, quality
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")

SHOWN, RELEASES_IN_DETAIL = 4, 20
_TESTS = ("releases", "correlation", "p_value", "p_corrected", "change_correlation", "change_p_corrected")


def show_metrics(
    home: Home, name: str, release: str | None, of_quality: bool, detail: bool, output_format: Format
) -> None:
    """Print the answer of `faultcast metrics`."""
    tables = ProjectTables(home, name)
    log_doubts(tables.connection, OF_METRICS)
    if release:
        if not (rows := tables.rows("FROM release_metrics WHERE release = ? ORDER BY family, metric", release)):
            raise UsageError(f"{name} has no dated release {release!r}.")
        if output_format is Format.table and (unknown := sum(row["value"] is None for row in rows)):
            log.info(
                "%s metric(s) are unknown, mostly since their source is missing. --format csv lists them too.", unknown
            )
            rows = [row for row in rows if row["value"] is not None]
        show_records(rows, ["project", "release", "family", "metric", "value"], output_format)
    elif output_format is Format.table:
        changes = answer.changes(tables, RELEASES_IN_DETAIL if detail else SHOWN)
        show_blocks(
            [
                Heading(f"{name}: release metrics"),
                *look_back(tables),
                *quality.quality_answer(tables),
                Heading("What changed"),
                *changes,
                *(
                    [Heading("Relation to field defects"), *answer.relations(tables, None)]
                    if detail
                    else [more_with_detail("more releases, and which metrics go with field defects")]
                ),
            ]
        )
    elif of_quality:
        show_records(quality.quality_rows(tables), quality.COLUMNS, output_format)
    else:
        show_records(answer.associations(tables), ["project", "metric", *_TESTS], output_format)
