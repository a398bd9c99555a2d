"""The internal interface of methods, kept apart because the members of `Method` are public."""

from typing import TYPE_CHECKING

from geotri.methods import methods_that as methods_that
from geotri.methods.base import Interpolant, Method, Nodes

if TYPE_CHECKING:
    from geotri.methods.kriging import Kriging
    from geotri.methods.kriging.variogram import Variogram


def resolve(method: Method, nodes: Nodes) -> Method:
    """Return the method to fit to these data; only a method that chooses gives another."""
    return method.resolve(nodes)


def fit(method: Method, nodes: Nodes) -> Interpolant:
    return method.fit(nodes)


def takes_breaklines(method: Method) -> bool:
    return method.takes_breaklines


def takes_gradients(method: Method) -> bool:
    return method.takes_gradients


def takes_drift(method: Method) -> bool:
    return method.takes_drift


def rings_needed(method: Method) -> int | None:
    """Return how many rings of neighbours decide a triangle's values; None if unbounded."""
    return method.rings()


def variogram_of(method: "Kriging") -> "Variogram":
    """Return the variogram of a kriging that has been resolved."""
    return method.variogram
