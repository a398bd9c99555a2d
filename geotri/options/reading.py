"""The options that say how points are read."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from geotri.errors import OptionError, spell
from geotri.options.declaration import as_in, listed, option
from geotri.options.output import RasterFileOptions
from geotri.options.refusals import AcceptOptions

NOISE_CLASSES = (7, 18)
Names = str | int | Iterable[str | int] | None
Missing = float | str | Iterable[float | str] | None
Replace = str | Iterable[str] | Mapping[Any, float] | None
Conditions = str | Iterable[str] | None
Classes = tuple[int, ...] | Literal["all"] | None

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_LETTERS = {"P": "point", "N": "northing", "E": "easting", "D": "description"}
_LETTERS |= {"X": "x", "Y": "y", "Z": "z", "H": "z", "_": "", "-": ""}


def split_missing(missing: Missing) -> tuple[list[float], frozenset[str]]:
    """Sort the values that mean no data into numbers and case-folded words."""
    numbers, words = [], set()
    for item in listed(missing):
        text = str(item).strip()
        try:
            numbers.append(float(text.replace(",", ".")))
        except ValueError:
            if not isinstance(item, str):
                raise OptionError(
                    f"{spell('missing')} takes numbers or words, not {item!r}."
                ) from None
            words.add(text.casefold())
        if "," in text:  # -9,999 may be meant either way, so it is also matched as written
            words.add(text.casefold())
    return numbers, frozenset(words)


def seeks_codes(missing: Missing) -> bool:
    """Tell whether codes for no data are to be found in the data, which "none" turns off."""
    return "none" not in split_missing(missing)[1]


def split_replace(replace: Replace) -> tuple[dict[float, float], dict[str, float]]:
    """Sort replacements into those of numbers and those of case-folded words."""
    numbers, words = {}, {}
    for item in _replacements(replace):
        text, _, written = item.rpartition("=")
        try:
            value = float(written.replace(",", "."))
        except ValueError:
            value = math.nan
        if not text.strip() or not math.isfinite(value):
            raise OptionError(
                f"{spell('replace')} takes a text and the number that it stands for, such as "
                f"T=0; not {item!r}."
            )
        try:
            numbers[float(text.replace(",", "."))] = value
        except ValueError:
            words[text.strip().casefold()] = value
    return numbers, words


def _replacements(replace: Replace) -> tuple[str, ...]:
    if isinstance(replace, Mapping):
        return tuple(f"{text}={value}" for text, value in replace.items())
    return tuple(map(str, listed(replace)))


def _replace(replace: Replace) -> tuple[str, ...] | None:
    items = _replacements(replace)
    split_replace(items)
    return items or None


def _encoding(name: str | None) -> str:
    try:
        b"x,y\n".decode(str(name), "ignore")  # refuses codecs that do not give text
        return codecs.lookup(str(name)).name
    except (LookupError, TypeError, ValueError):
        raise OptionError(
            f"{spell('encoding', name)} is not known. Give a name such as utf-8, cp1251, gbk or "
            "shift_jis."
        ) from None


def _layers(layers: Names) -> tuple[str | int, ...] | None:
    return tuple(dict.fromkeys(listed(layers))) or None


def _names(names: Names) -> tuple[str, ...]:
    return tuple(map(str, listed(names)))


def _column_names(columns: Names) -> tuple[str, ...]:
    if not isinstance(columns, str):
        names = _names(columns)
    elif "," in columns:
        names = tuple(name.strip() for name in columns.split(","))
    elif set(columns.upper()) <= set(_LETTERS):
        names = tuple(_LETTERS[letter] for letter in columns.upper())
    else:
        names = ()
    names = tuple(_LETTERS.get(name, name) for name in names)
    named = [name for name in names if name]
    if len(named) < 2 or len(set(named)) < len(named):
        raise OptionError(
            f"{spell('columns', columns)} is not understood. Give each column once, as letters "
            "(P point, N northing, E easting, X, Y, Z, D description, _ unused) or as names with "
            "commas."
        )
    return names


def _decimal_mark(decimal: str | None) -> str:
    if decimal not in _MARKS:
        raise OptionError(f"{spell('decimal')} must be point or comma, not {decimal!r}.")
    return _MARKS[decimal]


def _condition(where: Conditions) -> str | None:
    """Join conditions into one that requires them all."""
    parts = _names(where)
    if not all(part.strip() for part in parts):
        raise OptionError(f"{spell('where')} is empty. Give a condition, or leave the option out.")
    if len(parts) < 2:
        return next(iter(parts), None)
    # A comment runs to the end of its line.
    return " AND ".join(f"({part}\n)" if "--" in part else f"({part})" for part in parts)


def _missing(missing: Missing) -> tuple[float | str, ...]:
    items = listed(missing)
    split_missing(items)
    return items


def _classes(classes: Names) -> Classes:
    words = re.findall(r"[^,\s]+", ",".join(_names(classes)).lower())
    if words == ["all"]:
        return "all"
    if not words or not all(word.isdecimal() and int(word) < 256 for word in words):
        raise OptionError(
            f"{spell('classes')} takes numbers from 0 to 255, such as 2,9, or all; not {classes!r}."
        )
    numbers = tuple(sorted({int(word) for word in words}))
    if set(numbers) & set(NOISE_CLASSES):
        raise OptionError(f"{spell('classes')} cannot take 7 or 18: noise is always left out.")
    return numbers


@dataclass(frozen=True, kw_only=True, eq=False)
class ReadOptions(AcceptOptions):
    """The options of reading, each in one form whatever way it was given."""

    field: tuple[str, ...] | None = option(
        "field",
        "Value field",
        "The column of values: a name, or a pattern such as 'rain_*'. Several give a band each.",
        otherwise="the geometry's Z, a column named z, elev or value, or the only candidate",
        repeats=True,
        parse=_names,
    )
    x: str | None = option(
        "text", "X field", "The column of eastings or longitudes.", parse=str, in_qgis=False
    )
    y: str | None = option(
        "text", "Y field", "The column of northings or latitudes.", parse=str, in_qgis=False
    )
    columns: tuple[str, ...] | None = option(
        "text",
        "Column order",
        "The columns of a file with no header: letters such as PNEZD, or names such as "
        "id,lat,lon,rain.",
        metavar="ORDER",
        parse=_column_names,
        in_qgis=False,
    )
    layer: tuple[str | int, ...] | None = option(
        "text",
        "Layer",
        "The layer, or the sheet of a workbook.",
        repeats=True,
        parse=_layers,
        in_qgis=False,
    )
    encoding: str | None = option(
        "text",
        "Encoding",
        "The code page of text files, Shapefiles and drawings, such as cp1251 or gbk.",
        otherwise="detected",
        parse=_encoding,
        in_qgis=False,
    )
    decimal: str | None = option(
        "text",
        "Decimal mark",
        "The decimal mark of numbers in text.",
        otherwise="detected",
        choices=("point", "comma"),
        parse=_decimal_mark,
        in_qgis=False,
    )
    where: str | None = option(
        "text",
        "Filter",
        'Use only the rows that match, as in "depth > 0".',
        more="Of several conditions, a row must meet all.",
        metavar="SQL",
        repeats=True,
        parse=_condition,
        in_qgis=False,
    )
    src_crs: Any = option(
        "crs",
        "CRS setting",
        "The CRS of the points, such as EPSG:32616.",
        more="It overrides the file's own.",
        in_qgis=False,
    )
    missing: tuple[float | str, ...] | None = option(
        "text",
        "Missing values",
        "A number or word that means no data. With none, codes such as -9999 are values.",
        otherwise="the usual codes, where they stand apart from the other values",
        metavar="VALUE",
        repeats=True,
        parse=_missing,
    )
    replace: tuple[str, ...] | None = option(
        "text",
        "Replacements",
        "A word or code among the values, and the number that it stands for, such as T=0 for a "
        "trace of rain.",
        metavar="TEXT=VALUE",
        repeats=True,
        parse=_replace,
    )
    units: str | None = as_in(RasterFileOptions, "units")
    classes: Classes = option(
        "text",
        "Lidar classes",
        "The lidar classes to use, such as 2,9, or all.",
        otherwise="ground",
        metavar="LIST",
        parse=_classes,
        in_qgis=False,
    )
    find_ground: bool = option(
        "flag",
        "Find the ground",
        "Find the ground among the points, and leave out trees, buildings and noise.",
        more="It is implied by lidar that has no classes.",
        excludes=("time",),
    )

    not_values: tuple[str, ...] = ()  # columns that serve the job otherwise, as a covariate's do

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.x is not None and self.x == self.y:
            raise OptionError(f"{spell('x')} and {spell('y')} both name {self.x!r}.")
        numbers, words = split_replace(self.replace)
        if both := [*numbers.keys() & self.missing_numbers, *words.keys() & self.missing_words]:
            raise OptionError(f"{spell('missing')} and {spell('replace')} both name {both[0]!r}.")

    @property
    def header_names(self) -> Sequence[str]:
        """Names by which the header is known, in a table that may have no coordinates."""
        return ()

    @property
    def has_dates(self) -> bool:
        """Whether a row of data may have a date and just one number."""
        return False

    @property
    def missing_numbers(self) -> list[float]:
        return split_missing(self.missing)[0]

    @property
    def missing_words(self) -> frozenset[str]:
        return split_missing(self.missing)[1]

    @property
    def replaced_words(self) -> dict[str, float]:
        return split_replace(self.replace)[1]

    @property
    def declared_words(self) -> frozenset[str]:
        """The words that may stand among the numbers of a column."""
        return self.missing_words.union(self.replaced_words)
