"""What a CAD drawing holds of the ground: its points, blocks, lines and faces."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from ezdxf.entities import DXFEntity, DXFTagStorage, Insert, MText, Text
from ezdxf.lldxf.encoding import decode_dxf_unicode

from geotri.arrays import Flags, Objects, Rows
from geotri.errors import InputError, count
from geotri.read.drivers.dxf import load, shape_of
from geotri.read.table import find_layer

_ALL_LAYERS = "entities"  # as GDAL names them
_FIELDS = ("Layer", "Entity", "Linetype", "Text", "BlockName")
_ANNOTATION = {
    *("TEXT", "MTEXT", "ATTDEF", "DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER"),
    *("MLEADER", "MULTILEADER", "TOLERANCE", "ACAD_TABLE", "WIPEOUT", "IMAGE", "OLE2FRAME"),
    *("PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY", "VIEWPORT", "XLINE", "RAY", "LIGHT", "SHAPE"),
}


@dataclass(frozen=True, eq=False)
class Entities:
    """Entities of a drawing: their ids, shapely geometries and arrays of fields.

    A block's insertion is a point, which has the block's attributes as fields. What cannot be
    read has no geometry. `annotation` flags text, dimensions and whatever is on paper.
    """

    ids: Rows
    shapes: Objects
    annotation: Flags
    fields: dict[str, Objects]

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, chosen: Flags) -> "Entities":
        fields = {name: cells[chosen] for name, cells in self.fields.items()}
        return Entities(self.ids[chosen], self.shapes[chosen], self.annotation[chosen], fields)

    def has(self, field: str) -> Flags:
        return np.array([cell is not None for cell in self.fields[field]], dtype=bool)

    def layers(self) -> list[str]:
        return list(dict.fromkeys(self.fields["Layer"]))

    def on_layers(self, wanted: Sequence[str | int], file: str, option: str) -> "Entities":
        names = self.layers()
        if not wanted or {_ALL_LAYERS, 0}.difference(names).intersection(wanted):
            return self
        chosen = {find_layer(file, str(each), names, option) for each in wanted}
        return self.take(np.array([name in chosen for name in self.fields["Layer"]], dtype=bool))

    def at_zero(self) -> Flags:
        """Tell which entities have no height but 0, which is what CAD gives those without one."""
        xyz, owner = shapely.get_coordinates(self.shapes, include_z=True, return_index=True)
        return np.bincount(owner[np.nan_to_num(xyz[:, 2]) != 0], minlength=len(self)) == 0

    def unread(self) -> str | None:
        """Name and count what may be ground but has no geometry, and say what to do about it."""
        kinds = Counter(self.fields["Entity"][shapely.is_missing(self.shapes) & ~self.annotation])
        if not kinds:
            return None
        named = ", ".join(f"{number:,} {kind}" for kind, number in kinds.most_common())
        return (
            f"{count(kinds.total(), 'object')} that only CAD can read ({named}). Explode proxy "
            "entities, solids and arrays there and bind references, or export LandXML."
        )


class _Entity(NamedTuple):
    """A shape and its fields, with the place in the model of the entity that it comes from."""

    place: int
    shape: shapely.Geometry | None
    is_annotation: bool
    fields: dict[str, str | None]


def read_drawing(path: Path, encoding: str | None) -> Entities:
    try:
        with np.errstate(all="ignore"):
            drawing = load(path, encoding)
            model = drawing.modelspace()
            found = list(_entities(model, set()))
            on_paper = [each for page in drawing.layouts if page.is_any_paperspace for each in page]
            for place, each in enumerate(on_paper, len(model)):
                if each.dxftype() != "VIEWPORT":
                    found.append(_Entity(place, None, True, _fields(each)))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except Exception as error:  # ezdxf trusts the file, so it fails in many ways
        cause = str(error).removeprefix("DXFStructureError: ").rstrip(". ") or type(error).__name__
        if "missing ENDSEC" in cause:
            cause = "it is cut short, in the middle of a section"
        raise InputError(f"{path}: cannot be read; it may be damaged: {cause[:200]}.") from error
    names = dict.fromkeys([*_FIELDS, *(name for each in found for name in each.fields)])
    return Entities(
        np.array([each.place for each in found], np.int64),
        np.fromiter((each.shape for each in found), object),
        np.array([each.is_annotation for each in found], bool),
        {name: np.fromiter((each.fields.get(name) for each in found), object) for name in names},
    )


def _entities(space: Iterable[DXFEntity], opened: set[str]) -> Iterator[_Entity]:
    """Yield what the model or a block holds. No block is `opened` twice, so none can loop."""
    uses = Counter(each.dxf.name for each in space if isinstance(each, Insert))
    for place, entity in enumerate(space):
        fields, shape = _fields(entity), shape_of(entity)
        is_note = fields["Entity"] in _ANNOTATION or str(fields["Layer"]).lower() == "defpoints"
        if isinstance(entity, Insert) and (block := entity.block()) is not None:
            if entity.mcount > 1 or (block.block is not None and block.block.is_xref):
                shape, fields["Entity"] = None, "MINSERT" if entity.mcount > 1 else "XREF"
            elif uses[entity.dxf.name] == 1 and block.name not in opened:
                opened.add(block.name)
                if _is_container(entity, contents := list(_entities(block, opened))):
                    yield from _inserted(contents, entity, place)
                    continue
        yield _Entity(place, shape, is_note, fields)


def _fields(entity: DXFEntity) -> dict[str, str | None]:
    own = entity.graphic_properties() if isinstance(entity, DXFTagStorage) else vars(entity.dxf)
    fields = {"Layer": own.get("layer", "0"), "Linetype": own.get("linetype")}
    fields["Entity"] = entity.dxftype()
    if isinstance(entity, Text | MText):
        fields["Text"] = entity.plain_text()
    elif isinstance(entity, Insert):
        attributes = {decode_dxf_unicode(a.dxf.tag): a.plain_text() for a in entity.attribs}
        fields |= {tag: text for tag, text in attributes.items() if tag not in _FIELDS}
        fields["BlockName"] = entity.dxf.name
    return {k: decode_dxf_unicode(v) if v and "\\U" in v else v for k, v in fields.items()}


def _is_container(insertion: Insert, contents: list[_Entity]) -> bool:
    """A block that is inserted once is no symbol if it is at the origin, or has several heights."""
    shapes = [each.shape for each in contents]
    heights = np.nan_to_num(shapely.get_coordinates(shapes, include_z=True)[:, 2])
    several = shapely.get_num_geometries(shapes).sum() > 2 and len(np.unique(heights)) > 2
    return bool(contents and (several or not any(insertion.dxf.insert.xyz[:2])))


def _inserted(contents: list[_Entity], insertion: Insert, place: int) -> Iterator[_Entity]:
    matrix, layer = np.array([*insertion.matrix44().rows()])[:, :3], _fields(insertion)["Layer"]
    shapes = shapely.force_3d([each.shape for each in contents])
    shapes = shapely.transform(shapes, lambda xyz: xyz @ matrix[:3] + matrix[3], include_z=True)
    for each, shape in zip(contents, shapes, strict=True):
        if each.fields["Layer"] == "0":  # which follows the insertion
            each.fields["Layer"] = layer
        yield each._replace(place=place, shape=shape)
