"""A table or a layer to be written, and the base of its writers. It needs NumPy alone."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.errors import count
from geotri.geometry.shapes import Paths
from geotri.write.atomic import Output

Kind = Literal["Point", "LineString Z", "Polygon", "Polygon Z", "MultiPolygon"]
_WKB_CODES = {"Point": 1, "LineString Z": 1002, "Polygon": 3, "Polygon Z": 1003, "MultiPolygon": 6}


class ArrowColumn(Protocol):
    """A column that was read by Arrow, and keeps its type."""

    def __len__(self) -> int: ...

    def to_pylist(self) -> list[object]: ...


Column = NDArray[np.generic] | Sequence[object] | ArrowColumn


@dataclass(frozen=True, eq=False)
class OutputLayer:
    """Rows to be written, each with its shape.

    Attributes:
        columns: The cells by name. NaN and None are empty.
        shapes: By `kind`: (n, 2) points, with NaN for none; the vertices of each line; the
            (n, corners, axes) open rings of polygons; the rings of each multipolygon. None if
            no row has a shape.
        has_positions: Whether two of the columns are the points' x and y.
        cad_layers: The layer of each line in a drawing.
        units: The metres in a unit of length and in one of height, where they are known.
    """

    columns: Mapping[str, Column]
    kind: Kind
    shapes: Floats | Sequence[Floats] | Sequence[Paths] | None
    crs: str | None
    _: KW_ONLY
    geographic: bool = False
    has_positions: bool = False
    cad_layers: Sequence[str] = ()
    units: tuple[float | None, float | None] = (None, None)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())) if self.shapes is None else self.shapes)

    def wkb(self) -> Sequence[bytes | None]:
        """Return the shape of each row as well-known binary."""
        if self.shapes is None:
            return [None] * len(self)
        start = struct.pack("<BI", 1, _WKB_CODES[self.kind])
        if self.kind == "LineString Z":
            return [start + _path(np.asarray(line)) for line in self.shapes]
        if self.kind == "MultiPolygon":
            return [start + _polygons(each) for each in cast(Sequence[Paths], self.shapes)]
        places = np.asarray(self.shapes, "<f8")
        if self.kind == "Point":
            points = zip(_records(start, places), np.isnan(places[:, 0]).tolist(), strict=True)
            return [None if is_absent else point for point, is_absent in points]
        rings = np.concatenate([places, places[:, :1]], axis=1)
        return _records(start + struct.pack("<II", 1, rings.shape[1]), rings)


def _records(start: bytes, shapes: Floats) -> list[bytes]:
    """Put `start` before the numbers of each shape, all at once."""
    records = np.empty(len(shapes), [("start", f"V{len(start)}"), ("at", "<f8", shapes.shape[1:])])
    records["start"], records["at"] = np.void(start), shapes
    return list(records.view(f"V{records.itemsize}").tolist())


def _path(vertices: Floats) -> bytes:
    return struct.pack("<I", len(vertices)) + vertices.astype("<f8", copy=False).tobytes()


def _polygons(rings: Paths) -> bytes:
    polygons: list[list[bytes]] = []
    ends = np.flatnonzero(np.diff(rings.path)) + 1
    for ring, is_hole in zip(np.split(rings.xyz[:, :2], ends), rings.is_hole, strict=False):
        polygons += [] if is_hole else [[]]
        polygons[-1].append(_path(ring))
    start = struct.pack("<BI", 1, _WKB_CODES["Polygon"])
    return _counted([start + _counted(each) for each in polygons])


def _counted(parts: Sequence[bytes]) -> bytes:
    return struct.pack("<I", len(parts)) + b"".join(parts)


class LayerWriter(ABC):
    """Where a layer goes: a file, or a destination of a front end's own."""

    name: str
    is_table = False  # whether it has no geometry, so that positions must be columns

    @abstractmethod
    def write(self, layer: OutputLayer) -> None:
        """Write all the rows, or leave what was there."""

    def result(self, rows: int, notes: list[str], wrote: str = "") -> "LayerReport":
        """Return what the command gives its caller. `wrote` is a note on what was written."""
        return LayerReport(rows=rows, notes=[*notes, wrote] if wrote else notes)


class LayerFile(LayerWriter):
    """A writer of one file, in the format that its suffix names."""

    def __init__(self, output: Output) -> None:
        self.output, self.name, self.suffix = output, output.name, output.path.suffix.lower()


@dataclass(frozen=True, kw_only=True)
class LayerReport:
    """A report on a table or a layer that was written.

    Parameters
    ----------
    rows : int
        How many rows it has.
    notes : list of str
        What was skipped, merged, assumed or chosen.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.export_mesh(rain, "hull.gpkg", field="annual", hull=True).notes[-1]
    'Wrote the hull.'
    """

    rows: int
    notes: list[str]

    def __repr__(self) -> str:
        return f"<LayerReport of {count(self.rows, 'row')}, with {count(len(self.notes), 'note')}>"
