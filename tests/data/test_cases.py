"""Files in the shapes that other tools write, each with its right reading, and the real cohorts of counts."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from charshrink.cli import main
from charshrink.data.cohort.steps import prepare
from charshrink.data.genes.sets import read_gene_sets
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError
from charshrink.model.matching import shared_features
from charshrink.pipeline.inspection import inspect_file
from charshrink.study.cohort import prepare_cohort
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


READINGS = (
    *("cbioportal-clinical-comment-rows", "ct-999-as-value", "instrument-missing-words", "logged-counts-keep-depth"),
    *("long-table", "olink-wide-export", "r-row-numbers-beat-sample-ids", "sheet-row-per-subject"),
    *("subject-column-not-grouped", "xena-corner-sample"),
)


@pytest.mark.parametrize("name", READINGS)
def test_what_clinics_and_core_facilities_hand_over(shared, monkeypatch, name):
    monkeypatch.chdir(shared / "cases/reading" / name)
    case = json.loads(Path("expected.json").read_text())
    facts = inspect_file(case["source"], case["options"])
    keys = [key for key in ("samples", "features", "classes", "transform") if key in case]
    assert {key: facts[key] for key in keys} == {key: case[key] for key in keys}
    assert ("group" in facts["entry"]) == ("group" in case or "grouped" in case)
    assert "group" not in case or facts["entry"]["group"] == case["group"]
    if "Odd-numbered samples are well" in case["note"]:
        dataset = prepare(case["source"], facts["entry"])
        assert dataset.annotations["diagnosis"] == [("ill", "well")[int(name) % 2] for name in dataset.samples]
    if "No gene differs" in case["note"]:
        dataset = prepare(case["source"], facts["entry"])
        records = [evaluate_split(dataset, "signature", "all", number, Protocol()) for number in range(1, 21)]
        assert np.mean([record["scores"]["error"] for record in records]) > 0.25


@pytest.mark.parametrize(
    ("name", "samples"),
    [
        ("predict-compound-ids", 6),
        ("predict-counts-few-versions-agree", 24),
        ("predict-headerless-counts", 6),
        ("predict-one-sample-quant-file", 1),
        ("protein-annotation-columns-as-samples", 8),
    ],
)
def test_new_samples_in_those_shapes_are_called_rightly(shared, monkeypatch, capsys, name, samples):
    monkeypatch.chdir(shared / "cases/commands" / name)
    assert main(json.loads(Path("expected.json").read_text())["command"]) == 0
    output = capsys.readouterr()
    table = pd.read_csv(io.StringIO(output.out), sep="\t")
    assert table["predicted"].tolist() == (["healthy", "sick"] * samples)[-samples:]
    assert table["unfamiliar"].sum() <= samples / 8 and "depend on all genes" not in output.err


@pytest.mark.parametrize(
    "name",
    [
        "named2sp.rds",
        "dgT.rds",
        "dgR.rds",
        "dge_dense.rds",
        *(f"{name}.RData" for name in ("numid", "dates", "scaled", "surv", "addNA", "withfun")),
    ],
)
def test_what_an_r_file_holds_beside_its_data_does_not_refuse_it(shared, name):
    dataset = read_dataset(shared / "cases/r-files" / name)
    assert dataset.values.shape == (12, 40) and dataset.values[0, :5].tolist() == [45, 59, 58, 52, 39]
    if name.endswith("RData"):
        assert dataset.annotations["diagnosis"] == (
            ["well", "ill"] * 6 if "numid" in name else ["well"] * 6 + ["ill"] * 6
        )
    if "dates" in name:
        assert dataset.annotations["date"][:2] == ["2020-01-01", "2020-01-02"]


def test_two_genes_of_one_name_in_a_data_frame_are_not_lost(shared):
    path = shared / "cases/r-files/dupcol.rds"
    with pytest.raises(InputError, match="duplicate feature IDs: 'G1'"):
        read_dataset(path)
    assert read_dataset(path, ReadOptions(duplicates="sum")).values[0, 0] == 45 + 59


def inspected(shared, monkeypatch, capsys, name, *more):
    monkeypatch.chdir(shared / "cases/clinical" / name)
    case = json.loads(Path("expected.json").read_text())
    return case, main([*case["command"], "--samples", *more]), capsys.readouterr()


@pytest.mark.parametrize(
    "words",
    [
        *("bounded-outcome-dropped", "death-time-column-missed", "empty-follow-up-column-chosen"),
        *("folder-of-headerless-decimals", "negated-event-label", "normal-tissue-in-survival"),
        *("number-spelling-refused", "outcome-missing-code-kept", "patient-rows-joined-then-dropped"),
        *("protein-named-like-clinical", "r-edger-and-limma-objects"),
        "dates-for-times --start diagnosis_date",
        "event-free-column-inverted --event-value No",
    ],
)
def test_clinical_files_are_read_rightly(shared, monkeypatch, capsys, words):
    case, status, output = inspected(shared, monkeypatch, capsys, *words.split())
    assert status == 0, output.err
    facts = json.loads(output.out)
    table = pd.DataFrame(facts["sample_table"])
    facts |= {f"{name}_sum": pytest.approx(table[name].sum()) for name in ("time", "outcome") if name in table}
    keys = case.keys() & {"samples", "features", "classes", "studied", "events", "time_sum", "outcome_sum"}
    assert {key: facts[key] for key in keys} == {key: case[key] for key in keys}
    assert table["studied"].sum() == facts["studied"] and (table["studied"] == (table["reason"] == "")).all()


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("dates-for-times", "--start diagnosis_date"),
        ("death-label-taken-as-censored", "--event-value"),
        ("event-free-column-inverted", "--event-value"),
        ("r-automatic-row-names", "row numbers that R makes up"),
        ("r-surv-of-another-type", "late entry"),
    ],
)
def test_clinical_files_that_cannot_be_told_are_asked_about(shared, monkeypatch, capsys, name, said):
    _, status, output = inspected(shared, monkeypatch, capsys, name)
    assert status == 1 and said in output.err


def test_a_second_cohort_is_read_on_its_own_terms(shared, monkeypatch):
    def both(name, entry, other):
        monkeypatch.chdir(shared / "cases/clinical" / name)
        training = prepare("cohort.csv", {"transform": "auto", **entry})
        return training, prepare_cohort("other.csv", {"name": "second", **other}, training)

    entry = {"time": "time", "event": "censored", "event_value": [0]}
    assert both("validation-inherits-event-coding", entry, {"event": "death"})[1].outcome.event_count() == 42
    training, cohort = both("gene-hyphens-as-dots", {"time": "OS.time", "event": "OS"}, {})
    assert len(shared_features(training, cohort)[0]) == 70 and "punctuation differs" in cohort.notes[-1]
    with pytest.raises(InputError, match=r"validation cohort 'second'.*--class Tumor=tumour"):
        both("validation-class-half-matched", {"label": "class"}, {})
    entry = {"label": "class", "synonyms": {"Tumor": ["tumour"]}}
    assert np.bincount(both("validation-class-half-matched", entry, {})[1].labels).tolist() == [30, 30]
    with pytest.raises(InputError, match=r"validation cohort 'second'.*Give --validate-label one of"):
        both("validation-class-half-matched", {"label": "class"}, {"label": "absent"})


def test_an_age_with_a_limit_is_a_number_and_sets_in_columns_are_sets(shared):
    entry = {"transform": "auto", "time": "time", "event": "status", "covariates": ["age"]}
    dataset = prepare(shared / "cases/clinical/covariate-becomes-categories/cohort.csv", entry)
    assert max(map(float, dataset.annotations["age"])) == 89
    assert list(read_gene_sets(shared / "cases/clinical/gene-sets-in-columns/sets.gmx"))[-1] == "PATHWAY_H"
