"""The internal interface of methods, kept apart because the members of `Method` are public."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from geotri.methods import METHODS
from geotri.methods.base import Interpolant, Method, Nodes

if TYPE_CHECKING:
    from geotri.methods.kriging import Kriging
    from geotri.methods.kriging.variogram import Variogram


def resolve(method: Method, nodes: Nodes) -> Method:
    """Return the method to fit to these data; only a method that chooses gives another."""
    return method._resolve(nodes)


def fit(method: Method, nodes: Nodes) -> Interpolant:
    return method._fit(nodes)


def takes_breaklines(method: Method) -> bool:
    return method._takes_breaklines


def takes_gradients(method: Method) -> bool:
    return method._takes_gradients


def takes_drift(method: Method) -> bool:
    return method._takes_drift


def rings_needed(method: Method) -> int | None:
    """Return how many rings of neighbours decide a triangle's values; None if unbounded."""
    return method._rings()


def variogram_of(method: "Kriging") -> "Variogram":
    """Return the variogram of a kriging that has been resolved."""
    from geotri.methods.kriging.variogram import Variogram

    return Variogram(**method._given)


def methods_that(have: Callable[[Method], bool]) -> str:
    """List the methods that have an ability with their default options, for a message."""
    return ", ".join(name for name, each in METHODS.items() if have(each()))
