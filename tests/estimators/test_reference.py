"""The classifiers against other implementations' answers on real data."""

import json

import numpy as np
import pandas as pd
import pytest
from samples import assert_close, moments

from charshrink import CharacteristicLDA, GraphicalLassoLDA, MulticlassSparseLDA, PenalizedFisherLDA

CLASSES = ["normal", "ulcerative colitis", "Crohn's disease"]


@pytest.fixture(scope="module")
def answers(shared):
    table = pd.read_csv(shared / "data/tables/gds1615_top127.csv")
    X = table.iloc[:, 2:].to_numpy()
    y = table["class"].map(CLASSES.index).to_numpy()
    test = np.arange(len(y)) % 5 == 0

    def fits(name, estimator):
        entries = json.loads((shared / "reference" / f"{name}.json").read_text())
        assert len(entries) >= 3
        for entry in entries:
            model = estimator(entry["lambda"]).fit(X[~test], y[~test])
            if "predicted" in entry:
                assert [CLASSES[code] for code in model.predict(X[test])] == entry["predicted"]
            yield model, entry, moments(X[~test], y[~test])[2]

    return fits


def test_characteristic(answers):
    for model, entry, _ in answers("characteristic_lda", CharacteristicLDA):
        assert_close(model.pairwise_coef_, entry["pairwise"], 1e-4)
        assert ((model.pairwise_coef_ == 0) == (np.array(entry["pairwise"]) == 0)).all()


def test_glasso(answers):
    for model, entry, S in answers("glasso", GraphicalLassoLDA):
        omega = model.precision_
        objective = np.vdot(S, omega) - np.linalg.slogdet(omega)[1] + model.alpha * np.abs(omega).sum()
        assert objective == pytest.approx(entry["objective"], abs=1e-5)
        assert_close(model.pairwise_coef_, entry["pairwise"], 1e-4)


def test_mai(answers):
    for model, entry, _ in answers("msda", MulticlassSparseLDA):
        assert_close(model.theta_, entry["theta"], 1e-4)


def test_witten(answers):
    for model, entry, _ in answers("penalized_lda", lambda alpha: PenalizedFisherLDA(alpha, 2)):
        for ours, theirs in zip(model.components_, np.array(entry["vectors"])):
            np.testing.assert_allclose(ours * np.sign(ours @ theirs), theirs, atol=2e-3)
