"""Files for CAD: faces and polylines as DXF, and a TIN as LandXML.

QGIS writes these too and has no library for either, so they are kept to the plainest form. Numbers
are written in full, and read back to the last bit.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import cast

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, spell
from geotri.points.units import are_alike, name_of
from geotri.read.drivers.landxml_file import CRS_CODE, UNIT_NAMES
from geotri.version import VERSION
from geotri.write.layer import Kind, LayerFile, OutputLayer
from geotri.write.text import as_attribute

_LANDXML = (".xml", ".landxml")
CAD_SUFFIXES = {"LineString Z": (".dxf",), "Polygon": (".dxf",), "Polygon Z": (".dxf", *_LANDXML)}
_COLOURS = {"0": 7, "TIN": 8, "HULL": 3, "CONTOUR": 32, "CONTOUR_INDEX": 1}  # AutoCAD's numbers
_FACE = "0\n3DFACE\n8\nTIN\n" + "".join(
    f"{10 * (axis + 1) + corner}\n{{{3 * min(corner, 2) + axis}!r}}\n"
    for corner in range(4)  # a triangle repeats its last corner
    for axis in range(3)
)
_METRIC = (
    'Metric areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" '
    'pressureUnit="milliBars"'
)
_IMPERIAL = (
    'Imperial areaUnit="squareFoot" volumeUnit="cubicFeet" temperatureUnit="fahrenheit" '
    'pressureUnit="inHG"'
)


def is_cad(suffix: str, kind: Kind) -> bool:
    """Tell whether `CadFile` is the writer for such a file of such shapes."""
    if kind == "Polygon" and suffix.lower() in _LANDXML:
        raise OptionError(f"LandXML holds the triangles, so it cannot take {spell('hull')}.")
    return suffix.lower() in CAD_SUFFIXES.get(kind, ())


class CadFile(LayerFile):
    """Level lines and the hull as polylines, each on its layer; triangles as faces."""

    def write(self, layer: OutputLayer) -> None:
        if self.suffix in _LANDXML:
            units, rise = _units(layer)
            facets = np.asarray(layer.shapes) * [1, 1, rise]
            pieces = _landxml(self.output.path.stem, facets, units, layer.crs)
        elif layer.kind == "Polygon Z":
            faces = np.asarray(layer.shapes).reshape(-1, 9)
            pieces = _dxf((_FACE.format(*face.tolist()) for face in faces), ["TIN"])
        elif layer.kind == "Polygon":
            rings = (np.pad(ring, [(0, 1), (0, 0)], "wrap") for ring in np.asarray(layer.shapes))
            pieces = _dxf((_polyline(ring, "HULL") for ring in rings), ["HULL"])
        else:
            lines = map(_polyline, cast(Sequence[Floats], layer.shapes), layer.cad_layers)
            pieces = _dxf(lines, sorted(set(layer.cad_layers)))
        with self.output.writing() as path, path.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(pieces)


def _dxf(entities: Iterable[str], layers: Sequence[str]) -> Iterator[str]:
    """Release 12 needs no handles or objects, and every CAD program reads it."""
    yield "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nTABLES\n"
    yield "0\nTABLE\n2\nLTYPE\n70\n1\n0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid\n72\n65\n73\n0\n"
    yield f"40\n0.0\n0\nENDTAB\n0\nTABLE\n2\nLAYER\n70\n{len(layers) + 1}\n"
    for name in ("0", *layers):
        yield f"0\nLAYER\n2\n{name}\n70\n0\n62\n{_COLOURS[name]}\n6\nCONTINUOUS\n"
    yield "0\nENDTAB\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
    yield from entities
    yield "0\nENDSEC\n0\nEOF\n"


def _polyline(xyz: Floats, layer: str) -> str:
    is_ring, z = bool((xyz[0] == xyz[-1]).all()), float(xyz[0, 2]) if xyz.shape[1] > 2 else 0.0
    vertices = "".join(
        f"0\nVERTEX\n8\n{layer}\n10\n{x!r}\n20\n{y!r}\n30\n{z!r}\n"
        for x, y in xyz[: len(xyz) - is_ring, :2].tolist()
    )
    start = f"0\nPOLYLINE\n8\n{layer}\n66\n1\n10\n0.0\n20\n0.0\n30\n{z!r}\n70\n{is_ring:d}\n"
    return f"{start}{vertices}0\nSEQEND\n8\n{layer}\n"


def _landxml(name: str, facets: Floats, units: str, crs: str | None) -> Iterator[str]:
    corners, now = facets.reshape(-1, 3), datetime.now()
    _, first, vertex = np.unique(corners[:, 0] + 1j * corners[:, 1], True, True)
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        f'date="{now:%Y-%m-%d}" time="{now:%H:%M:%S}">\n'
        f"<Units><{units}/></Units>\n"
    )
    if crs:
        is_epsg = crs.removeprefix("EPSG:").isdigit()
        key = "epsgCode" if is_epsg else "name" if CRS_CODE.fullmatch(crs) else "ogcWktCode"
        yield f'<CoordinateSystem {key}="{as_attribute(crs[5:] if is_epsg else crs)}"/>\n'
    yield f'<Application name="geotri" version="{VERSION}"/>\n'
    yield f'<Surfaces>\n<Surface name="{as_attribute(name)}">\n'
    yield '<Definition surfType="TIN">\n<Pnts>\n'
    for number, (x, y, z) in enumerate(corners[first].tolist(), start=1):
        yield f'<P id="{number}">{y!r} {x!r} {z!r}</P>\n'
    yield "</Pnts>\n<Faces>\n"
    yield from (f"<F>{a} {b} {c}</F>\n" for a, b, c in (vertex + 1).reshape(-1, 3).tolist())
    yield "</Faces>\n</Definition>\n</Surface>\n</Surfaces>\n</LandXML>\n"


def _units(layer: OutputLayer) -> tuple[str, float]:
    """Return the element that names the units, and the factor that brings heights to theirs."""
    if layer.geographic:
        raise InputError(f"LandXML has no degrees. Give a projected {spell('dst_crs')}.")
    length, height = layer.units
    if height is None:
        raise InputError(
            f"LandXML must name a unit, and the points state none. Give {spell('src_crs')}, or "
            f"{spell('units', 'm')} or {spell('units', 'ft')}."
        )
    length = length or height
    words = {short: word for word, short in reversed(UNIT_NAMES.items())}
    plan, up = (words.get(name_of(each) or "") for each in (length, height))
    if plan is None or up is None:
        raise InputError(f"LandXML lacks this CRS's unit. Choose another with {spell('dst_crs')}.")
    units = f'{_METRIC if "meter" in plan else _IMPERIAL} linearUnit="{plan}"'
    if are_alike(length, height):
        return units, 1
    if up not in ("meter", "kilometer", "foot", "USSurveyFoot"):  # the schema has no other heights
        return units, height / length
    return f'{units} elevationUnit="{"feet" if "oot" in up else up}"', 1
