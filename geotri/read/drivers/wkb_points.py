"""Points in well-known binary, decoded by strides."""

from typing import Any

import numpy as np

from geotri.arrays import Floats

# The type code of a point, and how many numbers follow it: ISO WKB, and the older flag for Z.
_POINT_CODES = {1: "xy", 1001: "xyz", 2001: "xym", 3001: "xyzm", 0x80000001: "xyz"}
_MULTIPOINT = 4
_MULTIPOINT_CODES = {code - 1 + _MULTIPOINT for code in _POINT_CODES}


def uniform_points(data: Any) -> list[Floats] | None:
    """Return x, y and perhaps z, if each row of bytes is a little-endian point of the same kind."""
    # A multipoint of one point is that point after nine more bytes.
    outer_code = int(data[0, 1:5].view("<u4")[0])
    start = 14 if (outer_code & 0xFFFF) % 1000 == _MULTIPOINT else 5
    axes = _POINT_CODES.get(int(data[0, start - 4 : start].view("<u4")[0]), "")
    if data[0, 0] != 1 or data[0, start - 5] != 1 or data.shape[1] != start + 8 * len(axes):
        return None
    if start > 5 and (outer_code not in _MULTIPOINT_CODES or data[0, 5:9].view("<u4")[0] != 1):
        return None
    if any((byte != byte[0]).any() for byte in data[:, :start].T):
        return None
    return [each.copy() for each in data[:, start:].view("<f8").T[: 3 if "z" in axes else 2]]


def decode_points(shapes: Any) -> Floats:
    """Return (n, 3) coordinates for a masked array of bytes, or raise ValueError."""
    present, xyz = ~np.ma.getmaskarray(shapes), np.full((len(shapes), 3), np.nan)
    if present.any():
        wkb = np.frombuffer(b"".join(np.ma.getdata(shapes)[present].tolist()), np.uint8)
        if (axes := uniform_points(wkb.reshape(present.sum(), -1))) is None:
            raise ValueError("not uniform points")
        xyz[present, : len(axes)] = np.column_stack(axes)
    return xyz
