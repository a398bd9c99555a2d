"""From nodes to an interpolant, through the options that act on values.

They nest in this order: dry land, around a transform, around covariates, around the method.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.options.surface import ModelOptions
from geotri.surface.stages.covariates import Covariates, describe_slopes, fit_with_drift, with_drift

if TYPE_CHECKING:
    from geotri.surface.stages.transforms import Transform


def interpolate_values(
    method: Method, nodes: Nodes, domain: Domain, options: ModelOptions
) -> tuple[Method, Interpolant, tuple[str, ...]]:
    """Return the method that was fitted, the interpolant of the nodes' values, and notes."""
    wet, transform = options.wet, _transform(options)
    readings = nodes
    notes: tuple[str, ...] = ()
    nodes, covariates = as_interpolated(nodes, domain, options)
    chosen, interpolant = fit_with_drift(method, nodes, domain)
    if chosen is not method:
        notes += (f"Chose the method {chosen}",)
    if covariates is not None:
        gain = transform.gain(nodes) if transform else 1
        notes += describe_slopes(covariates, nodes, interpolant.slopes, gain)
    if transform:
        interpolant = transform.undone(interpolant, chosen, nodes, domain)
    if wet is not None:
        from geotri.surface.stages.wet import with_dry_land

        interpolant = with_dry_land(interpolant, readings, wet, domain)
    return chosen, interpolant, notes


def as_interpolated(
    nodes: Nodes, domain: Domain, options: ModelOptions
) -> tuple[Nodes, Covariates | None]:
    """Return the nodes as a method gets them: with dry readings, transformed, and with a drift."""
    wet, transform = options.wet, _transform(options)
    if wet is not None:
        if len(strays := nodes.z[nodes.z < 0]):  # or a sentinel would pass for a dry day
            raise InputError(
                f"{spell('wet')} is for amounts from 0 up, but the data has "
                f"{count(len(strays), 'negative value')}, such as {strays.min():g}. "
                f"If that means no data, name it with {spell('missing')}."
            )
        dry = wet / 2 if options.transform == "log" else 0  # a logarithm needs a little
        nodes = replace(nodes, z=np.where(nodes.z < wet, dry, nodes.z))
    if transform:
        nodes = transform.applied(nodes)
    return with_drift(nodes, domain, options.covariates) if options.covariates else (nodes, None)


def _transform(options: ModelOptions) -> "Transform | None":
    if options.transform is None:
        return None
    from geotri.surface.stages.transforms import TRANSFORMS

    return TRANSFORMS[options.transform]
