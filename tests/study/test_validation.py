"""Matching, alignment, locked models and held-out batches."""

import json
from dataclasses import replace

import numpy as np
import pytest
from samples import as_dataset, planted, write_table
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from charshrink.analyses.validation.cohorts import External, batches, validation
from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.model.matching import match_features, shared_features
from charshrink.study.cohort import prepare_cohort
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches, validate_cohort

Y = np.arange(80) % 2
TRAINING = as_dataset(planted(Y), Y)
OFFSETS = np.random.default_rng(5).normal(0, 3, 200)
SHIFTS = {"none": lambda X: X, "sample": lambda X: 2 * X + 3, "cohort": lambda X: X / 2 + OFFSETS}


def cohort_of(y, shift="none", seed=1):
    return replace(as_dataset(SHIFTS[shift](planted(y, seed=seed)), y), samples=[f"new{i}" for i in range(len(y))])


def validated(cohort):
    record = validate_cohort(TRAINING, cohort, "other", "signature", "all", Protocol())[1]
    return record, validation(External(TRAINING, [record], {"other": cohort})).set_index("align")


def test_features_match_by_id_without_versions_or_else_by_the_brightest_probe():
    ours = Dataset(
        np.array([[1.0, 1, 2, 5, 1, 1]]),
        ["s"],
        ["ENSG00000000001.4", "a", "p1", "p2", "17", "gone"],
        ["", "", "TP53", "TP53", "MYC", ""],
    )
    theirs = Dataset(
        np.array([[1.0, 9, 1, 1, 1]]),
        ["t"],
        ["q1", "q2", "ENSG00000000001.7", "a", "17"],
        ["tp53", "Tp53", "", "", "EGFR"],
    )
    assert match_features(ours.features, ours.symbols, theirs).columns.tolist() == [2, 3, 1, 1, -1, -1]
    kept, matches = shared_features(ours, theirs)
    assert (kept.tolist(), matches.by_symbol.tolist()) == ([0, 1, 3], [False, False, True])


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("y", [np.arange(120) % 2, (np.arange(120) % 6 == 0) * 1], ids=["even", "lopsided"])
def test_auto_picks_the_alignment_that_the_shift_needs(shift, y):
    record, table = validated(cohort_of(y, shift))
    assert record["chosen"] == shift and table.loc[shift, "error"] < 0.12 and not record["repeats"]
    assert shift != "cohort" or table.loc["none", "balanced_error"] > 0.2
    assert table.loc[shift, "auc"] == pytest.approx(
        roc_auc_score(y, np.array(record["outcomes"][shift]["log_odds"])[:, 1])
    )


def test_a_cohort_with_no_signal_gives_chance():
    cohort = replace(cohort_of(y := np.arange(400) % 2), values=SHIFTS["cohort"](planted(y, shift=0, seed=3)))
    assert validated(cohort)[1].loc["cohort", "error"] == pytest.approx(0.5, abs=0.07)


def test_shuffled_labels_change_no_model_alignment_or_prediction(tmp_path):
    y, results = np.arange(45) % 3, []  # the third class is not one of the training data's
    for labels in (y, np.random.default_rng(0).permutation(y)):
        path = write_table(
            tmp_path / "cohort.csv",
            SHIFTS["cohort"](planted(y % 2))[:, 3:],
            labels,
            ("c0", "C1", "odd"),
            TRAINING.features[3:],
        )
        model, record = validate_cohort(
            TRAINING, prepare_cohort(path, {}, TRAINING), "other", "signature", "all", Protocol()
        )
        model.save(tmp_path / "model.json")
        results.append(((tmp_path / "model.json").read_text(), json.dumps(record)))
    assert results[0] == results[1]
    assert (record["features"], record["shared"]) == (200, 197) and "g0" not in model.genes


def test_small_and_one_sided_cohorts_are_said_to_be():
    assert "too small" in validated(cohort_of(np.arange(6) % 2, "cohort"))[0]["cautions"][0]
    one_class = cohort_of(np.arange(60) % 2, "cohort").subset(np.arange(0, 60, 2))
    row = validated(one_class)[1].loc["cohort"]
    assert "one-sided" in row["cautions"] and np.isnan(row["auc"])


@pytest.mark.parametrize("shift", ["none", "cohort"])
def test_samples_of_the_training_data_are_noticed_under_other_names(shift):
    cohort = cohort_of(np.arange(30) % 2, shift)
    cohort.values[[4, 7]] = SHIFTS[shift](TRAINING.values[[10, 11]])
    assert validated(cohort)[0]["repeats"] == [(4, "s10"), (7, "s11")]


@pytest.mark.parametrize(
    ("classes", "genes", "entry", "message"),
    [
        (("x", "y"), None, {}, "none of its labels, 'x', 'y'.*classes: "),
        (("x", "y"), None, {"classes": {"c9": ["x"]}}, "no class 'c9'"),
        (("c0", "c1"), [f"h{i}" for i in range(200)], {}, "not those of the training data.*annotation"),
    ],
)
def test_what_cannot_be_matched_is_refused(tmp_path, classes, genes, entry, message):
    with pytest.raises(InputError, match=f"cohort.csv: .*{message}"):
        prepare_cohort(write_table(tmp_path / "cohort.csv", planted(Y), Y, classes, genes), entry, TRAINING)


def test_batches_are_held_out_with_their_subjects():
    site = np.arange(80) // 20
    X = planted(Y) + np.random.default_rng(0).normal(0, 2, (4, 200))[site]
    dataset = replace(TRAINING, values=X, annotations={"site": list(map(str, site)), "same": list(map(str, Y))})

    def table(data, name):
        return batches(External(data, hold_out_batches(data, name, "signature", "all", Protocol())))

    chosen = table(dataset, "site").query("chosen")
    assert chosen["batch"].tolist() == list("0123") and chosen["error"].mean() < 0.15
    for untestable in (table(dataset, "same"), table(replace(dataset, groups=np.arange(80) % 20), "site")):
        assert untestable["error"].isna().all() and "do not have two classes" in untestable["reason"][0]


def test_a_cohort_merges_its_labels_as_the_training_data_did(tmp_path):
    y = np.arange(30) % 3
    path = write_table(tmp_path / "cohort.csv", planted(y), y)
    training = prepare(path, {"transform": "auto", "classes": {"either": ["a", "b"], "c": "c"}})
    assert prepare_cohort(path, {}, training).labels.tolist() == training.labels.tolist()


def test_the_calibration_slope_and_the_rates_are_the_usual_ones():
    y = np.arange(300) % 2
    record, table = validated(
        replace(cohort_of(y), values=planted(y, shift=0.4, seed=2) + 0.55 * (np.arange(200) < 10))
    )
    odds, row = np.array(record["outcomes"][record["chosen"]]["log_odds"])[:, 1:], table.loc[record["chosen"]]
    assert row["calibration_slope"] == pytest.approx(LogisticRegression(C=1e9).fit(odds, y).coef_[0, 0], rel=0.01)
    assert (row["sensitivity"], row["specificity"]) == ((odds[y == 1] > 0).mean(), (odds[y == 0] < 0).mean())
    assert row["auc_low"] < row["auc"] < row["auc_high"] < row["auc_low"] + 0.12
