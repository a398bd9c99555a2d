"""The former names of two checks."""

from geotri.points.checks import check_globe as doubt_globe
from geotri.points.checks import check_line_heights as doubt_line_heights

__all__ = ["doubt_globe", "doubt_line_heights"]
