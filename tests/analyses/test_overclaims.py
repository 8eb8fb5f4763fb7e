"""Ordinary studies on which a report could say more than the data do."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from samples import as_dataset, counts, planted, prognostic, study_of, tissue, with_response, write_frame, write_table

from charshrink.analyses.accuracy.added_value import Added, added_value
from charshrink.analyses.accuracy.diagnostic import decision, diagnostic
from charshrink.analyses.accuracy.summary import summary
from charshrink.analyses.confounding.audit import audit
from charshrink.analyses.data.overview import overview_table
from charshrink.analyses.genes.evidence import gene_evidence
from charshrink.analyses.statistics.moderated import fit_genes, moderated_t
from charshrink.data.cohort.steps import prepare
from charshrink.data.cohort.terms import coded
from charshrink.outcomes.numeric import Numeric
from charshrink.study.added import compare_on_split
from charshrink.study.evaluate import evaluate_together
from charshrink.study.protocol import Protocol

SUBJECT = np.arange(90) // 3
NAMES = [f"M{i // 3}_rep{i % 3 + 1}" for i in range(90)]


def animals(folder, within, names=None, **entry):
    rng = np.random.default_rng(0)
    X = np.sqrt(within) * rng.normal(size=(30, 500))[SUBJECT] + np.sqrt(1 - within) * rng.normal(size=(90, 500))
    path = write_frame(folder / "mice.csv", X, samples=names, condition=np.array(["a", "b"])[SUBJECT % 2])
    return prepare(path, {"transform": "auto", **entry})


def test_repeats_are_grouped_where_names_and_values_agree(tmp_path):
    dataset = animals(tmp_path, 0.6, NAMES)
    assert (
        dataset.groups.tolist() == SUBJECT.tolist() and "`group: none`" in dataset.notes[-1] and not dataset.suspected
    )
    assert animals(tmp_path, 0.0, NAMES).groups.max() == animals(tmp_path, 0.6, NAMES, group="none").groups.max() == 89


def test_replicates_of_a_condition_are_not_one_subject(tmp_path):
    y, names = np.arange(8) // 4, [f"{name}_rep{i}" for name in ("ctrl", "drug") for i in range(4)]
    X = planted(y) + 3 * np.outer(y, np.random.default_rng(0).normal(size=200))
    dataset = prepare(write_frame(tmp_path / "a.csv", X, samples=names, condition=y), {"transform": "auto"})
    assert dataset.groups.max() == 7 and not dataset.suspected


def test_repeats_that_only_the_values_show_are_flagged_with_the_honest_error(tmp_path):
    study = study_of(dataset := animals(tmp_path, 0.6), 10, "signature")
    study.together = evaluate_together(dataset, "signature", "all", 10, Protocol())
    row = audit(study).set_index("variable").loc["hidden repeats"]
    assert row["flagged"] and summary(study)["error"][0] < 0.2 < 0.5 < row["error_together_high"]


@pytest.mark.parametrize(("cases", "shift", "flagged"), [(39, 0, True), (30, 1.5, False), (39, 1.5, False)])
def test_a_batch_is_flagged_if_the_result_does_not_survive_it(cases, shift, flagged):
    y = np.arange(120) // 60
    batch = np.arange(120) % 60 < np.where(y, cases, 60 - cases)
    dataset = as_dataset(planted(y, 500, shift) + np.outer(batch, np.random.default_rng(1).normal(0, 1.5, 500)), y)
    study = study_of(replace(dataset, annotations={"batch": list(map(str, batch))}), 10, "signature")
    assert gene_evidence(study)["supported"].any()
    assert audit(study).set_index("variable").loc["batch", "flagged"] == flagged


@pytest.mark.parametrize("size", [3, 4])
def test_tiny_studies_with_no_signal_claim_none(size):
    y, covered, listed = np.arange(2 * size) % 2, 0, 0
    for seed in range(20):
        study = study_of(as_dataset(tissue(0 * y, seed) + tissue(0 * y, seed + 99, 1), y), 6, "signature")
        row = summary(study).iloc[0]
        covered += row["error_low"] <= 0.5 <= row["error_high"]
        listed += gene_evidence(study)["supported"].any()
    assert covered >= 18 and listed <= 3


def test_a_tiny_study_with_a_strong_signal_lists_its_genes():
    y = np.arange(6) % 2
    assert gene_evidence(study_of(as_dataset(planted(y, shift=8), y), 1, "signature"))["supported"].sum() >= 3


@pytest.mark.parametrize("fault", ["not logged", "another order", "library failed"])
def test_one_bad_sample_is_named_and_left_out_unless_it_is_to_be_kept(tmp_path, fault):
    y = np.arange(50) % 2
    X = counts(np.ones(50), 400) if fault == "library failed" else planted(y, 400)
    X[7] = {
        "not logged": 2.0 ** X[7].clip(0, 20),
        "another order": np.random.default_rng(0).permutation(X[7]),
        "library failed": X[7] > 500,
    }[fault]
    path = write_table(tmp_path / "a.csv", X, y)
    dataset, kept = (prepare(path, {"transform": "auto", "keep_flagged": keep}) for keep in (False, True))
    assert "s7" not in dataset.samples and "s7" in kept.samples
    assert dataset.transform["name"] == kept.transform["name"] == ("logcpm" if fault == "library failed" else "none")
    for table in map(overview_table, (dataset, kept)):
        assert table.loc[table["flagged"], "sample"].tolist() == ["s7"] and fault in "".join(table["reason"])


@pytest.mark.parametrize("method", ["signature", "guo"])
def test_a_threshold_reaches_its_sensitivity_on_the_test_sets(method):
    y = 1 * (np.arange(500) % 8 == 0)
    dataset = as_dataset(planted(y, 40, 0.6), y)
    plain, asked = (study_of(dataset, 10, method, Protocol(sensitivity=wish)) for wish in (None, {"c1": 0.9}))
    assert diagnostic(plain)["sensitivity"][1] < 0.6 and diagnostic(asked)["sensitivity"][1] == pytest.approx(
        0.9, abs=0.09
    )
    assert asked.primary.learnt["class"] == 1 and summary(plain)["auc_low"][0] > 0.5


def test_net_benefit_is_true_positives_less_weighted_false_ones():
    y = np.arange(100) % 2
    study = study_of(as_dataset(planted(y, 40, 0.5), y), 3, "signature")
    sick, acted = study.predictions["class"] == "c1", study.predictions["p_c1"] >= 0.2
    row = decision(study).set_index("threshold").loc[0.2]
    assert (row["net_benefit"], row["net_benefit_all"]) == pytest.approx(
        ((sick & acted).mean() - (~sick & acted).mean() / 4, 0.375)
    )


def test_the_trend_of_the_moderated_t_is_limmas():
    folder = ROOT / "tests/stored/limma"
    Y = np.loadtxt(folder / "synthetic.tsv").T
    fit = fit_genes(np.eye(2)[np.arange(10) % 2], np.array([[1.0, -1]]), Y)
    np.testing.assert_allclose(moderated_t(fit, Y.mean(axis=0))[1][0], np.loadtxt(folder / "trend_p.tsv"), rtol=1e-5)


def test_a_feature_that_nearly_is_the_outcome_is_flagged():
    X, number, _ = prognostic(80)
    X[:, 50] = number / 10 + np.random.default_rng(0).normal(0, 0.1, 80)
    table = audit(study_of(with_response(X, number), 2, "signature"))
    assert table.loc[table["finding"] == "outcome", "variable"].tolist() == ["g50"]


@pytest.mark.parametrize("kind", ["classes", "numeric", "survival"])
@pytest.mark.parametrize("echo", [False, True])
def test_genes_that_only_echo_a_covariate_add_nothing(kind, echo):
    X, number, survival = prognostic(200, 60, 1.3)
    rng = np.random.default_rng(7)
    age = X[:, :10].mean(axis=1) if echo else rng.normal(size=200)
    if echo:  # they know of the outcome only through the covariate
        X = rng.normal(size=X.shape) + np.outer(age, np.arange(60) < 10)
    responses = {"numeric": number, "survival": survival}
    dataset = with_response(X, responses[kind]) if kind in responses else as_dataset(X, 1 * (number > 50))
    dataset.annotations = {
        "age": ["", *(f"{x:.3f}" for x in age[1:])],
        "ward": ["rare", "NA", *rng.choice(["x", "y"], 198)],
    }
    records = [compare_on_split(dataset, "signature", "all", n, Protocol(), ["age", "ward"]) for n in range(1, 9)]
    both = added_value(Added(dataset, records)).set_index("model").loc["both"]
    assert (both["gain_low"] > 0, abs(both["gain"]) < 0.02) == (not echo, echo)


def test_the_joint_model_is_least_squares_with_its_ridge():
    from charshrink.model.joint import RIDGE, fit_joint

    rng = np.random.default_rng(0)
    age, score = rng.normal(size=(2, 500)).round(3)
    y = 3 + 2 * age + 0.7 * score + rng.normal(size=500)
    joint = fit_joint(Numeric(y[:, None]), {"age": list(map(str, age))}, np.arange(500), score[:, None])
    terms = coded(joint["covariates"], {"age": list(map(str, age))}, np.arange(500))
    plain = np.linalg.lstsq(np.column_stack([np.ones(500), score, terms]), y)[0]
    assert [joint["slope"], *np.ravel(joint["weights"])] == pytest.approx(plain[1:], abs=2 * RIDGE / 500)
    assert np.corrcoef(terms @ plain[2:], age)[0, 1] > 0.995
