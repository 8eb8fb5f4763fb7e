"""`predict` across platforms, with labels, with genes missing, and on samples of no known class."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from samples import counts, planted, write_table

from charshrink.cli import main
from charshrink.data.cohort.steps import prepare
from charshrink.model import Model
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol

Y, GENES = np.arange(60) % 2, [f"g{i}" for i in range(200)]


def saved(folder, path, **entry):
    fit_all_samples(prepare(path, {"transform": "auto", **entry}), "signature", "all", Protocol())[0].save(
        folder / "model.json"
    )
    return folder / "model.json"


@pytest.fixture
def model(tmp_path):
    return saved(tmp_path, write_table(tmp_path / "train.csv", 2 ** planted(Y), Y))


def predicted(capsys, *words):
    assert main(["predict", *map(str, words)]) == 0
    output, messages = capsys.readouterr()
    return pd.read_csv(io.StringIO(output), sep="\t"), messages


def test_log_ratios_from_another_platform_are_matched_aligned_and_scored(tmp_path, capsys, model):
    X = planted(Y, seed=1)
    new = write_table(tmp_path / "new.csv", X - X.mean(axis=0), Y, genes=[f"spot{i}" for i in range(200)])
    pd.DataFrame({"probe": [f"spot{i}" for i in range(200)], "symbol": GENES}).to_csv(
        tmp_path / "symbols.csv", index=False
    )
    table, messages = predicted(capsys, model, new, "--label", "class", "--annotation", tmp_path / "symbols.csv")
    error = (table["class"] != table["predicted"]).mean()
    assert error < 0.1 and f"Test error: {error:.1%} of 60 samples (95% CI" in messages
    assert "matched by symbol" in messages and "aligned as a cohort" in messages
    unlabelled = predicted(capsys, model, new, "--annotation", tmp_path / "symbols.csv")[0]
    pd.testing.assert_frame_equal(unlabelled, table.drop(columns="class"))


def test_on_request_it_goes_on_without_some_genes(tmp_path, capsys, model):
    new, stored = (
        write_table(tmp_path / "new.csv", 2 ** planted(Y, seed=1)[:, 2:], Y, genes=GENES[2:]),
        Model.load(model),
    )
    assert main(["predict", str(model), str(new)]) == 1 and "--allow-missing" in capsys.readouterr().err
    weights = np.abs(stored.coef[0] - stored.coef[1]) * stored.spread
    assert (
        f"hold {weights[:2].sum() / weights.sum():.0%} of its weight"
        in predicted(capsys, model, new, "--allow-missing")[1]
    )


def test_a_sample_of_no_class_is_marked(tmp_path, capsys, model):
    X = planted(Y, seed=1)
    X[0, :10] -= 5
    marks = predicted(capsys, model, write_table(tmp_path / "new.csv", 2**X, Y))[0]["unfamiliar"]
    assert marks[0] and marks.sum() <= 3


def test_khans_five_foreign_samples_are_marked(tmp_path, capsys, shared):
    table = pd.read_csv(shared / "data/cohorts/khan88.csv.gz")
    training = table["part"] == table["part"][0]
    table[training].to_csv(tmp_path / "train.csv", index=False)
    table[~training].to_csv(tmp_path / "new.csv", index=False)
    marks = predicted(capsys, saved(tmp_path, tmp_path / "train.csv", label="class"), tmp_path / "new.csv")[0][
        "unfamiliar"
    ]
    foreign = (table.loc[~training, "class"] == "non-SRBCT").to_numpy()
    assert marks[foreign].all() and marks[~foreign].sum() <= 3


def test_a_model_of_counts_classifies_one_sample_as_it_would_among_others(tmp_path, capsys):
    X = counts(np.ones(60), 400)
    X[Y == 1, :40] *= 3
    model = saved(tmp_path, write_table(tmp_path / "train.csv", X, Y))
    alone, together = (
        predicted(capsys, model, path)[0]
        for path in (write_table(tmp_path / "one.csv", X[:1], Y[:1]), tmp_path / "train.csv")
    )
    pd.testing.assert_frame_equal(alone, together[:1])


def test_a_model_holds_no_samples_values(model):
    numbers = np.array(re.findall(r"\d+\.\d+", model.read_text()), float)
    assert json.loads(model.read_text())["format_version"] == 5
    assert max(np.isin(row.round(5), numbers.round(5)).mean() for row in planted(Y)) < 0.05


def test_a_version_1_model_migrates_and_aligns_on_request(tmp_path, capsys):
    release = ROOT / "tests/stored/release_1"
    Model.load(old := release / "models/ledoit_wolf.json").save(tmp_path / "migrated.json")
    plain = predicted(capsys, old, samples := release / "synthetic_arrays.csv")[0]
    pd.testing.assert_frame_equal(predicted(capsys, tmp_path / "migrated.json", samples)[0], plain)
    table = pd.read_csv(samples, index_col=0)
    (table.iloc[:, 1:] * np.arange(1, 25)).to_csv(tmp_path / "shifted.csv")
    assert predicted(capsys, old, tmp_path / "shifted.csv", "--align=cohort")[0]["predicted"].equals(plain["predicted"])
