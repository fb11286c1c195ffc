"""`faultcast backtest`."""

from faultcast.answers.blocks import Heading, more_with_detail
from faultcast.answers.caveats.doubts import OF_RELEASES, log_doubts
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_records
from faultcast.answers.preface import look_back
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.questions.forecast import combinations_answer, scorecard, track_record
from faultcast.questions.forecast.answer import DEFAULT_MODEL
from faultcast.storage.home import Home
from faultcast.warehouse.schema import view_named

SHOWN, SHOWN_FORECASTS = 8, 4
_DETAIL = "every model, the scores as months become known, and what the codes and scores mean"
_SCORES = ("releases", "theil", "wis", "cover80", "error")


def show_combinations(home: Home, name: str, output_format: Format) -> None:
    """Print the answer of `faultcast backtest --per-release`."""
    tables = ProjectTables(home, name)
    log_doubts(tables.connection, OF_RELEASES)
    if output_format is Format.table:
        show_blocks(
            [Heading(f"{name}: the papers' combinations"), *combinations_answer.table_b1(tables), track_record.LEGEND]
        )
    else:
        columns = ["project", "model", "releases", "average", "variability", "theil", "predictors", "reason"]
        show_records(combinations_answer.combinations(tables), columns, output_format)


def show_scorecard(home: Home, name: str, detail: bool, output_format: Format) -> None:
    """Print the answer of `faultcast backtest --scorecard`."""
    tables = ProjectTables(home, name)
    log_doubts(tables.connection, OF_RELEASES)
    if output_format is not Format.table:
        view = view_named("scorecard")
        show_records(scorecard.rows(tables), ["project", *(column.name for column in view.columns)], output_format)
        return
    blocks = [Heading(f"{name}: how the stored forecasts turned out"), *look_back(tables), *scorecard.summary(tables)]
    if listed := [*scorecard.latest(tables, None if detail else SHOWN_FORECASTS)]:
        blocks += [Heading("One by one"), *listed, *([] if detail else [more_with_detail("every one of these")])]
    show_blocks(blocks)


def show_backtest(home: Home, name: str, origin: int | None, detail: bool, output_format: Format) -> None:
    """Print the answer of `faultcast backtest`."""
    if origin not in {None, 0, 1, 3, 6}:
        raise UsageError(f"--origin is 0, 1, 3 or 6, not {origin}.")
    tables = ProjectTables(home, name)
    log_doubts(tables.connection, OF_RELEASES)
    if output_format is Format.table:
        show_blocks(
            [
                Heading(f"{name}: backtest as of {tables.observation['as_of'] or 'no date'}"),
                *look_back(tables),
                *track_record.track_record(tables, DEFAULT_MODEL),
                Heading("How the stored forecasts turned out"),
                *scorecard.summary(tables),
                Heading("The models compared"),
                *(
                    [*track_record.next_record(tables), *track_record.scores(tables, origin or 0)]
                    if detail
                    else [*track_record.ranking(tables, origin or 0, SHOWN), more_with_detail(_DETAIL)]
                ),
            ]
        )
        return
    query = "FROM backtest_scores WHERE origin_month = coalesce(?, origin_month) ORDER BY origin_month, rank, model"
    # As in the table: a ranked model's scores are those on the releases that all ranked models share.
    rows = [
        row | {score: row[f"shared_{score}"] for score in _SCORES if row["rank"]} for row in tables.rows(query, origin)
    ]
    show_records(rows, ["project", "model", "origin_month", "rank", *_SCORES], output_format)
