"""Joins each day's alerts into episodes, which run from the day that an alert began to the day that it ended."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from faultcast.base.clock import utc_now
from faultcast.base.rows import Row


def episodes(days: Sequence[Row], checks: Collection[date], as_of: date | None = None) -> list[Row]:
    """Join an alert's rows at successive checks into one, which has the first's beginning and the last's figures.

    Those that hold at `as_of`, by default the last check, are open. The data may have gone back since a later check was
    made; the alerts that began after `as_of` are then kept, and end with the last check.
    """
    last = max(checks, default=date.min)
    as_of = as_of or last
    found = _joined(days, sorted({day for day in checks if day <= as_of}))
    known = {(*_key(alert), alert["began_on"]) for alert in found}
    for alert in _joined(days, sorted(set(checks))) if last > as_of else ():
        if (*_key(alert), alert["began_on"]) not in known:
            found.append(alert if alert.get("ended_on") else _ended(alert, last))
    return [{name: value for name, value in alert.items() if name != "as_of"} for alert in found]


def ended_since(days: Sequence[Row], checks: Collection[date], as_of: date, holding: Sequence[Row]) -> Iterator[Row]:
    """Yield the ended alerts that would be lost if `holding` alone replaced the rows of an earlier run on this as_of.

    They are those that hold no more, and those which that run saw end, and which have now begun again.
    """
    keys, earlier = set(map(_key, holding)), [row for row in days if row["as_of"] == as_of]
    if as_of in checks:
        day_before = max((day for day in checks if day < as_of), default=None)
        begun_again = keys - set(map(_key, earlier))
        held = (row for row in days if row["as_of"] == day_before and not row["ended_on"])
        yield from (_ended(row, as_of) for row in held if _key(row) in begun_again)
    for row in earlier:
        if row["ended_on"]:
            yield row
        elif _key(row) not in keys:
            # A source fails and recovers by the calendar, however old its last report is.
            yield _ended(row, utc_now().date() if row["kind"] == "source" else row["as_of"])


def _joined(days: Sequence[Row], checks: Sequence[date]) -> list[Row]:
    by_date: defaultdict[date, list[Row]] = defaultdict(list)
    for row in days:
        by_date[row["as_of"]].append(row)
    ended: list[Row] = []
    holding: dict[tuple[object, ...], Row] = {}
    for as_of in checks:
        for row in sorted(by_date[as_of], key=lambda row: row["began_on"]):
            if row.get("ended_on"):
                ended.append(row | {"began_on": holding.pop(_key(row), row)["began_on"]})
        now = {_key(row): row for row in by_date[as_of] if not row.get("ended_on")}
        ended += [_ended(alert, as_of) for key, alert in holding.items() if key not in now]
        holding = {key: row | {"began_on": holding.get(key, row)["began_on"]} for key, row in now.items()}
    return [*ended, *holding.values()]


def _ended(alert: Row, day: date) -> Row:
    return alert | {"ended_on": max(day, alert["began_on"])}


def _key(alert: Row) -> tuple[object, ...]:
    return alert["kind"], alert["release"], alert["subject"]
