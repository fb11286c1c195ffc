"""Whether a change is risky for its size, by the model that forecasts what a release brings in."""

import math
from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Text
from faultcast.answers.caveats.origins import basis
from faultcast.answers.formats import format_percent, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.jobs.shipped_versions import SIZED_FILES, present_rates
from faultcast.models.readiness.introduced import SIZE_POWER

# A change is risky if it is larger than all but this share of the latest ones. Sizes drift, so it is under a fifth.
RISKY_SHARE, CHANGES_COMPARED = 0.17, 500
# The record leaves out the first so many changes, and is shown from so many defects.
_FIRST_CHANGES, _FEWEST_DEFECTS = 20, 10
_ROUNDING = 1e-6
_CHANGES = f"""
SELECT change_id, landed_at, coalesce(size, 0) AS size
FROM (
    SELECT change_id, max(landed_at) AS landed_at FROM commits
    WHERE NOT is_merge AND NOT is_bot AND copy_of IS NULL GROUP BY change_id
)
LEFT JOIN (
    SELECT change_id, fsum(size ORDER BY size) AS size FROM ({SIZED_FILES.format("copy_of IS NULL")}) GROUP BY change_id
) USING (change_id)
"""
_LATEST = f"""
SELECT coalesce(quantile_disc(size, {1 - RISKY_SHARE}), 0) AS limit_size
FROM ({_CHANGES} ORDER BY landed_at DESC, change_id LIMIT {CHANGES_COMPARED})
"""
_RECORD = f"""
WITH judged AS (
    SELECT
        change_id, landed_at, count(*) OVER earlier AS compared,
        size > quantile_disc(size, {1 - RISKY_SHARE}) OVER earlier AS is_risky
    FROM ({_CHANGES})
    WINDOW earlier AS (ORDER BY landed_at, change_id ROWS BETWEEN {CHANGES_COMPARED} PRECEDING AND 1 PRECEDING)
)
SELECT
    count(*) AS changes, count_if(is_risky) AS risky,
    coalesce(sum(defects), 0) AS defects, coalesce(sum(defects) FILTER (is_risky), 0) AS in_risky
FROM judged
LEFT JOIN (SELECT change_id, count(*) AS defects FROM defect_origins GROUP BY ALL) USING (change_id), origin_evidence
WHERE compared >= {_FIRST_CHANGES} AND landed_at >= whole_from
"""


def size_columns(tables: ProjectTables, added: Sequence[int]) -> list[Row]:
    """Return the risk of each file of a change, given the lines of product code that it adds to each.

    The risky files are those of a risky change that have at least an even share of its size.
    """
    sizes, (latest,) = [lines**SIZE_POWER for lines in added], tables.rows(_LATEST)
    whole, files = math.fsum(sizes), sum(map(bool, sizes))
    rates = present_rates(tables.connection, tables.observation["as_of"])
    return [
        {
            "is_risky": whole > latest["limit_size"] + _ROUNDING and size * files >= whole - _ROUNDING,
            "share": size / (whole or 1),
            "introduced": size * (rates.escaping + rates.catching) if rates else None,
        }
        for size in sizes
    ]


def past_record(tables: ProjectTables) -> Row:
    """Return how many past changes were risky beside those before them, and how many traced defects were theirs."""
    return tables.rows(_RECORD)[0]


def size_answer(tables: ProjectTables, rows: Sequence[Row]) -> Iterator[Text]:
    """Yield what a change's size says of it, with the record of that."""
    lines = plural(sum(row["added"] for row in rows if row["share"]), "line")
    is_risky, expected = any(row["is_risky"] for row in rows), ""
    if rows[0]["introduced"] is not None:
        expected = f" Changes of its size bring in {sum(row['introduced'] for row in rows):.2f} defects on average."
    yield Text(
        f"{'This is a risky change' if is_risky else 'This is not a risky change'}: it adds {lines} of "
        f"product code, and is {'' if is_risky else 'not '}among the largest {format_percent(RISKY_SHARE)} of recent "
        f"changes.{expected}",
        is_warning=is_risky,
    )
    if (record := past_record(tables))["defects"] >= _FEWEST_DEFECTS:
        yield Text(
            f"Here {format_percent(record['risky'] / record['changes'])} of past changes were risky, and they brought "
            f"in {record['in_risky']:,} of {record['defects']:,} traced defects. {basis(tables)}"
        )
