"""The algorithm geotri:volume."""

from dataclasses import replace
from typing import Any

from osgeo import gdal
from qgis import core

from geotri import InputError, Points
from geotri.options.declaration import pick
from geotri.options.survey import VolumeOptions
from geotri.products.volume.surveys import NO_CRS, Survey, check_sides, rim_of
from geotri.products.volume.volumes import Comparison

from .. import geotiff
from ..arguments import Arguments
from ..crs import facts_of
from ..gdal_errors import gdal_errors
from ..layers import Layer
from ..parameters import LINES, POINTS, POLYGONS, described
from ..rasters import read_function
from ..request import Request
from ..run import Run
from ..styles import difference_style, style_on_load
from ..tins import is_tin
from .base import Algorithm

_NUMBERS = ("cut", "fill", "net", "area", "cut_area", "fill_area")
_SIDES = {"INPUT": "Survey before", "AFTER": "Survey after"}


class Volume(Algorithm):
    """Measures cut and fill between two surveys, or between one and a level.

    Each survey is a layer of points, of contours or of a TIN's triangles, or else a raster. Fill is
    where the survey after is higher, or where a single survey is above the <b>level</b>. Only the
    area that both cover, within the <b>mask</b>, is measured.

    Breaklines and spot heights shape the later of the surveys that are points or contours. Heights
    in different units or datums are refused.
    """

    key = command = "volume"
    keywords = ("cut", "fill", "earthworks", "stockpile", "difference")
    several_fields = False

    def inputs(self) -> list[Any]:
        kinds, parameters = [POINTS, LINES, POLYGONS], []
        for name, label in _SIDES.items():
            parameters += [
                core.QgsProcessingParameterFeatureSource(name, label, kinds, optional=True),
                core.QgsProcessingParameterRasterLayer(
                    f"{name}_RASTER", f"{label}, as a raster instead", optional=True
                ),
            ]
        return parameters

    def own_parameters(self) -> list[Any]:
        diff = core.QgsProcessingParameterRasterDestination("DIFF", "Difference", optional=True)
        diff.setCreateByDefault(False)
        return [described(diff, "The depth of fill, as a raster. Cut is negative.")]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        for name in _NUMBERS:
            label = name.replace("_", " ").capitalize()
            self.addOutput(core.QgsProcessingOutputNumber(name.upper(), label))
        for name in ("unit", "method"):
            self.addOutput(core.QgsProcessingOutputString(name.upper(), name.capitalize()))

    def arguments(self, parameters: Any, context: Any) -> Arguments:
        return _Sides(self, parameters, context)

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sides, output = request.arguments, None
        assert isinstance(sides, _Sides)
        level = pick(VolumeOptions, request.values).level
        check_sides(len(sides.layers) > 1, level)
        if sides.has("DIFF"):
            output = sides.geotiff("DIFF")
            request.values["diff"] = output.name
        job, points = request.load(until=20)
        surveys = [_survey(sides, name, points, request) for name in sides.layers]
        run.stage("Measuring", 80)
        facts = facts_of(request.frame.crs)
        comparison = run.compute(lambda: Comparison(job, surveys, level, facts))
        result = run.compute(lambda: comparison.volume(run.progress))
        run.tell(*result.notes)
        run.show_table(str(result))
        if output:
            run.stage("Writing", 100)
            raster = comparison.difference()
            geotiff.write(output, raster, run, comparison.height_unit)
            style_on_load(sides.context, output.name, difference_style, raster.report)
        names = (*_NUMBERS, "unit", "method")
        results = {name.upper(): getattr(result, name) for name in names}
        return {"DIFF": output and output.name} | results


class _Sides(Arguments):
    """Arguments whose INPUT is the leading survey. A raster stands in as the points of its rim."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any) -> None:
        super().__init__(algorithm, values, context)
        self.layers: dict[str, Layer] = {}
        self.rasters: dict[str, Any] = {}
        for name, label in _SIDES.items():
            has_layer, has_raster = self.has(name), self.has(f"{name}_RASTER")
            if (has_layer and has_raster) or not (has_layer or has_raster or name == "AFTER"):
                raise InputError(f'Give "{label}" as either a vector layer or a raster.')
            if has_raster:
                self.rasters[name] = self.get("RasterLayer", f"{name}_RASTER")
                self.layers[name] = self._rim(self.rasters[name])
            elif has_layer:
                self.layers[name] = super().layer(name)
        scattered = [k for k, v in self.layers.items() if k not in self.rasters and not is_tin(v)]
        self.lead = (scattered or list(self.layers))[-1]
        self.without_crs = [k for k, v in self.layers.items() if not v.crs.isValid()]
        for other in self.layers.values():
            for name in self.without_crs if other.crs.isValid() else ():
                self.layers[name].crs = other.crs

    def layer(self, name: str) -> Layer:
        return self.layers[self.lead] if name == "INPUT" else super().layer(name)

    def _rim(self, raster: Any) -> Layer:
        if raster is None or raster.providerType() != "gdal":
            raise InputError("A survey's raster must be a raster file.")
        with gdal_errors():
            transform = gdal.Open(raster.source()).GetGeoTransform()
        rim = core.QgsVectorLayer("MultiPointZ", raster.name(), "memory")
        rim.setCrs(raster.crs())
        places = zip(*rim_of(transform, (raster.height(), raster.width())), strict=True)
        feature, points = core.QgsFeature(), core.QgsMultiPoint()
        for x, y in places:
            points.addGeometry(core.QgsPoint(x, y, 1))
        feature.setGeometry(core.QgsGeometry(points))
        rim.dataProvider().addFeatures([feature])
        return Layer(core.QgsProcessingFeatureSource(rim, self.context), rim)


def _survey(sides: _Sides, name: str, leading: Points, request: Request) -> Survey:
    layer, frame = sides.layers[name], request.frame
    points = leading if name == sides.lead else request.read_beside(layer)
    if name in sides.without_crs and layer.crs.isValid():
        points = replace(points, notes=(*points.notes, NO_CRS))
    facts = None if name in sides.without_crs else facts_of(layer.crs)
    if (raster := sides.rasters.get(name)) is None:
        return Survey(layer.name, points, facts)
    function = read_function(raster.source(), frame)
    return Survey(layer.name, points, facts, function, raster.width() * raster.height())
