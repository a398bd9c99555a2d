"""Dates as people write them. The whole column decides what one cell alone cannot."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.errors import InputError, spell
from geotri.log import note
from geotri.points.steps import Times

Refusal = Callable[[int, str], InputError]  # from a cell's place and a problem

_MONTHS = [
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?"
)
_WITH_CLOCK = re.compile(rf"(.*?)(?:t|,? |_)({_CLOCK.pattern})")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?")
_COMPACT = re.compile(r"([12]\d{3})(?:(\d\d)(?:(\d\d)(?:[t _]?(\d\d)(?:(\d\d)(\d\d)?)?z?)?)?)?")
# No country writes the month first with full stops, but some begin with a short year.
_DAY_FIRST = re.compile(r"\d\d?\. ?\d\d?\. ?\d{4}")
_SERIAL = re.compile(r"\d{1,5}(?:[.,]\d+)?")
_SERIAL_ZERO = datetime(1899, 12, 30)  # as spreadsheets count, from March 1900 on
_LONGEST_DATE = 60  # characters
_UNITS = ("Y", "M", "D", "m", "s")


class _Written(NamedTuple):
    """A date's numbers as written, the orders that they may be in, and the time of day.

    An order has a letter for each number. `offset` is that from UTC, if the cell states one.
    """

    numbers: tuple[int, ...]
    orders: tuple[str, ...]
    clock: timedelta = timedelta()
    offset: timedelta | None = None
    microseconds: int = 0

    def moment(self, order: str | None) -> datetime:
        """Return the time, or raise ValueError if there is no such day. `order` settles a doubt."""
        own = order if order in self.orders else self.orders[0]
        parts = {"m": 1, "d": 1} | dict(zip(own, self.numbers, strict=True))
        if parts["y"] < 100:
            this_year = date.today().year
            parts["y"] = this_year - (this_year - parts["y"]) % 100
        return datetime(parts["y"], parts["m"], parts["d"]) + self.clock


class Stamps(NamedTuple):
    """The times of a column.

    Attributes:
        wall: The times as written, in the coarsest unit that holds them.
        offsets: The seconds by which each is ahead of UTC, if the column states any.
        end_days: Whether any is 24:00, as gauges that add up the time before have it.
    """

    wall: Times
    offsets: NDArray[np.int64] | None = None
    end_days: bool = False

    def taken(self, places: NDArray[np.intp]) -> "Stamps":
        offsets = None if self.offsets is None else self.offsets[places]
        return Stamps(self.wall[places], offsets, self.end_days)


def parse_dates(cells: Sequence[object], order: str | None, refusal: Refusal) -> Times:
    """Return the times of a column's cells. Times of day that state their zone come in UTC."""
    wall, offsets, _ = parse_stamps(cells, order, refusal)
    if offsets is None or unit_of(wall) in "YMD":
        return wall
    return in_coarsest_unit(wall - offsets.astype("timedelta64[s]"), "m")


def parse_stamps(cells: Sequence[object], order: str | None, refusal: Refusal) -> Stamps:
    """Read a column's cells. A tuple holds those of several columns, such as a date and an hour."""
    days, clocks = zip(*map(_day_and_clock, cells), strict=True)
    are_serial = all(map(_SERIAL.fullmatch, days)) and any(
        re.match(r"\d{5}", each) for each in days
    )
    has_minutes = any(re.match(r"\d{3}|2[5-9]|[3-9]\d", each) for each in clocks)
    texts = [f"{day} {clock}".strip() for day, clock in zip(days, clocks, strict=True)]
    written: list[_Written] = []
    for place, (text, day, clock) in enumerate(zip(texts, days, clocks, strict=True)):
        found = _from_serial(day) if are_serial else _from_text(day)
        if clock:
            found = _with_clock(found, _spelled_clock(clock, has_minutes=has_minutes))
        if found is None:
            raise refusal(place, f"{text[:40]!r} is not a date. Write it as in 2020-01-31.")
        if written and len(found.numbers) != len(written[0].numbers):  # such as a year's total
            raise refusal(
                place,
                f"{text!r} and {texts[0]!r} are periods of different lengths. Keep one kind with "
                f"{spell('where')}.",
            )
        written.append(found)
    order = order or _detect_order(written, texts, refusal)
    moments = []
    for place, each in enumerate(written):
        try:
            moments.append(each.moment(order))
        except (ValueError, OverflowError):
            as_read = f" in the order {order}" if len(each.orders) > 1 else ""
            raise refusal(place, f"there is no date {texts[place]!r}{as_read}.") from None
    times = np.array(moments, "datetime64[s]")
    times = in_coarsest_unit(times, _UNITS[len(written[0].numbers) - 1])
    if are_serial:
        note(
            "spreadsheet dates",
            f"Read {texts[0]} as the spreadsheet date {times[0]}, and the like.",
        )
    short = next((k for k, each in enumerate(written) if max(each.numbers) < 100), None)
    if short is not None:
        note(
            "short years",
            f"Read {texts[short]} as {times[short]}: a short year is never a future one.",
        )
    offsets = None
    if any(each.offset is not None for each in written):
        offsets = np.array([each.offset or 0 for each in written], "timedelta64[s]").astype("i8")
    return Stamps(times, offsets, any(each.clock == timedelta(1) for each in written))


def day_of_year(year: object, day: object) -> str:
    """Write a day that is counted from 1 January as a date. One that is none stays as it is."""
    text = f"{_text(year)} day {_text(day)}"
    if not (match := re.fullmatch(r"([12]\d{3}) day (\d{1,3})", text)):
        return text
    found = date(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
    return found.isoformat() if found.year == int(match[1]) else text


def month_of(word: str) -> int | None:
    """Return the number of the one month whose name starts so."""
    fitting = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word.casefold()) for name in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else None


def is_period(text: str) -> bool:
    """Tell whether a text is a year, a month or a day, perhaps with a time."""
    return len(text) <= _LONGEST_DATE and _from_text(_text(text)) is not None


@lru_cache(maxsize=1 << 14)
def parse_moment(text: str) -> datetime | time | None:
    """Read one cell alone: a date that can mean only one day, or a time of day. Else give None."""
    try:
        if _TIME_OF_DAY.fullmatch(text):
            return time.fromisoformat(text if text[2] == ":" else f"0{text}")
        written = _full_date(text)
        if written is None or (len(written.orders) > 1 and not _DAY_FIRST.match(text)):
            return None
        moment = written.moment(None).replace(microsecond=written.microseconds)
        return moment if written.offset is None else moment.replace(tzinfo=timezone(written.offset))
    except (ValueError, OverflowError):
        return None


def looks_like_date(text: str) -> bool:
    """Tell whether a text is a date, even one like 01/03/2020 that may be in March or January."""
    return _full_date(text) is not None


def _full_date(text: str) -> _Written | None:
    """Read a day with its year in full. With no column to vouch for it, less may be an id."""
    is_long_number = text.isdigit() and len(text) > 8
    if len(text) > _LONGEST_DATE or is_long_number or not re.search(r"\d{4}", text):
        return None
    written = _from_text(_text(text))
    return written if written and len(written.numbers) == 3 else None


def in_coarsest_unit(times: Times, coarsest: str) -> Times:
    for unit in _UNITS[_UNITS.index(coarsest) :]:
        if ((rounded := times.astype(f"datetime64[{unit}]")) == times).all():
            break
    return rounded


def unit_of(times: Times) -> str:
    return np.datetime_data(times.dtype)[0]


def _text(cell: object) -> str:
    """Typed dates print in ISO form. A sheet holds 20200131 as a float."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, float) and cell < 10_000:  # 2020.1 may be January, October or a fraction
        return f"{cell:.4f}"
    if isinstance(cell, timedelta):  # as a sheet holds 24:00
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime):  # spreadsheets leave times a trifle early
        cell = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
    return " ".join(str(cell).strip().lstrip("=").strip("\"'").casefold().split())


def _from_serial(text: str) -> _Written:
    days, seconds = divmod(round(float(text.replace(",", ".")) * 86_400), 86_400)
    day = _SERIAL_ZERO + timedelta(days)
    return _Written((day.year, day.month, day.day), ("ymd",), timedelta(seconds=seconds))


def _from_text(text: str) -> _Written | None:
    if match := _COMPACT.fullmatch(text):
        numbers = [int(each) for each in match.groups() if each]
        return _at(_in_iso_order(numbers[:3]), *numbers[3:])
    if not (match := _WITH_CLOCK.fullmatch(text)):
        return _calendar_date(text.removesuffix("z"))
    return _with_clock(_from_text(match[1]), match[2])


def _day_and_clock(cell: object) -> tuple[str, str]:
    """Divide the cells of several columns into the date, and what follows it."""
    if not isinstance(cell, tuple):
        return _text(cell), ""
    parts = [_text(each).removesuffix(" 00:00:00") for each in cell]
    for size in (1, 2):
        day = " ".join(parts[:size])
        found = _from_serial(day) if re.fullmatch(r"\d{5}", day) else _from_text(day)
        if found and len(found.numbers) == 3:
            return day, " ".join(parts[size:])
    return " ".join(parts[:3]), " ".join(parts[3:])


def _spelled_clock(text: str, *, has_minutes: bool) -> str:
    """Write "6", "6 30" or "0630 utc" with colons. The column tells whether 15 is 00:15."""
    if not (match := re.fullmatch(r"(\d{1,6})((?: \d\d?){0,2})h?( ?[a-z+-].*)?", text)):
        return text
    first, *rest = (match[1] + match[2]).split()
    if has_minutes and not rest:
        first, *rest = re.findall(r"\d\d", first.zfill(4 if len(first) <= 4 else 6))
    return ":".join([first, *(each.zfill(2) for each in rest or ["0"])]) + (match[3] or "")


def _with_clock(day: _Written | None, clock: str) -> _Written | None:
    if not (match := _CLOCK.fullmatch(clock)):
        return None
    hour, minute, second, fraction, half, utc, sign, *zone = match.groups()
    if half and not 1 <= int(hour) <= 12:
        return None
    hour = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    found = _at(day, hour, int(minute), int(second or 0))
    if found and (utc or sign):
        offset = timedelta(hours=int(zone[0] or 0), minutes=int(zone[1] or 0))
        found = found._replace(offset=-offset if sign == "-" else offset)
    return found and found._replace(microseconds=int((fraction or "")[:6].ljust(6, "0")))


def _at(day: _Written | None, hour: int = 0, minute: int = 0, second: int = 0) -> _Written | None:
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if day is None or max(minute, second) > 59 or clock > timedelta(1):
        return None
    return day._replace(clock=clock)


def _in_iso_order(numbers: Sequence[int]) -> _Written:
    return _Written(tuple(numbers), ("ymd"[: len(numbers)],))


@lru_cache(maxsize=1 << 10)  # the hours of a day share it
def _calendar_date(text: str) -> _Written | None:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if not re.fullmatch(r"[\w\s./,-]+", text) or re.fullmatch(r"\d{4}[.,]\d", text):
        return None
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub("[年月日]", " ", text))
    if words := [part for part in parts if not part.isdecimal()]:
        return _with_month_name(parts, words[0]) if len(words) == 1 else None
    sizes, numbers = [max(len(part), 2) for part in parts], tuple(map(int, parts))
    if sizes[:1] == [4] and set(sizes[1:]) == {2} and len(sizes) <= 6:
        return _at(_in_iso_order(numbers[:3]), *numbers[3:])
    orders = {(2, 4): ("my",), (2, 2, 4): ("dmy", "mdy"), (2, 2, 2): ("dmy", "mdy", "ymd")}
    return _Written(numbers, orders[(*sizes,)]) if (*sizes,) in orders else None


def _with_month_name(parts: list[str], word: str) -> _Written | None:
    month, others = month_of(word), [part for part in parts if part != word]
    if month is None or len(others) not in (1, 2):
        return None
    year, *day = others if len(others[0]) == 4 else others[::-1]
    return _in_iso_order([int(year), month, *map(int, day)]) if len(year) in (2, 4) else None


def _detect_order(written: list[_Written], texts: list[str], refusal: Refusal) -> str | None:
    """Find the one order in which every date of the column exists."""
    doubtful = [place for place, each in enumerate(written) if len(each.orders) > 1]
    if not doubtful:
        return None
    readings: dict[str, list[datetime]] = {}
    offered = min((written[place].orders for place in doubtful), key=len)
    for order in offered:
        readings[order] = []
        for place in doubtful:
            try:
                readings[order].append(written[place].moment(order))
            except ValueError:
                break
    fitting = [order for order in offered if len(readings[order]) == len(doubtful)]
    if not fitting:  # the order that lasts longest shows the date that is wrong
        return max(offered, key=lambda order: len(readings[order]))
    first, *rivals = fitting
    for rival in rivals:
        for place, one, other in zip(doubtful, readings[first], readings[rival], strict=True):
            if one == other:
                continue
            if first == "dmy" and all(_DAY_FIRST.match(texts[k]) for k in doubtful):
                note(
                    "day first",
                    f"Read {texts[place]} day first; {spell('date_order')} changes that.",
                )
                return first
            choices = " or ".join(spell("date_order", order) for order in fitting)
            raise refusal(
                place,
                f"{texts[place]!r} may be {one.date()} or {other.date()}, and the other dates do "
                f"not show which. Add {choices}.",
            )
    return first
