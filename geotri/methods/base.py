"""The base of every method: typed options, and a way to fit an interpolant to a mesh's values."""

from __future__ import annotations

import dataclasses
import inspect
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from geotri.errors import OptionError

if TYPE_CHECKING:
    from geotri.arrays import Flags, Floats
    from geotri.geometry.mesh.triangulation import Samples, Triangulation

MethodClass = TypeVar("MethodClass", bound="type[Method]")


@dataclass(frozen=True)
class Drift:
    """The covariates of a fit, with a column for each.

    Attributes:
        at_nodes: Their finite values at the vertices.
        is_known: For each vertex with data, whether those values were read, and not filled in.
        values: Gives them at samples; NaN where one has none, and so the surface has none.
        gradients: Gives their slopes, with shape (samples, covariates, 2).
    """

    at_nodes: Floats
    is_known: Flags
    values: Callable[[Samples], Floats]
    gradients: Callable[[Samples], Floats]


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
    """

    mesh: Triangulation
    z: Floats
    gradients: Floats | None = None
    lower: float = -math.inf
    upper: float = math.inf
    on_contour: Flags | None = None
    drift: Drift | None = None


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
class Option:
    """One option of a method, as `Method.options` describes it.

    Attributes
    ----------
    name : str
        The keyword, which is also its name in a method text.
    default : object
        The value if none is given. None means that it is chosen from the data.
    help : str
        What the option does.
    choices : tuple of str
        The words that it takes, if any.

    Examples
    --------
    >>> power, neighbors = geotri.methods.Shepard.options()
    >>> power.name, power.default, power.valid
    ('power', 2.0, 'a number (above 0 and at most 100)')
    """

    name: str = ""
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    _kind: type  # float, int or bool, or str if it takes only `choices`
    _minimum: float | None = None
    _above: float | None = None
    _maximum: float | None = None
    _takes_callable: bool = False

    def __str__(self) -> str:
        return self.name if self.default is None else f"{self.name}={_option_text(self.default)}"

    @property
    def valid(self) -> str:
        """The valid values in words."""
        if self._kind is bool:
            return "true or false"
        alternatives = list(self.choices)
        if self._kind is not str:
            limits = {"at least": self._minimum, "above": self._above, "at most": self._maximum}
            words = " and ".join(f"{k} {v:g}" for k, v in limits.items() if v is not None)
            number = "a whole number" if self._kind is int else "a number"
            alternatives.insert(0, f"{number} ({words})" if words else number)
        *others, last = alternatives
        return f"{', '.join(others)} or {last}" if others else last

    def _accept(self, value: Any) -> Any:
        """Return `value`, which may be text, in this option's type; raise ValueError if invalid."""
        if (value is None and self.default is None) or (self._takes_callable and callable(value)):
            return value
        if isinstance(value, str) and value.lower() in self.choices:
            return value.lower()
        if self._kind is bool and str(value).lower() in ("true", "false"):
            return str(value).lower() == "true"
        if (
            self._kind in (str, bool)
            or isinstance(value, bool)
            or not isinstance(value, str | Real)
        ):
            raise ValueError
        number = float(value)
        if (
            not math.isfinite(number)
            or (self._kind is int and not number.is_integer())
            or (self._minimum is not None and number < self._minimum)
            or (self._above is not None and number <= self._above)
            or (self._maximum is not None and number > self._maximum)
        ):
            raise ValueError
        return self._kind(number)


def option(
    default: Any,
    help: str,
    *,
    kind: type | None = None,
    choices: tuple[str, ...] = (),
    **rules: Any,
) -> Any:
    """Declare a field of a method. A default of None means "chosen from the data".

    The rules are `minimum`, `above`, `maximum` and `takes_callable`.
    """
    private = {f"_{name}": rule for name, rule in {"kind": kind or type(default), **rules}.items()}
    described = Option(default=default, help=help, choices=choices, **private)
    return dataclasses.field(default=default, metadata={"option": described})


def _option_text(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", "callable")
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value).lower()


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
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
    >>> method = geotri.methods.Shepard(power=3)
    >>> isinstance(method, geotri.methods.Method), str(method)
    (True, 'shepard:power=3')
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    continuity: ClassVar[str]
    exact_for: ClassVar[str]
    takes_gradients: ClassVar[bool] = False
    takes_drift: ClassVar[bool] = False  # any other method is given residuals instead

    def __post_init__(self) -> None:
        for each in self.options():
            value = getattr(self, each.name)
            try:
                object.__setattr__(self, each.name, each._accept(value))
            except ValueError:
                raise OptionError(
                    f"Option {each.name} of {self.name} must be {each.valid}, not {value!r}."
                ) from None

    def __str__(self) -> str:
        changed = (each.name for each in self.options() if getattr(self, each.name) != each.default)
        return ":".join([self.name, *(f"{k}={_option_text(getattr(self, k))}" for k in changed)])

    @classmethod
    def options(cls) -> tuple[Option, ...]:
        """Describe the method's options, for help texts and dialogs.

        Returns
        -------
        tuple of Option
            The options, in the order of the signature.

        Examples
        --------
        >>> [str(option) for option in geotri.methods.Shepard.options()]
        ['power=2', 'neighbors=12']
        """
        return tuple(
            dataclasses.replace(field.metadata["option"], name=field.name)
            for field in dataclasses.fields(cls)
        )

    @classmethod
    def _from_texts(cls, values: Mapping[str, str]) -> Self:
        names = [each.name for each in cls.options()]
        for name in values:
            if name not in names:
                known = f"Its options are {', '.join(names)}" if names else "It has no options"
                raise OptionError(f"{cls.name} has no option {name!r}. {known}.")
        return cls(**values)

    @property
    def takes_breaklines(self) -> bool:
        """Whether its surface can crease along breaklines and follow contours."""
        return False

    def resolve(self, nodes: Nodes) -> Method:
        """Return the method to fit to these data; only a method that chooses gives another."""
        return self

    def rings(self) -> int | None:
        """Return how many rings of mesh neighbours around a triangle's corners decide its values.

        None if the mesh does not bound that, in which case the method cannot run in tiles.
        """
        return None

    @abstractmethod
    def fit(self, nodes: Nodes) -> Interpolant:
        """Fit the method to the values at a mesh's vertices."""


def with_parameters(method: MethodClass) -> MethodClass:
    """Describe a method's options in its docstring, above the examples."""
    section = "\n".join(["Parameters", "----------", *map(_parameter, method.options())])
    text = inspect.cleandoc(method.__doc__ or "")
    method.__doc__ = text.replace("Examples\n---", f"{section}\n\nExamples\n---")
    return method


def _parameter(option: Option) -> str:
    kinds = [] if option._kind is str else [option._kind.__name__]
    if option.choices:
        kinds.append(f"{{{', '.join(map(repr, option.choices))}}}")
    if option._takes_callable:
        kinds.append("callable")
    default = "optional" if option.default is None else f"default {option.default!r}"
    description = f"{option.help}."
    if option._kind in (int, float):
        description += f" It must be {option.valid}."
    lines = textwrap.indent(textwrap.fill(description, 92), "    ")
    return f"{option.name} : {' or '.join(kinds)}, {default}\n{lines}"
