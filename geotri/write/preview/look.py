"""How a quantity is shown: its plain name, its unit and its colours."""

import re
from typing import NamedTuple

from geotri.options.dialogs import method_title
from geotri.points.column_names import is_height, is_z, words_of
from geotri.points.quantities import is_change, is_elevation, is_temperature, is_water
from geotri.points.units import unit_in
from geotri.products.raster.report import BandReport, Report
from geotri.read.crs import is_geographic

_GROUND = frozenset(["dem", "dtm", "dsm", "ground", "terrain", "topo", "bathymetry"])
_LAND = ("#4f8f5b", "#a9c07c", "#ead99b", "#c39a62", "#94684d", "#e9e1dc")
_PRODUCTS = {
    "slope": ("Slope of {}", "Slope", "magma_r"),
    "aspect": ("Aspect of {}", "Aspect", "twilight"),
    "hillshade": ("Shaded relief of {}", "Brightness", "gray"),
    "error": ("Expected error of {}", "Error", "OrRd"),
    "count": ("Points of {}", "Points in a cell", "cividis"),
}


class Look(NamedTuple):
    """The way to draw a band.

    Attributes:
        colors: The name of one of matplotlib's colour maps, or the colours of a ramp.
        limits: The values at the ends of those.
        relief: 1 for ground, which is shaded; -1 if its values count down; else 0.
    """

    title: str
    label: str
    colors: str | tuple[str, ...]
    limits: tuple[float, float]
    relief: int = 0
    has_isolines: bool = False

    @property
    def is_compass(self) -> bool:
        return self.colors == "twilight"


def look_of(field: str, band: BandReport, report: Report, low: float, high: float) -> Look:
    """Choose by what the field's name and unit say. Other values run from dark to bright."""
    name, limits, unit, product = title_of(field), (low, high), band.unit, report.product
    if is_canopy := report.is_above_ground and is_height(field):
        name = "height above ground"
    compass = (-180, 180) if low < 0 else (0, 360)
    if product != "value":
        title, label, colors = _PRODUCTS[product]
        limits = compass if product == "aspect" else limits
        return Look(title.format(name), with_unit(label, unit), colors, limits)
    name = capitalised(name)
    if band.is_direction:
        return Look(name, with_unit(name, "degree"), "twilight", compass)
    look = Look(name, with_unit(name, unit), "viridis", limits, has_isolines=True)
    words = [word for word in words_of(name) if len(word) > 1]
    if is_canopy:
        return look._replace(colors="YlGn", has_isolines=False)
    if is_change(field):
        reach = max(-low, high)
        return look._replace(colors="BrBG" if is_water(field) else "RdBu_r", limits=(-reach, reach))
    if is_temperature(f"{field} {unit}") or unit == "K":
        return look._replace(colors="RdYlBu_r")
    if is_water(field):
        return look._replace(colors="YlGnBu")
    ground = look._replace(relief=1, has_isolines=False)
    is_land = any(map(is_elevation, words)) or not _GROUND.isdisjoint(words)
    if report.grid.crs and not is_geographic(report.grid.crs):
        is_land |= is_z(field)  # as in a survey or a scan
    if words == ["depth"] or (is_land and high <= 0):
        return (
            ground._replace(colors="GnBu", relief=-1)
            if high > 0
            else ground._replace(colors="GnBu_r")
        )
    if is_land:
        return ground._replace(colors=_LAND)
    if is_height(field) or any(map(is_height, words)):
        return ground
    return look._replace(colors="YlGnBu") if unit in ("mm", "in") else look


def title_of(field: str) -> str:
    """Return "snow depth" for "snow_depth_cm": without the unit, which is shown apart."""
    name = field.replace("_", " ").strip()
    if unit := unit_in(field):
        name = re.sub(
            rf"\s*[(\[]{re.escape(unit)}[)\]]$|\s+{re.escape(unit)}$", "", name, flags=re.I
        )
    return name or field


def capitalised(name: str) -> str:
    """Names such as pH are left as they are."""
    return name[:1].upper() + name[1:] if name.partition(" ")[0].islower() else name


def with_unit(name: str, unit: str) -> str:
    unit = {"degree": "°", "usft": "US ft", "degC": "°C", "degF": "°F"}.get(unit, unit)
    return f"{name} ({unit})" if unit and "(" not in name else name


def plain_method(text: str) -> str:
    """Name a method in its users' words, without its options."""
    return method_title(text.partition(":")[0])
