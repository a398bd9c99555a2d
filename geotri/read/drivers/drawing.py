"""What a CAD drawing holds of the ground: its points, blocks and lines, without its annotation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import shapely

from geotri.arrays import Flags, Floats, Objects, Rows
from geotri.read.drivers.vector_file import VectorFile, find_layer

_ALL_LAYERS = "entities"  # as GDAL names them
_ANNOTATION = ("Text", "Dimension", "Leader", "Attribute", "Wipeout")
_BLOCK_FIELDS = ("Block", "BlockScale", "BlockAngle", "BlockOCS", "BlockAttributes")
_DEEPEST_BLOCK = 8


@dataclass(frozen=True, eq=False)
class Entities:
    """Entities of a drawing: their ids, shapely geometries and arrays of fields.

    A block's insertion is a point, which has the block's attributes as fields.
    """

    ids: Rows
    shapes: Objects
    fields: dict[str, Objects]

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, chosen: Flags | list[int]) -> "Entities":
        fields = {name: cells[chosen] for name, cells in self.fields.items()}
        return Entities(self.ids[chosen], self.shapes[chosen], fields)

    def has(self, field: str) -> Flags:
        return np.array([cell is not None for cell in self.fields[field]], dtype=bool)

    def layers(self) -> list[str]:
        return [name for name in dict.fromkeys(self.fields["Layer"]) if name is not None]

    def on_layers(self, wanted: Sequence[str | int], file: str, option: str) -> "Entities":
        names = self.layers()
        if not wanted or {_ALL_LAYERS, 0}.difference(names).intersection(wanted):
            return self
        chosen = {find_layer(file, each, names, option) for each in wanted}
        return self.take(np.array([name in chosen for name in self.fields["Layer"]], dtype=bool))

    def annotation(self) -> Flags:
        """Flag text, dimensions, leaders and whatever is on paper instead of in the model."""
        marked = self.has("Text") & ~self.has("BlockName")
        marked |= [bool(cell) for cell in self.fields["PaperSpace"]]
        kinds = self.fields["SubClasses"]
        noted = {kind for kind in set(kinds) if any(word in (kind or "") for word in _ANNOTATION)}
        marked |= [kind in noted for kind in kinds]
        marked |= [str(name).lower() == "defpoints" for name in self.fields["Layer"]]
        # The lines of a dimension or a leader come one by one, under the handle of its text.
        handles = self.fields["EntityHandle"]
        shared = set(handles[marked]) - {None}
        return marked | np.array([handle in shared for handle in handles], dtype=bool)

    def at_zero(self) -> Flags:
        """Tell which entities have no height but 0, which is what CAD gives those without one."""
        xyz, owner = shapely.get_coordinates(self.shapes, include_z=True, return_index=True)
        return np.bincount(owner[np.nan_to_num(xyz[:, 2]) != 0], minlength=len(self)) == 0


def read_drawing(file: VectorFile) -> Entities:
    entities = _read(file, _ALL_LAYERS)
    if entities.has("BlockName").any():
        blocks = _read(file, "blocks")
        for _ in range(_DEEPEST_BLOCK):
            if (opened := _with_containers_opened(entities, blocks)) is entities:
                break
            entities = opened
    attributes: dict[str, Objects] = {}
    for index, cell in enumerate(entities.fields["BlockAttributes"]):
        for tag, _, value in (text.partition(" ") for text in cell or ()):
            if tag not in attributes:
                attributes[tag] = np.full(len(entities), None)
            attributes[tag][index] = value
    kept = {
        name: cells
        for name, cells in entities.fields.items()
        if name == "BlockName" or not name.startswith(_BLOCK_FIELDS)
    }
    return replace(entities, fields=kept | {k: v for k, v in attributes.items() if k not in kept})


def _read(file: VectorFile, layer: str) -> Entities:
    batches = list(file.read(layer)) if layer in file.layers else []
    names = ["Layer", "PaperSpace", "SubClasses", "EntityHandle", "Text", "BlockName"]
    names += ["BlockAttributes", "Block", *(batches[0].columns if batches else ())]
    ids = np.concatenate([np.empty(0, np.int64), *(each.ids for each in batches)])

    def cells(arrays: list[pa.Array]) -> Objects:
        if not arrays or all(each.null_count == len(each) for each in arrays):
            return np.full(len(ids), None)
        return np.fromiter(pa.chunked_array(arrays).to_pylist(), object, len(ids))

    fields = {
        name: cells([each.columns[name] for each in batches if name in each.columns])
        for name in dict.fromkeys(names)
    }
    shapes = shapely.from_wkb(cells([each.shapes for each in batches]), on_invalid="ignore")
    return Entities(ids, shapes, fields)


def _with_containers_opened(entities: Entities, blocks: Entities) -> Entities:
    """Put the contents of a block in its place, if it holds a part of the drawing and no symbol.

    Such a block is inserted once: at the origin, or with contents at several heights.
    """
    names = entities.fields["BlockName"]
    uses, parts = Counter(names), []
    kept = np.ones(len(entities), dtype=bool)
    for index in np.flatnonzero(entities.has("BlockName")).tolist():
        if uses[names[index]] > 1 or entities.fields["BlockOCSNormal"][index] != [0, 0, 1]:
            continue
        contents = blocks.take(blocks.fields["Block"] == names[index])
        origin = np.array(entities.fields["BlockOCSCoords"][index])
        heights = shapely.get_coordinates(contents.shapes, include_z=True)[:, 2]
        several = len(contents) > 2 and len(np.unique(np.nan_to_num(heights))) > 2
        if len(contents) and (several or not origin[:2].any()):
            kept[index] = False
            parts.append(_inserted(contents, entities.take([index]), origin))
    if not parts:
        return entities
    parts.insert(0, entities.take(kept))
    return Entities(
        np.concatenate([part.ids for part in parts]),
        np.concatenate([part.shapes for part in parts]),
        {name: np.concatenate([part.fields[name] for part in parts]) for name in entities.fields},
    )


def _inserted(contents: Entities, insertion: Entities, origin: Floats) -> Entities:
    own = {name: cells[0] for name, cells in insertion.fields.items()}
    scale, angle = np.array(own["BlockScale"]), own["BlockAngle"]
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    matrix = scale[:, None] * np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])

    def move(xyz: Floats) -> Floats:
        return xyz @ matrix + origin

    shapes = shapely.transform(shapely.force_3d(contents.shapes), move, include_z=True)
    fields = {name: cells.copy() for name, cells in contents.fields.items()}
    fields["Layer"][fields["Layer"] == "0"] = own["Layer"]  # layer 0 follows the insertion
    fields["PaperSpace"][:] = own["PaperSpace"]
    for index in np.flatnonzero(contents.has("BlockName")):
        fields["BlockOCSCoords"][index] = move(np.array(fields["BlockOCSCoords"][index])).tolist()
        fields["BlockScale"][index] = (scale * fields["BlockScale"][index]).tolist()
        turn = np.sign(scale[0] * scale[1]) * fields["BlockAngle"][index]
        fields["BlockAngle"][index] = angle + turn
    return Entities(np.full(len(contents), insertion.ids[0]), shapes, fields)
