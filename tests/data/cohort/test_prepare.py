"""Configuration, labels, transforms and the checks before the long jobs."""

import numpy as np
import pytest
import yaml
from cohorts import VALUES, delimited, rows_of, write
from conftest import ROOT

from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.pipeline import config
from charshrink.study.preflight import preflight

CLEAN = delimited(rows_of())
ALL_LABELS = ["ER+", "ER-", "NA"]


def settings(entry=(), **keys):
    given = {"datasets": [{"name": "a", "source": "demo", **dict(entry)}], **keys}
    return config.validate(given, ROOT / "workflow/schemas/config.schema.yaml", "mine.yaml")


def prepared(folder, content=CLEAN, folds=3, **entry):
    path, entry = write(folder, content), settings({"classes": ALL_LABELS} | entry)["datasets"][0]
    dataset = prepare(path, entry)
    preflight(path, dataset, entry, folds)
    return dataset


def test_the_shipped_config_spells_out_the_defaults():
    shipped = yaml.safe_load((ROOT / "config.yaml").read_text())
    assert {key: settings()[key] for key in shipped if key != "datasets"} | {"datasets": shipped["datasets"]} == shipped


def test_plain_meanings_are_accepted():
    given = settings(
        {"classes": {1: 2, "b": [3, "x"]}, "name": 2024}, k=["50", "all"], splits="3", methods="mai", max_genes=12
    )
    assert (given["k"], given["final_k"], given["splits"], given["methods"]) == ([50, "all"], 50, 3, ["mai"])
    assert given["datasets"][0]["classes"] == {"1": ["2"], "b": ["3", "x"]}
    assert config.protocol(given, given["datasets"][0])["panels"] == (2, 5, 10, 12)


def test_whole_genome_leaves_out_glasso():
    given = settings(k=[10, "all"], methods=["glasso", "mai"])
    assert config.runs(given) == [("glasso", "10"), ("mai", "10"), ("mai", "all")]
    assert "Glasso" in config.omissions(given)[0]


@pytest.mark.parametrize(
    ("entry", "keys", "message"),
    [
        ({}, {"split": 3}, "unknown key 'split'.*'splits'"),
        ({"lable": "x"}, {}, r"unknown key 'lable' in `datasets\[0\]`.*'label'"),
        ({}, {"methods": ["magic"]}, "unknown method 'magic'"),
        ({}, {"k": [0]}, r"k\[0\]"),
        ({}, {"k": [20000]}, "too large.*glasso"),
        ({}, {"k": "all", "methods": "glasso"}, "none can run"),
        ({}, {"final_k": 7}, "not in `k`"),
        ({}, {"folds": 1}, "folds"),
        ({"name": "../up"}, {}, "folder's name"),
        ({"name": "simulation"}, {}, "by the workflow"),
        ({"test_size": 2.5}, {}, "fraction"),
        ({"classes": [True, False]}, {}, "quotes"),
        ({"source": "absent.csv"}, {}, "no file 'absent.csv'"),
    ],
)
def test_bad_config(entry, keys, message):
    with pytest.raises(InputError, match=f"mine.yaml: .*{message}"):
        settings(entry, **keys)


def test_auto_logs_once_and_says_why(tmp_path):
    values = VALUES.copy()
    values[0, :3] = 0, -4, 0.5
    dataset = prepared(tmp_path, delimited(rows_of(values)))
    np.testing.assert_array_equal(dataset.values, np.log2(np.maximum(values, 1)))
    assert "99th percentile" in dataset.transform["reason"]
    assert "Raised 3 values" in dataset.notes[-1] and "2 of them were zero or negative" in dataset.notes[-1]
    logged = delimited(rows_of(dataset.values))
    np.testing.assert_array_equal(prepared(tmp_path, logged).values, dataset.values)
    with pytest.raises(InputError, match=r"look logged already.*transform: none"):
        prepared(tmp_path, logged, transform="log2")
    assert prepared(tmp_path, logged, transform="log2", force_transform=True).values.max() < 4


def test_positive_values_are_never_raised_unasked(tmp_path):
    values = VALUES.copy()
    values[0, 0] = 0.25
    assert prepared(tmp_path, delimited(rows_of(values))).values[0, 0] == -2
    assert prepared(tmp_path, delimited(rows_of(values)), floor=0.5).values[0, 0] == -1


def test_logcpm_needs_counts(tmp_path):
    counts = np.floor(VALUES)
    with pytest.raises(InputError, match="needs counts"):
        prepared(tmp_path, delimited(rows_of(counts - 100)), transform="logcpm")


def test_classes_are_chosen_merged_and_renamed(tmp_path):
    chosen = prepared(tmp_path, classes=["ER-", "ER+"])
    assert (chosen.classes, chosen.labels.tolist(), chosen.samples[:3]) == (
        ["ER-", "ER+"],
        [1, 0] * 4,
        ["GSM1", "GSM2", "GSM4"],
    )
    merged = prepared(tmp_path, classes={"known": ["ER+", "ER-"], "unknown": "NA"})
    assert (merged.classes, merged.labels.tolist()) == (["known", "unknown"], [0, 0, 1] * 4)


@pytest.mark.parametrize(
    ("content", "entry", "message"),
    [
        (CLEAN.replace("ER+", "er +", 1), {"classes": None}, "differ only in case"),
        (CLEAN.replace("ER+", "rare", 1), {"classes": None}, "fewer than 3 subjects.*'rare'"),
        (CLEAN, {"label": "stage"}, "no annotation 'stage'.*'class'"),
        (CLEAN, {"classes": ["ER+", "PR+"]}, "no sample has the label 'PR\\+'"),
        (CLEAN, {"test_size": 10}, "Lower `test_size`"),
        (delimited(rows_of(0 * VALUES + 1)), {}, "every feature is constant"),
    ],
    ids=range(6),
)
def test_what_cannot_be_studied_is_refused(tmp_path, content, entry, message):
    with pytest.raises(InputError, match=f"data: .*{message}"):
        prepared(tmp_path, content, **entry)


def test_notes_tell_of_dropped_and_imputed_values_and_survive_saving(tmp_path):
    values = VALUES.copy()
    values[:5, 2], values[0, 3], values[:, 4] = np.nan, np.nan, 7
    prepared(tmp_path, delimited(rows_of(values))).save(tmp_path / "saved.npz")
    notes = " ".join(Dataset.load(tmp_path / "saved.npz").notes)
    assert "20% of the samples: 'p0_at'" in notes
    assert "are constant: 'p2_at'" in notes
    assert "1 missing values" in notes
