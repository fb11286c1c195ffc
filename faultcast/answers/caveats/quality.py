"""What is wrong with a project's data."""

from collections.abc import Iterator
from itertools import groupby

from faultcast.answers.blocks import Block, Text
from faultcast.answers.formats import plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection, records

NO_FINDINGS = Text("Every record was read, and no check found anything that would mislead a model.")
MAX_GRADES = 12
_GRADES = """
SELECT if(severity_level IS NULL, priority, severity) AS word, bool_or(is_serious) AS is_serious
FROM issues WHERE is_defect AND level_source <> 'words'
GROUP BY word ORDER BY min(coalesce(severity_level, priority_level)), word
"""


def findings(tables: ProjectTables, limit_per_kind: int | None = None) -> Iterator[Block]:
    """Yield one paragraph for each kind, with its remedy said once."""
    rows = tables.rows("FROM quality_findings ORDER BY kind, remedy, release, detail")
    for (kind, remedy), group in groupby(rows, lambda row: (row["kind"], row["remedy"])):
        details = [row["detail"] for row in group]
        shown = details[:limit_per_kind]
        more = _and_more(len(details) - len(shown))
        yield Text(f"{kind}: {' '.join(shown)}{more} Remedy: {remedy}")


def short_warning(tables: ProjectTables) -> Iterator[Block]:
    """Yield one line that counts the findings and rejects, if there are any."""
    kinds = tables.rows("SELECT kind, count(*) AS n FROM quality_findings GROUP BY kind ORDER BY kind")
    (rejects,) = tables.rows("SELECT count(*) AS n FROM rejects")
    parts = [_counted(row) for row in kinds]
    if rejects["n"]:
        parts.append(plural(rejects["n"], "rejected record"))
    if parts:
        yield Text(f"In the data: {', '.join(parts)}. `faultcast status {tables.name}` gives details and remedies.")


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield how many findings and rejects there are, if any, for the top of the report."""
    (row,) = tables.rows("SELECT (SELECT count(*) FROM quality_findings) AS found, count(*) AS rejected FROM rejects")
    counts = [
        plural(row[name], noun) for name, noun in (("found", "note"), ("rejected", "unreadable record")) if row[name]
    ]
    if counts:
        yield Text(
            f"The data has {' and '.join(counts)}, listed near the end of this page.", is_warning=bool(row["rejected"])
        )


def what_is_serious(connection: Connection) -> Iterator[Text]:
    """Yield which of the tracker's own words make a defect serious, if it grades its defects."""
    grades = records(connection, _GRADES)
    if grades:
        serious = ", ".join([truncate(row["word"], 40) for row in grades if row["is_serious"]][:MAX_GRADES]) or "none"
        yield Text(f"Counted as serious: {serious}. Settings: defects.serious and defects.levels.")


def _counted(row: Row) -> str:
    return f"{row['kind']} ({row['n']})"


def _and_more(count: int) -> str:
    return f" And {count} more like it." if count else ""
