"""The sentence on a coming release's reports, which its alert and its answer share."""

from faultcast.answers.formats import about, plural
from faultcast.base.rows import Row

_TRENDS = {"rising": "They are still rising.", "level": "They are holding level.", "falling": "They are falling."}


def reports_text(row: Row) -> str:
    """Say how many reports the release has had, beside earlier ones."""
    if row.get("counts_all_reports"):
        return (
            f"The project has had {plural(row['reports_lately'], 'defect')} in the last 60 days, against "
            f"{about(row['usual_lately'])} in the run-up to earlier releases. {_TRENDS[row['trend']]}"
        )
    so_far = f"It has had {plural(row['reports'], 'defect')} so far"
    if row["reports_lately"] is None:
        return f"{so_far}."
    usual = f", against {about(row['usual_lately'])} for earlier releases" if row["usual_lately"] is not None else ""
    trend = _TRENDS[row["trend"]] if row["reports_lately"] else ""
    return f"{so_far}, and {row['reports_lately']:,} in the last 60 days{usual}. {trend}".strip()
