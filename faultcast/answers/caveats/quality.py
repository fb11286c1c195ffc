"""What is wrong with a project's data."""

from collections.abc import Iterator
from datetime import date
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


def findings(tables: ProjectTables, limit_per_kind: int | None = None, names_kinds: bool = True) -> Iterator[Block]:
    """Yield one paragraph for each kind, with its remedy said once."""
    rows = tables.rows("FROM quality_findings ORDER BY kind, remedy, release, detail")
    for (kind, remedy), group in groupby(rows, lambda row: (row["kind"], row["remedy"])):
        details = [row["detail"] for row in group]
        shown = details[:limit_per_kind]
        more = _and_more(len(details) - len(shown))
        said = f"{' '.join(shown)}{more}"
        yield Text(f"{kind}: {said} Remedy: {remedy}" if names_kinds else f"{said} {remedy}")


def short_warning(tables: ProjectTables) -> Iterator[Block]:
    """Yield one line that counts the findings and rejects, if there are any."""
    kinds = tables.rows("SELECT kind, count(*) AS n FROM quality_findings GROUP BY kind ORDER BY kind")
    (rejects,) = tables.rows("SELECT count(*) AS n FROM rejects")
    parts = [_counted(row) for row in kinds]
    if rejects["n"]:
        parts.append(plural(rejects["n"], "rejected record"))
    if parts:
        yield Text(f"In the data: {', '.join(parts)}. `faultcast status {tables.name}` gives details and remedies.")


def starts_late(tables: ProjectTables) -> date | None:
    """Return the data's first day, if that is recent and the project had already shipped for over a year."""
    query = """
        SELECT observed_from::DATE AS day FROM observation
        WHERE (SELECT min(released_on) FROM releases) < day - 365 AND as_of < day + 5 * 365
    """
    return next((row["day"] for row in tables.rows(query)), None)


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
