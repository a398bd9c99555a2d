"""The public `Gridder`: a surface as an estimator of scikit-learn, which it does not need."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Floats, as_columns, as_floats
from geotri.errors import GeotriError, InputError, OptionError, count
from geotri.methods import Method, parse
from geotri.options.declaration import declared
from geotri.options.docstrings import as_call, documented
from geotri.options.surface import ModelOptions
from geotri.surface.arrays import PointKeywords
from geotri.surface.surface import Surface

if TYPE_CHECKING:
    from sklearn.utils import Tags

# Scoring needs a value at every withheld point, and some always lie outside the others' hull.
_OWN = {"method": "auto", "extrapolate": True, "geographic": False, "missing": None}
_DEFAULTS: dict[str, object] = {each.name: each.default for each in declared(ModelOptions)} | _OWN


@documented(ModelOptions)
class Gridder:
    """An estimator that fits a `Surface`, for the tools of scikit-learn and verde.

    Places are an array or a DataFrame with the two columns x and y or, as in verde, a tuple of
    x and y. The options of the method are parameters too, such as `method__power`.

    Parameters
    ----------
    method : str or Method, default 'auto'
        How to interpolate.
    extrapolate : bool, default True
        Whether places outside the hull get values, as scoring needs.
    geographic, missing : optional
        As for `Surface`.
    {options}

    Attributes
    ----------
    surface_ : Surface
        What `fit` has made.

    Examples
    --------
    >>> places = [[0, 0], [2, 0], [0, 2], [2, 2]]
    >>> geotri.Gridder("linear").fit(places, [10, 12, 14, 16]).predict([[1, 1]])
    array([13.])
    """

    method: str | Method
    surface_: Surface
    _estimator_type = "regressor"  # for scikit-learn before 1.6

    def __init__(self, method: str | Method = "auto", **options: Unpack[PointKeywords]) -> None:
        vars(self).update(_DEFAULTS)
        self.set_params(method=method, **options)

    def __repr__(self) -> str:
        own = self.get_params(deep=False)
        return as_call("Gridder", {k: v for k, v in own.items() if v is not _DEFAULTS[k]})

    def __sklearn_tags__(self) -> Tags:
        from sklearn.utils import RegressorTags, Tags, TargetTags

        return Tags("regressor", TargetTags(required=True), regressor_tags=RegressorTags())

    def get_params(self, deep: bool = True) -> dict[str, object]:
        """Return the parameters by name.

        Parameters
        ----------
        deep : bool, default True
            Whether to add the options of the method.
        """
        own = {name: getattr(self, name) for name in _DEFAULTS}
        if deep:
            method = parse(self.method)
            own |= {f"method__{each.name}": getattr(method, each.name) for each in method.options()}
        return own

    def set_params(self, **options: object) -> Self:
        """Change parameters, and return the gridder. Their values are checked by `fit`."""
        nested = {name: options.pop(name) for name in [*options] if name.startswith("method__")}
        known = [*_DEFAULTS]
        if nested:
            method = parse(cast("str | Method", options.get("method", self.method)))
            known += [f"method__{each.name}" for each in method.options()]
        if strays := {*options, *nested}.difference(known):
            raise OptionError(
                f"Gridder has no parameter {min(strays)!r}. It has {', '.join(known)}."
            )
        if nested:
            changes = {name.removeprefix("method__"): value for name, value in nested.items()}
            options["method"] = replace(method, **changes)
        vars(self).update(options)
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: object = None) -> Self:
        """Fit the surface, and return the gridder.

        Parameters
        ----------
        X : array_like of shape (n, 2), or (x, y)
            The places.
        y : array_like
            Their values.
        sample_weight : None
            Weights are refused: every point counts alike.
        """
        if _only(sample_weight) is not None:
            raise OptionError("Gridder cannot weight its points, so give it no weights.")
        options = self.get_params(deep=False)
        east, north = _places(X)
        z = _shaped_like(east, y)
        self.surface_ = Surface(east, north, z, **options)  # type: ignore[arg-type]
        self.n_features_in_, self._columns = 2, _column_names(X)
        return self

    @overload
    def predict(self, X: ArrayLike, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """Return the values at some places.

        Parameters
        ----------
        X : array_like of shape (n, 2), or (x, y)
            The places.
        return_std : bool, default False
            Whether to return their expected errors too, as `Surface.error` gives them.
        """
        if not hasattr(self, "surface_"):
            raise GeotriError("This Gridder has no surface yet. Call fit first.")
        if (names := _column_names(X)) and self._columns and names != self._columns:
            raise InputError(f"X has the columns {names}, but had {self._columns} in fit.")
        x, y = _places(X)
        return self.surface_(x, y, error=True) if return_std else self.surface_(x, y)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: object = None) -> float:
        """Return R², the share of the values' variance that is predicted.

        Parameters
        ----------
        X : array_like of shape (n, 2), or (x, y)
            The places.
        y : array_like
            Their true values. NaN is left out.
        sample_weight : array_like, optional
            How much each counts.
        """
        predicted, weights = self.predict(X), _only(sample_weight)
        weights = np.ones_like(predicted) if weights is None else weights
        columns = np.array(as_columns(X=predicted, y=_shaped_like(predicted, y), weights=weights))
        predicted, observed, weights = columns[:, ~np.isnan(columns[1])]
        if empty := int(np.isnan(predicted).sum()):
            raise InputError(
                f"The surface has no value at {count(empty, 'place')}, so it has no score. "
                "Leave extrapolate on, with no max_distance."
            )
        if len(observed) < 2:
            return np.nan
        missed = np.average((predicted - observed) ** 2, weights=weights)
        if not (variance := np.cov(observed, aweights=weights, ddof=0)):
            return float(missed == 0)
        return float(1 - missed / variance)


def _places(X: ArrayLike) -> tuple[Floats, Floats]:
    """In verde, further coordinates may follow x and y, and are ignored."""
    if isinstance(X, tuple) and len(X) > 1 and (len(X) == 2 or not isinstance(X[0], tuple | list)):
        return as_floats(X[0], "x"), as_floats(X[1], "y")
    if (places := as_floats(X, "X")).shape[1:] != (2,):
        raise InputError(f"X must have two columns, x and y, but its shape is {places.shape}.")
    return places[:, 0], places[:, 1]


def _only(data: object) -> ArrayLike:
    """verde wraps the values and the weights in a tuple, with an item for each component."""
    return cast(ArrayLike, data[0] if isinstance(data, tuple) and len(data) == 1 else data)


def _shaped_like(x: Floats, y: ArrayLike) -> Floats:
    """The values may be a table of one column."""
    values = as_floats(_only(y), "y")
    return values[:, 0] if values.shape == (*x.shape, 1) and x.ndim == 1 else values


def _column_names(X: object) -> list[str]:
    return [each for each in getattr(X, "columns", ()) if isinstance(each, str)]
