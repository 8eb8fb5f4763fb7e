"""What every classifier promises: scikit-learn's conventions, paths and tuning."""

import pickle

import numpy as np
import pytest
from samples import assert_close, gaussian, with_column
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.utils.estimator_checks import check_estimator

import charshrink as cs
from charshrink import CharacteristicLDA, TunedLDA

ITERATIVE = [
    cs.CharacteristicLDA(),
    cs.CharacteristicLDA(ridge=0.5, refit=True),
    cs.GraphicalLassoLDA(),
    cs.FusedCentroidLDA(),
    cs.MulticlassSparseLDA(),
    cs.PenalizedFisherLDA(),
]
every_estimator = pytest.mark.parametrize("estimator", [*ITERATIVE, cs.LedoitWolfLDA()], ids=repr)


@pytest.mark.parametrize("estimator", [*ITERATIVE, cs.LedoitWolfLDA(), cs.TunedLDA(cs.LedoitWolfLDA(), cv=2)], ids=repr)
def test_check_estimator(estimator):
    check_estimator(estimator, on_skip=None)


@every_estimator
def test_warm_starts_agree_with_cold_ones(estimator):
    X, y = gaussian([14, 9, 12, 10], 60)
    path = estimator.path(X, y)
    assert len(path) >= 8
    for warm in path[len(path) // 2 :: 4]:
        assert_close(warm.pairwise_coef_, clone(warm).fit(X, y).pairwise_coef_, 1e-3)


@every_estimator
def test_pairwise_rows_are_the_slopes_of_the_log_odds(estimator):
    X, y = gaussian([15, 15, 15], 8)
    model = clone(estimator).fit(X, np.array(["c", "a", "b"])[y])
    change = model.predict_log_proba(X[1:2])[0] - model.predict_log_proba(X[:1])[0]
    assert_close(model.pairwise_coef_ @ (X[1] - X[0]), change[[0, 0, 1]] - change[[1, 2, 2]], 1e-9)


@every_estimator
def test_constant_and_noiseless_genes(estimator):
    X, y = with_column(*gaussian([12, 12, 12], 6), lambda X, y: np.column_stack([0.1 + 0 * y, 0.1 * y]))
    model = cs.TunedLDA(estimator).fit(X, y)
    assert not model.pairwise_coef_[:, -2].any()
    assert np.isfinite(model.predict_proba(X)).all()
    assert model.score(X, y) > 0.6


@pytest.mark.parametrize("estimator", ITERATIVE, ids=repr)
def test_a_fit_that_stops_early_warns(estimator):
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        model = clone(estimator).set_params(max_iter=1, tol=1e-15).fit(*gaussian([20] * 4, 30))
    assert not model.converged_


@every_estimator
@pytest.mark.parametrize("alpha", [-1, np.nan, "1"])
def test_bad_alpha_is_refused(estimator, alpha):
    with pytest.raises(ValueError, match="alpha must be"):
        clone(estimator).set_params(alpha=alpha).fit(*gaussian([9, 9], 4))


def test_tuning_counts_errors_as_scikit_learn_does_and_prefers_the_sparser_model():
    X, y = gaussian([15, 15, 15], 40, shift=4)
    alphas, folds = np.geomspace(2, 0.02, 12), StratifiedKFold(5)
    tuned = cs.TunedLDA(cs.CharacteristicLDA(), alphas=alphas, cv=folds).fit(X, y)
    errors = np.array([(cross_val_predict(cs.CharacteristicLDA(a), X, y, cv=folds) != y).mean() for a in alphas])
    np.testing.assert_allclose(tuned.cv_loss_, errors)
    sizes = [np.count_nonzero(cs.CharacteristicLDA(a).fit(X, y).pairwise_coef_) for a in alphas[errors == errors.min()]]
    assert len(set(sizes)) > 1
    assert np.count_nonzero(tuned.pairwise_coef_) == min(sizes)


def test_one_standard_error_and_a_cap_give_smaller_models():
    X, y = gaussian([25, 25, 25], 60, shift=0)
    X[y == 1, :20] += 0.7
    X[y == 2, 20:40] += 0.7
    estimator = cs.CharacteristicLDA(ridge=0.5, refit=True)
    best, lenient, capped = (
        cs.TunedLDA(estimator, loss="brier", **options).fit(X, y).rule_.support.sum()
        for options in ({}, {"one_se": True}, {"max_genes": 15})
    )
    assert lenient < best
    assert capped <= 15 < best


def test_a_number_of_folds_keeps_groups_whole():
    """Each subject is measured four times, and its label is random, so only a leak can beat chance."""
    groups = np.arange(160) % 40
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(40, 200))[groups] + 0.1 * rng.normal(size=(160, 200)), groups % 2
    leaky, honest = (cs.TunedLDA(cs.LedoitWolfLDA(), cv=4).fit(X, y, given).cv_loss_.mean() for given in (None, groups))
    assert leaky < 0.05 and honest > 0.3


@pytest.mark.parametrize("genes", [8, 60])
def test_a_pickle_does_not_hold_the_samples(genes):
    """A cohort with the same means and covariance leaves the same in the model, so neither can be read from it."""
    X, y = gaussian([12, 12], genes)
    other = X.copy()
    other[:12] = X[:12] - 2 * np.outer(v := np.linspace(-1, 1, 12), v @ X[:12]) / (v @ v)  # a reflection
    models = [pickle.loads(pickle.dumps(cs.CharacteristicLDA(ridge=0.5).fit(data, y))) for data in (X, other)]
    assert_close(*(np.abs(model._moments.E) for model in models), 1e-8)
    assert X[0].tobytes() not in pickle.dumps(models[0])
    assert (cs.CharacteristicLDA().fit(X, y)._moments is None) == (genes > 24)


@pytest.mark.parametrize(
    "wrong", [{"one_se": "nonsense"}, {"alphas": []}, {"alphas": [-1]}, {"loss": "auc"}, {"estimator": None}]
)
def test_a_tuned_classifier_names_the_parameter_that_is_wrong(wrong):
    X, y = gaussian([10, 10], 5)
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} must be"):
        TunedLDA(**{"estimator": CharacteristicLDA()} | wrong).fit(X, y)
