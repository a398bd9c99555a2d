"""The reader of a TIN or a survey in LandXML."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geotri.arrays import Objects, Rows
from geotri.errors import count, spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.options.refusals import refuse
from geotri.points.column_names import listing
from geotri.points.units import METRES, are_alike
from geotri.read.cell_parsing import Profile
from geotri.read.crs import units_of
from geotri.read.drivers.landxml_file import FIGURES, POINTS, LandXml, Layer
from geotri.read.table import SAMPLE_ROWS, Batch, Geometry, Table, find_layer, several_layers


class LandXmlTable(Table):
    """An opened TIN or survey, with a row for each corner of a face, point or vertex of a line."""

    has_geometry = True
    _lines: Rows | None

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        file = LandXml(path)
        names = self._choose(file, options)
        layers = [file.layers[name] for name in names]
        self.crs, self.holds_faces = file.crs, bool(layers[0].corners)
        self._labels: dict[str, Objects] = {}
        if self.holds_faces:
            self._take_faces(layers[0])
        else:
            self._take_survey(layers, keeps_all=bool(options.where))
        kind = "TIN" if self.holds_faces else "survey"
        self.details |= {"layers": list(file.layers), "layer": ", ".join(names), "geometry": kind}
        heights = self._xyz[~np.isnan(self._xyz[:, 2]), 2]
        self.profiles[file.field_name] = Profile.of(heights[:SAMPLE_ROWS].tolist())
        self.profiles |= {k: Profile.of(v[:SAMPLE_ROWS].tolist()) for k, v in self._labels.items()}
        self._check_units(file, options.src_crs or file.crs)
        if file.unread:
            note("unread elements", f"Did not read {file.unread_kinds}.")

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        x, y, z = self._xyz.T.copy()
        columns = {k: self._labels[k].tolist() if k in self._labels else z for k in names}
        yield Batch(self._rows, columns, Geometry(x, y, lines=self._lines))

    def _choose(self, file: LandXml, options: ReadOptions) -> list[str]:
        """A TIN goes before all else. Points and figures are read together, as one survey."""
        names = list(file.layers)
        surfaces = [name for name in names if name not in (POINTS, FIGURES)]
        survey = [name for name in names if name not in surfaces]
        if options.layer is not None:
            return [find_layer(self.name, options.layer[0], surfaces + survey, noun="surface")]
        tins = [name for name in names if file.layers[name].corners]
        if len(tins) > 1 or (not tins and len(surfaces) + bool(survey) > 1):
            raise several_layers(self, tins or names, "surface")
        if tins and (others := [name for name in names if name not in tins]):
            text = f"Read the surface {tins[0]!r}; {spell('layer')} chooses {listing(others)}."
            note("layer", text)
        return tins or names

    def _take_faces(self, layer: Layer) -> None:
        self.row_name, self._xyz = "face", layer.faces().reshape(-1, 3)
        faces = np.arange(len(self._xyz), dtype=np.int64) // 3
        self._rows, self._lines = faces + 1, faces
        if layer.invisible:
            note("invisible faces", f"Left out {count(layer.invisible, 'invisible face')}.")

    def _take_survey(self, layers: list[Layer], *, keeps_all: bool) -> None:
        points = [each for layer in layers for each in layer.points]
        items = points + [each for layer in layers for each in layer.figures]
        self.row_name, self.holds_contours = "feature", len(items) > len(points)
        xyz = np.vstack([each.xyz for each in items])
        item = np.arange(len(items), dtype=np.int64).repeat([len(each.xyz) for each in items])
        # A figure brings the points that it joins, unless a condition may drop it.
        joined = set() if keeps_all else set(map(tuple, xyz[len(points) :].tolist()))
        kept = np.ones(len(xyz), bool)
        kept[: len(points)] = [tuple(each) not in joined for each in xyz[: len(points)].tolist()]
        self._xyz, item = xyz[kept], item[kept]
        self._rows = item + 1
        self._lines = np.where(item < len(points), -1, item) if self.holds_contours else None
        labels = np.array([(each.name, each.description) for each in items], object)[item]
        self._labels = {"id": labels[:, 0], "description": labels[:, 1]}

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
