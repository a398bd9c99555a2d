"""The heights and the extensions of a GPX file's points.

GDAL reads a height that is no number as 0, and leaves nested extensions, such as a depth, as XML.
"""

from pathlib import Path
from xml.etree.ElementTree import iterparse

_TAGS = {"waypoints": "wpt", "track_points": "trkpt", "route_points": "rtept"}


def point_columns(path: Path, layer: str) -> dict[str, list[str | None]]:
    """Return the text of `ele` and of each innermost extension, by the ids of the points."""
    if layer not in _TAGS:
        return {}
    points: list[dict[str, str | None]] = []
    for _, element in iterparse(path):
        if _bare(element.tag) == _TAGS[layer]:
            inner = element.iterfind("{*}extensions//*")
            cells = {_bare(each.tag): each.text for each in inner if not len(each)}
            points.append(cells | {"ele": _height(element.findtext("{*}ele"))})
            element.clear()
    names = dict.fromkeys(name for point in points for name in point)
    return {name: [point.get(name) for point in points] for name in names}


def _bare(tag: str) -> str:
    return tag.rpartition("}")[2]


def _height(text: str | None) -> str | None:
    """A word, such as "undefined", is a gap."""
    return text if text and any(map(str.isdigit, text)) else None
