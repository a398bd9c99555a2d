"""The base of every method: typed options, and a way to fit an interpolant to a mesh's values."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

from geotri.errors import OptionError
from geotri.options.declaration import Declaration, Options, declared, number_or_word

if TYPE_CHECKING:
    from geotri.arrays import Flags, Floats
    from geotri.geometry.mesh.triangulation import Samples, Triangulation


@dataclass(frozen=True)
class Drift:
    """The covariates of a fit, with a column for each.

    Attributes:
        at_nodes: Their finite values at the vertices.
        is_known: For each vertex with data, whether those values were read, and not filled in.
        values: Gives them at samples; NaN where one has none, and so the surface has none.
        gradients: Gives their slopes, with shape (samples, covariates, 2).
        rises: Once fitted, the rise of the values for a unit of each, by its name.
    """

    at_nodes: Floats
    is_known: Flags
    values: Callable[[Samples], Floats]
    gradients: Callable[[Samples], Floats]
    rises: dict[str, float] | None = None


def weighted_sum(columns: Floats, slopes: Floats) -> Floats:
    """Return `columns @ slopes`, with a rounding that does not depend on the number of rows."""
    total = columns[:, 0] * slopes[0]
    for k in range(1, len(slopes)):
        total += columns[:, k] * slopes[k]
    return total


@dataclass(frozen=True)
class Nodes:
    """The data of a fit, in the mesh's vertex order. Positions are distinct, values finite.

    A fit must give the same bits whatever that order is: break ties and order sums by (x, y).

    Attributes:
        extrapolates: Whether values are wanted beyond the hull.
        virtual: How many of the last vertices hold no data, but extend it beyond the hull.
        added: For a part of the points, the (x, y, z) that a method adds to them all.
        span: For a part of the points, the least and the greatest value among them all.
        is_sample: Whether they stand for a larger set.
    """

    mesh: Triangulation
    z: Floats
    gradients: Floats | None = None
    lower: float = -math.inf
    upper: float = math.inf
    on_contour: Flags | None = None
    drift: Drift | None = None
    extrapolates: bool = False
    virtual: int = 0
    added: Floats | None = None
    span: tuple[float, float] | None = None
    is_sample: bool = False


class Interpolant(ABC):
    """A fitted method. It is picklable, and several threads evaluate it at once."""

    creases = 0
    slopes: Floats | None = None  # on each covariate, if it has a drift

    @abstractmethod
    def values(self, at: Samples) -> Floats:
        """Return a value per sample. `Surface` clamps them to the bounds."""

    @abstractmethod
    def gradients(self, at: Samples) -> Floats:
        """Return (dz/dx, dz/dy) per sample, with shape (k, 2)."""

    def check_cost(self, samples: int) -> None:  # noqa: B027
        """Raise an InputError, naming the alternative, if so many samples would take hours."""


@dataclass(frozen=True, kw_only=True)
class Method(Options, ABC):
    """An interpolation method with its options. `str()` gives its method text.

    Methods are immutable, and take their options as keywords.

    Attributes
    ----------
    name : str
        The name in a method text.
    summary : str
        One line on what the method does.
    continuity : str
        How smooth its surface is.
    exact_for : str
        The functions that it reproduces.

    Examples
    --------
    >>> method = geotri.methods.Shepard(power=3, neighbors=4)
    >>> print(method)
    shepard:power=3:neighbors=4
    >>> x, y, z = [0, 4, 0, 4, 2], [0, 0, 4, 4, 1], [10, 12, 14, 20, 13]
    >>> geotri.Surface(x, y, z, method)([1, 3], 3).round(1)
    array([13.9, 17.9])
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    continuity: ClassVar[str]
    exact_for: ClassVar[str]
    takes_gradients: ClassVar[bool] = False
    takes_drift: ClassVar[bool] = False  # any other method is given residuals instead

    def __post_init__(self) -> None:
        for each in self.options():
            given = getattr(self, each.name)
            if given is None and each.default is None:
                continue
            value = _typed(each, given)
            if isinstance(value, bool) != (each.kind == "flag") or not each.accepts(value):
                raise OptionError(
                    f"Option {each.name} of {self.name} must be {each.valid}, not {given!r}."
                )
            object.__setattr__(self, each.name, value)

    def __str__(self) -> str:
        values = ((each, getattr(self, each.name)) for each in self.options())
        changed = (setting(each.name, value) for each, value in values if value != each.default)
        return ":".join([self.name, *changed])

    @classmethod
    def options(cls) -> tuple[Declaration, ...]:
        """Describe the method's options, in the order of its signature.

        Each has a `name`, a `default`, which is None if it is chosen from the data, a `help` text,
        the words that are its `choices`, and its `valid` values in words.

        Examples
        --------
        >>> power, neighbors = geotri.methods.Shepard.options()
        >>> power.name, power.default, power.valid
        ('power', 2.0, 'a number (above 0 and at most 100)')
        """
        return declared(cls)

    @property
    def takes_breaklines(self) -> bool:
        """Whether its surface can crease along breaklines and follow contours."""
        return False

    @property
    def adds_vertices(self) -> bool:
        """Whether it is to be fitted on a mesh with the `added_vertices` of all the points."""
        return False

    def resolve(self, nodes: Nodes) -> Method:
        """Return the method to fit to these data; only a method that chooses gives another."""
        return self

    def pooled(self, steps: Iterable[Nodes]) -> Method | None:
        """Return the method that suits many steps of a series together.

        None if it has no way to pool them. Then withheld points decide among each step's choice.
        """
        return None

    def for_size(self, points: float) -> Method:
        """Return the method for so many distinct points, as far as their number decides it."""
        return self

    def rings(self) -> int | None:
        """Return how many rings of mesh neighbours around a triangle's corners decide its values.

        None if the mesh does not bound that, in which case the method cannot run in tiles.
        """
        return None

    @abstractmethod
    def fit(self, nodes: Nodes) -> Interpolant:
        """Fit the method to the values at a mesh's vertices."""


def setting(name: str, value: object) -> str:
    """Write an option as in a method text, such as "power=2"."""
    if callable(value):
        return f"{name}={getattr(value, '__name__', 'callable')}"
    return f"{name}={str(value).lower().removesuffix('.0')}"


def _typed(option: Declaration, value: object) -> object:
    """Bring a value, which may be text, to the option's type. Leave one that does not fit."""
    word = str(value).lower()
    if option.kind == "flag":
        return {"true": True, "false": False}.get(word, value)
    if word in option.choices:
        return word
    number = number_or_word(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, Real):
        return value
    real = float(number)
    return int(real) if option.kind == "integer" and real.is_integer() else real
