"""Joining of chunks and inputs into one set of points."""

import re
from dataclasses import replace

import numpy as np

from geotri.arrays import Rows
from geotri.errors import InputError, spell
from geotri.options.reading import ReadOptions
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.points.points import Origins, Points
from geotri.read.crs import crs_name, reproject, require_one_height_unit, same_crs


def join_chunks(chunks: list[Points]) -> Points:
    """Join chunks of one input. The notes are those of the last."""
    if len(chunks) == 1:
        return chunks[0]
    x, y, z, rows = (
        np.concatenate([getattr(chunk, name) for chunk in chunks])
        for name in ("x", "y", "z", "rows")
    )
    contours, faces = _renumbered(chunks, "contours"), _renumbered(chunks, "faces")
    return replace(chunks[-1], x=x, y=y, z=z, rows=rows, contours=contours, faces=faces)


def _renumbered(parts: list[Points], shapes: str) -> Rows | None:
    """Number the contours or faces on from part to part. The points beside them get -1."""
    if all(getattr(part, shapes) is None for part in parts):
        return None
    numbers, first = [], 0
    for part in parts:
        own = np.full(len(part), -1) if getattr(part, shapes) is None else getattr(part, shapes)
        numbers.append(np.where(own < 0, -1, own + first))
        first += own.max() + 1
    return np.concatenate(numbers)


class Harmoniser:
    """A step that brings each input to the CRS and the field names of the first, or refuses it."""

    def __init__(self, options: ReadOptions) -> None:
        self._wanted = options.field or ()
        self._first: Points | None = None

    def conform(self, points: Points) -> Points:
        if self._first is None:
            self._first = points
            return points
        return self._in_crs(self._with_fields(points, self._first), self._first)

    def _with_fields(self, points: Points, first: Points) -> Points:
        known = {names.without_unit(name): name for name in first.fields}
        renamed = tuple(
            name if name in first.fields else known.get(names.without_unit(name), name)
            for name in points.fields
        )
        by_pattern = any(re.search(r"[*?[]", wanted) for wanted in self._wanted)
        for own, other in zip(points.fields, renamed if by_pattern else first.fields, strict=False):
            if len({names.unit_of(own), names.unit_of(other)} - {""}) > 1:
                raise InputError(
                    f"{_name(first)} has {other!r}, but {_name(points)} has {own!r}. "
                    "Bring both to one unit."
                )
        if by_pattern:
            return replace(points, fields=renamed) if len(set(renamed)) == len(renamed) else points
        alike = renamed == first.fields or all(map(names.is_height, first.fields + renamed))
        if len(renamed) != len(first.fields) or not (self._wanted or alike):
            raise InputError(
                f"{_name(first)} gives {listing(first.fields)}, but {_name(points)} gives "
                f"{listing(points.fields)}. Name a column that both have with {spell('field')}."
            )
        return replace(points, fields=first.fields)

    def _in_crs(self, points: Points, first: Points) -> Points:
        if first.crs is None or points.crs is None:
            if (first.crs, first.geographic) == (points.crs, points.geographic):
                return points
            known, unknown = (first, points) if first.crs or first.geographic else (points, first)
            raise InputError(
                f"{_name(known)} is in {crs_name(known.crs or 'degrees')}, but {_name(unknown)} "
                f"has no CRS. If all the inputs share one, give it with {spell('src_crs')}."
            )
        if first.crs == points.crs:
            return points
        if any(map(names.is_height, first.fields)):
            # In lidar, a unit of height that is not stated is the unit of length.
            lidar = all(each.origins.row_names[0] == "point" for each in (first, points))
            both = f"{_name(first)} and {_name(points)}"
            require_one_height_unit(first.crs, points.crs, both, strict=lidar)
        if same_crs(points.crs, first.crs):
            return points
        note = f"Converted from {crs_name(points.crs)} to {crs_name(first.crs)}."
        return reproject(replace(points, notes=(*points.notes, note)), first.crs)


def join_inputs(parts: list[Points], empty: list[str]) -> Points:
    """Join harmonised inputs. A field that an input lacks is a gap there."""
    fields = tuple(dict.fromkeys(name for part in parts for name in part.fields))
    by_note: dict[str, list[str]] = {}
    widened = []
    for part in parts:
        notes = list(part.notes)
        if part.fields != fields:
            z = np.full((len(part), len(fields)), np.nan)
            z[:, [fields.index(name) for name in part.fields]] = part.z.reshape(len(part), -1)
            if lacking := [name for name in fields if name not in part.fields]:
                notes.append(f"Has no {listing(lacking)}.")
            part = replace(part, z=z, fields=fields)
        widened.append(part)
        for note in notes:
            by_note.setdefault(note, []).append(_name(part))
    sources = Origins(
        tuple(map(_name, parts)),
        tuple(part.origins.row_names[0] for part in parts),
        np.repeat(np.arange(len(parts), dtype=np.int32), list(map(len, parts))),
    )
    joined = replace(join_chunks(widened), crs=parts[0].crs, notes=(*empty, *named_notes(by_note)))
    return replace(joined, origins=sources)


def named_notes(by_note: dict[str, list[str]]) -> list[str]:
    """Start each note with the first of the inputs that have it, and the number of the others."""
    return [
        f"{first} and {len(others)} more: {note}" if others else f"{first}: {note}"
        for note, (first, *others) in by_note.items()
    ]


def _name(points: Points) -> str:
    return points.origins.names[0]
