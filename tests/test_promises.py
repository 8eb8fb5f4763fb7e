"""What was written against a release keeps working, and what it stored keeps opening."""

import importlib
import inspect
import json
import pickle
import pkgutil
import re
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from running import execute, run

from charshrink.cli import main
from charshrink.model import Model
from charshrink.results.tsv import read_tsv, to_tsv

RELEASE = ROOT / "tests/stored/release_1"
SIGNATURES = json.loads((RELEASE / "signatures.json").read_text())


def assert_keeps(output, stored):
    """Every stored line is whole, and is followed by the call and the reason."""
    assert [line.rsplit("\t", 2)[0] for line in output.splitlines()] == stored.read_text().splitlines()
    assert output.splitlines()[0].endswith("\tcall\treason")


@pytest.mark.parametrize("model", sorted(RELEASE.glob("models/*.json")), ids=lambda path: path.stem)
def test_stored_models_predict_as_they_did(capsys, model):
    samples = RELEASE / ("synthetic_counts.csv" if model.stem == "counts" else "synthetic_arrays.csv")
    assert main(["predict", str(model), str(samples)]) == 0
    assert_keeps(capsys.readouterr().out, RELEASE / f"predicted/{model.stem}.tsv")


def test_the_stored_model_of_format_2_predicts_and_aligns_as_it_did(capsys):
    stored = ROOT / "tests/stored"
    for how in ("auto", "cohort"):
        assert (
            main(
                ["predict", str(stored / "model_format_2.json"), str(RELEASE / "synthetic_counts.csv"), "--align", how]
            )
            == 0
        )
        assert_keeps(capsys.readouterr().out, stored / f"model_format_2_{how}.tsv")


def test_the_stored_model_of_format_3_predicts_as_it_did(capsys):
    stored = ROOT / "tests/stored"
    assert main(["predict", str(stored / "model_format_3.json"), str(stored / "model_format_3_synthetic.csv")]) == 0
    assert capsys.readouterr().out == (stored / "model_format_3.tsv").read_text()


@pytest.mark.parametrize("version", [4, 5])
def test_the_stored_model_of_a_later_format_predicts_as_it_did(capsys, version):
    stored = f"{ROOT}/tests/stored/model_format_{version}"
    assert main(["predict", f"{stored}.json", f"{stored}_synthetic.csv"]) == 0
    assert capsys.readouterr().out == Path(f"{stored}.tsv").read_text()


def test_a_model_of_format_3_migrates_whole(tmp_path):
    Model.load(stored := ROOT / "tests/stored/model_format_3.json").save(tmp_path / "new.json")
    old, new = (json.loads(path.read_text()) for path in (stored, tmp_path / "new.json"))
    assert new == old | {"format_version": 5, "margins": {}, "class_margins": []}


def test_a_model_of_format_2_migrates_whole(tmp_path):
    Model.load(stored := ROOT / "tests/stored/model_format_2.json").save(tmp_path / "new.json")
    old, new = (json.loads(path.read_text()) for path in (stored, tmp_path / "new.json"))
    assert (old.pop("format_version"), new["format_version"], new["kind"]) == (2, 5, "classes")
    assert old.pop("reference").items() <= new["reference"].items() and old.items() <= new.items()


@pytest.mark.parametrize("path", sorted(RELEASE.glob("tables/*.tsv")), ids=lambda path: path.stem)
def test_stored_tables_open_whole(path):
    assert to_tsv(read_tsv(path)) == path.read_text()


def test_stored_pickles_load_and_shed_their_samples():
    with warnings.catch_warnings(action="ignore"):  # scikit-learn's, about its own version
        stored = pickle.loads((RELEASE / "estimators.pickle").read_bytes())
    for model, expected in zip(stored["models"], stored["probabilities"], strict=True):
        np.testing.assert_allclose(model.predict_proba(stored["X"]), expected)
        assert stored["X"][3].tobytes() not in pickle.dumps(model)
    for model, expected in zip(stored["models"], stored["precisions"]):
        np.testing.assert_allclose(model.get_precision(), expected, atol=1e-9)


def test_a_stored_config_gives_the_same_tables(tmp_path):
    for name in ("config.yaml", "synthetic_arrays.csv"):
        shutil.copy(RELEASE / name, tmp_path)
    run(tmp_path, "results/arrays/summary.tsv")
    for path in RELEASE.glob("tables/*.tsv"):
        old, new = read_tsv(path), read_tsv(tmp_path / "results/arrays" / path.name)
        old = old.drop(columns="fits", errors="ignore")  # folds stop once a setting cannot win
        # Intervals and p-values may only have become more cautious.
        wider = {"summary": ("error_low", "error_high"), "comparisons": ("low", "high", "p", "p_holm")}
        for name in wider.get(path.stem, ()):
            before = old.pop(name).dropna()
            growth = (new.loc[before.index, name] - before) * (-1 if name.endswith("low") else 1)
            assert len(before) and (growth > -1e-5).all()  # a value that went missing fails too
        pd.testing.assert_frame_equal(new[old.columns], old, rtol=2e-3, atol=1e-4, obj=path.name)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("module", SIGNATURES)
def test_released_names_take_the_same_arguments(module):
    for name, arguments in SIGNATURES[module].items():
        found = getattr(importlib.import_module(module), name)
        if arguments:
            positional = [word for word in arguments.split() if word[0] != "*"]
            keywords = {word[1:]: None for word in arguments.split() if word[0] == "*"}
            assert list(inspect.signature(found).bind(*positional, **keywords).arguments.items())[
                : len(positional)
            ] == [(word, word) for word in positional], name


def test_an_old_path_warns_at_the_line_that_uses_it(tmp_path):
    lines = ["from charshrink.data.labels import MIN_CLASS", "from charshrink.data.prepare import prepare"]
    lines += ["from charshrink.study.tables import genes_table", "from charshrink.data.cohort import steps"]
    (tmp_path / "old.py").write_text("\n".join(lines))
    output = execute(tmp_path, sys.executable, "old.py")
    assert re.findall(r"old.py:(\d): DeprecationWarning: charshrink\S+ has moved", output) == ["1", "2", "3"]


@pytest.mark.parametrize(("place", "arguments"), json.loads((ROOT / "tests/stored/public.json").read_text()).items())
def test_documented_names_keep_their_arguments(place, arguments):
    parameters = inspect.signature(pkgutil.resolve_name(place)).parameters
    positional = [word for word in arguments.split() if word[0] != "*"]
    assert list(parameters)[: len(positional)] == positional
    assert {word.lstrip("*") for word in arguments.split()} <= set(parameters)
