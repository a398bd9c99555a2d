"""The options of reading, checked once and in one form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from geotri.data.cleaning import Missing, split_missing
from geotri.errors import OptionError
from geotri.io.crs import crs_text

NOISE_CLASSES = (7, 18)
Names = str | int | Iterable[str | int] | None
Classes = tuple[int, ...] | Literal["all"] | None

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_LETTERS = {"P": "point", "N": "northing", "E": "easting", "D": "description"}
_LETTERS |= {"X": "x", "Y": "y", "Z": "z", "H": "z", "_": "", "-": ""}


@dataclass(frozen=True)
class ReadOptions:
    field: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    columns: tuple[str, ...] | None = None
    layer: str | int | None = None
    decimal: str | None = None
    where: str | None = None
    crs: str | None = None
    missing: tuple[float, ...] = ()
    missing_words: frozenset[str] = frozenset()
    classes: Classes = None

    @classmethod
    def checked(
        cls,
        *,
        field: Names = None,
        x: str | int | None = None,
        y: str | int | None = None,
        columns: Names = None,
        layer: str | int | None = None,
        decimal: str | None = None,
        where: str | None = None,
        crs: Any = None,
        missing: Missing = None,
        classes: Names = None,
    ) -> "ReadOptions":
        if x is not None and x == y:
            raise OptionError(f"--x and --y both name {x!r}.")
        if where is not None and not str(where).strip():
            raise OptionError("--where is empty. Give a condition, or leave the option out.")
        if decimal not in (None, *_MARKS):
            raise OptionError(f"--decimal must be point or comma, not {decimal!r}.")
        numbers, words = split_missing(missing)
        return cls(
            field=_listed(field),
            x=None if x is None else str(x),
            y=None if y is None else str(y),
            columns=None if columns is None else _column_names(columns),
            layer=layer,
            decimal=decimal and _MARKS[decimal],
            where=None if where is None else str(where),
            crs=None if crs is None else crs_text(crs),
            missing=tuple(numbers),
            missing_words=words,
            classes=None if classes is None else _classes(classes),
        )


def _listed(names: Names) -> tuple[str, ...]:
    if names is None:
        return ()
    if isinstance(names, str) or not isinstance(names, Iterable):
        return (str(names),)
    return tuple(map(str, names))


def _column_names(columns: Names) -> tuple[str, ...]:
    if not isinstance(columns, str):
        names = _listed(columns)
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
            f"--columns {columns} is not understood. Give each column once, as letters (P point, "
            "N northing, E easting, X, Y, Z, D description, _ unused) or as names with commas."
        )
    return names


def _classes(classes: Names) -> Classes:
    words = re.findall(r"[^,\s]+", ",".join(_listed(classes)).lower())
    if words == ["all"]:
        return "all"
    if not words or not all(word.isdecimal() and int(word) < 256 for word in words):
        raise OptionError(
            f"--classes takes numbers from 0 to 255, such as 2,9, or all; not {classes!r}."
        )
    numbers = tuple(sorted({int(word) for word in words}))
    if set(numbers) & set(NOISE_CLASSES):
        raise OptionError("--classes cannot take 7 or 18: noise is always left out.")
    return numbers
