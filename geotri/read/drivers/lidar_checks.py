"""Checks that the header of a LAS or LAZ file counts the points that are there."""

import struct
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from geotri.read.table import Table

if TYPE_CHECKING:
    from laspy import LasHeader

_SPARE_BYTES = 8  # more than a compressor writes when it finishes a chunk


def count_points(source: Table, path: Path) -> int:
    """Return the header's count. laspy and lazrs trust it: a damaged one would fill the memory."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start, records, point_format, length, points = _read(file, "<IIBHI", 96)
        sound = start <= size and 54 * records <= start
        if _read(file, "<B", 25)[0] >= 4:
            place, extended, long_count = _read(file, "<QIQ", 235)
            points = long_count or points  # some writers fill in only the older count
            while sound and extended:
                sound = (
                    place + 60 <= size
                    and (place := place + 60 + _read(file, "<Q", place + 20)[0]) <= size
                )
                extended -= 1
        if point_format < 128:
            sound = sound and start + points * length <= size
        elif sound and points and (table := _read(file, "<q", start)[0]) != -1:
            sound = start < table <= size - 8 and _read(file, "<I", table + 4)[0] <= size
    if not sound:
        raise source.error("it is cut short or damaged: its header does not fit its size.")
    return points


def check_count(source: Table, path: Path, header: "LasHeader", points: int) -> None:
    """Refuse a file with more `points` than it counts, as when its writer was interrupted."""
    holds_more = _more_packed if header.are_points_compressed else _more_records
    with path.open("rb") as file:
        if holds_more(file, header, points):
            raise source.error(
                f"its header counts {points:,} points, but it holds more. Export it again, or mend "
                "the header with lasinfo -repair."
            )


def _more_records(file: BinaryIO, header: "LasHeader", points: int) -> bool:
    length = header.point_format.size
    end = header.offset_to_point_data + points * length
    later = [header.start_of_waveform_data_packet_record]
    later += [header.start_of_first_evlr] if header.number_of_evlrs else []
    spare = min([file.seek(0, 2), *(place for place in later if place >= end)]) - end
    if spare < length:
        return False
    # Padding is no record: it is empty, or neither of whole records nor near the other points.
    stored = np.array(_read(file, "<3i", end))
    xyz, margin = stored * header.scales + header.offsets, header.maxs - header.mins
    near = ((header.mins - margin <= xyz) & (xyz <= header.maxs + margin))[:2].all()
    return bool(stored.any() and (near or spare % length == 0))


def _more_packed(file: BinaryIO, header: "LasHeader", points: int) -> bool:
    import lazrs

    described = header.vlrs.get("LasZipVlr")[0].record_data
    layout, start = lazrs.LazVlr(described), header.offset_to_point_data
    file.seek(start)
    try:
        chunks = lazrs.read_chunk_table(file, layout)
    except lazrs.LazrsError:  # the oldest files have no table
        return False
    length = header.point_format.size
    if layout.uses_variable_size_chunks():
        return sum(number for number, _ in chunks) > points
    if not chunks or chunks[-1][1] < length:
        return len(chunks[:-1]) * layout.chunk_size() > points
    in_last = points - len(chunks[:-1]) * layout.chunk_size()
    if not 0 < in_last < layout.chunk_size():
        return in_last <= 0
    place = start + 8 + sum(size for _, size in chunks[:-1])
    if header.point_format.id >= 6:  # these count their points, after the first
        return _read(file, "<I", place + length)[0] > in_last
    # The others do not, but the points that are counted must need all of the last chunk.
    file.seek(place)
    packed = file.read(max(chunks[-1][1] - _SPARE_BYTES, 0))
    try:
        lazrs.decompress_points_with_chunk_table(
            packed, described, bytearray(in_last * length), [(in_last, len(packed))]
        )
    except lazrs.LazrsError:
        return False
    return True


def _read(file: BinaryIO, layout: str, place: int) -> tuple[int, ...]:
    file.seek(place)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))
