"""Dates and times of day in cells, in the forms that can be read in only one way."""

import re
from datetime import date, datetime, time
from functools import lru_cache

_CLOCK = r"(?P<hour>\d\d?):(?P<rest>\d\d(?::\d\d(?:\.\d+)?)?)"
_AFTER_DAY = rf"(?:[T ]\s*{_CLOCK}\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?i:(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?)"
_DATES = (
    re.compile(rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_AFTER_DAY}"),
    re.compile(rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{{4}}){_AFTER_DAY}"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _AFTER_DAY),
    re.compile(rf"(?P<day>\d\d?)\.?[- ]?{_MONTH}[- ]?(?P<year>\d{{4}}){_AFTER_DAY}"),
    re.compile(rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}}){_AFTER_DAY}"),
)
_TIME_OF_DAY = re.compile(_CLOCK)
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?[/-]\d\d?[/-]\d{4}\b")


@lru_cache(maxsize=1 << 14)
def parse_moment(text: str) -> datetime | time | None:
    """Read 2020-03-01, 1.3.2020, 1 Mar 2020 and the like, perhaps with a time; or a time."""
    try:
        if match := _TIME_OF_DAY.fullmatch(text):
            return time.fromisoformat(f"{match['hour']:0>2}:{match['rest']}")
        if match := next(filter(None, (form.fullmatch(text) for form in _DATES)), None):
            written = match["month"].lower()
            month = _MONTHS.index(written) + 1 if written.isalpha() else written
            day = f"{match['year']}-{month:0>2}-{match['day']:0>2}"
            clock = f"{match['hour'] or 0:0>2}:{match['rest'] or '00'}"
            zone = (match["zone"] or "").replace("UTC", "Z")
            return datetime.fromisoformat(f"{day} {clock}{zone}")
    except ValueError:
        pass
    return None


def is_period(text: str) -> bool:
    """Tell whether a text is a year or a month, such as 2020-03."""
    return bool(_YEAR_OR_MONTH.fullmatch(text))


def first_day(text: str) -> str:
    """Turn a year or a month into its first day. Other texts stay as they are."""
    return f"{text}-01-01"[:10] if is_period(text) else text


def has_no_order(text: str) -> bool:
    """Tell whether a text has digits, but sorts among dates neither as a date nor as text."""
    starts_with_year = re.match(r"\d{4}(-|$)", text)
    return not (parse_moment(text) or starts_with_year) and any(map(str.isdigit, text))


def looks_like_date(text: str) -> bool:
    """Tell whether a text is a date, even one like 01/03/2020 that may be in March or January."""
    return bool(_DAY_OR_MONTH_FIRST.match(text)) or isinstance(parse_moment(text), datetime)


def date_text(moment: date, *, with_time: bool) -> str:
    """Write a date as ISO 8601 does, with a space before any time."""
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return moment.isoformat(" ") if with_time else moment.date().isoformat()
