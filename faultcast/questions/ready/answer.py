"""Whether to ship a release or hold it, in words, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Caveat, Grid, Heading, Text, more_with_detail
from faultcast.answers.formats import format_band, format_count, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.questions.ready import contents_answer, open_answer
from faultcast.questions.ready.decision import HOLD, NO_TRACKER
from faultcast.questions.ready.reports_so_far import reports_text

SHOWN, SHOWN_COMPONENTS = 5, 5
VERDICTS = {"better": "better than usual", "usual": "much as usual", "worse": "worse than usual"}
# From `python -m benchmarks.readiness`: the releases with each verdict that then got more than usual, of how many.
# The key says whether the verdict went by all recent defects.
BENCHMARK = {
    False: {"worse": (33, 44), "usual": (52, 114), "better": (18, 95)},
    True: {"worse": (26, 34), "usual": (231, 488), "better": (14, 66)},
}
_SPANS = {1: "30 days", 3: "90 days", 12: "year"}


def title(row: Row) -> str:
    """Return what a release is called."""
    if row.get("patch"):
        return f"Patch {row['patch']}"
    return "The next release" if row["release"] == "next" else f"Release {row['release']}"


def first_line(row: Row) -> str:
    """Say in one line whether to ship or hold, why, and how many serious defects and regressions are open."""
    name = row.get("patch") or ("the next release" if row["release"] == "next" else row["release"])
    if row["passes"]:
        why = "No blocker is open." if row["open_blockers"] == 0 else "Nothing holds it."
    elif row["decision"] == HOLD:
        why = " ".join(filter(None, ["It looks worse than usual." * (row["verdict"] == "worse"), row["broken_limits"]]))
    elif row.get("open_defects") is None:
        why = NO_TRACKER if row["doubts"] == NO_TRACKER else "Open defects were not looked at."
    else:
        why = "Its data is in doubt."
    counts = {"serious defect": row.get("open_serious"), "regression": row.get("open_regressions")}
    still_open = " and ".join(plural(count, noun) for noun, count in counts.items() if count is not None)
    if not still_open and row.get("open_defects") is not None:
        still_open = f"{plural(row['open_defects'], 'defect')}, of which the tracker marks none as serious"
    return f"{'Ship' if row['passes'] else 'Hold'} {name}. {why}" + (f" Open: {still_open}." if still_open else "")


def doubts(row: Row) -> list[Text]:
    """Return why the decision may rest on too little."""
    return [Text(row["doubts"], is_warning=True)] if row["doubts"] not in {None, NO_TRACKER} else []


def verdict_text(row: Row) -> Text:
    """Say how the release looks, or why that is not known."""
    name = title(row) + (f", due on {row['ships_on']}," if row["ships_on"] else "")
    if not row["verdict"]:
        return Text(f"{name} has no outlook, which is no reason to hold it. {row['reason']}")
    own = {"the tracker": row.get("tracker_verdict"), "its field test": row["field_test_verdict"]}
    given = {source: verdict for source, verdict in own.items() if verdict}
    if len(set(given.values())) > 1:
        basis = f": {', and '.join(f'{VERDICTS[verdict]} by {source}' for source, verdict in given.items())}"
    else:
        basis = f", by {' and '.join(given)}"
    is_held = row.get("decision") == HOLD and row["verdict"] != "worse"
    despite = " It is held all the same, for what is open." if is_held else ""
    return Text(f"{name} looks {VERDICTS[row['verdict']]}{basis}.{despite}", is_warning=row["verdict"] == "worse")


def readiness(tables: ProjectTables, rows: RowsByTable, limit: int | None, detail: bool) -> Iterator[Block]:
    """Yield all that follows the first line. Without `detail`, the tables of earlier releases' reports are left out."""
    yield from open_answer.in_the_way(tables, rows, limit, detail)
    yield from contents_answer.what_is_in_it(tables, rows, detail)
    yield from (Heading("The outlook"), *outlook(tables, rows, detail))
    if detail:
        return
    for each in rows.get("readiness_forecasts", []):
        if (each["dimension"], each["months"]) == ("all", 3):
            yield Text(f"Defects that users should report in its first 90 days, old and new: {_cell(each)}.")
    yield more_with_detail("every report, the earlier releases, and the defects to expect by component")


def outlook(tables: ProjectTables, rows: RowsByTable, detail: bool) -> Iterator[Block]:
    """Yield how the release looks and why; with `detail`, also the earlier releases and the defects to expect."""
    (row,) = rows["readiness"]
    yield verdict_text(row)
    if row.get("tracker_verdict"):
        yield from (Text(reports_text(row)), _record(tables, row))
    if detail:
        yield from _reports(row, rows["readiness_comparisons"])
        yield from _field_defects(row, rows.get("readiness_forecasts", []))


def _reports(row: Row, earlier: Sequence[Row]) -> Iterator[Block]:
    if earlier and (row.get("reports") or row.get("usual_lately")):
        cells = [
            [each["release"], format_count(each["reports"]), format_count(each["reports_lately"])]
            for each in (*earlier, row)
        ]
        yield Grid(
            [f"Release, {plural(row['days_before'], 'day')} before it ships", "Defects so far", "In the last 60 days"],
            cells,
        )
        if not row["ships_on"]:
            yield Caveat(
                "The release has no date, so how soon it ships is a guess. Set forecast.planned_releases. Or give --on."
            )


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
    yield Grid(["Defects, with 80% bands", *(f"First {span}" for span in _SPANS.values())], cells)
    yield Caveat("These forecasts rest on the tracker alone. They cannot say whether shipping later would help.")


def _cell(row: Row | None) -> str:
    return f"{format_count(row['expected'])} ({format_band(row)})" if row else "-"


def _record(tables: ProjectTables, row: Row) -> Text:
    verdict = row["tracker_verdict"]
    query = (
        "SELECT count(*) AS called, count_if(field_defects > usual) AS more FROM readiness_backtests WHERE verdict = ?"
    )
    (own,), (more, called) = tables.rows(query, verdict), BENCHMARK[bool(row["counts_all_reports"])][verdict]
    here = (
        f"Here, {own['more']} of {own['called']} did." if own["called"] else "Here, no earlier release has looked so."
    )
    return Text(
        f"On public trackers, {more / called:.0%} of {called} releases that looked {VERDICTS[verdict]} two weeks "
        f"before shipping then got more defects than usual in their first 90 days. {here}"
    )
