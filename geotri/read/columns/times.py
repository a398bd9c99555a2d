"""The columns that say when a reading was made: by their cells, or by their names."""

import fnmatch
import re
from collections.abc import Collection, Hashable
from statistics import median
from typing import NamedTuple

from geotri.errors import InputError, spell
from geotri.options.series import HEADER, ArchiveOptions
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.points.series.dates import day_of_year, is_period, month_of
from geotri.read.columns.fields import find_column
from geotri.read.table import Table

_NUMBERED = re.compile(r"(\D*?)[ _.-]*(\d.*)")
_SERIAL = re.compile(r"[1-5]\d{4}")  # a spreadsheet's count of days
_PART = re.compile(r"\d\d?(?::\d\d){0,2}|\d\d[0-5]\d")


class TimeColumns(NamedTuple):
    """The columns of a date's parts. `header` is the place among them of the header's part."""

    parts: list[str]
    header: int | None = None

    @classmethod
    def of(cls, table: Table, options: ArchiveOptions) -> "TimeColumns":
        if options.time is None:
            return cls([])
        try:
            wanted = [find_column(table, options.time, "time")]
        except InputError:
            wanted = [each.strip() for each in options.time.split(",")]
        header = wanted.index(HEADER) if HEADER in set(wanted) - set(table.profiles) else None
        parts = [find_column(table, n, "time") for k, n in enumerate(wanted) if k != header]
        months = {month_of(name) for name in table.profiles} - {None}
        if header is None and len(parts) == 1 and len(months) == 12 and not options.field:
            header = 1
        if any("week" in names.words_of(name) for name in parts[1:]):
            raise table.error("numbers of weeks are not read. Give the date of each week's start.")
        return cls(parts, header)

    @property
    def stamp(self) -> str | None:
        """Whether the names, such as "Hour ending", say that a time starts or ends a reading."""
        edges = set(map(names.edge_of, self.parts)) - {None}
        return edges.pop() if len(edges) == 1 else None

    def date(self, cells: tuple[Hashable, ...], label: str = "") -> Hashable:
        """Put together a row's cells, and what the name of a column adds to them."""
        parts = list(cells)
        if self.header is not None:
            parts.insert(self.header, label)
        elif len(parts) > 1 and self._counts_days(parts):
            parts[:2] = [day_of_year(*parts[:2])]
        return tuple(parts) if len(parts) > 1 else parts[0]

    def labels(
        self, table: Table, wanted: tuple[str, ...], taken: Collection[str]
    ) -> tuple[str, dict[str, str]]:
        """Return the values' name, and the date or the part of one that each column stands for."""
        patterns = [names.folded(each) for each in wanted if re.search(r"[*?[]", each)]
        found = {
            name: split
            for name, profile in table.profiles.items()
            if name not in taken and (profile.measures or profile.empty)
            if not patterns or any(fnmatch.fnmatchcase(names.folded(name), p) for p in patterns)
            if not name.startswith("column ") and (split := self._split(name))
        }
        stems = list(dict.fromkeys(stem for stem, _ in found.values()))
        if not found:
            raise table.error(
                f"no column of values is named after a date or a part of one. The columns are: "
                f"{listing(table.profiles)}."
            )
        if len(stems) > 1:
            raise table.error(
                f"the dates in the header are those of {listing(stems)}. Choose with a pattern, "
                f"such as {spell('field', repr(max(stems, key=len) + '*'))}."
            )
        labels = {name: label for name, (_, label) in found.items()}
        months = [month for label in labels.values() if (month := month_of(label))]
        if months != sorted(months):
            raise table.error(
                "the months of a row run across New Year, so its year may be the first or the "
                "second. Give each calendar year a row."
            )
        is_named = len(stems[0]) > 1 and not names.is_date(stems[0])
        return stems[0] if is_named else "value", labels

    def _counts_days(self, parts: list[Hashable]) -> bool:
        is_day = names.words_of(self.parts[1]) == ["day"] and len(parts) == 2
        return is_day or names.is_day_of_year(self.parts[1])

    def _split(self, name: str) -> tuple[str, str] | None:
        """Divide a name such as rain_1990_01, D31 or "rain Jan" into a stem and a label."""
        text = re.sub(r"\s*[(\[].*", "", name).replace("_", " ")
        if not self.parts and (is_period(text) or _SERIAL.fullmatch(text)):
            return "", text
        if match := _NUMBERED.fullmatch(text):
            fits = _PART.fullmatch(match[2]) if self.parts else is_period(match[2])
            return (match[1], match[2]) if fits else None
        stem, _, last = text.rstrip(".").rpartition(" ")
        return (stem, last) if self.parts and month_of(last) else None


def day_counts(table: Table, wanted: Collection[str]) -> str | None:
    """Find the column that tells how many days a reading covers, which is mostly one."""
    found = (
        name
        for name, profile in table.profiles.items()
        if names.is_day_count(name) and name not in wanted
        if profile.values and profile.whole and median(profile.values) == 1
    )
    return next(found, None)
