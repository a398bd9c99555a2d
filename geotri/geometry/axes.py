"""The directions in which coordinates and values grow."""

from collections.abc import Sequence
from typing import NamedTuple

from geotri.arrays import Floats


class Axes(NamedTuple):
    """The compass directions of x and y, and whether values count up or down."""

    x: str = "east"
    y: str = "north"
    z: str = "up"

    @classmethod
    def of(cls, directions: Sequence[str]) -> "Axes":
        """Take a CRS's directions in its own order, and give them in the order of a GIS."""
        x, y = [*directions, "", ""][:2]
        z = "down" if "down" in directions else "up"
        across = {x, y} & {"east", "west"} and {x, y} & {"north", "south"}
        # A GIS puts the easting before the northing, and polar axes follow meridians.
        if not across or (x, y) == ("north", "east"):
            return cls(z=z)
        return cls(x, y, z)

    def rises(self, along_x: Floats, along_y: Floats) -> tuple[Floats, Floats]:
        """Turn a gradient of the values into the ground's rise to the east and to the north."""
        if self.z == "down":
            along_x, along_y = -along_x, -along_y
        rise = {self.x: along_x, self.y: along_y}
        east = rise["east"] if "east" in rise else -rise["west"]
        return east, rise["north"] if "north" in rise else -rise["south"]


EAST_NORTH_UP = Axes()
