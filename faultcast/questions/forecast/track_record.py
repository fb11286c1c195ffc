"""How past forecasts did on this project."""

from collections.abc import Iterator

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.formats import format_percent, format_ratio, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.track_records import NOT_JUDGED, held, stored, warnings
from faultcast.base.rows import Row
from faultcast.questions.forecast import MIN_RANKED_RELEASES

_PAPERS_BEST = ("E(M2)-", "E(M3)-", "E(T6)S", "E(T6)A")
_PLAIN_NAMES = {"succession": "the forecast", "succession-planned": "the forecast that knows the next date"}


def track_record(tables: ProjectTables, model: str) -> Iterator[Block]:
    """Yield how one model's past forecasts did, in words, with any warning."""
    whose = _PLAIN_NAMES.get(model, model)
    record = next(iter(stored(tables, "release", model)), None)
    if not record and tables.rows("FROM backtest_scores WHERE model = ? AND origin_month = 0", model):
        yield NOT_JUDGED
        return
    if not record or record["verdict"] == "untested":
        yield Text(
            f"There is no track record here for {whose}: that takes a release with twelve observed months and earlier "
            "ones to forecast it from. Treat its figures as untested on this project.",
            is_warning=True,
        )
        return
    days = "day" if record["forecasts"] == 1 else "days"
    text = (
        f"Replayed on the release {days} of {plural(record['forecasts'], 'past release')}, {whose} was typically "
        f"out by a factor of {record['error_factor']:.1f} on the first year's total."
    )
    if record["inside"] is not None:
        text += f" {held(record)} fell inside its 80% band"
        if record["redone"]:
            text += f", and {record['redone_inside']} of {record['redone']} when it was redone after three months"
        text += "."
    yield from (Text(text), *warnings(record))


def left_out(tables: ProjectTables) -> Iterator[Block]:
    """Yield which releases the track record does not count, though their first year is over, and why."""
    rows = tables.rows(
        "SELECT release FROM backtest_totals JOIN releases USING (release) "
        "WHERE model = 'succession' AND origin_month = 0 AND NOT is_scored ORDER BY released_on, version_order"
    )
    if names := [row["release"] for row in rows]:
        yield Caveat(
            f"Not counted: {', '.join(names[:8])}{f' and {len(names) - 8:,} more' if names[8:] else ''}. The first "
            "releases have too few before them to be forecast from, and one that lost much of its first year to an "
            "outage has no total. Nor does a release count before it is a year old."
        )


def next_record(tables: ProjectTables, every_lead: bool = True) -> Iterator[Block]:
    """Yield how `next` did when it was made before a release, knowing neither the release's name nor its date."""
    if not (leads := stored(tables, "next")):
        return
    first, *others = leads
    if first["verdict"] == "untested":
        yield Text(
            "The forecast of the next release has no track record here: that takes a release with twelve observed "
            "months, which came a month or more after the one before. Treat it as untested on this project.",
            is_warning=True,
        )
        return
    text = (
        f"Made {first['days_before']} days before {plural(first['forecasts'], 'past release')}, the forecast "
        f"of the next release was typically out by a factor of {first['error_factor']:.1f} on the first year's total, "
        f"and its 80% band held {held(first)}."
    )
    for lead in others if every_lead else ():
        text += (
            f" Made {lead['days_before']} days before, the factor was {lead['error_factor']:.1f}, and the band "
            f"held {held(lead)}."
        )
    yield from (Text(text), *warnings(first))


def inflow_record(tables: ProjectTables) -> Iterator[Block]:
    """Yield how often the inflow's band has held."""
    for record in stored(tables, "inflow"):
        if record["verdict"] == "untested":
            yield Text("The inflow forecast has no track record here: that takes over a year of reports.", True)
        else:
            yield Text(f"Replayed every half year, the 80% band for all defects held {held(record)} months.")
            yield from warnings(record)


def ranking(tables: ProjectTables, origin: int, limit: int | None = None) -> Iterator[Block]:
    """Yield a table of the models by their Theil at one origin."""
    rows = tables.rows("FROM backtest_scores WHERE origin_month = ? ORDER BY rank NULLS LAST, theil, model", origin)
    ranked = [row for row in rows if row["rank"]]
    if not ranked or ranked[0]["shared_releases"] < MIN_RANKED_RELEASES:
        yield from _unranked(rows)
        return
    shown = [row for row in ranked if limit is None or row["rank"] <= limit or row["model"] == "succession"]
    when = f"{plural(origin, 'month')} after each release" if origin else "on each release's day"
    cut = f" These are the default and the best {limit} of {len(ranked)}." if len(shown) < len(ranked) else ""
    yield Text(f"Forecast {when}, and compared on the same {plural(ranked[0]['shared_releases'], 'release')}.{cut}")
    yield Grid(
        ["Rank", "Model", *_SCORES],
        [[str(row["rank"]), row["model"], *_scores(row, "shared_")] for row in shown],
        2,
    )
    for row in ranked:
        if row["model"] == "succession" and row["releases"] > row["shared_releases"]:
            yield Text(f"On all its {row['releases']} releases, the default's Theil is {format_ratio(row['theil'])}.")
    others = [row for row in rows if not row["rank"] and (limit is None or row["model"] == "succession-planned")]
    if others:
        yield Text(
            "Not ranked, and each scored on its own releases: models that were told the successor's date (planned) or "
            "the total (oracle), and those that could forecast too few releases."
        )
        yield Grid(["Model", *_SCORES], [[row["model"], *_scores(row)] for row in others])


def _unranked(rows: list[Row]) -> Iterator[Block]:
    yield Text(
        f"The models are not ranked: that takes {MIN_RANKED_RELEASES} releases with twelve observed months and earlier "
        "ones to forecast them from. On fewer, the order would be luck."
    )
    if shown := [row for row in rows if row["model"] in _PLAIN_NAMES or row["model"] in _PAPERS_BEST]:
        yield Text("These are the default and the papers' own choices, each on the releases that it could forecast:")
        yield Grid(["Model", *_SCORES], [[row["model"], *_scores(row)] for row in shown])


def scores(tables: ProjectTables, origin: int, limit: int | None = None) -> Iterator[Block]:
    """Yield the ranking at one origin, the default's scores at each, and how to read them."""
    yield from (*ranking(tables, origin, limit), *by_origin(tables, "succession"), LEGEND)


def by_origin(tables: ProjectTables, model: str) -> Iterator[Block]:
    """Yield a table of one model's scores as more months become known."""
    if rows := tables.rows("FROM backtest_scores WHERE model = ? ORDER BY origin_month", model):
        yield Text(f"{model} on all scored releases, as each one's months come in:")
        yield Grid(["Months known", *_SCORES], [[str(row["origin_month"]), *_scores(row)] for row in rows])


LEGEND = Text(
    "Theil judges the months, and WIS and Error the twelve-month total; lower is better for all three. "
    "Covered is the share of totals inside the 80% band. The papers' models have no bands: E, W and G are the "
    "exponential, Weibull and gamma curves, and M3 and X3 the moving average and smoothing of three releases. "
    "L, C, R, N and T predict the curve by a line, clusters, a power law, a neuron or a tree, from the method's own "
    "metrics (S) or from all (A)."
)
_SCORES = ("Releases", "Theil", "WIS", "Covered", "Error")


def _scores(row: Row, prefix: str = "") -> list[str]:
    releases, theil, wis, cover, error = (
        row[prefix + name] for name in ("releases", "theil", "wis", "cover80", "error")
    )
    return [str(releases), format_ratio(theil), format_ratio(wis), format_percent(cover), format_ratio(error)]
