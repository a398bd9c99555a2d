"""Checks for damage to vector files that GDAL's Arrow stream does not report."""

import mmap
import re
import struct
from pathlib import Path

import pyogrio

from geotri.io.read.source import Source

_JSON_SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".json", ".jsonl", ".ndjson")


def check_whole(source: Source, path: Path, layer: str) -> None:
    suffix = path.suffix.lower()
    if suffix in (".gml", ".xml", ".gpx", ".mif"):
        # This raises the parser's error, where the stream would just end.
        pyogrio.read_bounds(path, layer)
    elif suffix == ".shp":
        table = path.with_suffix(".dbf" if path.suffix.islower() else ".DBF")
        for part in filter(Path.is_file, (path, table)):
            with part.open("rb") as file:
                header = file.read(28)
            records, start, length = struct.unpack("<IHH", header[4:12])
            size = start + records * length if part == table else 2 * int.from_bytes(header[24:])
            if part.stat().st_size < size:
                raise source.error(f"{part.name} is cut short: it should have {size:,} bytes.")


def features_written(path: Path) -> int:
    """At least how many features a GeoJSON file seems to hold; 0 for other formats."""
    if path.suffix.lower() not in _JSON_SUFFIXES:
        return 0
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        patterns = (rb'"geometry"\s*:\s*\{', rb'"coordinates"\s*:')
        return min(sum(1 for _ in re.finditer(pattern, text)) for pattern in patterns)
