"""The file formats: which files a path means, and which reader each needs."""

import glob
import importlib
import os
import re
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeGuard

from geotri.errors import InputError, OptionError, spell
from geotri.options.declaration import StrPath
from geotri.options.reading import ReadOptions
from geotri.read.decoding import encoding_of
from geotri.read.drivers.landxml_file import is_landxml
from geotri.read.drivers.text.stream import NOT_DATA, PACKED, zipped_files
from geotri.read.paths import file_and_variable
from geotri.read.startup import load_pyogrio
from geotri.read.table import Table, TableInput

Kind = Literal[
    "text", "workbook", "vector", "cad", "parquet", "lidar", "landxml", "frame", "dataset", "table"
]


class Frame(Protocol):
    """A DataFrame of pandas, or a Dataset or DataArray of xarray. Neither need be installed."""

    def isnull(self) -> object: ...


Item = Path | Frame | TableInput
Inputs = StrPath | Item | Iterable[StrPath | Item]


class _Format(NamedTuple):
    """A kind of input: its class in `drivers`, the options that it alone needs, its suffixes."""

    driver: str
    takes: str
    suffixes: str = ""


_FORMATS: dict[Kind, _Format] = {
    "text": _Format(
        "text.table.TextTable",
        "x y columns decimal encoding",
        ".csv .tsv .txt .xyz .asc .dat .pts .pnezd .penzd .nez .prn .psv",
    ),
    "workbook": _Format(
        "workbook.WorkbookTable", "x y columns decimal layer", ".xlsx .xlsm .xlsb .xls .ods"
    ),
    "vector": _Format(
        "vector.VectorTable",
        "x y layer encoding",
        ".gpkg .shp .geojson .geojsonl .geojsons .fgb .sqlite .gml .kml .kmz .gpx .gdb "
        ".mif .gmt .jml .e00 .vfk",
    ),
    "cad": _Format("cad.CadTable", "x y layer encoding", ".dxf"),
    "parquet": _Format("parquet.ParquetTable", "x y", ".parquet .geoparquet .pq"),
    "lidar": _Format("lidar.LidarTable", "classes", ".las .laz"),
    "landxml": _Format("landxml.LandXmlTable", "layer"),
    "frame": _Format("frame.FrameTable", "x y"),
    "dataset": _Format("dataset.DatasetTable", "x y"),
    "table": _Format("", "x y"),  # which opens itself
}
_KINDS = {suffix: kind for kind, each in _FORMATS.items() for suffix in each.suffixes.split()}
_MAGIC: dict[bytes, Kind] = {b"LASF": "lidar", b"PAR1": "parquet", b"SQLi": "vector"}
_STRUCTURED_TEXT = re.compile(rb"(\xef\xbb\xbf)?\s*([{<\x1e]|!table|# ?@VGMT)", re.IGNORECASE)
_MEANT_FOR = {
    "x": "tables",
    "y": "tables",
    "columns": "text files and workbooks",
    "decimal": "text files and workbooks",
    "layer": "workbooks, vector files, drawings and LandXML",
    "classes": "LAS and LAZ files",
}


def input_items(source: Inputs) -> list[Item]:
    """Expand lists, folders and wildcards into single inputs, each once and in a fixed order."""
    is_one = isinstance(source, str) or is_frame(source)
    items: dict[object, Item] = {}
    for item in source if isinstance(source, Iterable) and not is_one else [source]:
        if isinstance(item, str | os.PathLike):
            try:
                for file in _expand(Path(item)):
                    items.setdefault(file.resolve(), file)
            except OSError as error:
                raise InputError(f"{item}: cannot be read: {error.strerror}.") from None
        elif isinstance(item, TableInput) or is_frame(item):
            items[id(item)] = item
        else:
            raise InputError(f"Points come from paths or a DataFrame, not {type(item).__name__}.")
    if not items:
        raise InputError("No input was given.")
    return list(items.values())


def input_files(source: Inputs | None) -> list[Path]:
    """Return those of the inputs that are files."""
    return [] if source is None else [i for i in input_items(source) if isinstance(i, Path)]


def is_frame(value: object) -> TypeGuard[Frame]:
    """Tell whether an input is in memory: one of pandas's tables, or one of xarray's."""
    return any(hasattr(type(value), name) for name in ("iterrows", "isel"))


def kind_of(item: Item) -> Kind:
    if isinstance(item, TableInput):
        return "table"
    if not isinstance(item, Path):
        return "dataset" if hasattr(type(item), "isel") else "frame"
    if file_and_variable(item)[1]:
        return "dataset"
    if item.is_dir():
        return "vector"
    if not item.is_file():
        raise InputError(f"{item}: this is a pipe or a device. Save the points to a file first.")
    try:
        with item.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{item}: cannot be read: {error.strerror}.") from None
    if head[:4] in _MAGIC and b"\0" in head:
        return _MAGIC[head[:4]]
    if head.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")):
        return "dataset"
    if head.startswith((b"II*\0", b"MM\0*", b"II+\0")):
        raise InputError(f"{item}: this is a raster (TIFF), not a file of points.")
    if head.startswith((b"AC10", b"AC1.", b"AC2.")) and b"\0" in head[:16]:
        raise InputError(f"{item}: this is an AutoCAD DWG drawing. Save it as DXF.")
    if is_landxml(head):
        return "landxml"
    named = _KINDS.get(item.suffix.lower())
    archive = head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if named in ("text", "workbook"):  # exports are often given each other's suffix
        return "workbook" if archive else "text"
    if named or not head:
        return named if named and head else "text"
    if item.suffix.lower() == ".zip":
        return _zipped_kind(item)
    if item.suffix.lower() in PACKED:
        return "text"
    binary = b"\0" in head and not (encoding_of(head) or "").startswith(("utf-16", "utf-32"))
    return "vector" if binary or _STRUCTURED_TEXT.match(head) else "text"


def _zipped_kind(path: Path) -> Kind:
    """GDAL opens zipped layers by itself, and tells if the file is damaged."""
    try:
        suffixes = {Path(name).suffix.lower() for name in zipped_files(path)}
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return "vector"
    kinds = {"vector" if each in (".tab", ".gdbtable") else _KINDS.get(each) for each in suffixes}
    if kinds & {"text", "vector", "cad"} == {"text"}:
        return "text"
    if kinds & {"workbook", "parquet", "lidar"} and not kinds & {"vector", "cad"}:
        raise InputError(
            f"{path}: of the files in a ZIP, only text and layers are read. Unpack it."
        )
    return "vector"


def refuse_unused_options(kinds: list[Kind], name: str, options: ReadOptions) -> None:
    """Refuse an option that applies to none of the inputs."""
    taken = {option for kind in kinds for option in _FORMATS[kind].takes.split()}
    for option, formats in _MEANT_FOR.items():
        if getattr(options, option) is not None and option not in taken:
            raise OptionError(f"{spell(option)} does not apply to {name}: it is for {formats}.")


def options_for(kind: Kind, options: ReadOptions) -> ReadOptions:
    """Drop the options that are meant for other inputs of the same job."""
    unset: dict[str, Any] = dict.fromkeys(_MEANT_FOR.keys() - _FORMATS[kind].takes.split())
    return replace(options, **unset)


def open_table(item: Item, kind: Kind, options: ReadOptions) -> Table:
    if isinstance(item, TableInput):
        return item.open(options)
    # Each reader loads its own libraries, so only the one that is needed is imported.
    if kind in ("vector", "cad"):
        load_pyogrio()
    module, name = _FORMATS[kind].driver.rsplit(".", 1)
    reader = getattr(importlib.import_module(f"geotri.read.drivers.{module}"), name)
    return reader(item, options)


def _expand(path: Path) -> list[Path]:
    if not file_and_variable(path)[0].exists():
        # Windows shells leave wildcards to the program.
        if matches := sorted(glob.glob(str(path))):  # noqa: PTH207
            return [file for match in matches for file in _expand(Path(match))]
        message = f"{path}: there is no such file."
        if path.suffix.lower() == ".tif":
            message += (
                " If it is the output, name it last, and repeat an option for each of its values."
            )
        raise InputError(message)
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return [path]
    files = sorted(file for file in path.iterdir() if _holds_points(file))
    files = files or sorted(path.glob("*.nc"))  # beside tables, they are more likely maps
    if not files:
        raise InputError(f"{path}: the folder holds no files of points.")
    return files


def _holds_points(file: Path) -> bool:
    suffix = (Path(file.stem) if file.suffix.lower() in PACKED else file).suffix.lower()
    known = suffix in _KINDS and (file.is_file() or suffix == ".gdb")
    return known and not NOT_DATA.match(file.name)
