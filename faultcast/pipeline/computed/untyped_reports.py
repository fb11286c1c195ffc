"""Reads each untyped report with what was known when its quarter began.

So no reading rests on anything later than the report, and new reports never change an old one's.
"""

from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from faultcast.jobs.word_bags import word_bags
from faultcast.models.words import classifier
from faultcast.warehouse.database import Connection

# A form may label every report a bug until someone has looked. So a report teaches once it is closed, or this old.
SETTLED_DAYS = 45
# Where it is not known when a label was put on, an open report's may be from after the quarter. So the wait is longer.
SETTLED_DAYS_WITHOUT_HISTORY = 365
_NUMBERED = f"""
CREATE TEMP TABLE worded AS
SELECT
    issue_id, created_at, resolved_at, summary, body_words,
    if(history_complete OR count(resolved_at) OVER () = 0, {SETTLED_DAYS}, {SETTLED_DAYS_WITHOUT_HISTORY}) AS wait,
    row_number() OVER (ORDER BY created_at, issue_id) - 1 AS place
FROM known_reports
JOIN (SELECT coalesce(issue_key, issue_id) AS issue_id, body_words FROM raw_issues) USING (issue_id)
WHERE summary IS NOT NULL OR body_words IS NOT NULL
"""
_REPORTS = """
SELECT
    issue_id, summary, body_words, date_trunc('quarter', created_at)::TIMESTAMP AS quarter,
    issue_id IN (SELECT issue_id FROM stated_types WHERE is_defect IS NULL) AS was_untyped
FROM worded ORDER BY place
"""
_EXAMPLES = """
SELECT
    place, is_defect, coalesce(until, TIMESTAMP '9999-12-31') AS until,
    greatest(since, least(resolved_at, created_at + to_days(wait))) AS since
FROM stated_types JOIN worded USING (issue_id) WHERE is_defect IS NOT NULL AND NOT is_ci_failure ORDER BY place
"""


def read_untyped(connection: Connection) -> Iterator[tuple[str, float, bool]]:
    """Yield each report that was ever untyped, its chance of being a defect, and whether its words were understood."""
    connection.execute(_NUMBERED)
    reports, examples = connection.sql(_REPORTS).to_arrow_table(), connection.execute(_EXAMPLES).fetchnumpy()
    connection.execute("DROP TABLE worded")
    quarters, was_untyped = reports["quarter"].to_numpy(), reports["was_untyped"].to_numpy()
    if not was_untyped.any():
        return

    def lesson(quarter: np.datetime64) -> classifier.Lesson:
        is_known = (examples["since"] < quarter) & (quarter <= examples["until"])
        defects, others = (examples["place"][is_known & (examples["is_defect"] == kind)] for kind in (True, False))
        return classifier.Lesson(defects, others, np.flatnonzero(was_untyped & (quarters == quarter)))

    # One thread adds up in one order, so that every machine and every night get the same chances.
    with threadpool_limits(1):
        chances, is_understood = classifier.read(
            classifier.features(word_bags(reports)), map(lesson, np.unique(quarters[was_untyped]))
        )
    ids = reports["issue_id"].filter(was_untyped).to_pylist()
    yield from zip(ids, chances[was_untyped].round(3).tolist(), is_understood[was_untyped].tolist(), strict=True)
