"""Zones: a polygon and a name for each feature of a layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geotri.errors import InputError, count, spell
from geotri.geometry.shapes import Paths
from geotri.log import note
from geotri.options.declaration import listed
from geotri.options.series import ZonalOptions
from geotri.points.column_names import folded, listing
from geotri.read.crs import conversion, same_crs
from geotri.read.shapes.layer import ZONES, ShapeLayer
from geotri.read.shapes.open import open_layers


@dataclass(frozen=True, eq=False)
class Zones:
    """The rings of each feature of a layer. A feature without polygons has none."""

    layer: ShapeLayer

    @property
    def crs(self) -> str | None:
        return self.layer.crs

    @property
    def outlines(self) -> list[Paths]:
        """The rings of each zone, in the layer's own CRS."""
        return _by_feature(self.layer, self.layer.paths)

    def to(self, crs: str | None, assumed: str | None) -> list[Paths]:
        """Return the rings of each zone in `crs`. Without a CRS, they are in `assumed`.

        A zone that `crs` cannot hold has none.
        """
        layer, source = self.layer, self.crs or assumed
        if crs and source and not same_crs(source, crs):
            is_lost = ~np.isfinite(conversion(source, crs)(*layer.paths.xyz[:, :2].T)).all(axis=0)
            kept = ~np.isin(layer.feature, layer.feature[layer.paths.path[is_lost]])
            layer = layer.take(kept) if kept.any() else layer  # which then says why it fails
        return _by_feature(layer, layer.to(crs, assumed, as_areas=True))


def _by_feature(layer: ShapeLayer, rings: Paths) -> list[Paths]:
    return rings.split(np.searchsorted(layer.feature, np.arange(layer.features + 1)))


def read_zones(
    source: object, options: ZonalOptions, encoding: str | None
) -> tuple[Zones, tuple[str, Sequence[object]]]:
    """Return the zones, and the name and the cells of the column that labels them."""
    (layer,) = open_layers(source, ZONES, listed(options.zone_layer or None), encoding)
    layer = layer.polygons().with_heights(np.nan)
    if not len(layer.feature):
        raise InputError(f"{layer.name} holds no polygons, so it gives no zones.")
    if not np.isfinite(layer.paths.xyz[:, :2]).all():
        raise InputError("A zone has a coordinate that is not a finite number.")
    if layer.mended:
        note("zones mended", f"Mended {count(layer.mended, 'zone')} whose outlines cross.")
    return Zones(layer), _labels(layer, options.zone_field)


def _labels(layer: ShapeLayer, field: str | None) -> tuple[str, Sequence[object]]:
    if field is None:
        return "zone", list(range(1, layer.features + 1))
    if not (fitting := [each for each in layer.fields if folded(each) == folded(field)]):
        raise InputError(
            f"{layer.name} has no field {field!r}. Give {spell('zone_field')} one of: "
            f"{listing(layer.fields)}."
        )
    field = field if field in fitting else fitting[0]
    return field, layer.column(field)
