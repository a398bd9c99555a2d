"""Stations that have moved. Each is a point for each of its sites, and one record in time."""

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.points.series.clock import Seconds
from geotri.points.steps import Times


def sites_of(names: list[str]) -> list[list[int]]:
    """Return the points of each station that has several."""
    sites: dict[str, list[int]] = {}
    for point, name in enumerate(names):
        sites.setdefault(name, []).append(point)
    return [each for each in sites.values() if len(each) > 1]


def follow_history(values: Floats, names: list[str], since: Times, times: Times) -> None:
    """Move readings from a station's first site to that of their time. Sites are in order."""
    for sites in sites_of(names):
        own = np.searchsorted(since[sites[1:]], times.astype(since.dtype), "right")
        values[sites] = np.where(
            own == np.arange(len(sites))[:, None, None], values[sites[0]], np.nan
        )


class Moves:
    """The sites of stations that moved. Sites with readings at one time are different stations.

    Attributes:
        record: For each point, the one that holds its station's whole record.
    """

    def __init__(self, values: Floats, names: list[str]) -> None:
        self.record: Offsets = np.arange(len(names))
        self._read = []
        for sites in sites_of(names):
            is_read = ~np.isnan(values[sites])
            if is_read.sum(axis=0).max() <= 1:
                self._read.append((sites, is_read.any(axis=1)))
                self.record[sites] = sites[0]

    def join(self, values: Floats) -> None:
        for sites, _ in self._read:
            values[sites[0]] = np.fmax.reduce(values[sites])
            values[sites[1:]] = np.nan

    def part(self, totals: Floats, instants: Seconds, spans: Seconds) -> None:
        """Give each total to the site that had most of the readings within its span."""
        first, stop = np.searchsorted(instants, spans).T
        for sites, is_read in self._read:
            before = np.pad(is_read.cumsum(axis=1), [(0, 0), (1, 0)])
            own = (before[:, stop] - before[:, first]).argmax(axis=0)
            is_own = own == np.arange(len(sites))[:, None, None]
            totals[sites] = np.where(is_own, totals[sites[0]], np.nan)
