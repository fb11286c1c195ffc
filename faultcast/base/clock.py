"""The present time, as the lake stores it."""

from datetime import UTC, datetime


def utc_now() -> datetime:
    """Return the time in UTC, with no zone and in whole seconds."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
