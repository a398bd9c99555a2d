"""`Table`, which every driver derives from: named columns, read in batches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats, Rows
from geotri.errors import GeotriError, GeotriWarning, InputError, spell
from geotri.log import warn
from geotri.options.reading import ReadOptions
from geotri.points.column_names import listing, named
from geotri.points.origin import Origin, SkippedRows
from geotri.read.cell_parsing import Profile

if TYPE_CHECKING:
    import pyarrow as pa

BATCH_ROWS = 1 << 16
SAMPLE_ROWS = 1000
MOST_COLUMNS = 20_000
COMMENTED_OUT = "that may be commented out"

# A NumPy array of numbers, an Arrow array, or a list of cells of any type, with None for a gap.
Column: TypeAlias = "NDArray[np.number] | pa.Array | list[Any]"


class SeveralLayers(InputError):
    """An error for a file with several layers, when none was chosen."""

    layers: Sequence[str] = ()


@dataclass
class Geometry:
    """The points of a batch. `owners` gives the row of each, unless there is one to a row.

    For the vertices of contours, `lines` numbers the line of each, or is -1 for a spot height.
    For the corners of a TIN, it numbers their faces.
    """

    x: Floats
    y: Floats
    z: Floats | None = None
    owners: Rows | None = None
    lines: Rows | None = None


@dataclass
class Batch:
    """Successive rows of an input: their numbers, the wanted columns and any geometry."""

    rows: Rows
    columns: Mapping[str, Column]
    geometry: Geometry | None = None


class Table(ABC):
    """One opened input, with named columns and perhaps a geometry.

    Only a table sets its own attributes. Other code tells it things through its methods.

    Attributes
    ----------
    profiles : dict
        Each column's name, and what its first cells hold.
    details : dict
        What was detected, for `geotri info`.
    """

    row_name = "row"
    applies_where = False  # whether it uses a `RowFilter` itself
    row_aliases: tuple[str, ...] = ()  # the names by which a condition may ask for a row's number
    has_geometry = False
    has_z = False
    has_header = True
    numbers_columns = False  # whether named columns may also be given by their place
    keeps_every_row = False  # even one with a line or a polygon, which then has no position
    holds_contours = False
    holds_faces = False
    holds_returns = False  # of lidar, which has classes for its noise
    separator: str | None = None
    decimal: str | None = None  # the mark that the option `decimal` declares
    crs: str | None = None
    ends: str | None = None  # the column of the times at which readings end, whose dates start them
    stamp: str | None = None  # with `ends`: the "start", "middle" or "end", as the file dates them
    calendar = ""  # as CF names it

    def __init__(self, name: str) -> None:
        self.name = name
        self.totals: dict[str, str] = {}  # columns stated to hold a "sum", "mean", "min" or "max"
        self.units: dict[str, str] = {}  # of the columns whose format states one
        self.profiles: dict[str, Profile] = {}
        self.preamble: Sequence[Sequence[object]] = ()  # the rows above the data, but the header
        self.details: dict[str, object] = {}
        self._saw_shapes = False
        self._parts_numbered = 0
        self._skipped = SkippedRows()
        self.reopened: Callable[[], Table] = lambda: self

    @property
    def origin(self) -> Origin:
        return Origin(self.name, self.row_name)

    @abstractmethod
    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        """Yield the named columns. With `verbatim`, text is not turned into numbers."""

    def rows_matching(self, where: str) -> Rows | None:
        """Return the rows that the format's own SQL keeps; None if it cannot judge them."""
        return None

    def declare_columns(self, profiles: Mapping[str, Profile], *, named: bool) -> None:
        """Take the columns of a table. Unless they are `named`, their names were made up."""
        self.profiles.update(profiles)
        self.has_header = named

    def declare_opener(self, opener: Callable[[], "Table"]) -> None:
        """Say how to get the table afresh, for a look ahead while this one is being read."""
        self.reopened = opener

    def declare_header_row(self, number: int | None, preamble: Sequence[Sequence[object]]) -> None:
        """Record where the header was found, if anywhere, and the other rows above the data."""
        self.preamble = preamble
        self.details["header"] = "none" if number is None else f"{self.row_name} {number}"

    def declare_shapes(self, *, contours: bool, faces: bool = False) -> None:
        """Say what a batch of shapes looks like. The first batch decides for the whole input."""
        if not self._saw_shapes:
            self._saw_shapes, self.holds_contours, self.holds_faces = True, contours, faces

    def number_parts(self, parts: int) -> int:
        """Reserve numbers for so many contours or faces, and return the first."""
        first = self._parts_numbered
        self._parts_numbered += parts
        return first

    def keep_every_row(self) -> None:
        """Yield rows with lines or polygons too, instead of skipping them."""
        self.keeps_every_row = True

    def declare_decimal(self, mark: str | None) -> None:
        """Settle the columns whose own numbers do not show their decimal mark."""
        self.decimal = mark
        for profile in self.profiles.values():
            if mark and not profile.marks:
                profile.marks.add(mark)

    def skip(self, reason: str, first_row: int, number: int = 1) -> None:
        """Count rows that are left out. `reason` completes "Skipped 2 rows ..."."""
        self._skipped.add(reason, first_row, number)

    def forget_skipped(self) -> None:
        """Start counting afresh, after a look at the first rows."""
        self._skipped = SkippedRows()

    def skipped(self, reason: str) -> int:
        return self._skipped.counts[reason]

    def finish(self) -> None:
        """Tell which rows were left out, once every batch has been read."""
        if number := self._skipped.counts.pop(COMMENTED_OUT, 0):
            first = self._skipped.firsts[COMMENTED_OUT]
            rows = self.origin.rows(number, first, "with a position as comments")
            warn(
                "commented out",
                f"{self.name}: took {rows}. If the mark at the start is part of a name, put the "
                "name in quotes or remove the mark.",
            )
        self._skipped.report(self.origin)

    def why_empty(self) -> str | None:
        """Explain why there were no points, if the reader knows better than "it is empty"."""
        return None

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn whatever a library raises on a damaged file into one message."""
        try:
            yield
        except (GeotriError, GeotriWarning, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:  # a panic in a Rust library is not an Exception
            cause = str(error).partition("; It might help")[0].rstrip(". ") or type(error).__name__
            raise self.error(f"cannot be read; it may be damaged: {cause[:300]}.") from error

    def error(self, problem: str, row: int | None = None) -> InputError:
        return self.origin.error(problem, row)


class TableInput(ABC):
    """An input that opens itself, such as a layer in QGIS. It goes wherever a path does."""

    name: str

    def own_options(self, options: ReadOptions) -> ReadOptions:
        """Return the options to read this input with, if it differs from the job's others."""
        return options

    @abstractmethod
    def open(self, options: ReadOptions) -> Table:
        """Return a new table. Of the options, the caller applies all but those of file formats."""


def row_range(first: int, number: int) -> Rows:
    return np.arange(first, first + number, dtype=np.int64)


def too_wide(table: Table, columns: int) -> InputError:
    return table.error(
        f"it has {columns:,} columns, but the limit is {MOST_COLUMNS:,}. Give each point a row, "
        "or split the columns among several files."
    )


def several_layers(table: Table, names: list[str], noun: str) -> SeveralLayers:
    error = SeveralLayers(
        f"{table.name}: there are several {noun}s. Give {spell('layer')} one of: {listing(names)}."
    )
    error.layers = names
    return error


def find_layer(
    file: str, wanted: str | int, names: list[str], option: str = "layer", noun: str = "layer"
) -> str:
    """Find the layer or sheet that an option names, in any case, or in Python by its index."""
    if (name := named(str(wanted), names)) is not None:
        return name
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    raise InputError(
        f"{file}: there is no {noun} {wanted!r}. Give {spell(option)} one of: {listing(names)}."
    )
