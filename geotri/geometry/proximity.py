"""The distance from any place to the nearest point of the data."""

from functools import cached_property

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.index import BlockTree
from geotri.geometry.space import Space
from geotri.geometry.space_channel import Channel
from geotri.geometry.space_sphere import Sphere

# On the ground, the nearest point need not be the one that is nearest in scaled degrees.
CANDIDATES_ON_SPHERE = 6
_BINS = 48  # along each side, when only the greatest distance is wanted


class Proximity:
    """A search among distinct points. All coordinates are those of `space`."""

    def __init__(self, xy: Floats, space: Space) -> None:
        self.xy, self._space, self._tree = xy, space, BlockTree.of(xy)

    @staticmethod
    def of(xy: Floats, space: Space) -> "Proximity":
        """Return the search that suits the space."""
        if isinstance(space, Sphere):
            return _OnSphere(xy, space)
        return _InChannel(xy, space) if isinstance(space, Channel) else Proximity(xy, space)

    @property
    def positions(self) -> Floats:
        """The points, in coordinates in which `nearest` measures along straight lines."""
        return self.xy

    def nearest_in_plane(self, places: Floats, count: int) -> tuple[Floats, Indices]:
        """Return the plane distances and indices of the nearest points; of all, if fewer."""
        return self._tree.nearest_to(places, min(count, len(self.xy)))

    def nearest(self, places: Floats, count: int) -> tuple[Floats, Indices]:
        """Do as `nearest_in_plane`, but without the distortion of a plane of the sphere."""
        return self.nearest_in_plane(places, count)

    def distances(self, places: Floats) -> Floats:
        """Return each place's distance in map units, or in metres on geographic data."""
        if not self._space.geographic:
            return self.nearest(places, 1)[0][:, 0]
        _, near = self.nearest(places, CANDIDATES_ON_SPHERE if self._space.is_flat else 1)
        return np.min([self._space.distances(places, self.xy[k]) for k in near.T], axis=0)

    def greatest(self, places: Floats) -> float:
        """Return the largest of the distances, looking closely only where it can be."""
        if len(places) <= _BINS**2:
            return float(self.distances(places).max(initial=0))
        x, y = places.T
        side = max(np.ptp(x), np.ptp(y)) / (_BINS - 1)
        square = ((x - x.min()) / side).astype(int) * _BINS + ((y - y.min()) / side).astype(int)
        member = np.full(_BINS**2, -1)
        member[square] = np.arange(len(places))
        rough = np.where(member < 0, -np.inf, self.distances(places[member]))
        diagonal = self._space.distances(np.zeros((1, 2)), np.full((1, 2), side))[0]
        return float(self.distances(places[(rough + diagonal >= rough.max())[square]]).max())


class _InChannel(Proximity):
    """A search whose distances on the ground are those of the map, and not along the channel."""

    _space: Channel

    @cached_property
    def _on_map(self) -> Proximity:
        return Proximity(self._space.unbend(self.xy), self._space.base)

    def distances(self, places: Floats) -> Floats:
        return self._on_map.distances(self._space.unbend(places))

    def greatest(self, places: Floats) -> float:
        return self._on_map.greatest(self._space.unbend(places))


class _OnSphere(Proximity):
    """A search by the chords through the sphere, in the plane of each place's own hemisphere."""

    _space: Sphere

    @cached_property
    def positions(self) -> Floats:
        return np.degrees(self._space.directions(*self.xy.T))

    @cached_property
    def _opposite(self) -> "_OnSphere":
        return _OnSphere(np.column_stack(self._space.across(*self.xy.T)), self._space.opposite)

    def nearest(self, places: Floats, count: int) -> tuple[Floats, Indices]:
        shape = len(places), min(count, len(self.xy))
        chords, near = np.empty(shape), np.empty(shape, np.int32)
        far = self._space.is_beyond_equator(*places.T)
        chords[~far], near[~far] = self._by_chords(places[~far], count)
        if far.any():
            across = np.column_stack(self._space.across(*places[far].T))
            chords[far], near[far] = self._opposite._by_chords(across, count)
        return chords, near

    def _by_chords(self, places: Floats, count: int) -> tuple[Floats, Indices]:
        """A disc on the sphere is one in the plane, with another centre. Search there anew."""
        own = np.degrees(self._space.directions(*places.T))[:, None]
        near = self.nearest_in_plane(places, count)[1]
        chords = np.linalg.norm(self.positions[near] - own, axis=2)
        unsure = np.arange(len(places))
        while len(unsure):
            reach = chords[unsure].max(axis=1)
            found = self.nearest_in_plane(self._space.centres(places[unsure], reach), count)[1]
            lengths = np.linalg.norm(self.positions[found] - own[unsure], axis=2)
            unsure = unsure[is_better := lengths.max(axis=1) < reach]
            chords[unsure], near[unsure] = lengths[is_better], found[is_better]
        order = chords.argsort(axis=1, kind="stable")
        return np.take_along_axis(chords, order, 1), np.take_along_axis(near, order, 1)
