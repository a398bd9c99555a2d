"""The reader of points, contours and faces in DXF drawings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from geotri.arrays import Flags, Rows
from geotri.errors import InputError, spell
from geotri.log import warn
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.units import is_far_from_zero
from geotri.read.drivers.drawing import Entities, read_drawing
from geotri.read.drivers.vector import VectorTable
from geotri.read.drivers.vector_file import Features

_FACES = ("3DFACE", "MESH", "POLYLINE")  # the last, where it is a mesh
_MARGIN = 0.01
_ROOFED = 0.5  # of a site; faces that cover more are no buildings


class CadTable(VectorTable):
    """An opened drawing, or some of its layers. It is read whole."""

    has_z = True

    def rows_matching(self, where: str) -> None:
        """A drawing has no SQL of its own."""

    def _open_layer(self, path: Path) -> Features | None:
        options, entities = self._options, read_drawing(path, self._options.encoding)
        self._layer, self.has_geometry = "entities", True
        self.details["layers"] = entities.layers()
        self.row_aliases = ("fid", "rowid", "OGC_FID")
        entities = entities.on_layers(options.layer or (), self.name, "layer")
        self._left_out: list[tuple[str, Rows]] = []
        unread, text = entities.unread(), entities.annotation.copy()
        if self._is_data(entities, text):
            text &= ~entities.has("Text")
        entities = self._without(entities, text, "of text or other annotation")
        entities = entities.take(~shapely.is_missing(entities.shapes))
        if not options.field:
            entities = self._without(entities, self._strays(entities), "at Z = 0")
        if not len(entities):
            if unread:
                raise NoPoints(f"{self.name} gives no points: it holds {unread}")
            if not self._left_out:
                raise NoPoints(f"{self.name} gives no points: the drawing is empty.")
            raise NoPoints(
                f"{self.name} gives no points: it holds only text. If that gives the heights, add "
                f"{spell('field', 'Text')}."
            )
        if unread:
            warn("unread entities", f"{self.name}: left out {unread}")
        if not options.where:
            entities = self._without(entities, self._beside_tin(entities), "beside the TIN")
        columns = {k: pa.array(cells.tolist(), pa.string()) for k, cells in entities.fields.items()}
        wkb = pa.array(shapely.to_wkb(entities.shapes, flavor="iso").tolist(), pa.large_binary())
        self._whole = Features(entities.ids, columns, wkb)
        return self._whole

    def _features(self, names: list[str]) -> Iterator[Features]:
        for reason, ids in self._left_out:
            self.skip(reason, int(ids[0]), len(ids))
        yield self._whole

    def _is_data(self, entities: Entities, text: Flags) -> bool:
        """Text is data if it is asked for, or if nothing else has a height."""
        if "text" in (name.lower() for name in self._options.field or ()):
            return True
        raised = ~entities.at_zero()
        return bool(raised[text].any() and not raised[~text].any())

    def _beside_tin(self, entities: Entities) -> Flags:
        """Faces are the surface if they span the lines and points, such as a border or benchmarks.

        Otherwise they may be roofs, or a part of the site, and the points or lines are read.
        """
        shapes, raised = entities.shapes, ~entities.at_zero()
        dimensions = shapely.get_dimensions(shapes)
        faces = np.isin(entities.fields["Entity"], _FACES) & (dimensions == 2)
        if not (faces & raised).any():
            return np.zeros(len(entities), dtype=bool)
        corners = np.unique(shapely.get_coordinates(shapes[faces], include_z=True), axis=0)
        xyz = shapely.get_coordinates(shapes[(dimensions < 2) & raised], include_z=True)
        margin = _MARGIN * np.ptp(corners, axis=0)
        is_spanned = not ((xyz < corners.min(0) - margin) | (xyz > corners.max(0) + margin)).any()
        if is_spanned and 2 * (dimensions == 0).sum() < len(corners):
            return ~faces
        if not (dimensions == 0).any():
            way = f"For the TIN, give {spell('layer')} {listing(entities.take(faces).layers())}."
            hull = shapely.convex_hull(shapely.multipoints(xyz))
            if shapely.area(shapes[faces]).sum() > _ROOFED * hull.area or len(corners) > len(xyz):
                raise InputError(
                    f"{self.name} has a TIN, and lines that reach beyond it. {way} For the lines, "
                    f"give their layer, or choose by Entity with {spell('where')}."
                )
            text = f"{self.name}: read the lines, which reach beyond the faces beside them. {way}"
            warn("lines before faces", text)
        return np.zeros(len(entities), dtype=bool)

    def _without(self, entities: Entities, unwanted: Flags, reason: str) -> Entities:
        if unwanted.any():
            self._left_out.append((reason, np.unique(entities.ids[unwanted])))
        return entities.take(~unwanted)

    def _strays(self, entities: Entities) -> Flags:
        """Frames, north arrows and plans lie at Z = 0, however high the ground is."""
        flat = entities.at_zero()
        heights = shapely.get_coordinates(entities.shapes[~flat], include_z=True)[:, 2]
        if not flat.any() or not is_far_from_zero(heights):
            return np.zeros(len(entities), dtype=bool)
        # Only what would have been gridded is worth a warning.
        dimensions = shapely.get_dimensions(entities.shapes)
        used = flat & (dimensions <= dimensions[~flat].min()) & shapely.has_z(entities.shapes)
        if used.any():
            warn(
                "entities at zero",
                f"{self.name}: left out what lies at Z = 0, far from the other heights, on the "
                f"layers {listing(entities.take(used).layers())}. To keep it, add "
                f"{spell('field', 'z')}.",
            )
        return flat
