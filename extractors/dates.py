"""Dates as trackers, mailers and spreadsheets spell them, read into naive UTC."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from faultcast.base.errors import UsageError
from faultcast.extractors.source import DateOrder

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen jän sty янв",
    "feb february februar févr février fev febrero lut фев февр",
    "mar march mär märz mrz mars marzo mrt мар",
    "apr april avr avril abr abril kwi апр",
    "may mai mayo mag mei maj май мая",
    "jun june juni juin junio giu cze июн",
    "jul july juli juil juillet julio lug lip июл",
    "aug august août ago agosto sie авг",
    "sep sept september septembre septiembre set wrz сен сент",
    "oct october okt oktober octobre octubre ott out paź окт",
    "nov november novembre noviembre lis ноя нояб",
    "dec december dez dezember déc décembre dic diciembre gru дек",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLER = frozenset(
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "
    "mo di mi do fr sa so st nd rd th at of de t dst".split()
)
# Hours east of UTC. Abbreviations with several common meanings (IST) are left to the source's zone;
# CST and BST have their American and British ones, as in mail.
_ZONES = {
    "z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "met": 1, "mez": 1,
    "cest": 2, "mest": 2, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "msd": 4, "hkt": 8, "sgt": 8, "jst": 9,
    "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "adt": -3, "est": -5, "edt": -4, "cst": -6,
    "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10,
}  # fmt: skip
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?)?"
    r"(?:\s*(?:gmt|utc)?\s*([+-])(\d\d?):?(\d\d)?(?!\d))?(?:\s*\([^)]*\))?"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EPOCH, _AWARE_EPOCH = datetime(1970, 1, 1), datetime(1970, 1, 1, tzinfo=UTC)
_MAX_LENGTH = 100
_MAX_CACHED = 200_000

Numbers = tuple[str, str, str]


class DateReader:
    """Reads one source's dates. An unreadable one raises ValueError.

    The first time that the order of day and month matters, and `order` does not give it, all of
    `all_dates()` is searched for dates that settle it. If only custom does, `assumed_for` is such a date.
    """

    def __init__(
        self,
        zone: str = "UTC",
        order: DateOrder | None = None,
        pattern: str | None = None,
        all_dates: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self._zone: tzinfo | None = None if zone == "UTC" else ZoneInfo(zone)
        self._order = order
        self._pattern = pattern
        self._all_dates = all_dates
        self.assumed_for: str | None = None
        self._order_mattered = False
        self._days: dict[str, date] = {}
        self._clocks: dict[str, time] = {}

    def instant(self, text: str, zone_of: str = "") -> datetime:
        """Parse a date and time into naive UTC.

        If neither it nor the source names a zone, it is in that of the date `zone_of`, if that has one.
        """
        moment = self._parse(text)
        if zone_of and moment.tzinfo is None and self._zone is None:
            with suppress(ValueError):
                moment = moment.replace(tzinfo=self._parse(zone_of).tzinfo)
        if moment.tzinfo is None:
            if self._zone is None:
                return moment
            moment = moment.replace(tzinfo=self._zone)
        elif self._zone and moment.tzname() == moment.replace(tzinfo=self._zone).tzname():
            # An abbreviation means what it does in the source's own zone: CST is also China's.
            moment = moment.replace(tzinfo=self._zone)
        try:
            # The same as astimezone(UTC).replace(tzinfo=None), in a fifth of the time.
            return _EPOCH + (moment - _AWARE_EPOCH)
        except OverflowError:
            raise ValueError(f"{text!r} is not a date") from None

    def day(self, text: str) -> date:
        """Parse a date into its day in UTC.

        A bare date stays as written, whatever the source's zone.
        """
        return (self.instant(text) if ":" in text else self._parse(text)).date()

    def describe(self) -> str:
        """Say in which order the dates read so far have their day and month."""
        if not self._order_mattered:
            return "dates are unambiguous"
        first = {"d": "day", "m": "month", "y": "year"}[str(self._order)[0]]
        return f"dates are read {first} first ({self._order}; --date-order changes that)"

    def _parse(self, text: str) -> datetime:
        if self._pattern:
            with suppress(ValueError):
                return datetime.strptime(text, self._pattern)
        try:
            if text[4:5] == "-" == text[7:8]:
                try:
                    return datetime.fromisoformat(text)
                except ValueError:
                    pass
            day, _, clock = text.partition(" ")
            if day in self._days and clock in self._clocks:
                return datetime.combine(self._days[day], self._clocks[clock])
            moment = _from_number(text) if _NUMBER.fullmatch(text) else self._from_words(text)
            # Most exports write a day, a space and a time. Each half recurs, and need be worked out only once.
            is_split = _CLOCK.fullmatch(clock.lower()) and ":" not in day and not _tokens(day.lower())[2]
            if is_split and len(self._clocks) < _MAX_CACHED:
                self._days[day], self._clocks[clock] = moment.date(), moment.timetz()
            return moment
        except (ValueError, OverflowError):
            raise ValueError(f"{text[:_MAX_LENGTH]!r} is not a date") from None

    def _from_words(self, text: str) -> datetime:
        rest, clock = _split_clock(text)
        numbers, month, zone = _tokens(rest)
        if month:
            first, second = numbers
            day, year = (second, first) if len(first) == 4 else (first, second)
            found = date(_year(year), month, int(day))
        else:
            a, b, c = numbers
            if len(a) != 4 and self._order is None:
                self._order, self.assumed_for = _infer_order([text, *self._all_dates()])
            self._order_mattered |= len(a) != 4
            found = _in_order((a, b, c), "ymd" if len(a) == 4 else self._order)
        return datetime.combine(found, clock, clock.tzinfo or zone)


def month_named(name: str) -> int | None:
    """Return the number of the month that a word names, in any language that is known."""
    return _MONTHS.get(name.casefold())


def _from_number(text: str) -> datetime:
    whole = re.split("[.,]", text)[0]
    value = float(text.replace(",", "."))
    match len(whole):
        case 5:
            return _EXCEL_EPOCH + timedelta(seconds=round(value * 86_400))
        case 8 | 14:
            return datetime.strptime(whole.ljust(14, "0"), "%Y%m%d%H%M%S")
        case 9 | 10:
            return datetime.fromtimestamp(value, UTC)
        case 12 if whole.startswith(("19", "20")):
            # As milliseconds these would all fall in 1976.
            return datetime.strptime(whole, "%Y%m%d%H%M")
        case 12 | 13:
            return datetime.fromtimestamp(value / 1000, UTC)
    raise ValueError


def _split_clock(text: str) -> tuple[str, time]:
    if len(text) > _MAX_LENGTH:
        raise ValueError
    text = text.lower()
    if not (found := _CLOCK.search(text)):
        return text, time()
    hour, minute, second, half, sign, zone_hours, zone_minutes = found.groups()
    hours = int(hour)
    if half and hours <= 12:
        hours = hours % 12 + (12 if half == "p" else 0)
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    zone = timezone(-offset if sign == "-" else offset) if sign else None
    clock = time(hours, int(minute), min(int(second or 0), 59), tzinfo=zone)
    return f"{text[: found.start()]} {text[found.end() :]}", clock


@lru_cache(maxsize=65_536)
def _tokens(text: str) -> tuple[tuple[str, ...], int | None, tzinfo | None]:
    """Return a date's numbers, and its month and zone where it names them."""
    numbers, month, zone = [], None, None
    for token in _TOKEN.findall(text):
        if token.isdecimal():
            numbers.append(token)
        elif token in _MONTHS and month is None:
            month = _MONTHS[token]
        elif token in _ZONES:
            zone = timezone(timedelta(hours=_ZONES[token]), token.upper())
        elif token == "dst" and zone:
            zone = timezone(zone.utcoffset(None) + timedelta(hours=1))
        elif token not in _FILLER and not re.fullmatch("[a-z]{1,3}t", token):
            raise ValueError
    return tuple(numbers), month, zone


def _year(text: str) -> int:
    if len(text) == 2:
        return int(text) + (1900 if int(text) >= 70 else 2000)
    if len(text) != 4:
        raise ValueError
    return int(text)


def _in_order(numbers: Numbers, order: DateOrder | None) -> date:
    part = dict(zip(order or "", numbers, strict=True))
    return date(_year(part["y"]), int(part["m"]), int(part["d"]))


def _infer_order(texts: Iterable[str]) -> tuple[DateOrder, str | None]:
    """Return the order that fits these dates, with an example if it is only the custom. Raises if it is in doubt."""
    examples: dict[Numbers, str] = {}
    for text in texts:
        with suppress(ValueError):
            (a, b, c), month, _ = _tokens(_split_clock(text.strip())[0])
            if month is None and len(a) != 4:
                examples.setdefault((a, b, c), text)
    orders: list[DateOrder] = ["dmy", "mdy"]
    if all(re.match(r"\s*\d\d-\d\d-\d\d\b", text) for text in examples.values()):
        orders.append("ymd")
    readings = {order: _readings(examples, order) for order in orders}
    best, *others = sorted(orders, key=lambda order: -len(readings[order]))
    assumed_for = None
    for rival in others:
        ours, theirs = readings[best], readings[rival]
        only_ours, only_theirs = sorted(ours.keys() - theirs.keys()), sorted(theirs.keys() - ours.keys())
        # A rare mistyped date becomes a reject; more than that means that the file mixes two orders.
        if 10 * len(only_theirs) > len(only_ours):
            first, second = examples[only_ours[0]], examples[only_theirs[0]]
            raise UsageError(f"day and month come in both orders, as in {first!r} and {second!r}. {_REMEDY}")
        differing = [examples[numbers] for numbers in ours if ours[numbers] != theirs.get(numbers)]
        # Nobody writes the month first with dots.
        if differing and not only_ours:
            assumed_for = differing[0]
            if not re.match(r"\s*\d+\. ?\d+\.", assumed_for):
                raise UsageError(f"day and month are ambiguous in {differing[0]!r}, and no date settles it. {_REMEDY}")
    if best != "ymd" and _may_be_year_first(examples, readings[best]):
        raise UsageError(f"the year may come first in {next(iter(examples.values()))!r}. {_REMEDY}")
    return best, assumed_for


def _may_be_year_first(examples: Iterable[Numbers], usual: dict[Numbers, date]) -> bool:
    """Say whether dates such as 23/01/15 lie closer together, or out of the future, when read from the year."""
    rival, today = _readings(examples, "ymd"), datetime.now(UTC).date()
    if not usual or len(rival) < len(usual) or max(rival.values()) > today or min(int(a) for a, _, _ in rival) <= 12:
        return False
    usual_span, rival_span = (max(days.values()) - min(days.values()) for days in (usual, rival))
    return rival_span < usual_span or max(usual.values()) > today


_REMEDY = 'Set date_order = "dmy", "mdy" or "ymd" for this source in the project file, or give `add` --date-order.'


def _readings(examples: Iterable[Numbers], order: DateOrder) -> dict[Numbers, date]:
    readings = {}
    for numbers in examples:
        with suppress(ValueError):
            readings[numbers] = _in_order(numbers, order)
    return readings
