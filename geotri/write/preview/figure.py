"""What the pictures share: the figure, its legend, and the look of a map."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeAlias

from geotri.arrays import Floats
from geotri.errors import OptionError, import_extra, spell
from geotri.geometry.mesh.mesh import Mesh
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.read.crs import crs_name, map_unit
from geotri.write.atomic import Output
from geotri.write.preview.look import with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Canvas: TypeAlias = "Output | Axes | None"  # a file, the caller's axes, or a new figure of pyplot's

INK, ALARM, _GREY = "#202020", "#d0109a", "#555555"
DPI = 160
_STYLE = {"font.size": 9, "text.parse_math": False, "axes.formatter.useoffset": False}


def check_preview(output: Output) -> None:
    """Refuse, before any work is done, a picture that could not be drawn."""
    if output.path.suffix.lower() != ".png":
        raise OptionError(f"{spell('preview', output.name)}: the name must end in .png.")
    import_extra("matplotlib", "plot", spell("preview"))


@contextmanager
def picture(output: Output | None, inches: tuple[float, float]) -> Iterator[Figure]:
    """Give a figure that needs no display, and save it at the end; or else one of pyplot's."""
    import_extra("matplotlib", "plot", "plot()")
    import matplotlib.style
    from matplotlib.figure import Figure

    if output is None:
        import matplotlib.pyplot

        with matplotlib.style.context(_STYLE):
            yield matplotlib.pyplot.figure(figsize=inches, layout="compressed")
        return
    check_preview(output)
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(inches, dpi=DPI, layout="compressed")
        yield figure
        with output.writing() as path:
            figure.savefig(path, format="png", bbox_inches="tight", pad_inches=0.15)


def add_title(axes: Axes, title: str, caption: str) -> None:
    """Put a title at the top left, with smaller words beneath it."""
    pad = 9 + 10 * len(caption.splitlines())
    axes.set_title(title, loc="left", pad=pad, fontsize=11, fontweight="bold", parse_math=False)
    axes.annotate(
        caption, (0, 1), (0, 5), "axes fraction", "offset points", size=8, c=_GREY, va="bottom"
    )


def draw_hull(axes: Axes, x: Floats, y: Floats) -> None:
    with suppress(TooFewPoints):  # breaklines may be what spans the surface
        axes.plot(*Mesh(x, y).outline.T, color=INK, linewidth=0.7, label="outline of the points")


def dot_size(dots: int) -> float:
    return min(max(3000 / max(dots, 1), 0.5), 12)


def stretch_of(geographic: bool, south: float, north: float) -> float:
    """Return how much longer a unit of y is than one of x."""
    return 1 / max(math.cos(math.radians((south + north) / 2)), 0.05) if geographic else 1


def as_map(axes: Axes, stretch: float) -> None:
    axes.set_aspect(stretch)
    axes.ticklabel_format(style="plain")
    axes.locator_params(nbins=5)


def label_axes(axes: Axes, crs: str | None, geographic: bool) -> None:
    unit = "°" if geographic else map_unit(crs)
    x, y = ("Longitude", "Latitude") if geographic else ("x", "y")
    within = f"\n{crs_name(crs, full=True)}" if crs else ""
    axes.set(xlabel=with_unit(x, unit) + within, ylabel=with_unit(y, unit))


def add_legend(figure: Figure) -> None:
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
            if handle and hasattr(handle, "set_sizes"):  # the map's dots may be too small here
                handle.set_sizes([12])
