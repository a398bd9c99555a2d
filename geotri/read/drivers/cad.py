"""The reader of points and contours in DXF drawings."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import shapely

from geotri.arrays import Flags, Rows
from geotri.errors import spell
from geotri.log import warn
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import listing
from geotri.points.units import is_far_from_zero
from geotri.read.drivers.drawing import Entities, read_drawing
from geotri.read.drivers.vector import VectorSource
from geotri.read.drivers.vector_file import Features


class CadSource(VectorSource):
    """An opened drawing, or some of its layers. It is read whole."""

    def _open_layer(self) -> Features | None:
        options, entities = self._options, read_drawing(self._file)
        self._layer, self.has_geometry = "entities", True
        self.details["layers"] = entities.layers()
        self.row_aliases = ("fid", "rowid", "OGC_FID")
        entities = entities.on_layers(options.layer or (), self.name, "layer")
        self._left_out: list[tuple[str, Rows]] = []
        text = entities.annotation()
        if self._is_data(entities, text):
            text &= ~entities.has("Text")
        entities = self._without(entities, text, "of text or other annotation")
        if not options.field:
            entities = self._without(entities, self._strays(entities), "at Z = 0")
        if not len(entities):
            if not self._left_out:
                raise NoPoints(f"{self.name} gives no points: the drawing is empty.")
            raise NoPoints(
                f"{self.name} gives no points: it holds only text. If that gives the heights, add "
                f"{spell('field', 'Text')}."
            )
        self._warn_of_faces(entities)
        self.has_z = bool(shapely.has_z(entities.shapes).any())
        columns = {
            name: pa.array(cells.tolist(), pa.bool_() if name == "PaperSpace" else pa.string())
            for name, cells in entities.fields.items()
        }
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

    def _warn_of_faces(self, entities: Entities) -> None:
        """Points and lines go before the faces of a TIN, which may not be what was meant."""
        dimensions = shapely.get_dimensions(entities.shapes)
        sizes = shapely.get_num_coordinates(entities.shapes)
        faces = (dimensions == 2) & (sizes == 4) & ~entities.at_zero()
        if faces.any() and (dimensions == 1).any() and not (dimensions == 0).any():
            warn(
                "lines before faces",
                f"{self.name}: read the lines, and not the faces of the TIN beside them. For the "
                f"TIN, give {spell('layer')} {listing(entities.take(faces).layers())}.",
            )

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
