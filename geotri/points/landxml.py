"""The surfaces of a LandXML file. Its points are written northing first."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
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
_ROOT = re.compile(rb"<(\w+:)?LandXML[\s>]|<!DOCTYPE\s+LandXML")


def is_landxml(head: bytes) -> bool:
    """Tell by the first bytes of a file, which may be in UTF-16."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return text.startswith(b"<") and bool(_ROOT.search(text))


@dataclass
class TinSurface:
    """One surface: its points as northing, easting and height, and its faces as their ids."""

    places: dict[str, int] = field(default_factory=dict)
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    invisible: int = 0

    def faces(self) -> Floats:
        """Return the (m, 3, 3) corners of the visible faces, as x, y and z."""
        xyz = np.array(self.coordinates).reshape(-1, 3)[:, [1, 0, 2]]
        return xyz[np.array(self.corners, np.intp).reshape(-1, 3)]

    def notes(self) -> list[str]:
        return [f"Left out {count(self.invisible, 'invisible face')}."] if self.invisible else []


class LandXml:
    """A parsed file. Entities are refused, so none is ever expanded or fetched.

    Attributes:
        surfaces: Those that have faces, by name.
        crs: An EPSG code or WKT, if the file gives one.
        length_unit, height_unit: Such as "m" or "usft"; empty if the file does not say.
    """

    def __init__(self, path: Path) -> None:
        self.surfaces: dict[str, TinSurface] = {}
        self.crs: str | None = None
        self.length_unit = self.height_unit = ""
        self._path, self._surface = path, TinSurface()
        self._text: list[str] = []
        self._attributes: Mapping[str, str] = {}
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
        self.surfaces = {name: each for name, each in self.surfaces.items() if each.corners}
        if not self.surfaces:
            raise InputError(f"{path} holds no surface with visible faces.")

    @property
    def field_name(self) -> str:
        """The name of the heights, which carries their unit."""
        return f"z ({self.height_unit})" if self.height_unit else "z"

    def _start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._text.clear()
        self._attributes = attributes
        match tag.rpartition(":")[2]:
            case "Surface":
                name = attributes.get("name", "")
                if not name or name in self.surfaces:
                    name = f"{name} {len(self.surfaces) + 1}".strip()
                self._surface = self.surfaces[name] = TinSurface()
            case "Metric" | "Imperial":
                self.length_unit = self._unit(attributes.get("linearUnit"))
                height = self._unit(attributes.get("elevationUnit"))
                # For heights, LandXML has only one word for both kinds of feet.
                is_same = not height or self.length_unit == f"us{height}"
                self.height_unit = self.length_unit if is_same else height
            case "CoordinateSystem":
                code = re.fullmatch(r"(?:EPSG:)?([1-9]\d*)", attributes.get("epsgCode", "").strip())
                self.crs = f"EPSG:{code[1]}" if code else attributes.get("ogcWktCode") or None

    def _end(self, tag: str) -> None:
        kind = tag.rpartition(":")[2]
        if kind == "P":
            self._add_point("".join(self._text).split())
        elif kind == "F":
            self._add_face("".join(self._text).split())

    def _add_point(self, words: list[str]) -> None:
        surface, name = self._surface, self._attributes.get("id", "").strip()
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

    def _add_face(self, ids: list[str]) -> None:
        surface = self._surface
        if self._attributes.get("i", "").strip() in ("1", "true"):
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
