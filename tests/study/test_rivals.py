"""Published signatures, random panels, and the rivals for survival."""

from dataclasses import replace

import numpy as np
import pytest
from samples import as_dataset, planted, prognostic, with_response
from sklearn.metrics import roc_auc_score

from charshrink.errors import InputError
from charshrink.estimators.responses import SignatureSurvival
from charshrink.outcomes.survival import survival_at
from charshrink.pipeline.signatures import signatures_of
from charshrink.study.evaluate import evaluate_split
from charshrink.study.gene_list import add_signature, keep_listed
from charshrink.study.protocol import Protocol
from charshrink.study.random_panels import scores_in_splits
from charshrink.study.splits import draw_split

Y = np.arange(80) % 2
X, NUMBER, SURVIVAL = prognostic(120, 30)
UP, DOWN = "g1\t2\ng3\t1\nabsent\t1\n", "g1\t-2\ng3\t-1\n"


def with_signature(folder, text, dataset=None, **file):
    dataset = dataset or as_dataset(planted(Y, 30), Y)
    (folder / "theirs.tsv").write_text(text)
    add_signature("theirs", {"source": str(folder / "theirs.tsv"), **file}, dataset)
    return dataset


def mean(dataset, method, score, protocol=None, splits=3):
    records = [evaluate_split(dataset, method, "all", n + 1, protocol or Protocol()) for n in range(splits)]
    return np.mean([record["scores"][score] for record in records])


def test_weights_rank_the_samples_as_their_sum_over_standardised_genes(tmp_path):
    dataset = with_signature(tmp_path, "gene\tweight\n" + UP, **{"class": "c1"})
    split, genes = draw_split(Y, dataset.groups, Protocol(), 1), dataset.values[:, [1, 3]]
    expected = roc_auc_score(Y[split.test], genes[split.test] / genes[split.train].std(axis=0) @ [2, 1])
    assert mean(dataset, "theirs", "auc", splits=1) == pytest.approx(expected)
    assert (dataset.signatures["theirs"]["listed"], dataset.signatures["theirs"]["weight_found"]) == (3, 0.75)


def test_weights_need_their_class_and_are_never_turned_round(tmp_path):
    with pytest.raises(InputError, match="--signature-class"):
        with_signature(tmp_path, "gene\tweight\n" + UP)
    dataset = with_signature(tmp_path, "gene\tweight\n" + DOWN, with_response(X, SURVIVAL))
    assert "point the wrong way" in dataset.cautions[0]
    assert mean(dataset, "theirs", "c_index") <= 0.5


def test_a_plain_list_is_fitted_and_one_of_noise_finds_nothing(tmp_path):
    assert mean(with_signature(tmp_path, "g0\ng1\ng2\n"), "theirs", "auc") > 0.85
    assert mean(with_signature(tmp_path, "g20\ng21\ng22\n"), "theirs", "auc", splits=10) < 0.65


def test_a_gmt_file_gives_a_method_for_each_set(tmp_path):
    (tmp_path / "sets.gmt").write_text("first set\t\tg0\tg1\nforest\t\tg2\tg3\n")
    assert list(signatures_of({"signatures": [str(tmp_path / "sets.gmt")]}, {})) == ["first_set", "forest_given"]


def test_a_list_of_genes_says_that_it_ignores_weights(tmp_path):
    (tmp_path / "genes.tsv").write_text("gene\tweight\n" + UP)
    keep_listed(tmp_path / "genes.tsv", dataset := as_dataset(planted(Y, 30), Y))
    assert any("--signature" in note for note in dataset.notes)


@pytest.mark.parametrize("response", [None, NUMBER, SURVIVAL], ids=["classes", "number", "survival"])
def test_a_random_panel_of_every_gene_scores_as_that_list_does(tmp_path, response):
    dataset = as_dataset(planted(Y, 30, 0.5), Y) if response is None else with_response(X, response)
    listed = with_signature(tmp_path, "".join(f"{gene}\n" for gene in dataset.features), replace(dataset))
    theirs = scores_in_splits(dataset, 30, 2, [1, 2, 3], Protocol()).mean()
    assert theirs == pytest.approx(mean(listed, "theirs", dataset.outcome.signal_score), abs=0.02)


@pytest.mark.parametrize("method", ["elastic_net", "forest", "svm"])
def test_scikit_survivals_rivals_find_signal_and_none_in_noise(method):
    splits = 1 if method == "forest" else 4
    assert mean(with_response(X, SURVIVAL), method, "c_index", splits=splits) > 0.62
    assert mean(with_response(X[::-1], SURVIVAL), method, "c_index", splits=splits) < 0.6


@pytest.mark.parametrize(
    "declaration",
    [
        {"class": "sksurv.svm.FastSurvivalSVM", "parameters": {"rank_ratio": 0.0, "fit_intercept": True}},
        {"class": "sksurv.linear_model.IPCRidge", "parameters": {"alpha": 30.0}},
        {
            "class": "sksurv.ensemble.GradientBoostingSurvivalAnalysis",
            "parameters": {"loss": "ipcwls", "n_estimators": 30},
        },
    ],
    ids=lambda declaration: declaration["class"].rpartition(".")[2],
)
def test_an_estimator_that_predicts_times_is_not_inverted(declaration):
    assert mean(with_response(X, SURVIVAL), "mine", "c_index", Protocol(estimator=declaration | {"scale": True})) > 0.55


def test_one_against_one_scores_are_not_taken_for_the_classes():
    y = np.arange(90) % 3
    errors = [
        mean(as_dataset(planted(y, 30, 2), y), "mine", "error", Protocol(estimator=declaration))
        for declaration in (
            {"class": "sklearn.svm.SVC", "parameters": {"decision_function_shape": s}} for s in ("ovo", "ovr")
        )
    ]
    assert errors[0] == pytest.approx(errors[1], abs=0.04)
    assert errors[0] < 0.15


@pytest.mark.parametrize("fault", ["nan", "overflow"])
def test_a_setting_that_fails_cannot_win_and_is_counted(fault, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(
        "from sklearn.linear_model import Ridge\n"
        "class Fragile:\n"
        "    def __init__(self, fault=''): self.fault = fault\n"
        "    def fit(self, X, y):\n"
        "        if self.fault == 'overflow': raise OverflowError\n"
        "        self.inner = Ridge(30).fit(X, y)\n"
        "    def predict(self, X): return self.inner.predict(X) * (float('nan') if self.fault else 1)\n"
    )
    protocol = Protocol(estimator={"class": "own.py:Fragile", "grid": {"fault": [fault, "", fault]}})
    scores = evaluate_split(with_response(X, NUMBER), "mine", "all", 1, protocol)["scores"]
    assert scores["r2"] > 0.3
    assert scores["unconverged_fits"] == 10


def test_samples_that_no_fold_holds_out_stay_out_of_the_baseline_hazard():
    later = SURVIVAL.copy()
    later[:60, 0] += 1000  # their order, and so the fold's model, stays the same
    fits = [SignatureSurvival(cv=[(np.arange(60), np.arange(60, 120))]).fit(X, y) for y in (SURVIVAL, later)]
    first, second = (survival_at(np.zeros(1), fit.baseline_, np.array([10.0, 40.0])) for fit in fits)
    np.testing.assert_allclose(first, second, atol=0.02)


def test_the_selected_genes_are_named():
    fitted = SignatureSurvival(max_genes=3).fit(X, SURVIVAL)
    assert fitted.get_feature_names_out().tolist() == [f"x{i}" for i in fitted.get_support(indices=True)]
    names = np.array([f"gene{i}" for i in range(30)])
    assert fitted.get_feature_names_out(names).tolist() == names[fitted.get_support()].tolist()


@pytest.mark.parametrize("above", ["Table S2. Genes, with their weights\n\n", "sep=\t\n", "Weights of the score\t\n"])
def test_a_title_above_the_header_is_passed_over(tmp_path, above):
    plain, titled = (with_signature(tmp_path, top + "gene\tweight\n" + UP, **{"class": "c1"}) for top in ("", above))
    assert titled.signatures == plain.signatures
