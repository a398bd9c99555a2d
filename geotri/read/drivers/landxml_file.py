"""The surfaces, points and figures of a LandXML file. Its points are written northing first."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, count

# LandXML's names of units, and those in the names of columns.
UNIT_NAMES = {
    "meter": "m",
    "millimeter": "mm",
    "centimeter": "cm",
    "kilometer": "km",
    "foot": "ft",
    "feet": "ft",
    "USSurveyFoot": "usft",
    "inch": "in",
}
CRS_CODE = re.compile(r"(EPSG|ESRI|IGNF|IAU_2015|NKG|OGC):[\w.+]+")  # in place of a name
POINTS, FIGURES = "points", "figures"  # the layers of what belongs to no surface
_LINES = ("PlanFeature", "Breakline", "Contour")
_UNREAD = ("Alignment", "Parcel", "PipeNetwork", "Roadway", "Boundary", "PointFile", "RetWall")
_ARC_STEP = math.radians(4)
_ROOT = re.compile(rb"<(\w+:)?LandXML[\s>]|<!DOCTYPE\s+LandXML")


def is_landxml(head: bytes) -> bool:
    """Tell by the first bytes of a file, which may be in UTF-16."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return text.startswith(b"<") and bool(_ROOT.search(text))


class Figure(NamedTuple):
    """A point or a line of a survey: its (n, 3) x, y and z, with NaN for no height."""

    name: str
    description: str
    xyz: Floats


@dataclass
class Layer:
    """A surface, or the points or figures beside the surfaces.

    A TIN has `coordinates` as northing, easting and height, and `corners` as places among them.
    """

    points: list[Figure] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    invisible: int = 0

    def faces(self) -> Floats:
        """Return the (m, 3, 3) corners of the visible faces, as x, y and z."""
        xyz = np.array(self.coordinates).reshape(-1, 3)[:, [1, 0, 2]]
        return xyz[np.array(self.corners, np.intp).reshape(-1, 3)]


@dataclass
class _Line:
    """A line as the file has it, in pieces. It may name points that come later."""

    layer: Layer
    attributes: Mapping[str, str]
    pieces: list[tuple[str, list["Floats | str"]]] = field(default_factory=list)


class LandXml:
    """A parsed file. Entities are refused, so none is ever expanded or fetched.

    Attributes:
        layers: Those that hold anything, by name.
        unread: How many there are of each kind of element that is not read.
        crs: An EPSG code or WKT, if the file gives one.
        length_unit, height_unit: Such as "m" or "usft"; empty if the file does not say.
    """

    def __init__(self, path: Path) -> None:
        self.layers = {POINTS: Layer(), FIGURES: Layer()}
        self.unread: Counter[str] = Counter()
        self.crs: str | None = None
        self.length_unit = self.height_unit = ""
        self._path, self._surface = path, self.layers[POINTS]
        self._open: list[tuple[str, Mapping[str, str]]] = []
        self._named: dict[str, Floats] = {}
        self._lines: list[_Line] = []
        self._line: _Line | None = None
        self._ends: dict[str, list[Floats | str]] = {}
        self._text: list[str] = []
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            with path.open("rb") as file:
                parser.ParseFile(file)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
        except expat.ExpatError as error:
            raise InputError(f"{path}: cannot be read; it may be damaged: {error}.") from None
        except (LookupError, ValueError):
            raise InputError(f"{path}: its encoding cannot be read. Save it as UTF-8.") from None
        with np.errstate(all="ignore"):
            for line in self._lines:
                line.layer.figures += self._figures(line)
        for layer in self.layers.values():
            if not layer.corners and not layer.invisible and not (layer.points or layer.figures):
                xyz = np.array(layer.coordinates).reshape(-1, 1, 3)[..., [1, 0, 2]]
                layer.points = [Figure(k, "", xyz[place]) for k, place in layer.places.items()]
        self.layers = {k: v for k, v in self.layers.items() if v.corners or v.points or v.figures}
        if not self.layers:
            others = f", but only {self.unread_kinds}" if self.unread else ""
            raise InputError(
                f"{path} holds no surface with visible faces, no points and no figures{others}."
            )

    @property
    def unread_kinds(self) -> str:
        return ", ".join(count(number, f"{kind} element") for kind, number in self.unread.items())

    @property
    def field_name(self) -> str:
        """The name of the heights, which carries their unit."""
        return f"z ({self.height_unit})" if self.height_unit else "z"

    def _start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._text.clear()
        self._open.append((kind := tag.rpartition(":")[2], attributes))
        match kind:
            case "P" | "F":
                pass
            case "Surface":
                name = attributes.get("name", "")
                if not name or name in self.layers:
                    name = f"{name} {len(self.layers) - 1}".strip()
                self._surface = self.layers[name] = Layer()
            case "Line" | "Curve" | "IrregularLine":
                self._ends = {}
            case _ if kind in _LINES:
                is_loose = self._surface is self.layers[POINTS]
                self._line = _Line(self.layers[FIGURES] if is_loose else self._surface, attributes)
                self._lines.append(self._line)
            case _ if kind in _UNREAD or (kind == "Spiral" and self._line):
                self.unread[kind] += 1
            case "Metric" | "Imperial":
                self.length_unit = self._unit(attributes.get("linearUnit"))
                height = self._unit(attributes.get("elevationUnit"))
                # For heights, LandXML has only one word for both kinds of feet.
                is_same = not height or self.length_unit == f"us{height}"
                self.height_unit = self.length_unit if is_same else height
            case "CoordinateSystem":
                code = re.fullmatch(r"(?:EPSG:)?([1-9]\d*)", attributes.get("epsgCode", "").strip())
                self.crs = f"EPSG:{code[1]}" if code else attributes.get("ogcWktCode") or None
                if not self.crs and CRS_CODE.fullmatch(attributes.get("name", "")):
                    self.crs = attributes["name"]

    def _end(self, tag: str) -> None:
        (kind, attributes), words = self._open.pop(), "".join(self._text).split()
        self._text.clear()
        if kind == "P":
            self._add_point(words, attributes.get("id", "").strip())
        elif kind == "F":
            self._add_face(words, attributes.get("i", "").strip() in ("1", "true"))
        elif kind == "Surface":
            self._surface = self.layers[POINTS]
        elif kind in _LINES:
            self._line = None
        elif kind == "CgPoint" and words:  # one without is a group's reference to another
            point = _figure(attributes, self._positions(words, min(len(words), 3), kind)[:1])
            self._named[point.name] = point.xyz
            self._surface.points.append(point)
        elif self._line:
            self._add_to_line(self._line, kind, attributes, words)
        elif kind == "PntList3D" and self._open and self._open[-1][0] == "DataPoints":
            positions = self._positions(words, 3, kind)
            self._surface.points += [Figure("", "", xyz) for xyz in positions[:, None]]

    def _add_to_line(
        self, line: _Line, kind: str, attributes: Mapping[str, str], words: list[str]
    ) -> None:
        ends = self._ends
        if kind in ("Start", "Center", "End"):
            own = self._positions(words, min(len(words), 3), kind)[:1] if words else None
            ends[kind] = [attributes.get("pntRef", "") if own is None else own]
        elif kind in ("PntList2D", "PntList3D"):
            xyz = self._positions(words, int(kind[-2]), kind)
            if "elev" in line.attributes:
                xyz[:, 2] = self._positions(["0", "0", line.attributes["elev"]], 3, "Contour")[0, 2]
            line.pieces.append(("", [xyz]))
        elif kind in ("Chain", "PntRefList"):
            line.pieces.append(("", [*words]))
        elif kind in ("Line", "Curve"):
            needed = ("Start", "End") if kind == "Line" else ("Start", "Center", "End")
            if not all(name in ends for name in needed):
                raise self._error(f"a {kind} needs its {', '.join(needed)}")
            turn = attributes.get("rot", "ccw") if kind == "Curve" else ""
            line.pieces.append((turn, [end for name in needed for end in ends[name]]))

    def _positions(self, words: list[str], axes: int, kind: str) -> Floats:
        try:
            numbers = np.array(words, float).reshape(-1, max(axes, 2))
        except ValueError:
            raise self._error(
                f"a {kind} needs northings, eastings and heights, not {' '.join(words)[:60]!r}"
            ) from None
        heights = numbers[:, 2] if axes == 3 else np.full(len(numbers), np.nan)
        return np.column_stack([numbers[:, 1], numbers[:, 0], heights])

    def _figures(self, line: _Line) -> list[Figure]:
        """Join the pieces of a line wherever one starts at the end of the last."""
        runs: list[list[Floats]] = []
        for turn, parts in line.pieces:
            try:
                found = [self._named[each] if isinstance(each, str) else each for each in parts]
            except KeyError as error:
                raise InputError(
                    f"{self._path}: the figure {line.attributes.get('name', '')!r} names the point "
                    f"{error}, which is not there."
                ) from None
            if sum(map(len, found)) < 2:
                continue
            xyz = _arc(np.vstack(found), turn == "cw") if turn else np.vstack(found)
            if runs and np.array_equal(runs[-1][-1][-1], xyz[0], equal_nan=True):
                runs[-1].append(xyz[1:])
            else:
                runs.append([xyz])
        return [_figure(line.attributes, np.vstack(run)) for run in runs]

    def _add_point(self, words: list[str], name: str) -> None:
        surface = self._surface
        try:
            north, east, height = map(float, words)
        except ValueError:
            raise self._error(
                f"a point needs a northing, an easting and a height, not {' '.join(words)[:60]!r}"
            ) from None
        if name in surface.places:
            raise self._error(f"two points have the id {name!r}")
        surface.places[name] = len(surface.places)
        surface.coordinates.extend((north, east, height))

    def _add_face(self, ids: list[str], is_invisible: bool) -> None:
        surface = self._surface
        if is_invisible:
            surface.invisible += 1
            return
        if len(ids) not in (3, 4):  # a grid's faces have four
            raise self._error(f"a face needs three or four points, not {len(ids)}")
        try:
            a, b, c, *d = map(surface.places.__getitem__, ids)
        except KeyError as error:
            raise self._error(f"a face names the point {error}, which is not there") from None
        surface.corners.extend((a, b, c, a, c, *d) if d else (a, b, c))

    def _unit(self, name: str | None) -> str:
        if name and name not in UNIT_NAMES:
            raise self._error(f"the unit {name!r} is none of {', '.join(UNIT_NAMES)}")
        return UNIT_NAMES.get(name or "", "")

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self._error(f"XML entities, such as {name!r}, are never expanded. Remove them")

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._path}, line {self._parser.CurrentLineNumber}: {problem}.")


def _figure(attributes: Mapping[str, str], xyz: Floats) -> Figure:
    name = attributes.get("name", "")
    return Figure(name, attributes.get("desc") or attributes.get("code") or name, xyz)


def _arc(xyz: Floats, is_clockwise: bool) -> Floats:
    """Return vertices along the arc with this start, centre and end, at an even grade."""
    start, centre, end = xyz[:, 0] + 1j * xyz[:, 1]
    way = -1 if is_clockwise else 1
    sweep = np.nan_to_num(way * np.angle((end - centre) / (start - centre))) % math.tau or math.tau
    share = np.linspace(0, 1, math.ceil(sweep / _ARC_STEP) + 1)[1:-1]
    plan = centre + (start - centre) * np.exp(1j * way * sweep * share)
    heights = xyz[0, 2] + share * (xyz[2, 2] - xyz[0, 2])
    return np.vstack([xyz[0], np.column_stack([plan.real, plan.imag, heights]), xyz[2]])
