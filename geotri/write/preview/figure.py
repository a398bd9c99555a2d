"""What the pictures share: the figure, its legend, and the look of a map."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from geotri.arrays import Floats
from geotri.errors import OptionError, import_extra, spell
from geotri.geometry.mesh.mesh import Mesh
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.write.atomic import Output

INK, ALARM = "#202020", "#d0109a"
_STYLE = {"font.size": 9, "text.parse_math": False, "axes.formatter.useoffset": False}


def check_preview(output: Output) -> None:
    """Refuse, before any work is done, a picture that could not be drawn."""
    if output.path.suffix.lower() != ".png":
        raise OptionError(f"{spell('preview', output.name)}: the name must end in .png.")
    import_extra("matplotlib", "plot", spell("preview"))


@contextmanager
def picture(output: Output, inches: tuple[float, float]) -> Iterator[Any]:
    """Give a figure that needs no display, and save it when the block ends."""
    check_preview(output)
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(inches, dpi=110, layout="compressed")
        yield figure
        with output.writing() as path:
            figure.savefig(path, format="png", bbox_inches="tight", pad_inches=0.15)


def draw_hull(axes: Any, x: Floats, y: Floats) -> None:
    with suppress(TooFewPoints):  # breaklines may be what spans the surface
        axes.plot(*Mesh(x, y).hull.exterior.xy, color=INK, linewidth=0.7, label="hull")


def dot_size(dots: int) -> float:
    return min(max(3000 / max(dots, 1), 0.5), 12)


def stretch_of(geographic: bool, south: float, north: float) -> float:
    """Return how much longer a unit of y is than one of x."""
    return 1 / max(math.cos(math.radians((south + north) / 2)), 0.05) if geographic else 1


def as_map(axes: Any, stretch: float) -> None:
    axes.set_aspect(stretch)
    axes.ticklabel_format(style="plain")
    axes.locator_params(nbins=5)


def add_legend(figure: Any) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=3, frameon=False
        )
        for handle in legend.legend_handles:
            if hasattr(handle, "set_sizes"):  # the dots on the map may be too small to see here
                handle.set_sizes([12])


def wrapped(title: str) -> str:
    """Break a title into lines at spaces, and between the options of a method text."""
    return textwrap.fill(
        title.replace(":", ":\v"), 48, break_on_hyphens=False, replace_whitespace=False
    ).replace("\v", "")
