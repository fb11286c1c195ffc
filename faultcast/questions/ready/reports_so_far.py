"""The sentence on a coming release's reports, which its alert and its answer share."""

from faultcast.answers.formats import about, plural
from faultcast.base.rows import Row

_TRENDS = {"rising": "They are still rising.", "level": "They are holding level.", "falling": "They are falling."}


def reports_text(row: Row) -> str:
    """Say how many reports the release has had, beside earlier ones."""
    usual = f", against {about(row['usual_lately'])} for earlier releases" if row["usual_lately"] is not None else ""
    return (
        f"It has had {plural(row['reports'], 'defect')} so far, and {row['reports_lately']:,} in the last 60 "
        f"days{usual}. "
        f"{_TRENDS[row['trend']] if row['reports_lately'] else ''}"
    ).strip()
