"""A DXF file as ezdxf reads it, and the shape of each of its entities."""

import io
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from pathlib import Path

import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf.document import Drawing
from ezdxf.entities import (
    DXFEntity,
    Face3d,
    Insert,
    Line,
    LWPolyline,
    Mesh,
    MText,
    Point,
    Polyface,
    Polyline,
    Polymesh,
    Text,
)
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.lldxf import repair, tagger
from ezdxf.lldxf.types import DXFTag, DXFVertex
from ezdxf.math import Vec3
from ezdxf.math.triangulation import mapbox_earcut_3d

from geotri.arrays import Floats

_BINARY = b"AutoCAD Binary DXF"
_FIRST_IN_UTF8 = "AC1021"  # AutoCAD 2007, whatever code page it names
_HEADER = list(map(DXFTag, (0, 2, 9, 1, 0), ("SECTION", "HEADER", "$ACADVER", "AC1015", "ENDSEC")))
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX")
_MARKERS_BEFORE = {8: 1, 67: 1, 10: 2, 38: 2, 70: 2, 90: 2}  # by a polyline's group codes
_STEPS = 16  # to a quarter of a circle, or to a span of a spline
_SPLINE_FRAME = 16  # the flag of a vertex that steers a polyline and is not on it

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # it remarks on styles and handles


def load(path: Path, encoding: str | None) -> Drawing:
    """Read a drawing. A damaged one raises whatever ezdxf does."""
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if data.startswith(_BINARY):
        return Drawing.load(tagger.binary_tags_loader(data, errors="replace"))
    data = b"\n".join(map(bytes.rstrip, data.rstrip(b"\x1a\0 \r\n").splitlines()))
    stated = dxf_stream_info(io.TextIOWrapper(io.BytesIO(data), "latin-1"))
    if not encoding or stated.version >= _FIRST_IN_UTF8:
        encoding = stated.encoding
    text = io.TextIOWrapper(io.BytesIO(data), encoding, "replace")
    tags = repair.tag_reorder_layer(chain(tagger.ascii_tags_loader(text), [DXFTag(0, "EOF")]))
    if stated.version <= "AC1009" and (b"LWPOLYLINE" in data or b"AcDb" in data):
        # Newer entities in a file that claims to be Release 12, or nothing, would lose their Z.
        tags = chain(_HEADER, (_HEADER[3] if tag == (1, stated.version) else tag for tag in tags))
    return Drawing.from_tags(_completed(tagger.tag_compiler(tags)))


def _completed(tags: Iterable[DXFTag]) -> Iterator[DXFTag]:
    """Add what small programs leave out: ezdxf would refuse the polyline, and take no Z for 0."""
    kind, markers = "", 0
    for tag in tags:
        if tag.code == 0:
            kind, markers = tag.value, 0
        elif tag.code == 100:
            markers += 1
        elif kind == "LWPOLYLINE" and markers < (needed := _MARKERS_BEFORE.get(tag.code, 0)):
            yield from (
                DXFTag(100, name) for name in ("AcDbEntity", "AcDbPolyline")[markers:needed]
            )
            markers = needed
        elif kind in ("POINT", "LINE") and tag.code in (10, 11) and len(tag.value) == 2:
            tag = DXFVertex(tag.code, (*tag.value, math.nan))
        yield tag


def shape_of(entity: DXFEntity) -> shapely.Geometry | None:
    """Return an entity in world coordinates, or None if its kind is not read.

    Faces and meshes give triangles. Text and blocks give the point where they are inserted.
    """
    match entity:
        case Point():
            return shapely.points(_known([entity.dxf.location])[0])
        case Text() | Insert():
            return shapely.points(entity.ocs().to_wcs(entity.dxf.insert).xyz)
        case MText():
            return shapely.points(entity.dxf.insert.xyz)
        case Line():
            return _line(_known([entity.dxf.start, entity.dxf.end]))
        case Face3d():
            return _faces([entity.wcs_vertices()])
        case Polyface():
            indexed = entity.indexed_faces()[1]
            return _faces(list(face.points()) for face in indexed)
        case Polymesh():
            return _faces(_cells(entity))
        case Mesh():
            corners = Vec3.list(entity.vertices)
            return _faces([corners[index] for index in face] for face in entity.faces)
        case Polyline():
            return _line(_polyline(entity))
        case LWPolyline():
            plain = not entity.has_arc
            xyz = _known(entity.vertices_in_wcs()) if plain else _along(curves.make_path(entity))
            has_z = entity.dxf.hasattr("elevation") or xyz[:, 2:].any()
            return _line(xyz if has_z else xyz[:, :2], entity.closed and plain)
        case DXFPolygon():  # a hatch, whose rings are by turns outlines and holes
            rings = [xyz for xyz in map(_along, curves.from_hatch(entity)) if len(xyz) > 2]
            areas = [shapely.make_valid(shapely.polygons(xyz)) for xyz in rings]
            return reduce(shapely.symmetric_difference, areas) if areas else shapely.Polygon()
    if entity.dxftype() in ("SOLID", "TRACE"):
        return shapely.polygons(_along(curves.make_path(entity)))
    return _line(_along(curves.make_path(entity))) if entity.dxftype() in _CURVES else None


def _known(vertices: Iterable[Vec3]) -> Floats:
    """Return the coordinates, without Z if no vertex has one."""
    xyz = np.array([each.xyz for each in vertices]).reshape(-1, 3)
    return xyz[:, :2] if np.isnan(xyz[:, 2]).all() else xyz


def _line(xyz: Floats, closed: bool = False) -> shapely.Geometry:
    if len(xyz) and (closed or len(xyz) == 1):
        xyz = np.vstack([xyz, xyz[:1]])
    return shapely.linestrings(xyz) if len(xyz) else shapely.LineString()


def _along(curve: curves.Path) -> Floats:
    xyz = _known(curve.approximate(_STEPS))
    if len(levels := {each.z for each in curve.control_vertices()}) == 1:
        xyz[:, 2:] = levels.pop()  # which rounding has blurred
    return xyz


def _polyline(entity: Polyline) -> Floats:
    """A flat polyline has its height in its header. Some programs give it to the vertices."""
    entity.vertices[:] = [each for each in entity.vertices if not each.dxf.flags & _SPLINE_FRAME]
    points = list(entity.points())
    if entity.is_2d_polyline:
        if not (level := Vec3(entity.dxf.elevation).z):
            entity.dxf.discard("elevation")
        if entity.has_arc:
            return _along(curves.make_path(entity))
        points = [entity.ocs().to_wcs(each.replace(z=level or each.z)) for each in points]
    return _known(points + points[: entity.is_closed])


def _cells(mesh: Polymesh) -> Iterator[list[Vec3]]:
    rows, columns = mesh.dxf.m_count, mesh.dxf.n_count
    corners = [each.dxf.location for each in mesh.vertices if not each.dxf.flags & _SPLINE_FRAME]
    if len(corners) < len(mesh.vertices):
        rows, columns = mesh.dxf.m_smooth_density, mesh.dxf.n_smooth_density
    if min(rows, columns) < 1 or rows * columns != len(corners):
        raise ValueError(f"a mesh of {rows} by {columns} has {len(corners)} vertices")
    for i in range(rows - (not mesh.is_m_closed)):
        for j in range(columns - (not mesh.is_n_closed)):
            around = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
            yield [corners[row % rows * columns + column % columns] for row, column in around]


def _faces(faces: Iterable[Sequence[Vec3]]) -> shapely.Geometry:
    corners = [each.xyz for face in faces for triangle in _triangles(face) for each in triangle]
    triangles = shapely.polygons(np.reshape(corners, (-1, 3, 3)))
    return triangles[0] if len(triangles) == 1 else shapely.MultiPolygon(triangles.tolist())


def _triangles(face: Sequence[Vec3]) -> Iterable[Sequence[Vec3]]:
    """Four corners are split from the first to the third, as CAD does, unless that is outside."""
    corners = list({each.xyz: each for each in face}.values())
    if len(corners) > 4:
        return mapbox_earcut_3d(corners)
    if len(corners) < 4:
        return [corners] if len(corners) == 3 else []
    a, b, c, d = corners
    is_inside = (b - a).cross(c - a).z * (c - a).cross(d - a).z >= 0
    return [(a, b, c), (a, c, d)] if is_inside else [(a, b, d), (b, c, d)]
