"""Judges a track record. This is the only rule by which a forecast is called poor."""

from collections.abc import Sequence

from faultcast.base.rows import Row

# The share of outcomes that an 80% band must have held.
MIN_COVERAGE = 0.6
MIN_FORECASTS = 3


def has_narrow_bands(forecasts: int, inside: int | None) -> bool:
    """Say whether a band has held too seldom."""
    return inside is not None and inside < MIN_COVERAGE * forecasts


def track_record(
    subject: str,
    model: str,
    forecasts: int,
    inside: int | None = None,
    faults: Sequence[str] = (),
    min_forecasts: int = MIN_FORECASTS,
) -> Row:
    """Return a row of track_records. `faults` are what the job itself has found wrong, besides the bands."""
    found = dict.fromkeys([*faults, "narrow_bands"] if has_narrow_bands(forecasts, inside) else faults)
    if not forecasts:
        verdict = "untested"
    elif forecasts < min_forecasts:
        verdict = "too_few"
    else:
        verdict = "poor" if found else "fair"
    names = {"subject": subject, "model": model, "is_headline": False}
    return names | {"forecasts": forecasts, "inside": inside, "verdict": verdict, "faults": "|".join(found) or None}
