"""Finds each recent or open report's most similar earlier ones, and makes the lists of `triage`."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultcast.jobs.job import RowsByTable, add_columns, keep_previous, kept
from faultcast.jobs.open_reports import IS_OPEN, MOST_SERIOUS
from faultcast.jobs.word_bags import word_bags
from faultcast.models.words.similarity import Lives, Matches, most_similar
from faultcast.questions.triage.duplicates import LEAST_SIMILARITY, titles_agree
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

_LISTS = Path(__file__).with_name("lists.sql")
_REPORTS = f"""
CREATE TEMP VIEW known AS
SELECT
    issues.*, {IS_OPEN} AS is_open, {MOST_SERIOUS} AS gravity, body_words, commenter_times, as_of,
    list_max(list_filter(comment_times, lambda made_at: made_at < as_of + 1)) AS last_comment_at
FROM issues
LEFT JOIN repair_times USING (issue_id)
JOIN (
    SELECT coalesce(issue_key, issue_id) AS issue_id, body_words, comment_times, commenter_times FROM raw_issues
) USING (issue_id)
JOIN observation ON issues.created_at < as_of + 1
"""
_WORDED = """
SELECT
    issue_id, summary, body_words, coalesce(reporter, issue_id) AS reporter, epoch(created_at) / 86400 AS filed,
    if(is_open, 'infinity'::DOUBLE, epoch(coalesce(resolved_at, created_at)) / 86400) AS closed,
    list_transform(commenter_times, lambda made_at: epoch(made_at) / 86400) AS commented_at,
    is_open OR created_at >= as_of + 1 - INTERVAL 1 YEAR AS is_wanted
FROM known WHERE summary IS NOT NULL OR body_words IS NOT NULL ORDER BY created_at, length(issue_id), issue_id
"""


def run(connection: Connection, project: Project) -> RowsByTable:
    """Store the rows of similar_issues and triage_items."""
    connection.execute(_REPORTS)
    for table in ("similar_issues", "triage_items"):
        keep_previous(connection, table, "false")
    if (reports := connection.sql(_WORDED).to_arrow_table()) and (pairs := _similar(reports)):
        add_columns(connection, "similar_issues", pairs)
    connection.execute(f"INSERT INTO {kept('triage_items')} BY NAME ({_LISTS.read_text(encoding='utf-8')})")
    return {}


def _similar(reports: pa.Table) -> pa.Table | None:
    filed, closed, wanted = (reports[name].to_numpy() for name in ("filed", "closed", "is_wanted"))
    times = reports["commented_at"].combine_chunks()
    lives = Lives(filed, closed, pc.list_parent_indices(times).to_numpy(), times.flatten().to_numpy())
    if not (batches := [*most_similar(word_bags(reports), lives, wanted)]):
        return None
    found = Matches(*map(np.concatenate, zip(*batches, strict=True)))
    reporters = reports["reporter"].combine_chunks().dictionary_encode().indices.to_numpy()
    # One person's reports are alike by their habits, and often a series: "Port X to the new API".
    is_likely = (reporters[found.report] != reporters[found.earlier]) & (found.rank == 1)
    is_likely &= found.similarity >= LEAST_SIMILARITY
    titles = (reports["summary"].take(each[is_likely]).to_pylist() for each in (found.report, found.earlier))
    is_likely[is_likely.copy()] = [*map(titles_agree, *titles)]
    return pa.table(
        {
            "issue_id": reports["issue_id"].take(found.report),
            "similar_id": reports["issue_id"].take(found.earlier),
            "rank": found.rank,
            "score": found.score.round(4),
            "similarity": found.similarity.round(4),
            "is_likely_duplicate": is_likely,
        }
    )
