"""The reader of LAS, LAZ and COPC files, through laspy."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geotri._kernels import las
from geotri.arrays import Flags, Rows
from geotri.errors import count, import_extra, spell
from geotri.log import note, silenced
from geotri.options.reading import NOISE_CLASSES, ReadOptions
from geotri.read.cell_parsing import Profile
from geotri.read.drivers.lidar_checks import check_count, count_points
from geotri.read.drivers.lidar_crs import lidar_crs
from geotri.read.table import Batch, Column, Geometry, Table

if TYPE_CHECKING:
    from laspy import ScaleAwarePointRecord as Records

_GROUND = 2
_KEY_POINTS = 8  # ground too, but only in the formats before 6
_DEGREES_IN_STEP = 0.006  # of scan_angle, in the formats from 6
CHUNK_POINTS = 500_000
_LOOK_POINTS = 200_000  # a few of LAZ's chunks, which are unpacked in parallel
_UNCLASSIFIED = (0, 1, 12)  # never classified, unassigned, and overlap
_CLASS_NAMES = {
    0: "never classified",
    1: "unassigned",
    2: "ground",
    3: "low vegetation",
    4: "medium vegetation",
    5: "high vegetation",
    6: "building",
    7: "low noise",
    8: "model key point",
    9: "water",
    10: "rail",
    11: "road",
    17: "bridge deck",
    18: "high noise",
}


def is_unclassified(path: Path, options: ReadOptions) -> bool:
    with silenced():  # its messages come again when it is read
        return LidarTable(path, options).is_unclassified()


class LidarTable(Table):
    """An opened LAS or LAZ file, which gives the points of the chosen classes."""

    row_name = "point"
    has_geometry = has_z = holds_returns = True

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._laspy = import_extra("laspy", "lidar", "Reading LAS and LAZ")
        self._path = path
        self.class_counts = np.zeros(256, dtype=np.int64)
        self.withheld = 0
        with self.reading():
            self._total = count_points(self, path)
            with self._laspy.open(path) as reader:
                header = reader.header
        if header.are_points_compressed:
            import_extra("lazrs", "lidar", "Reading LAZ")
        self._header = header
        self.ground = (_GROUND, _KEY_POINTS) if header.point_format.id < 6 else (_GROUND,)
        self._classes = options.classes or self.ground
        self._no_data = {
            each.format_name(): each.no_data[0]
            for record in header.vlrs.get("ExtraBytesVlr")
            for each in record.extra_bytes_structs
            if each.data_type and each.no_data is not None
        }
        self.crs = lidar_crs(self, header, overridden=options.src_crs is not None)
        self.details |= {"version": str(header.version), "point format": header.point_format.id}
        for dimension in header.point_format.dimensions:
            if dimension.num_elements == 1:  # X is the stored integer, and x the coordinate
                name = (
                    dimension.name.lower() if dimension.name in ("X", "Y", "Z") else dimension.name
                )
                self.profiles[name] = Profile(values=[0.0])

    def is_unclassified(self) -> bool:
        """Read as far as the first point with a class other than noise; that is seldom far."""
        with closing(self._records(_LOOK_POINTS, heights=False)) as chunks:
            for records in chunks:
                self._decode(records, np.zeros(256, bool))
                if np.delete(self.class_counts, [*_UNCLASSIFIED, *NOISE_CLASSES]).any():
                    return False
        return True

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        with self.reading():
            check_count(self, self._path, self._header, self._total)
        wanted = self._wanted_classes()
        self.class_counts[:] = self.withheld = 0
        first = 1
        for records in self._records(CHUNK_POINTS, names):
            chosen, geometry = self._decode(records, wanted)
            with np.errstate(all="ignore"):  # a damaged scale overflows, and is then refused
                columns = {name: self._dimension(records, name, chosen) for name in names}
            chosen += first
            yield Batch(chosen, columns, geometry)
            first += len(records)
        self.details["withheld"] = self.withheld
        self.details["classes"] = [
            {"class": code, "name": self._class_name(code), "points": points}
            for code, points in enumerate(self.class_counts.tolist())
            if points
        ]
        note("classes used", f"Used {self._class_list(wanted)}.")
        left_out = [self._class_list(~wanted)] if self.class_counts[~wanted].any() else []
        left_out += [count(self.withheld, "withheld point")] if self.withheld else []
        if left_out:
            note("classes left out", f"Left out {' and '.join(left_out)}.")

    def why_empty(self) -> str | None:
        if not self._total:
            return "it is empty."
        if not self.class_counts.any():
            return "all its points are withheld."
        if self.skipped(f"by {spell('where')}"):
            used = self._class_list(self._wanted_classes())
            return (
                f"{spell('where')} matches none of the {used}. {spell('classes')} chooses other "
                "classes."
            )
        held = self._class_list(np.ones(256, dtype=bool))
        if self._classes == "all":
            return f"it holds only {held}."
        choose = f"Choose with {spell('classes')}"
        if self._classes in ((_GROUND,), self.ground):
            find = spell("find_ground", True)
            return f"it has no ground (class 2), only {held}. {choose}, or add {find}."
        return f"it has no points of those classes, only {held}. {choose}."

    def _dimension(self, records: "Records", name: str, chosen: Rows) -> Column:
        values = np.asarray(records[name])[chosen]
        if name in self._no_data:
            return np.where(records.array[name][chosen] == self._no_data[name], np.nan, values)
        return values * _DEGREES_IN_STEP if name == "scan_angle" else values

    def _wanted_classes(self) -> Flags:
        if self._classes == "all":
            return ~np.isin(np.arange(256), NOISE_CLASSES)
        return np.isin(np.arange(256), self._classes)

    def _decode(self, records: "Records", wanted: Flags) -> tuple[Rows, Geometry]:
        """Count the classes, and return which points are wanted and where they lie."""
        size, header = len(records), self._header
        chosen, xyz = np.empty(size, np.int64), [np.empty(size) for _ in "xyz"]
        raw = records.array.view(np.uint8).reshape(size, records.array.itemsize)
        layout = header.point_format.id >= 6, wanted.view(np.uint8), header.scales, header.offsets
        found, withheld = las.decode(raw, *layout, self.class_counts, chosen, *xyz)
        self.withheld += withheld
        if found < size:
            chosen, xyz = chosen[:found].copy(), [each[:found].copy() for each in xyz]
        x, y, z = xyz
        return chosen, Geometry(x, y, z)

    def _class_name(self, code: int) -> str:
        reserved = code == _KEY_POINTS and code not in self.ground
        return "" if reserved else _CLASS_NAMES.get(code, "")

    def _class_list(self, chosen: Flags) -> str:
        return ", ".join(
            f"{count(int(self.class_counts[code]), 'point')} of class {code}"
            + (f" ({name})" if (name := self._class_name(code)) else "")
            for code in np.flatnonzero(chosen & (self.class_counts > 0)).tolist()
        )

    def _records(
        self, size: int, names: Sequence[str] = (), *, heights: bool = True
    ) -> Generator["Records", None, None]:
        """Yield records in which x, y, perhaps z, the classes and the `names` are valid."""
        layer = self._laspy.DecompressionSelection  # LAZ packs the formats from 6 in layers
        needed = layer.XY_RETURNS_CHANNEL | layer.CLASSIFICATION | layer.FLAGS
        needed |= layer.Z if heights else needed
        options = {"decompression_selection": layer.all() if names else needed}
        seen = 0
        with self.reading(), self._laspy.open(self._path, read_evlrs=False, **options) as reader:
            reader.header.point_count = self._total
            for records in reader.chunk_iterator(size):
                seen += len(records)
                yield records
        if seen != self._total:
            raise self.error(f"it is cut short: {seen:,} of its {self._total:,} points are there.")
