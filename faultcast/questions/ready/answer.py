"""Whether a release looks ready, in words, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import format_band, format_chance, format_count, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.reports import report_list
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.questions.ready.decision import HOLD, SHIP
from faultcast.questions.ready.reports_so_far import reports_text

SHOWN_DEFECTS, SHOWN_COMPONENTS = 8, 5
VERDICTS = {"better": "better than usual", "usual": "much as usual", "worse": "worse than usual"}
# From `python -m benchmarks.readiness`: the releases with each verdict that then got more than usual, of how many.
BENCHMARK = {"worse": (33, 44), "usual": (52, 114), "better": (18, 95)}
_SPANS = {1: "30 days", 3: "90 days", 12: "year"}


def title(row: Row) -> str:
    """Return what a release is called."""
    return "The next release" if row["release"] == "next" else f"Release {row['release']}"


def decision_word(row: Row) -> str:
    """Return the answer to "Can it ship?" in a word or two."""
    return {SHIP: "Yes", HOLD: "No"}.get(row["decision"], "Not known")


def decision_text(row: Row) -> Text:
    """Say whether the release passes, and if not, what keeps it from that."""
    if row["passes"]:
        return Text("It passes." if row["verdict"] else "It passes, on its open defects alone.")
    if row["decision"] == HOLD:
        return Text(f"It is held. {row['broken_limits'] or ''}".strip(), is_warning=True)
    return Text(f"It does not pass. {row['doubts'] or ''}".strip(), is_warning=True)


def verdict_text(row: Row) -> Text:
    """Say how the release looks, or why that is not known."""
    name = title(row) + (f", due on {row['ships_on']}," if row["ships_on"] else "")
    if not row["verdict"]:
        return Text(f"{name} has no verdict. {row['reason']}")
    own = {"the tracker": row.get("tracker_verdict"), "its field test": row["field_test_verdict"]}
    given = {source: verdict for source, verdict in own.items() if verdict}
    if len(set(given.values())) > 1:
        basis = f": {', and '.join(f'{VERDICTS[verdict]} by {source}' for source, verdict in given.items())}"
    else:
        basis = f", by {' and '.join(given)}"
    return Text(f"{name} looks {VERDICTS[row['verdict']]}{basis}.", is_warning=row["verdict"] == "worse")


def readiness(tables: ProjectTables, rows: RowsByTable, limit: int | None = SHOWN_DEFECTS) -> Iterator[Block]:
    """Yield the whole answer on one release."""
    for row in rows["readiness"]:
        yield verdict_text(row)
        yield decision_text(row)
        if row.get("reports") or row.get("usual_lately"):
            yield from _reports(row, rows["readiness_comparisons"])
        if row.get("open_defects") is not None:
            yield Heading("Still open")
            yield from _open(tables, row, rows["readiness_defects"], limit)
        elif row.get("closing_doubt"):
            yield Text(row["closing_doubt"])
        yield from _field_defects(row, rows.get("readiness_forecasts", []))
        if row.get("tracker_verdict"):
            yield Heading("How far to trust this")
            yield _record(tables, row["tracker_verdict"])


def _reports(row: Row, earlier: Sequence[Row]) -> Iterator[Block]:
    yield Text(reports_text(row))
    if earlier:
        cells = [
            [each["release"], format_count(each["reports"]), format_count(each["reports_lately"])]
            for each in (*earlier, row)
        ]
        yield Grid([f"{plural(row['days_before'], 'day')} before shipping", "So far", "Last 60 days"], cells)
        if not row["ships_on"]:
            yield Text("It has no date, so that distance is a guess. Give one with --on, or forecast.planned_releases.")


def _open(tables: ProjectTables, row: Row, defects: Sequence[Row], limit: int | None) -> Iterator[Block]:
    kinds = {"serious": row["open_serious"], "regressions": row["open_regressions"]}
    among = ", ".join(f"{name}: {count:,}" for name, count in kinds.items() if count is not None)
    if not among:
        yield Text(f"Open defects: {row['open_defects']:,}. The tracker marks none as serious or as a regression.")
        return
    yield Text(f"Open defects: {row['open_defects']:,}; {among}.")
    yield from _closing(row, bool(defects))
    if defects:
        query = "FROM issues WHERE list_contains(?::VARCHAR[], issue_id) ORDER BY created_at, issue_id"
        yield from report_list(tables.rows(query, [each["issue_id"] for each in defects]), limit)


def _closing(row: Row, has_open: bool) -> Iterator[Text]:
    if row.get("chance_closed") is not None:
        yield Text(
            f"The chance that no serious defect or regression is open on {row['ships_on']}, counting those still to "
            f"come, is {format_chance(row['chance_closed'])}."
        )
    if not has_open:
        return
    if row.get("closing_doubt"):
        yield Text(f"No date can be given for their closing. {row['closing_doubt']}")
    elif row.get("closed_by_50"):
        yield Text(f"A day with none open is {_likely(row, 'closed_by')}.")
    elif row.get("present_closed_by_50"):
        yield Text(
            "New ones arrive about as fast as they are closed. That those open now are closed is "
            f"{_likely(row, 'present_closed_by')}."
        )
    else:
        yield Text("At the pace at which defects of their ages are closed here, one is likely to be open in two years.")


def _likely(row: Row, column: str) -> str:
    later = f"80% by {row[f'{column}_80']}" if row[f"{column}_80"] else "not 80% likely within two years"
    return f"50% likely by {row[f'{column}_50']}, and {later}"


def _field_defects(row: Row, forecasts: Sequence[Row]) -> Iterator[Block]:
    if not forecasts:
        return
    found = {(each["dimension"], each["slice"], each["months"]): each for each in forecasts}
    year = sorted(
        (each for each in forecasts if each["months"] == max(_SPANS)),
        key=lambda each: (each["dimension"] == "component", -each["expected"]),
    )
    cells = [
        [
            truncate(each["slice"], 40)
            if each["dimension"] == "component"
            else f"{each['slice'].capitalize()} defects",
            *(_cell(found.get((each["dimension"], each["slice"], months))) for months in _SPANS),
        ]
        for each in year[: SHOWN_COMPONENTS + 2]
    ]
    yield Heading("Defects to expect once it ships")
    yield Grid(["With 80% bands", *(f"First {span}" for span in _SPANS.values())], cells)
    yield Text("These rest on the tracker. Nothing here says that a later date would lower them.")


def _cell(row: Row | None) -> str:
    return f"{format_count(row['expected'])} ({format_band(row)})" if row else "-"


def _record(tables: ProjectTables, verdict: str) -> Text:
    query = (
        "SELECT count(*) AS called, count_if(field_defects > usual) AS more FROM readiness_backtests WHERE verdict = ?"
    )
    (own,), (more, called) = tables.rows(query, verdict), BENCHMARK[verdict]
    here = (
        f"Here, {own['more']} of {own['called']} did." if own["called"] else "Here, no earlier release has looked so."
    )
    return Text(
        f"On public trackers, {more / called:.0%} of {called} releases that looked {VERDICTS[verdict]} two weeks "
        f"before shipping then got more defects than usual in their first 90 days. {here}"
    )
