"""The CRS of a LAS file, from its WKT or its GeoTIFF keys."""

import struct
from contextlib import suppress
from typing import Any

from geotri.errors import OptionError, spell, warn
from geotri.io.crs import crs_text
from geotri.io.read.source import Source

_KEYS, _DOUBLES, _TEXT, _WKT = 34735, 34736, 34737, 2112
_MODEL, _GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT = 1024, 2048, 3072, 3076


def lidar_crs(source: Source, header: Any, *, overridden: bool) -> str | None:
    with source.reading():
        records = {
            record.record_id: bytes(record.record_data_bytes())
            for record in (*header.vlrs, *(header.evlrs or ()))
            if record.user_id == "LASF_Projection"
            and record.record_id in (_KEYS, _DOUBLES, _TEXT, _WKT)
        }
    wkt = records.get(_WKT, b"").strip(b"\0 '\"\r\n").decode(errors="replace")
    if not wkt and _KEYS not in records:
        return None
    with suppress(OptionError):
        if wkt:
            return crs_text(wkt)
    with suppress(OptionError, struct.error):
        if text := _from_keys(records):
            return crs_text(text)
    if wkt and not overridden:
        warn(f"{source.name} has a CRS that cannot be read. Give it with {spell('src_crs')}.")
    return None


def _from_keys(records: dict[int, bytes]) -> str | None:
    """Let GDAL read the keys: laspy knows only EPSG codes, not custom projections or units."""
    directory = records.get(_KEYS, b"")
    entries = [e for e in struct.iter_unpack("<4H", directory[8 : len(directory) // 8 * 8]) if e[0]]
    keys = {key: value for key, _, _, value in entries}
    code = keys.get(_PROJECTED, 0)
    if _LINEAR_UNIT not in keys and 1024 <= code < 32767:
        return f"EPSG:{code}"
    if not keys.keys() & {_PROJECTED, _GEOGRAPHIC}:
        return None
    if _MODEL not in keys:
        entries.append((_MODEL, 0, 1, 1 if _PROJECTED in keys else 2))
    packed = b"".join(struct.pack("<4H", *e) for e in [(1, 1, 0, len(entries)), *sorted(entries)])
    import rasterio

    try:
        with (
            rasterio.MemoryFile(_tiny_geotiff(records | {_KEYS: packed})) as file,
            file.open() as tiff,
        ):
            crs = tiff.crs
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
        return None
    return crs.to_wkt() if crs and (crs.is_projected or crs.is_geographic) else None


def _tiny_geotiff(records: dict[int, bytes]) -> bytes:
    """A TIFF of one cell that carries the keys."""
    ascii_, short, double = (2, 1), (3, 2), (12, 8)  # TIFF's type codes, with their sizes
    # Width, height, bits, photometric interpretation, and the place and size of the one strip.
    plain = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1}
    tags = {tag: (short, struct.pack("<H", value)) for tag, value in plain.items()}
    tags[33550] = (double, struct.pack("<3d", 2, 2, 0))  # cell size
    tags[33922] = (double, struct.pack("<6d", 0, 0, 0, 1, 1, 0))  # tie point
    for tag, kind in ((_KEYS, short), (_DOUBLES, double), (_TEXT, ascii_)):
        if data := records.get(tag):
            tags[tag] = (kind, data.replace(b"\0", b"|") + b"\0" if tag == _TEXT else data)
    entries, heap = b"", b""
    heap_start = 8 + 2 + 12 * len(tags) + 4
    for tag, ((code, size), data) in sorted(tags.items()):
        value = data if len(data) <= 4 else struct.pack("<I", heap_start + len(heap))
        entries += struct.pack("<HHI4s", tag, code, len(data) // size, value)
        heap += data + b"\0" * (len(data) % 2)
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + heap
