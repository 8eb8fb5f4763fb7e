"""Coordinate descent against convex solvers, and the estimators that rest on it: numbers, survival, many classes."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from samples import gaussian, prognostic
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from charshrink import SignatureLDA, SignatureRegression, SignatureSurvival
from charshrink.estimators.datafits import RIDGE, model_on, path_for
from charshrink.outcomes.cox import kaplan_meier
from charshrink.solvers.ridged.paths import Path, advance
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import centred_transpose, subsets_of

X, NUMBER, SURVIVAL = prognostic(300)


def subset_of(values, y):
    return subsets_of(centred_transpose(values)[0], y, [np.arange(len(y))])[0]


def solved(path, *alphas):
    for alpha in alphas:
        advance([path], alpha, 1e-8, 100_000)
    assert path.status.converged
    genes, coef = path.model()
    wide = np.zeros((len(coef), len(path.subset.scale)))
    wide[:, genes] = coef
    return wide


def test_one_row_is_scikit_learns_elastic_net():
    subset, y = subset_of(X[:40], np.zeros(40, int)), (NUMBER[:40] - NUMBER[:40].mean()) / 10
    Z = subset.values(np.arange(200), np.arange(40))
    theirs = ElasticNet(alpha=0.55, l1_ratio=0.05 / 0.55, tol=1e-12, max_iter=10**5).fit(Z, y).coef_
    np.testing.assert_allclose(solved(SeparatePath(subset, (y @ Z / 40)[None], 0.5), 0.3, 0.05)[0], theirs, atol=1e-7)


def test_each_of_many_classes_solves_its_own_problem():
    path = path_for(subset_of(*gaussian([4] * 12, 30)))
    E = path.subset.residuals(np.arange(30)).T
    for c, ours in zip(path.targets[::5], solved(path, 0.5, 0.2)[::5]):
        b = cp.Variable(30)
        cp.Problem(
            cp.Minimize(cp.sum_squares(E @ b) / 2 + path.ridge * cp.sum_squares(b) / 2 - c @ b + 0.2 * cp.norm1(b))
        ).solve()
        np.testing.assert_allclose(ours, b.value, atol=1e-5)


@pytest.mark.parametrize("alpha", [1.5, 0.2, 0.015])
def test_two_classes_get_the_characteristic_estimator(alpha):
    subset = subset_of(*gaussian([15, 20], 150))
    solved(path := path_for(subset), alpha)
    ours, theirs = model_on(path), solved(Path(subset, RIDGE), alpha)
    assert set(ours.genes) == set(np.flatnonzero(theirs[0]))
    np.testing.assert_allclose(ours.coef, theirs[:, ours.genes], atol=1e-6)


def test_a_hundred_and_twenty_eight_classes_are_told_apart():
    y = np.arange(128 * 8) % 128
    values = np.random.default_rng(0).normal(size=(len(y), 500))
    values[:, :384] += 4 * (y[:, None] == np.arange(384) % 128)
    assert SignatureLDA().fit(values[:768], y[:768]).score(values[768:], y[768:]) > 0.97


def test_regression_is_a_scikit_learn_estimator():
    check_estimator(SignatureRegression(), on_skip=None)


@pytest.mark.parametrize(
    ("estimator", "y", "least"), [(SignatureRegression, NUMBER, 0.6), (SignatureSurvival, SURVIVAL, 0.67)]
)
def test_they_find_a_planted_programme_and_nothing_in_noise(estimator, y, least):
    pipeline, folds = make_pipeline(StandardScaler(), estimator()), KFold(3)
    assert cross_val_score(pipeline, X, y, cv=folds).mean() > least
    chance = 0.5 if y.ndim == 2 else 0.0
    assert cross_val_score(pipeline, X[:, 10:], y, cv=folds).mean() == pytest.approx(chance, abs=0.07)
    panel = estimator(max_genes=5).fit(X, y, groups=np.arange(300) // 2)
    assert set(panel.get_support(indices=True)) < set(range(10)) and panel.get_support().sum() == 5
    assert X[3].tobytes() not in pickle.dumps(panel)
    with pytest.warns(ConvergenceWarning):
        assert not estimator(max_iter=1).fit(X, y).converged_


def test_survival_takes_a_structured_array_and_gives_calibrated_probabilities():
    structured = np.array(list(zip(SURVIVAL[:, 1] == 1, SURVIVAL[:, 0])), [("event", bool), ("time", float)])
    model = SignatureSurvival().fit(X, structured)
    np.testing.assert_array_equal(model.coef_, SignatureSurvival().fit(X, SURVIVAL).coef_)
    new, _, truth = prognostic(2000, seed=1)
    said = model.predict_survival(new, [0, 20, 50])
    assert (said[:, 0] == 1).all() and (np.diff(said) <= 0).all()
    for part in (said[:, 1] < 0.5, said[:, 1] >= 0.5):
        observed = kaplan_meier(truth[part, 0], truth[part, 1] == 1, np.array([20]))[0]
        assert said[part, 1].mean() == pytest.approx(observed, abs=0.07)
    with pytest.raises(ValueError, match="time comes first"):
        model.fit(X, SURVIVAL[:, ::-1])
