"""The keywords that several functions share with `rasterize`."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from geotri.data.cleaning import Missing
from geotri.io.read.options import Names
from geotri.methods import Method


class InputOptions(TypedDict, total=False):
    field: Names
    x: str | None
    y: str | None
    columns: str | Sequence[str] | None
    layer: str | int | None
    decimal: str | None
    where: str | None
    src_crs: Any
    missing: Missing
    classes: Names


class MeshOptions(InputOptions, total=False):
    duplicates: str
    max_edge: float | None
    breaklines: Any
    soft_breaklines: Any
    breakline_field: str | None
    dst_crs: Any
    threads: int | None


class BoundedOptions(MeshOptions, total=False):
    lower: float | None
    upper: float | None


class SurfaceOptions(BoundedOptions, total=False):
    method: str | Method


def checked(options: Mapping[str, Any], known: type) -> dict[str, Any]:
    if strays := options.keys() - known.__annotations__.keys():
        raise TypeError(
            f"unexpected keyword argument {min(strays)!r}; "
            f"the shared options are {', '.join(known.__annotations__)}"
        )
    return dict(options)
