"""The DataFrame of `faultcast.metrics`."""

from faultcast.answers.frame_query import FrameQuery

FRAMES = {"metrics": {"metrics": FrameQuery("FROM release_metrics ORDER BY release, family, metric", needs_code=True)}}
