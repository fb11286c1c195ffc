"""Puts the rows of track_records into words. Their jobs have judged them."""

from faultcast.answers.blocks import Text
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

_FAULTS = {
    "narrow_bands": "the bands have been too narrow here, so expect more surprises than they allow",
    "no_better_than_last_month": "month by month, the release-day forecasts did worse than repeating the previous "
    "month's count",
    "no_better_than_size": "the model has done no better than ranking by size alone",
    "no_better_than_last_year": "the model has done no better than repeating last year's faults",
    "no_better_than_luck": "no metric has yet predicted defects here by more than luck, so do not lean on the field "
    "test's count of defects",
}
# Until the first run after an upgrade.
NOT_JUDGED = Text("The track record has not been judged by this version of faultcast. Run it again.", is_warning=True)


def stored(tables: ProjectTables, subject: str, model: str | None = None) -> list[Row]:
    """Return the track records of one subject, the shortest lead first."""
    query = "FROM track_records WHERE subject = ? AND model = coalesce(?, model) ORDER BY days_before"
    return tables.rows(query, subject, model)


def held(record: Row) -> str:
    """Say how many outcomes fell inside the band, of how many."""
    return f"{record['inside']:,} of {record['forecasts']:,}"


def warnings(record: Row) -> list[Text]:
    """Return a warning if a record is poor, or too short to judge by."""
    if record["verdict"] == "too_few":
        return [Text("That is too few to judge by.", is_warning=True)]
    if record["verdict"] == "poor":
        faults = "; ".join(_FAULTS[fault] for fault in record["faults"].split("|"))
        return [Text(f"This track record is poor: {faults}.", is_warning=True)]
    return []


def flag(records: list[Row]) -> str:
    """Return the sentence that follows a forecast whose first record is poor, or else nothing."""
    if not records or records[0]["verdict"] != "poor":
        return ""
    return (
        f" Its record is poor: the range held {held(records[0])} times."
        if "narrow_bands" in records[0]["faults"]
        else " Its record is poor."
    )
