"""Surveys whose hull is mostly ground that nobody surveyed, as that of a winding road is."""

import math

import numpy as np

from geotri.arrays import Bounds, Flags
from geotri.errors import spell
from geotri.geometry.domain import Domain
from geotri.geometry.grid import round_size
from geotri.geometry.mesh.locator import probe_centres
from geotri.options.refusals import refuse
from geotri.products.volume.integration import Depth

_PROBES = 100  # along each side
_LONG, _FITTING = 4, 1.5  # times a usual edge: one across a void, and the longest worth keeping
_WIDE = 1 / 3  # of the site's side, so that sparse ground around a detailed part is no void
_MOST_VOID = 0.5


def require_outline(name: str, domain: Domain, depth: Depth, bounds: Bounds) -> None:
    """Refuse to measure an area that lies mostly in the voids of a survey."""
    mesh, probes = domain.mesh, probe_centres(bounds, _PROBES)
    samples, cell = domain.scan(*probes)
    measured = samples.triangle[~np.isnan(depth.within(*probes)).ravel()[cell]]
    if not len(measured):
        return
    side = math.sqrt((bounds[2] - bounds[0]) * (bounds[3] - bounds[1]) * len(measured)) / _PROBES

    def share(triangles: Flags) -> float:
        return float(triangles[measured].mean())

    if share(domain.are_longer(_WIDE * side)) <= _MOST_VOID:
        return
    corners = domain.space.unbend(mesh.xy)[mesh.corners[mesh.real]]
    edges = np.hypot(*(corners - np.roll(corners, 1, axis=1)).T)
    usual = float(np.quantile(edges, 0.75))  # it spans the gaps between tracks or sections
    if (void := share(domain.are_longer(max(_LONG * usual, _WIDE * side)))) > _MOST_VOID:
        length = round_size(_FITTING * usual, up=True)
        is_open = share(domain.behind_longer(length)) > 0.9 * void  # a ring road's void is not
        option = spell("trim" if is_open else "max_edge", f"{length:g}")
        refuse(
            "outline",
            f"{void:.0%} of the area lies between far parts of {name}, where it has no points.",
            f"Measure what was surveyed with {option}, or give the outline with {spell('mask')}.",
        )
