"""What every answer says first: where the data comes from, and where it ends."""

from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.blocks import Text
from faultcast.answers.caveats.doubts import OF_RELEASES, assumptions, doubts
from faultcast.answers.project_tables import ProjectTables
from faultcast.warehouse.schema import history_tables

_NO_REPORTS = Text(
    "There is no forecast, because the data has no dated defect reports. A forecast needs a tracker, or counts "
    "with dates. Counts by interval alone are only fitted."
)


def preface(
    tables: ProjectTables, needs_reports: bool = True, rests_on: Sequence[str] = OF_RELEASES, names_faults: bool = True
) -> Iterator[Text]:
    """Yield the project's note, the warnings that bear on what the answer `rests_on`, and where the data ends.

    An answer that lists the failing sources itself turns `names_faults` off.
    """
    seen = tables.observation
    if seen["note"]:
        yield Text(seen["note"])
    yield from look_back(tables)
    for row in tables.rows("FROM quality_findings WHERE kind = 'not_updated'"):
        yield Text(f"{row['detail']} {row['remedy']}", is_warning=True)
    if names_faults:
        yield from (Text(message, is_warning=True) for message in tables.source_faults())
    yield from (Text(doubt, is_warning=True) for doubt in doubts(tables.connection, rests_on))
    if rests_on and (assumed := assumptions(tables.connection)):
        yield Text(" ".join(assumed))
    if seen["as_of"] is None or seen["observed_until"] is None:
        if needs_reports:
            yield _NO_REPORTS
    elif seen["as_of_reason"] == "last_record":
        yield Text(f"The data ends on {seen['as_of']}, so this answer is as of that date.")
    elif seen["observed_until"].date() < seen["as_of"]:
        yield Text(
            f"The data ends on {seen['observed_until'].date()}; the days from then to {seen['as_of']} are unknown.",
            True,
        )


def look_back_text(day: date) -> Text:
    """Say that an answer is about a past day."""
    return Text(f"As requested, nothing after {day} was used. This is a look at the past, not today's answer.", True)


def look_back(tables: ProjectTables) -> Iterator[Text]:
    """Yield a warning if the answer is about a past day, and a note if its forecasts were really made on that day."""
    if not tables.looks_back:
        return
    day = tables.observation["as_of"]
    yield look_back_text(day)
    recorded = (f"SELECT 1 FROM {table.name} WHERE as_of = $1 AND NOT is_replay" for table in history_tables())
    if tables.rows(f"{' UNION ALL '.join(recorded)} LIMIT 1", day):
        yield Text(
            "The forecasts are those that were really made on that day, which are never replaced. "
            f"`faultcast forecast {tables.name} --as-of {day}` works them out again from today's records."
        )
