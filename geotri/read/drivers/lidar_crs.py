"""The CRS of a LAS file, from its WKT or its GeoTIFF keys."""

import math
import struct
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from geotri.errors import OptionError, spell
from geotri.log import note, warn
from geotri.read.crs import crs_name, crs_text, same_crs
from geotri.read.proj import parse_crs
from geotri.read.table import Table

if TYPE_CHECKING:
    from laspy import LasHeader
    from pyproj import CRS

_KEYS, _DOUBLES, _TEXT, _WKT = 34735, 34736, 34737, 2112
_MODEL, _GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT = 1024, 2048, 3072, 3076
_VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT = 4096, 4098, 4099


def lidar_crs(source: Table, header: "LasHeader", *, overridden: bool) -> str | None:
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
    stated = keyed = None
    with suppress(OptionError):
        stated = crs_text(wkt) if wkt else None
    # The header says which of the two counts. Before LAS 1.4 it is always the keys.
    if stated and header.global_encoding.wkt:
        return stated
    with suppress(OptionError, struct.error):
        keyed = _crs_from_keys(records)
    if stated and keyed and not same_crs(stated, keyed):
        note(
            "two crs",
            f"Took the CRS of the GeoTIFF keys, as the header says, and not that of the WKT, "
            f"{crs_name(stated)}.",
        )
    elif stated and not (keyed and parse_crs(keyed).is_compound):
        return stated
    if keyed:
        return keyed
    if wkt and not overridden:
        warn(
            "unreadable crs",
            f"{source.name} has a CRS that cannot be read. Give it with {spell('src_crs')}.",
        )
    return None


def _crs_from_keys(records: dict[int, bytes]) -> str | None:
    directory = records.get(_KEYS, b"")
    entries = [e for e in struct.iter_unpack("<4H", directory[8 : len(directory) // 8 * 8]) if e[0]]
    if (text := _horizontal([e for e in entries if e[0] < _VERTICAL], records)) is None:
        return None
    flat = crs_text(text)
    keys = {key: value for key, place, _, value in entries if key >= _VERTICAL and not place}
    if not keys or len(parse_crs(flat).axis_info) > 2:
        return flat
    if (vertical := _vertical(keys, parse_crs(flat))) is None:
        return flat
    parts = [parse_crs(flat), vertical]
    described = {"type": "CompoundCRS", "name": " + ".join(each.name for each in parts)}
    return crs_text(described | {"components": [each.to_json_dict() for each in parts]})


def _vertical(keys: dict[int, int], flat: "CRS") -> "CRS | None":
    """Return the vertical CRS.

    Its own key gives the unit, as files often pair a code in metres with feet. Without a known
    datum, there is one only if the unit is not the unit of length.
    """
    import pyproj
    from pyproj.crs import Datum  # type: ignore[attr-defined]

    units = pyproj.database.get_units_map("EPSG", "linear").values()
    unit = next((each for each in units if each.code == str(keys.get(_VERTICAL_UNIT))), None)
    described: dict[str, Any] = {"type": "VerticalCRS", "name": "unknown"}
    described["datum"] = {"type": "VerticalReferenceFrame", "name": "unknown"}
    axis = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up"}
    metres = None if flat.is_geographic else flat.axis_info[0].unit_conversion_factor
    code = keys.get(_VERTICAL, 0)
    # GeoTIFF 1.0 gave the code of the datum, where 1.1 gives that of the CRS.
    for number in (code, keys.get(_VERTICAL_DATUM, 0)):
        with suppress(pyproj.exceptions.CRSError):
            datum = Datum.from_epsg(number).to_json_dict()
            if datum["type"] == "VerticalReferenceFrame" and not 5000 < number < 5034:
                described |= {"name": f"{datum['name']} height", "datum": datum}
                metres = None
    with suppress(pyproj.exceptions.CRSError):
        known = pyproj.CRS.from_epsg(code)
        if known.is_vertical and not known.is_compound:
            own = known.axis_info[0].unit_conversion_factor
            if unit is None or math.isclose(own, unit.conv_factor):
                return known
            described, metres = known.to_json_dict(), None
            axis = described["coordinate_system"]["axis"][0]
            described["name"] = f"{known.name.partition(' (')[0]} ({unit.name})"
            described.pop("id", None)
    if unit is None or (metres and math.isclose(metres, unit.conv_factor, rel_tol=1e-4)):
        return None
    size = {"type": "LinearUnit", "name": unit.name, "conversion_factor": unit.conv_factor}
    described["coordinate_system"] = {"subtype": "vertical", "axis": [axis | {"unit": size}]}
    made = parse_crs(described)
    match = made.to_epsg(min_confidence=70)
    return parse_crs(match) if match and made.equals(parse_crs(match)) else made


def _horizontal(entries: list[tuple[int, ...]], records: dict[int, bytes]) -> str | None:
    """Let GDAL read the keys: laspy knows only EPSG codes, not custom projections or units."""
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
    """Return a TIFF of one cell that carries the keys."""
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
