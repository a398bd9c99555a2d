"""`Gridder` in the tools of scikit-learn and verde."""

import pickle

import numpy as np
import pandas as pd
import pytest
import verde
from methods.cases import scattered
from sklearn.base import clone, is_regressor
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from geotri import GeotriError, Gridder, InputError, Surface

XY = scattered(120)
Z = np.sin(4 * XY[:, 0]) * XY[:, 1]
FOLDS = KFold(3, shuffle=True, random_state=0)


def scores_of(method):
    def score(known, tested):
        surface = Surface(*XY[known].T, Z[known], method, extrapolate=True)
        return r2_score(Z[tested], surface(*XY[tested].T))

    return [score(*each) for each in FOLDS.split(XY)]


def test_a_grid_search_ranks_methods_and_their_options():
    grid = [{"method": ["nearest", "rbf"]}, {"method": ["idw"], "method__power": [1, 3]}]
    search = GridSearchCV(Gridder(), grid, cv=FOLDS, error_score="raise").fit(XY, Z)
    methods = "nearest", "rbf", "shepard:power=1", "shepard:power=3"
    expected = [np.mean(scores_of(each)) for each in methods]
    assert search.cv_results_["mean_test_score"] == pytest.approx(expected)
    assert search.best_params_ == {"method": "rbf"}
    assert pickle.loads(pickle.dumps(search)).predict(XY) == pytest.approx(Z, abs=1e-6)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("scoring", [None, "r2"])
def test_verde_scores_it(scoring):
    scores = verde.cross_val_score(Gridder("linear"), tuple(XY.T), Z, cv=FOLDS, scoring=scoring)
    assert scores == pytest.approx(scores_of("linear"))


def test_it_keeps_the_conventions():
    gridder = clone(Gridder("linear", lower=-2, covariates=[np.hypot]).set_params(covariates=None))
    assert repr(gridder) == "Gridder(lower=-2, method='linear')"
    assert is_regressor(gridder)
    assert make_pipeline(StandardScaler(), gridder).fit(XY, Z).score(XY, Z) == pytest.approx(1)
    weights = np.arange(60)
    gridder.fit(XY[60:], Z[60:])
    expected = r2_score(Z[:60], gridder.predict(XY[:60]), sample_weight=weights)
    assert gridder.score(XY[:60], Z[:60], weights) == pytest.approx(expected)
    errors = gridder.predict(XY, return_std=True)[1]
    assert errors == pytest.approx(gridder.surface_.error(*XY.T))
    assert gridder.predict(tuple(np.mgrid[0:1:3j, 0:1:4j])).shape == (3, 4)


def test_misuse_is_named():
    frame = pd.DataFrame(XY, columns=["east", "north"])
    fitted = Gridder("linear", extrapolate=False).fit(frame, Z[:, None])
    for words, call in {
        "no parameter 'lowest'": lambda: Gridder(lowest=0),
        "no parameter 'method__power'": lambda: fitted.set_params(method__power=2),
        "two columns": lambda: Gridder().fit(np.c_[XY, Z], Z),
        "weights": lambda: Gridder().fit(XY, Z, Z),
        "in fit": lambda: fitted.predict(frame[["north", "east"]]),
        "no value at 120 places": lambda: fitted.score(XY + 2, Z),
    }.items():
        with pytest.raises(InputError, match=words):
            call()
    with pytest.raises(GeotriError, match="Call fit first"):
        Gridder().predict(XY)
