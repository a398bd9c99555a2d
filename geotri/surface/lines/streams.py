"""Heights for lines that cross contours: an even grade from each crossing to the next."""

import heapq
from dataclasses import replace

import numpy as np

from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.geometry.space import Space
from geotri.points.lines import Lines
from geotri.surface.lines.breaklines import heights_along, set_means


def graded(draped: Lines, is_known: Flags, contours: Lines, space: Space) -> Lines:
    """Split draped lines at the contours, and interpolate along them between the crossings.

    The ends that are known keep their heights, and so do loose ends. So does a stretch that comes
    back to the level that it left, since only the surface tells whether it rises or falls.
    """
    both = draped + contours
    on_map, ends = both.ends[..., :2].reshape(-1, 2), both.ends.copy()
    x, y = space.from_map(*on_map.T.copy())
    ends[..., 0], ends[..., 1] = x.reshape(-1, 2), y.reshape(-1, 2)
    ordering = Ordering.of(x, y)
    pairs = ordering.places().reshape(-1, 2)
    mesh, pieces = constrain(Triangulation.of(ordering.distinct()[0]), pairs, both.kind, snap=True)

    vertex, height = heights_along(mesh, pieces, ends)
    is_own, z = pieces.segment < len(draped), np.zeros(len(mesh.xy))
    of_contour = ~is_own.repeat(2)
    set_means(z, vertex[~of_contour], height[~of_contour])
    set_means(z, vertex[of_contour], height[of_contour])
    is_crossing = np.bincount(vertex[of_contour], minlength=len(z)) > 0
    links = pieces.ends[is_own]
    if not is_crossing[links].any():
        return draped
    is_fixed = is_crossing.copy()
    is_fixed[pairs[: len(draped)][is_known]] = True
    _interpolate(mesh.xy, z, links, is_fixed, is_crossing)

    xyz = np.column_stack([space.to_map(mesh.xy), z])
    xyz[pairs.ravel(), :2] = on_map  # unrounded, so that they still meet the points
    return replace(draped[pieces.segment[is_own]], ends=xyz[links])


def _interpolate(
    xy: Floats, z: Floats, links: Indices, is_fixed: Flags, is_crossing: Flags
) -> None:
    """Give each free node the mean `z` of its neighbours, weighted by one over their distance.

    A network of streams is nearly a tree, so its nodes can be eliminated one by one at little
    cost. They are numbered in (x, y) order, which fixes every rounding.
    """
    order = np.lexsort(xy.T[::-1])
    links = np.unique(np.sort(np.argsort(order)[links], axis=1), axis=0)
    weights = 1 / np.hypot(*(xy[order[links[:, 0]]] - xy[order[links[:, 1]]]).T)
    is_free = ~is_fixed[order] & (np.bincount(links.ravel(), minlength=len(z)) > 1)
    around: dict[int, dict[int, float]] = {node: {} for node in np.flatnonzero(is_free).tolist()}
    for (a, b), weight in zip(links.tolist(), weights.tolist(), strict=True):
        around.get(a, {})[b] = around.get(b, {})[a] = weight

    heights, crosses = z[order].tolist(), is_crossing[order].tolist()
    is_graded: dict[int, bool] = {}
    for node, shares in reversed(_eliminated(around)):
        later = [is_graded[each] for each in shares if each in is_graded]
        # The last node of a stretch has all the stretch's fixed ends as its neighbours.
        is_graded[node] = (
            later[0]
            if later
            else any(crosses[each] for each in shares) and len({heights[e] for e in shares}) > 1
        )
        if is_graded[node]:
            heights[node] = sum(share * heights[each] for each, share in shares.items())
    z[order] = np.clip(heights, z.min(), z.max())  # rounding must not pass a bound


def _eliminated(around: dict[int, dict[int, float]]) -> list[tuple[int, dict[int, float]]]:
    """Replace each node by links among its neighbours. List it with their shares in its value."""
    queue = sorted((len(links), node) for node, links in around.items())
    done = []
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in around or degree != len(around[node]):
            continue
        links = around.pop(node)
        total = sum(links.values())
        shares = {each: weight / total for each, weight in links.items()}
        done.append((node, shares))
        for each, weight in links.items():
            if (own := around.get(each)) is not None:
                del own[node]
                for other, share in shares.items():
                    if other != each:
                        own[other] = own.get(other, 0) + weight * share
                heapq.heappush(queue, (len(own), each))
    return done
