"""The statistics of survival times and numbers, against R's survival package and against plain loops."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy import stats
from scipy.optimize import approx_fprime
from sklearn.metrics import r2_score, roc_auc_score

from charshrink.outcomes.classes import Classes
from charshrink.outcomes.cox import brier_score, concordance_index, fit_cox, horizon_auc, horizon_weights, kaplan_meier
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.survival import Survival

FOLDER = ROOT / "tests/stored/survival"
DATA, R = pd.read_csv(FOLDER / "synthetic.csv"), json.loads((FOLDER / "answers.json").read_text())
OUTCOME = Survival(DATA[["time", "event"]].to_numpy(float))
TIME, EVENT, X = OUTCOME.time, OUTCOME.event, DATA[["x", "z"]].to_numpy()


def test_cox_fits_agree_with_r_under_ties_and_heavy_censoring():
    assert EVENT.mean() < 0.45 and len(set(TIME)) < 16
    fit = fit_cox(X, OUTCOME.risk_sets)
    np.testing.assert_allclose([fit.coef, fit.se], [R["coef"], R["se"]], rtol=1e-5)
    assert [-OUTCOME.log_loss((X @ fit.coef)[:, None])[0]] == pytest.approx(R["log_likelihood"])
    np.testing.assert_allclose(OUTCOME.working_response()[:, 0], R["martingale"], atol=1e-8)
    np.testing.assert_allclose(OUTCOME.risk_sets.hazard(R["breslow_coef"] * X[:, 0]), R["hazard"], rtol=1e-7)


def test_concordance_kaplan_meier_and_the_brier_score_agree_with_r():
    assert [concordance_index(TIME, EVENT, X[:, 0])] == pytest.approx(R["concordance"])
    assert kaplan_meier(TIME, EVENT, np.array([1, 2, 5, 8])) == pytest.approx(R["kaplan_meier"])
    said = np.exp(-0.3 * np.exp(R["breslow_coef"] * X[:, 0]))
    assert [brier_score(said, TIME > 5.5, horizon_weights(TIME, EVENT, 5.5))] == pytest.approx(R["brier"])


def test_the_auc_at_a_horizon_is_the_weighted_auc():
    weights = horizon_weights(TIME, EVENT, 5)
    assert horizon_auc(X[:, 0], TIME > 5, weights) == pytest.approx(
        roc_auc_score(TIME <= 5, X[:, 0], sample_weight=weights)
    )


def test_concordance_has_no_value_without_a_comparable_pair():
    assert np.isnan(concordance_index(np.array([1.0, 2]), np.array([False, True]), np.array([0.0, 1])))


def test_a_number_is_scored_tested_and_regressed_as_usual():
    outcome, genes = Numeric(X[:, :1]), np.column_stack([X[:, 1] + X[:, 0], np.ones(80)])
    genes[:5, 0] = np.nan
    line = stats.linregress(genes[5:, 0], X[5:, 0])
    statistics, missing = outcome.association(genes, np.arange(80))
    assert statistics[0] == pytest.approx((line.slope / line.stderr) ** 2) and np.isnan(statistics[1])
    assert missing.tolist() == [5 / 80, 0]
    assert outcome.take(np.arange(5, 80)).effect(genes[5:, 0], X[5:, :0]) == pytest.approx((line.slope, line.stderr))
    assert outcome.score(X[:, 1:])["r2"] == pytest.approx(r2_score(X[:, 0], X[:, 1]))


@pytest.mark.parametrize("outcome", [OUTCOME, Numeric(X[:, :1]), Classes(np.arange(80) % 3)], ids=lambda o: o.kind)
def test_each_log_loss_has_its_gradient(outcome):
    scores = np.random.default_rng(0).normal(size=outcome.working_response().shape)
    numeric = approx_fprime(scores.ravel(), lambda flat: outcome.log_loss(flat.reshape(scores.shape))[0], 1e-7)
    np.testing.assert_allclose(outcome.log_loss(scores)[1].ravel(), numeric, atol=1e-4)
