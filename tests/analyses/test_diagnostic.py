"""Sensitivity, predictive values and calibration, against scikit-learn and Bayes' rule."""

import numpy as np
import pytest
from samples import as_dataset, planted, study_of
from sklearn.calibration import calibration_curve
from sklearn.metrics import brier_score_loss, precision_score, recall_score, roc_auc_score

from charshrink.analyses.accuracy.diagnostic import calibration, diagnostic
from charshrink.study.protocol import Protocol

Y = (np.arange(60) % 3 == 0).astype(int)


def test_against_scikit_learn():
    study = study_of(as_dataset(planted(Y, shift=0.8), Y), 6, "signature")
    row, table, bins = diagnostic(study).iloc[1], study.predictions, calibration(study)
    truth, called = table["class"] == "c1", table["predicted"] == "c1"
    expected = (
        recall_score(truth, called),
        recall_score(~truth, ~called),
        precision_score(truth, called),
        precision_score(~truth, ~called),
    )
    assert row[["sensitivity", "specificity", "ppv", "npv"]].tolist() == pytest.approx(expected)
    assert row["auc"] == pytest.approx(
        np.mean([roc_auc_score(part["class"], part["p_c1"]) for _, part in table.groupby("split")])
    )
    np.testing.assert_allclose(bins[["observed", "predicted"]].T, calibration_curve(truth, table["p_c1"], n_bins=10))
    assert (bins["brier"].iloc[0], bins["count"].sum()) == pytest.approx(
        (brier_score_loss(truth, table["p_c1"]), len(table))
    )


def test_a_perfect_score_keeps_its_doubt_and_rare_disease_lowers_the_predictive_value():
    study = study_of(as_dataset(planted(Y, shift=6), Y), 20, protocol=Protocol(priors={"c0": 99, "c1": 1}))
    row = diagnostic(study).iloc[1]
    assert row["sensitivity"] == row["specificity"] == row["auc"] == 1
    assert row["sensitivity_low"] < 0.9 and row["auc_low"] < 0.9 and row["specificity_low"] < 0.95
    true, false = 0.01 * row["sensitivity_low"], 0.99 * (1 - row["specificity_low"])
    assert row["ppv_low"] == pytest.approx(true / (true + false)) and row["ppv_low"] < 0.2
