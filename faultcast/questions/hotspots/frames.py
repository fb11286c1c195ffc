"""The DataFrame of `faultcast.hotspots`."""

from faultcast.answers.frame_query import LATEST, FrameQuery

_RANKING = f"FROM module_risk WHERE {LATEST} AND model = 'combined' ORDER BY rank"

FRAMES = {"hotspots": {"modules": FrameQuery(_RANKING, needs_code=True)}}
