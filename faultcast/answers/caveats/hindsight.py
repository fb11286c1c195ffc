"""Says where a backtest had to use today's value of a field, since the source kept no history of it."""

from collections.abc import Iterator, Mapping

from faultcast.answers.blocks import Text
from faultcast.answers.project_tables import ProjectTables

# With fewer defects than this lacking their history, it is not worth a sentence.
MIN_SHARE = 0.05


def uses_todays_fields(tables: ProjectTables, fields: Mapping[str, str]) -> Iterator[Text]:
    """Yield a warning if many defects have no history. `fields` has the columns used, each with its plural."""
    counts = ", ".join(f"count({column}) AS {column}" for column in fields)
    (found,) = tables.rows(
        f"SELECT avg((history_complete IS NOT true)::INTEGER) AS share, {counts} FROM issues WHERE is_defect"
    )
    if (used := [plural for column, plural in fields.items() if found[column]]) and found["share"] >= MIN_SHARE:
        whose = "The defects have" if found["share"] == 1 else f"{found['share']:.0%} of the defects have"
        yield Text(
            f"{whose} no history here, so the replays use today's {' and '.join(used)}, "
            "and may look better than they should."
        )
