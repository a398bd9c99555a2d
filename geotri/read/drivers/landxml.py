"""The reader of a TIN in LandXML."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geotri.errors import spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.points.landxml import LandXml
from geotri.points.units import METRES, are_alike
from geotri.read.cell_parsing import Profile
from geotri.read.crs import units_of
from geotri.read.table import SAMPLE_ROWS, Batch, Geometry, Table, pick_layer, several_layers
from geotri.refusals import refuse


class LandXmlSource(Table):
    """An opened surface of a LandXML file, with a row for each corner of a face."""

    row_name = "face"
    has_geometry = True

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        file = LandXml(path)
        names = list(file.surfaces)
        if options.layer is None and len(names) > 1:
            raise several_layers(self, names, "surface")
        name = (
            names[0] if options.layer is None else pick_layer(self, options.layer, names, "surface")
        )
        self._xyz = file.surfaces[name].faces().reshape(-1, 3)
        self.crs, self.holds_faces = file.crs, True
        for text in file.surfaces[name].notes():
            note("invisible faces", text)
        self.details |= {"layers": names, "layer": name, "geometry": "TIN"}
        self.profiles[file.field_name] = Profile.of(self._xyz[:SAMPLE_ROWS, 2].tolist())
        self._check_units(file, options.src_crs or file.crs)

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        x, y, z = self._xyz.T.copy()
        faces = np.arange(len(x), dtype=np.int64) // 3
        yield Batch(faces + 1, dict.fromkeys(names, z), Geometry(x, y, lines=faces))

    def _check_units(self, file: LandXml, crs: str | None) -> None:
        unit, units = file.length_unit, units_of(crs)
        if not units and unit and unit != file.height_unit:
            refuse(
                "units",
                f"{self.name} has lengths in {unit} and heights in {file.height_unit}, but no CRS.",
                f"Slopes and volumes are right only with {spell('src_crs')}.",
            )
        if units and unit and not are_alike(units.length_unit or 0, METRES[unit]):
            raise self.error(
                f"its lengths are in {unit}, but those of its CRS are not. Give the right CRS "
                f"with {spell('src_crs')}."
            )
