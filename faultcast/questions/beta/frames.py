"""The DataFrames of `faultcast.beta`."""

from faultcast.answers.frame_query import LATEST, FrameQuery

FRAMES = {
    "beta": {
        "metrics": FrameQuery("FROM beta_metrics ORDER BY version, window_days"),
        "comparisons": FrameQuery("FROM beta_comparisons ORDER BY metric, version"),
        "forecasts": FrameQuery(f"FROM beta_forecasts WHERE {LATEST} ORDER BY model, horizon_months"),
    }
}
