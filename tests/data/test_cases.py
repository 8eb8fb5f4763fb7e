"""Files in the shapes that other tools write, each with its right reading, and the real cohorts of counts."""

import json

import numpy as np
import pytest

from charshrink.data.inspection import inspect_file
from charshrink.data.prepare.steps import prepare
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import Protocol


def read_cases(shared, monkeypatch, *, h5ad):
    """Check each reading, and give the name, the note and the data set."""
    folders = sorted(path.parent for path in shared.glob("cases/*/expected.json"))
    assert len(folders) >= 27
    for folder in folders:
        monkeypatch.chdir(folder)
        case = json.loads((folder / "expected.json").read_text())
        if case["source"].endswith(".h5ad") != h5ad:
            continue
        facts, keys = inspect_file(case["source"], case["options"]), ("samples", "features", "classes", "transform")
        assert {key: facts[key] for key in keys} == {key: case[key] for key in keys}, folder.name
        dataset = prepare(case["source"], facts["entry"])
        assert (len(dataset.features), dataset.classes) == (case["features"], list(case["classes"])), folder.name
        yield folder.name, case.get("note", ""), dataset


def test_the_anndata_cases_are_read_rightly(shared, monkeypatch):
    assert list(read_cases(shared, monkeypatch, h5ad=True))


def test_every_other_case_is_read_rightly_and_no_signal_gives_chance(shared, monkeypatch):
    errors = {}
    for name, note, dataset in read_cases(shared, monkeypatch, h5ad=False):
        if "No gene differs" in note or "near 50%" in note:
            records = [evaluate_split(dataset, "ledoit_wolf", 100, number, Protocol()) for number in range(1, 21)]
            errors[name] = np.mean([record["scores"]["error"] for record in records])
    # One cohort of 20 has a standard error of about 0.13, and a leak gives an error of 0.
    assert len(errors) >= 7 and min(errors.values()) > 0.1, errors
    assert np.mean(list(errors.values())) == pytest.approx(0.5, abs=0.12), errors


@pytest.mark.parametrize("name", ["cervical", "crc_msi", "sex_montgomery", "sex_pickrell"])
def test_real_counts_need_no_transform_key(shared, name):
    dataset = prepare(shared / f"data/cohorts/rnaseq_{name}.csv.gz", {"label": "class", "transform": "auto"})
    assert dataset.transform["name"] == "logcpm"
    assert np.mean([evaluate_split(dataset, "guo", 20, n, Protocol())["scores"]["error"] for n in (1, 2, 3)]) < 0.25
