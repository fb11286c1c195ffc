"""Dates that a user gives on the command line or from Python."""

from datetime import date, datetime

from faultcast.base.clock import utc_now
from faultcast.base.errors import UsageError


def as_day(given: date | str) -> date:
    """Return a date, or parse one written as YYYY-MM-DD. Raises UsageError."""
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise UsageError(f"{given!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not 1970 <= day.year < 2200:
        raise UsageError(f"{day} is not between 1970 and 2199.")
    return day


def not_in_future(day: date, option: str) -> date:
    """Return the day itself. Raises UsageError if it has not begun yet."""
    if day > (today := utc_now().date()):
        raise UsageError(f"{option} {day} is in the future: today is {today}, in UTC. Nothing was changed.")
    return day
