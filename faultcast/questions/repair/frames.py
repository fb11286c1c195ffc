"""The DataFrames of `faultcast.repair`."""

from faultcast.answers.frame_query import LATEST, FrameQuery

FRAMES = {
    "repair": {
        "fits": FrameQuery("FROM repair_fits ORDER BY sliced_by, slice, method, aic"),
        "open": FrameQuery("FROM open_defects ORDER BY age_days DESC, issue_id"),
        "backlog": FrameQuery(f"FROM backlog_forecasts WHERE {LATEST} ORDER BY month_end"),
    }
}
