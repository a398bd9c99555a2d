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

Times = NDArray[np.datetime64]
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
    r"(.*?)(?:t|,? |_)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?"
)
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
        start = datetime(parts["y"], parts["m"], parts["d"])
        return start + self.clock - (self.offset or timedelta())


def parse_dates(cells: Sequence[object], order: str | None, refusal: Refusal) -> Times:
    """Return the times of a column's cells, in the coarsest unit that holds them as written."""
    texts = [_text(cell) for cell in cells]
    are_serial = all(map(_SERIAL.fullmatch, texts)) and any(
        re.match(r"\d{5}", each) for each in texts
    )
    written: list[_Written] = []
    for place, text in enumerate(texts):
        found = _from_serial(text) if are_serial else _from_text(text)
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
    times = _in_coarsest_unit(times, _UNITS[len(written[0].numbers) - 1])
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
    if any(each.offset for each in written):
        note("time zones", "Converted the times to UTC.")
    return times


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
        if written.offset is None:
            return moment
        return (moment + written.offset).replace(tzinfo=timezone(written.offset))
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


def _in_coarsest_unit(times: Times, coarsest: str) -> Times:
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
    if not (match := _CLOCK.fullmatch(text)):
        return _calendar_date(text.removesuffix("z"))
    day, hour, minute, second, fraction, half, utc, sign, *zone = match.groups()
    if half and not 1 <= int(hour) <= 12:
        return None
    hour = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    found = _at(_from_text(day), hour, int(minute), int(second or 0))
    if found and (utc or sign):
        offset = timedelta(hours=int(zone[0] or 0), minutes=int(zone[1] or 0))
        found = found._replace(offset=-offset if sign == "-" else offset)
    return found and found._replace(microseconds=int((fraction or "")[:6].ljust(6, "0")))


def _at(day: _Written | None, hour: int = 0, minute: int = 0, second: int = 0) -> _Written | None:
    """24:00 ends a day, as gauges that add up the hour before have it."""
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if day is None or max(minute, second) > 59 or clock > timedelta(1):
        return None
    return day._replace(clock=clock)


def _in_iso_order(numbers: Sequence[int]) -> _Written:
    return _Written(tuple(numbers), ("ymd"[: len(numbers)],))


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
    fitting = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    others = [part for part in parts if part != word]
    if len(fitting) != 1 or len(others) not in (1, 2):
        return None
    year, *day = others if len(others[0]) == 4 else others[::-1]
    return _in_iso_order([int(year), fitting[0], *map(int, day)]) if len(year) in (2, 4) else None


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
