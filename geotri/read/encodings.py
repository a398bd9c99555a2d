"""Which of a job's files the option `encoding` applies to."""

import os
from pathlib import Path
from typing import Any

from geotri.read.drivers.vector_checks import is_utf8_drawing, sidecar
from geotri.read.formats import kind_of


def needs_encoding(source: Any) -> bool:
    """Tell whether a source is a file whose code page is left to be known or guessed."""
    if not isinstance(source, str | os.PathLike) or not (path := Path(source)).is_file():
        return False
    if (suffix := path.suffix.lower()) in (".shp", ".dbf"):
        return sidecar(path, ".cpg") is None
    if suffix == ".dxf":
        return not is_utf8_drawing(path)
    return suffix in (".zip", ".shz") or kind_of(path) == "text"


def encoding_for(source: Any, encoding: str | None) -> str | None:
    """Return the job's encoding for a file beside the points, unless that states its own."""
    return encoding if encoding and needs_encoding(source) else None
