"""Dates and times of day in cells, in the forms that can be read in only one way."""

import re
from datetime import date, datetime, time
from functools import lru_cache

_CLOCK = r"(?P<hour>\d\d?):(?P<rest>\d\d(?::\d\d(?:\.\d+)?)?)"
_AFTER_DAY = rf"(?:[T ]\s*{_CLOCK}\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
_DATES = (
    re.compile(rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_AFTER_DAY}"),
    re.compile(rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{{4}}){_AFTER_DAY}"),
)
_TIME_OF_DAY = re.compile(_CLOCK)
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?[/-]\d\d?[/-]\d{4}\b")


@lru_cache(maxsize=1 << 14)
def parse_moment(text: str) -> datetime | time | None:
    """Read 2020-03-01, 2020/03/01 or 1.3.2020, perhaps with a time, or a time of day alone."""
    try:
        if match := _TIME_OF_DAY.fullmatch(text):
            return time.fromisoformat(f"{match['hour']:0>2}:{match['rest']}")
        if match := _DATES[0].fullmatch(text) or _DATES[1].fullmatch(text):
            day = f"{match['year']}-{match['month']:0>2}-{match['day']:0>2}"
            clock = f"{match['hour'] or 0:0>2}:{match['rest'] or '00'}"
            zone = (match["zone"] or "").replace("UTC", "Z")
            return datetime.fromisoformat(f"{day} {clock}{zone}")
    except ValueError:
        pass
    return None


def is_ambiguous_date(text: str) -> bool:
    """Whether a text is like 01/03/2020, which may be in March or in January."""
    return _DAY_OR_MONTH_FIRST.match(text) is not None


def looks_like_date(text: str) -> bool:
    return is_ambiguous_date(text) or isinstance(parse_moment(text.upper()), datetime)


def date_text(moment: date, *, with_time: bool) -> str:
    """Write a date as ISO 8601 does, with a space before any time."""
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return moment.isoformat(" ") if with_time else moment.date().isoformat()
