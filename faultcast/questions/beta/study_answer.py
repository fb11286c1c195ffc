"""The field-testing paper's analysis: how the metrics relate, and which of them predict."""

from collections.abc import Iterator

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import SIGNIFICANT, format_p_value, format_percent, format_ratio
from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.beta.answer import LABELS, PAPERS


def earliest(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of the fewest days of use from which each metric predicts defects."""
    query = (
        "SELECT metric, horizon_months, min(window_days) FILTER (p_corrected <= ?) AS days FROM beta_effects GROUP "
        "BY ALL"
    )
    days = {(row["metric"], row["horizon_months"]): row["days"] for row in tables.rows(query, SIGNIFICANT)}
    if any(days.values()):
        horizons = sorted({horizon for _, horizon in days})
        yield Text(
            "The fewest days of use from which each metric predicts field defects, by a corrected permutation test:"
        )
        cells = [
            [label, *(str(days[metric, each] or "never") for each in horizons)] for metric, label in LABELS.items()
        ]
        yield Grid(["Metric", *(f"{horizon} months" for horizon in horizons)], cells)


def paper(tables: ProjectTables) -> Iterator[Block]:
    """Yield the paper's correlations, principal components and regressions."""
    if pairs := {(row["metric"], row["other"]): row["correlation"] for row in tables.rows("FROM beta_correlations")}:
        cells = [[label, *(format_ratio(pairs[metric, other]) for other in LABELS)] for metric, label in LABELS.items()]
        yield Grid(["Spearman, 30 days", *LABELS.values()], cells)
    components = tables.rows(
        "SELECT scaling, component, share, map(list(metric), list(loading)) AS loadings FROM beta_components "
        "GROUP BY ALL ORDER BY scaling, component"
    )
    if components:
        names = [name for name in LABELS if name in components[0]["loadings"]]
        yield Text("Principal components, with the loadings after varimax of those that the scree test keeps:")
        cells = [
            [
                row["scaling"],
                str(row["component"]),
                f"{row['share']:.1%}",
                *(format_ratio(row["loadings"][n]) for n in names),
            ]
            for row in components
        ]
        yield Grid(["Metrics", "Component", "Variance", *(LABELS[name] for name in names)], cells)
    yield from _regressions(tables)


def _regressions(tables: ProjectTables) -> Iterator[Block]:
    rows = tables.rows(
        "FROM beta_regressions JOIN (SELECT horizon_months, window_days, map(list(metric), list(marginal_r2)) AS parts "
        "FROM beta_effects GROUP BY ALL) USING (horizon_months, window_days) ORDER BY horizon_months, window_days"
    )
    cells = [
        [
            *(str(row[name]) for name in ("horizon_months", "window_days")),
            *(format_p_value(row[name]) for name in ("p_likelihood_ratio", "p_corrected")),
            format_percent(row["precision"]),
            format_ratio(row["mcfadden"]),
            *(format_ratio(row["parts"][name]) for name in PAPERS),
        ]
        for row in rows
    ]
    if cells:
        yield Text(
            "Negative binomial regressions, with McFadden's R² and each metric's marginal R². With few versions the "
            "likelihood ratio's p is too small, so go by the permutation's. `beta_effects` has the coefficients."
        )
        yield Grid(
            ["Months", "Days", "p, ratio", "p, permuted", "Precision", "R²", *(LABELS[n] for n in PAPERS)], cells, 0
        )
