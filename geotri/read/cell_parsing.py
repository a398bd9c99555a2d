"""Parsing of one cell of a table, in the many ways of writing numbers, angles and gaps."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

from geotri.errors import spell
from geotri.points.column_names import UNITS
from geotri.points.series.dates import looks_like_date

_GAP_WORDS = (
    "na n/a n.a. n.a nat nan -nan null none nil nd n.d. n/d nodata missing <na> <null> (null) \\n "
    "#n/a #na #nv #value! #div/0! #ref! #num! #null! #name? - -- --- . .. ... ? * \u2013 \u2014"
)
GAPS = frozenset(["", "no data", *_GAP_WORDS.split()])

_PLAIN = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.ASCII)
_USUAL = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_WITH_UNIT = re.compile(rf"(.*\d) ?({UNITS})")
_SPELLING = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict.fromkeys("\u2019\u2018\u2032\u00b4", "'")
    | dict.fromkeys("\u201d\u201c\u2033", '"')
    | dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\x1a")
    | {chr(0xFF01 + i): chr(0x21 + i) for i in range(94)}  # full-width forms
)
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[nsew])?\ *(?P<sign>[+-])?(?P<degrees>{_PART})\ *(?P<symbol>°|d|deg)?
    (?:(?:(?<=[°dg ])|[:-])\ *(?P<minutes>{_PART})\ *['m]?
        (?:(?:(?<=['m ])|[:-])\ *(?P<seconds>{_PART})\ *(?:"|''|(?<=\d)s(?=\ *[nsew]))?)?
    )?\ *(?P<after>[nsew])?""",
    re.VERBOSE,
)
_WKT_POINT = re.compile(
    r"\s*(?:srid=\d+;)?(?:multi)?point\s*z?m?\s*(?:\([-+.,()\de\s]*\)|empty)\s*", re.IGNORECASE
)
_WKT_WITH_Z = re.compile(r"point\s*(?:z|\(+\s*[^\s,]+\s+[^\s,]+\s+[-+\d])", re.IGNORECASE)


class Number(NamedTuple):
    """A number parsed from a cell, with how it was written.

    Attributes:
        mark: The decimal mark that the spelling shows, or that `value` assumes; "" for neither.
        either_way: Whether the mark could as well separate thousands, as in 1,234.
    """

    value: float
    mark: str = ""
    either_way: bool = False
    unit: str = ""
    grouped: bool = False


class Angle(NamedTuple):
    """An angle parsed from a cell, with its hemisphere letter if it has one."""

    value: float
    hemisphere: str


def tidy(cell: object) -> str:
    """Return a cell as lower-case text, without typography or a spreadsheet's text markers."""
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = text.translate(_SPELLING)
    text = text.strip().casefold()
    if text[:1] in ("=", '"', "'"):
        return text.removeprefix("=").strip("\"'").strip()
    return text


def is_gap(cell: object, words: frozenset[str] = frozenset()) -> bool:
    text = tidy(cell)
    return text in GAPS or text in words


def advice_on_word(word: str, *, is_value: bool) -> str:
    """Say what to do about a cell that is not a number."""
    if is_value and word.casefold().rstrip(".") in ("t", "tr", "trace"):
        return f"If it is a trace of rain, add {spell('replace', repr(f'{word}=0'))}."
    advice = f"Correct it or, if it means no data, add {spell('missing', repr(word))}."
    if is_value:
        advice += f" If it stands for a number, add {spell('replace', repr(f'{word}=NUMBER'))}."
    return advice


def is_wkt_point(cell: object) -> bool:
    return isinstance(cell, str) and _WKT_POINT.fullmatch(cell) is not None


def parse_number(cell: object) -> Number | None:
    if not isinstance(cell, str):
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return Number(float(cell))
        return None
    if _USUAL.fullmatch(cell):
        return Number(float(cell), "." if "." in cell else "")
    text, unit = tidy(cell), ""
    if not text[-1:].isdigit() and (match := _WITH_UNIT.fullmatch(text)):
        text, unit = match.groups()
    if text[-1:] == "-" and text[:1].isdigit():
        text = f"-{text[:-1]}"
    if _PLAIN.fullmatch(text):
        mark = "." if "." in text else "," if "," in text else ""
        value = float(text.replace(",", ".").replace("d", "e"))
        return Number(value, mark, _EITHER_WAY.fullmatch(text) is not None, unit)
    if match := _GROUPED.fullmatch(text):
        whole, grouping, mark, fraction = match.groups()
        # Pairs of digits group lakhs (12,34,567); with anything but commas they are an angle.
        if grouping == "," or all(len(group) == 3 for group in whole.split(grouping)[1:]):
            value = float(f"{whole.replace(grouping, '')}.{fraction or 0}")
            return Number(value, mark or {".": ",", ",": "."}.get(grouping, ""), False, unit, True)
    return None


def parse_angle(cell: object) -> Angle | None:
    """Read degrees, minutes and seconds, such as 0°30'W, 12:15:00 S or N 45 30.5."""
    text = tidy(cell) if isinstance(cell, str) else ""
    if not (match := _ANGLE.fullmatch(text)):
        return None
    hemisphere = match["before"] or match["after"] or ""
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if (
        (match["before"] and match["after"])
        or (match["sign"] == "-" and hemisphere in ("n", "e"))
        or not (hemisphere or match["symbol"] or ":" in text or text.count(" ") == 2)
        or ("m" in text and text.endswith("s") and text[-2].isdigit())  # seconds, or south?
        or not all(part.isdigit() for part in written[:-1])
        or any(part > 60 for part in parts[1:])
    ):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    negative = match["sign"] == "-" or hemisphere in ("s", "w")
    return Angle(-size if negative else size, hemisphere)


@dataclass
class Profile:
    """A summary of what the first cells of a column hold.

    Attributes:
        values: The numbers and angles among them.
        marks: The decimal marks that they show beyond doubt.
        padded: Whether there are leading zeros, as in a code.
        bare: The numbers, other than 0, that have no mark at all.
        either_way: How many are like 1,234.
        formatted: How many have thousands separators or a unit.
        dates: How many of the words are dates.
        vocabulary: The first few different words.
    """

    values: list[float] = field(default_factory=list)
    words: int = 0
    angles: int = 0
    dates: int = 0
    shapes: int = 0
    shapes_with_z: bool = False
    marks: set[str] = field(default_factory=set)
    padded: bool = False
    bare: list[float] = field(default_factory=list)
    either_way: int = 0
    formatted: int = 0
    vocabulary: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, cells: Iterable[object], gap_words: frozenset[str] = frozenset()) -> "Profile":
        profile = cls()
        for cell in cells:
            if number := parse_number(cell):
                if not math.isnan(number.value):
                    profile.values.append(number.value)
                if number.mark and not number.either_way:
                    profile.marks.add(number.mark)
                elif number.value and not number.mark:
                    profile.bare.append(number.value)
                profile.formatted += bool(number.unit or number.grouped)
                profile.either_way += number.either_way
                if isinstance(cell, str) and cell[0] == "0" and cell[1:].isdigit():
                    profile.padded = True
            elif is_gap(cell, gap_words):
                continue
            elif angle := parse_angle(cell):
                profile.values.append(angle.value)
                profile.angles += 1
                profile.marks.update(mark for mark in ".," if mark in str(cell))
            else:
                profile.words += 1
                if len(profile.vocabulary) < 5:
                    profile.vocabulary.add(tidy(cell))
                profile.dates += isinstance(cell, date) or looks_like_date(str(cell).strip())
                if is_wkt_point(cell):
                    profile.shapes += 1
                    profile.shapes_with_z |= _WKT_WITH_Z.search(str(cell)) is not None
        return profile

    @property
    def numeric(self) -> bool:
        """Whether the column is mostly numbers or angles."""
        return len(self.values) >= max(self.words, 1)

    @property
    def plain(self) -> bool:
        """Whether the column is mostly numbers, rather than angles or times of day."""
        return self.numeric and 2 * self.angles <= len(self.values)

    @property
    def measures(self) -> bool:
        """Whether it is numbers, perhaps among a word or two such as "dry" or "trace"."""
        return self.plain or (bool(self.values) and not self.angles and len(self.vocabulary) <= 2)

    @property
    def looks_grouped(self) -> bool:
        """Whether it is like 640, 875, 1.022, 1.141: whole below 1000, and never other decimals."""
        small = sum(abs(value) < 1000 for value in self.bare)
        return not self.marks and self.either_way >= 2 and small == len(self.bare) >= 2

    @property
    def empty(self) -> bool:
        return not self.values and not self.words

    @property
    def exceeds_floats(self) -> bool:
        """Whether it has numbers, such as long ids, whose last digits a float would lose."""
        return any(abs(value) >= 2**53 for value in self.values)

    @property
    def wkt(self) -> bool:
        return 2 * self.shapes > self.words + len(self.values)

    @property
    def whole(self) -> bool:
        return all(value.is_integer() for value in self.values)

    @property
    def counts_up(self) -> bool:
        """Whether the numbers are all different and mostly rise by one, as ids do."""
        values = self.values
        steps = sum(b - a == 1 for a, b in pairwise(values))
        distinct = len(set(values)) == len(values) > 2
        return self.whole and distinct and 2 * steps >= len(values)
