"""The report on a raster: what went into each band, and what came out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from geotri.errors import GeotriError, count
from geotri.geometry.grid import Grid
from geotri.points.steps import Steps
from geotri.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES_SHOWN = 7


@dataclass(kw_only=True)
class BandReport:
    """The report on one band. An empty band has no method, and NaN for its limits.

    Attributes
    ----------
    name : str
        The field that it was made from.
    unit : str
        That of its cells; empty if nothing states one.
    points : int
        How many points have a value in that field.
    method : str or None
        The method text that repeats the band.
    creases : int or None
        How many edges gave up smoothness; None where they were not counted, as in tiles.
    filled : int
        How many cells got a value.
    minimum, maximum : float
        The range of those cells.
    beyond_hull : float
        The share of them that were extrapolated, from 0 to 1.
    farthest : float
        The greatest distance from one of those to a point; in metres on geographic data.
    slopes : dict of str to float
        The rise of the values for one unit of each covariate that was used, by its name.
    is_direction : bool
        Whether the values were interpolated around the circle.
    """

    name: str
    unit: str = ""
    points: int = 0
    method: str | None = None
    creases: int | None = 0
    filled: int = 0
    minimum: float = math.nan
    maximum: float = math.nan
    beyond_hull: float = 0.0
    farthest: float = 0.0
    slopes: dict[str, float] = field(default_factory=dict)
    is_direction: bool = False


@dataclass(kw_only=True)
class Report:
    """The report on a raster. `str()` gives a short summary.

    Attributes
    ----------
    grid : Grid
        The raster's cells.
    bands : tuple of BandReport
        The name, point count, method, creases, filled cells and range of each band.
    product : str
        What the cells hold.
    notes : list of str
        What was skipped, merged, assumed or chosen.
    path : Path or None
        The file that was written, if any.

    Examples
    --------
    >>> report = geotri.rasterize("sample_data/colorado_rain_1990.csv", "july.tif", field="jul")
    >>> report.bands[0].name, report.bands[0].method
    ('jul', 'min-curvature:tension=1')
    """

    grid: Grid
    bands: tuple[BandReport, ...]
    product: str = "value"
    notes: list[str] = field(default_factory=list)
    path: Path | None = field(default=None, compare=False)
    steps: Steps | None = None  # of a series, whose bands run through those of each variable
    is_above_ground: bool = False  # whether the ground was taken off the values

    @property
    def metadata(self) -> Mapping[str, str]:
        """The tags of the GeoTIFF."""
        methods = dict.fromkeys(band.method for band in self.bands if band.method)
        return {
            "GEOTRI_METHOD": " ".join(methods),
            "GEOTRI_PRODUCT": self.product,
            "GEOTRI_VERSION": VERSION,
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the file's first twelve bands, as `preview` does, and return the first one's axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw the first band alone. By default, a new figure of pyplot's.
        """
        from geotri.write.preview.raster import draw_file

        if self.path is None:
            raise GeotriError("This raster was not written to a file, so there is none to draw.")
        return draw_file(ax, self.path, self)

    def __str__(self) -> str:
        lines = self._series_lines(self.steps) if self.steps else self._band_lines()
        return "\n".join([str(self.grid), *lines])

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        more = [f"  and {len(lines) - _LINES_SHOWN:,} more lines"] * (len(lines) > _LINES_SHOWN)
        return "\n".join([*lines[:_LINES_SHOWN], *more])

    def _band_lines(self) -> Iterator[str]:
        for band in self.bands:
            share = band.filled / (self.grid.width * self.grid.height)
            filled = f"{share:.0%}" if share >= 0.01 else "under 1%"
            yield (
                f"  {band.name}: {count(band.points, 'point')} by {band.method}, "
                f"{filled} of cells filled, {band.minimum:.6g} to {band.maximum:.6g}"
                if band.filled
                else f"  {band.name}: empty"
            )

    def _series_lines(self, steps: Steps) -> Iterator[str]:
        def span(numbers: list[float], style: str) -> str:
            return " to ".join(dict.fromkeys(format(f(numbers), style) for f in (min, max)))

        size, cells = len(steps), self.grid.width * self.grid.height
        for place, variable in enumerate(steps.variables):
            made = [band for band in self.bands[place * size :][:size] if band.filled]
            ends = steps.dates[0].split("/") if steps.whole else map(str, steps.times[[0, -1]])
            dates = " to ".join(dict.fromkeys(ends))
            empty = f", {size - len(made):,} of them empty" if len(made) < size else ""
            yield f"  {variable}: {count(size, 'step')}, {dates}{empty}"
            if made:
                points = span([band.points for band in made], ",")
                filled = span([band.filled / cells for band in made], ".0%")
                values = span([end for band in made for end in (band.minimum, band.maximum)], ".6g")
                yield f"    {points} points by {made[0].method}, {filled} of cells filled, {values}"
            for name in dict.fromkeys(name for band in made for name in band.slopes):
                slopes = [band.slopes[name] for band in made if name in band.slopes]
                yield f"    slope on {name}: {span(slopes, '.3g')}, in {count(len(slopes), 'step')}"
