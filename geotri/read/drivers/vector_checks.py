"""Checks for damage to vector files that GDAL's Arrow stream does not report."""

import json
import mmap
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PARSED_QUIETLY = (".gml", ".xml", ".gpx", ".mif", ".jml")
_JSON_SEQUENCES = (".geojsonl", ".geojsons", ".jsonl", ".ndjson")
_JSON_SUFFIXES = (".geojson", ".json", *_JSON_SEQUENCES)
_SAMPLE_BYTES = 1 << 22
_TABLES = {".shp": ".dbf", ".tab": ".dat"}  # both in dBase's layout


def sidecar(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def broken_ending(path: Path) -> str | None:
    """Tell how a file stops short of the size or the last line that its format demands."""
    suffix = path.suffix.lower()
    if not path.is_file():
        return None
    if suffix in _TABLES:
        for part in (path if suffix == ".shp" else None, sidecar(path, _TABLES[suffix])):
            if part and part.stat().st_size < (size := _stated_size(part)):
                return f"{part.name} is cut short: it should have {size:,} bytes."
    elif suffix in _JSON_SUFFIXES:
        with _mapped(path) as text:
            if _ends_within_record(text, suffix):
                return "it is cut short: its last feature is incomplete."
    return None


def features_declared(path: Path, stated: Callable[[], int]) -> int:
    """Return how many features a layer's headers or sidecars state; 0 if they keep no count."""
    suffix = path.suffix.lower()
    if suffix in _TABLES and (table := sidecar(path, _TABLES[suffix])):
        with _mapped(table) as text:
            records, start, length = _table_layout(text)
            flags = text[start : start + records * length : length or 1]
        return records - flags.count(b"*")  # deleted ones stay in the file
    if suffix == ".mif" and (table := sidecar(path, ".mid")):
        with table.open("rb") as lines:
            quotes = rows = 0
            for line in lines:
                quotes += line.count(b'"') - line.count(b'\\"')
                rows += bool(line.strip(b" \r\n\x1a")) and quotes % 2 == 0
        return rows
    if suffix in (".gdb", ".gdbtable", ".fgb") or path.name.lower().endswith(".gdb.zip"):
        return stated()
    return 0


def features_written(path: Path) -> int:
    """Return how many features a GeoJSON file seems to hold at least; 0 for other formats."""
    if path.suffix.lower() not in _JSON_SUFFIXES:
        return 0
    with _mapped(path) as text:
        patterns = (rb'"geometry"\s*:\s*\{', rb'"coordinates"\s*:')
        return min(sum(1 for _ in re.finditer(pattern, text)) for pattern in patterns)


def links_its_crs(path: Path) -> bool:
    """Tell whether a GeoJSON file's CRS is a link, which GDAL takes for WGS 84 if it fails."""
    if path.suffix.lower() not in _JSON_SUFFIXES or not path.is_file():
        return False
    with _mapped(path) as text:
        return bool(re.search(rb'"crs"\s*:\s*\{[^}]{0,999}"(href|url)"\s*:', text))


def table_text(path: Path) -> tuple[bytes, bool]:
    """Return a Shapefile's field names and first records as lines, and if it names a code page.

    It may be in a ZIP archive.
    """
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = {Path(name).suffix.lower(): name for name in reversed(archive.namelist())}
            if ".dbf" not in members:
                return b"", False
            with archive.open(members[".dbf"]) as file:
                head, has_cpg = file.read(_SAMPLE_BYTES), ".cpg" in members
    elif table := sidecar(path, ".dbf"):
        with table.open("rb") as file:
            head, has_cpg = file.read(_SAMPLE_BYTES), bool(sidecar(path, ".cpg"))
    else:
        return b"", False
    _, start, length = _table_layout(head)
    names = [head[place : place + 11].partition(b"\0")[0] for place in range(32, start - 1, 32)]
    places = range(start, len(head) - length + 1, length or 1)
    lines = [*names, *(head[place : place + length] for place in places), b""]
    return b"\n".join(lines).replace(b"\0", b" "), has_cpg or any(head[29:30])


def _stated_size(part: Path) -> int:
    with _mapped(part) as text:
        if part.suffix.lower() == ".shp":
            return max(2 * int.from_bytes(text[24:28]), 100)
        records, start, length = _table_layout(text)
    return max(start + records * length, 32)


def _table_layout(text: bytes | mmap.mmap) -> tuple[int, int, int]:
    """Return the number of a dBase file's records, the place of the first, and their length."""
    return struct.unpack("<IHH", text[4:12].ljust(8, b"\0"))


def _ends_within_record(text: bytes | mmap.mmap, suffix: str) -> bool:
    """Tell whether a sequence of features, a line for each, ends in a part of one."""
    first, _, rest = text[: 1 << 20].lstrip().partition(b"\n")
    if not rest.strip() or not (suffix in _JSON_SEQUENCES or _is_json(first)):
        return False
    end = len(text) - len(tail := text[-4096:]) + len(tail.rstrip(b" \t\r\n\x1a"))
    mark = b"\x1e" if text[:1] == b"\x1e" else b"\n"
    return (mark != b"\n" or _is_json(first)) and not _is_json(text[text.rfind(mark, 0, end) : end])


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line.decode("utf-8-sig", errors="replace").strip())
    except (ValueError, RecursionError):
        return False
    return True


@contextmanager
def _mapped(path: Path) -> Iterator[bytes | mmap.mmap]:
    if not path.stat().st_size:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        yield text
