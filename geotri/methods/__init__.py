"""The interpolation methods. Each is written `name` or `name:option=value:option=value`."""

import importlib
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from geotri.errors import OptionError
from geotri.methods.base import Method
from geotri.options.declaration import Declaration

if TYPE_CHECKING:
    from geotri.methods.auto import Auto
    from geotri.methods.barycentric import BarycentricShepard, TriangleBlend
    from geotri.methods.blend import Blend
    from geotri.methods.cubic import BezierLike, CloughTocher, GoodmanSaid
    from geotri.methods.curvature import MinCurvature
    from geotri.methods.kriging import Kriging
    from geotri.methods.linear import Linear
    from geotri.methods.natural import Natural
    from geotri.methods.rbf import Rbf
    from geotri.methods.shepard import ModifiedShepard, Nearest, Shepard
    from geotri.methods.triangular import TriangularShepard

__all__ = [
    "METHODS",
    "Auto",
    "BarycentricShepard",
    "BezierLike",
    "Blend",
    "CloughTocher",
    "GoodmanSaid",
    "Kriging",
    "Linear",
    "Method",
    "MinCurvature",
    "ModifiedShepard",
    "Natural",
    "Nearest",
    "Option",
    "Rbf",
    "Shepard",
    "TriangleBlend",
    "TriangularShepard",
    "parse",
]

Option = Declaration

# The module of each method, which loads on first use so that a job starts quickly.
_HOMES = {
    "GoodmanSaid": "cubic",
    "BezierLike": "cubic",
    "CloughTocher": "cubic",
    "Linear": "linear",
    "BarycentricShepard": "barycentric",
    "TriangleBlend": "barycentric",
    "TriangularShepard": "triangular",
    "Shepard": "shepard",
    "ModifiedShepard": "shepard",
    "Rbf": "rbf",
    "Natural": "natural",
    "Nearest": "shepard",
    "Blend": "blend",
    "Auto": "auto",
    "MinCurvature": "curvature",
    "Kriging": "kriging",
}
_OTHER_NAMES = {"idw": "shepard", "thiessen": "nearest", "tin": "linear", "spline": "rbf"}
# What other programs call them, in lower case and without separators.
_ELSEWHERE = {
    "shepard": "idw invdist invdistnn inversedistance inversedistanceweighting",
    "linear": "tin delaunay triangulation bilinear barycentric",
    "clough-tocher": "cubic bicubic",
    "nearest": "thiessen voronoi dirichlet near nearestneighbor nearestneighbour",
    "natural": "sibson naturalneighbor naturalneighbour",
    "rbf": "spline splines tps thinplate thinplatespline rst radialbasis",
    "rbf:kernel=multiquadric": "multiquadric",
    "min-curvature": "minimumcurvature surface briggs anudem topotoraster",
    "kriging": "krige krig ok ked ordinarykriging universalkriging gp gaussianprocess",
}


def __getattr__(name: str) -> type[Method]:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


class _Registry(Mapping[str, type[Method]]):
    """The classes by their names in a method text: `GoodmanSaid` is "goodman-said"."""

    def __init__(self) -> None:
        self._classes = {re.sub(r"\B(?=[A-Z])", "-", each).lower(): each for each in _HOMES}

    def __getitem__(self, name: str) -> type[Method]:
        return __getattr__(self._classes[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._classes)

    def __len__(self) -> int:
        return len(self._classes)

    def __repr__(self) -> str:
        return repr(dict(self))


METHODS: Mapping[str, type[Method]] = _Registry()


def parse(method: str | Method) -> Method:
    """Return the method that a text such as "bezier-like:alpha=0.5" names.

    Parameters
    ----------
    method : str or Method
        A name, followed by any settings as `:option=value`. A Method is returned as it is.

    Returns
    -------
    Method
        The method with those options.

    Raises
    ------
    OptionError
        If the name, an option or a value is not valid.

    Examples
    --------
    >>> geotri.methods.parse("shepard:power=3")
    Shepard(power=3.0, neighbors=12)
    """
    if isinstance(method, Method):
        return method
    name, *settings = (part.strip() for part in str(method).split(":"))
    name = _OTHER_NAMES.get(name.lower(), name)
    if name.lower() not in METHODS:
        hint = f" Did you mean {meant}?" if (meant := _meant_by(name)) else ""
        raise OptionError(f"There is no method {name!r}.{hint} Choose from {', '.join(METHODS)}.")
    values: dict[str, str] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise OptionError(f"In the method {method!r}, write {setting!r} as option=value.")
        if key.lower() in values:
            raise OptionError(f"The method {method!r} sets {key} twice.")
        values[key.lower()] = value
    chosen = METHODS[name.lower()]
    names = [each.name for each in chosen.options()]
    if strays := [key for key in values if key not in names]:
        known = f"Its options are {', '.join(names)}" if names else "It has no options"
        raise OptionError(f"{chosen.name} has no option {strays[0]!r}. {known}.")
    return chosen(**values)


def methods_that(have: Callable[[Method], bool]) -> str:
    """List the methods that have an ability with their default options, for a message."""
    return ", ".join(name for name, each in METHODS.items() if have(each()))


def _meant_by(name: str) -> str | None:
    """Return the method that another program's name, or a misspelling, stands for."""
    from difflib import get_close_matches

    known = {other: ours for ours, others in _ELSEWHERE.items() for other in others.split()}
    known |= {ours.replace("-", ""): ours for ours in METHODS}
    close = get_close_matches(re.sub(r"[\W_]", "", name.lower()), known, 1, cutoff=0.8)
    return known[close[0]] if close else None
