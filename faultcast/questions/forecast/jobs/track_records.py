"""Judges the backtests: how far to trust the forecast of a release, of the next one, and of the inflow."""

import math
from collections.abc import Sequence

from faultcast.base.rows import Row
from faultcast.jobs.trust import has_narrow_bands, track_record
from faultcast.models.forecast.succession import NAME

# Above this, being told each previous month's count would have been better.
POOR_THEIL = 1.0
REDONE_AFTER_MONTHS = 3


def track_record_rows(scores: Sequence[Row], next_scores: Sequence[Row], inflow_months: Sequence[Row]) -> list[Row]:
    """Return the rows of track_records, from those of backtest_scores, next_backtest_scores and inflow_backtests.

    The headline is the default model's record on release days, or the inflow's while too few releases have one.
    """
    redone = {row["model"]: row for row in scores if row["origin_month"] == REDONE_AFTER_MONTHS}
    releases = {row["model"]: _of_releases(row, redone.get(row["model"])) for row in scores if row["origin_month"] == 0}
    default = releases.setdefault(NAME, track_record("release", NAME, 0))
    leads = [_of_score("next", NAME, row) | {"days_before": row["days_before"]} for row in next_scores]
    inside = sum(row["p10"] <= row["actual"] <= row["p90"] for row in inflow_months)
    inflow = track_record("inflow", "inflow", len(inflow_months), inside)
    is_judged = default["verdict"] in {"poor", "fair"}
    (default if is_judged or not inflow_months else inflow)["is_headline"] = True
    return [*releases.values(), *(leads or [track_record("next", NAME, 0)]), inflow]


def _of_releases(score: Row, redone: Row | None) -> Row:
    faults = ["no_better_than_last_month"] if (score["theil"] or 0) > POOR_THEIL else []
    if not redone:
        return _of_score("release", score["model"], score, faults)
    if has_narrow_bands(redone["releases"], _inside(redone)):
        faults.append("narrow_bands")
    later = {"redone": redone["releases"], "redone_inside": _inside(redone)}
    return _of_score("release", score["model"], score, faults) | later


def _of_score(subject: str, model: str, score: Row, faults: Sequence[str] = ()) -> Row:
    record = track_record(subject, model, score["releases"], _inside(score), faults)
    return record | {"error_factor": math.exp(score["error"])}


def _inside(score: Row) -> int | None:
    return None if score["cover80"] is None else round(float(score["cover80"] * score["releases"]))
