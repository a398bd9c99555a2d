"""Which of a job's files the option `encoding` applies to."""

import os
import re
from pathlib import Path
from typing import Any

from geotri.io.read.formats import kind_of

_UTF8_DRAWING = re.compile(rb"\$ACADVER\s+1\s+AC10[2-9]")  # AutoCAD 2007 and later


def needs_encoding(source: Any) -> bool:
    """Tell whether a source is a file whose code page is left to be known or guessed."""
    if not isinstance(source, str | os.PathLike) or not (path := Path(source)).is_file():
        return False
    if (suffix := path.suffix.lower()) in (".shp", ".dbf"):
        return not any(path.with_suffix(each).is_file() for each in (".cpg", ".CPG"))
    if suffix == ".dxf":
        return not is_utf8_drawing(path)
    return suffix in (".zip", ".shz") or kind_of(path) == "text"


def is_utf8_drawing(path: Path) -> bool:
    """Tell whether a DXF file's version makes it UTF-8, whatever code page it names."""
    with path.open("rb") as file:
        return bool(_UTF8_DRAWING.search(file.read(4096)))


def encoding_for(source: Any, encoding: str | None) -> str | None:
    """Return the job's encoding for a file beside the points, unless that states its own."""
    return encoding if encoding and needs_encoding(source) else None
