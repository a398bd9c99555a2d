"""From a surface's gradient on the map to the ground's true rise, for slopes and hillshades."""

from typing import NamedTuple

from geotri.arrays import Floats
from geotri.errors import InputError, spell
from geotri.geometry.axes import EAST_NORTH_UP, Axes
from geotri.geometry.scale import TrueScale
from geotri.log import note
from geotri.options.grid import FROM_GRADIENT, GridOptions
from geotri.points.measures import Heights, Measures, counts_down
from geotri.points.summary import Summary


class Relief(NamedTuple):
    """A unit of height in lengths, the directions of x, y and heights, and the map's scale."""

    z_factor: float = 1.0
    axes: Axes = EAST_NORTH_UP
    scale: TrueScale | None = None

    @classmethod
    def of(cls, options: GridOptions, summary: Summary) -> "Relief":
        if options.product not in FROM_GRADIENT:
            return cls()
        measures, schema = options.measures or Measures(), summary.schema
        ends = {
            name: [end for k in places for end in summary.ranges.get(schema.fields[k], ())]
            for name, places in schema.variables.items()
        }
        if (factor := options.z_factor) is None:
            if not schema.geographic and options.product != "aspect":
                relief = max((high - low for low, high in summary.ranges.values()), default=0)
                measures.require_lengths(summary.extent, relief)
            factor = Heights.of_points(schema, measures.source).in_lengths_of(measures.target)
        if factor != 1:
            text = f"Took a unit of height as {factor:.6g} of length ({spell('z_factor')})."
            note("z factor", text)
        downward = {counts_down(name, each, measures.source) for name, each in ends.items() if each}
        if len(downward) > 1:
            raise InputError(f"The fields mix heights and depths. Give one {spell('field')} a job.")
        axes = measures.target.axes if measures.target else EAST_NORTH_UP
        if any(downward):
            note("depths", "The values are depths, so the ground falls where they grow.")
        axes = axes._replace(z="down" if any(downward) else "up")
        return cls(factor, axes, measures.scale(summary.extent))

    def rises(
        self, along_x: Floats, along_y: Floats, x: Floats, y: Floats
    ) -> tuple[Floats, Floats]:
        """Return the ground's rise to the east and to the north, at places on the map."""
        if self.scale:
            along_x, along_y = self.scale.rises(along_x, along_y, x, y)
        return self.axes.rises(self.z_factor * along_x, self.z_factor * along_y)


TRUE_TO_SCALE = Relief()
