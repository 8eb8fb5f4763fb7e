"""Values and features are accounted for, and what the user gave decides before any guess."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from measured import round_trip

from charshrink.cli import main
from charshrink.data.cohort.steps import prepare
from charshrink.data.ids import same_ids
from charshrink.errors import InputError
from charshrink.study.final import locked_model
from charshrink.study.procedure import Protocol

CASES = (
    *("alive-with-time-of-death", "catch-all-row-as-gene", "dominant-first-feature-dropped"),
    *("gene-row-taken-as-clinical", "intensity-zeros-floored", "one-column-sheet-header-skipped"),
    *("relative-abundance-floored", "rows-without-an-id-refused", "sample-id-in-two-columns"),
    *("sheet-blamed-for-data-layout", "short-header-uneven-trailing-tabs", "tagged-missing-label-as-class"),
    *("technical-columns-as-features", "whole-lines-quoted"),
)


@pytest.mark.parametrize("name", CASES)
def test_each_shared_case_is_read_rightly(shared, monkeypatch, capsys, name):
    monkeypatch.chdir(shared / "cases/measurements" / name)
    case = json.loads(Path("expected.json").read_text())
    assert main(case["command"]) == 0, capsys.readouterr().err
    facts = json.loads(capsys.readouterr().out)
    keys = [key for key in ("samples", "studied", "classes", "features", "transform", "missing") if key in case]
    assert {key: facts[key] for key in keys} == {key: case[key] for key in keys}
    assert re.search(case.get("must_warn", ""), " ".join(facts["notes"]))


def test_a_sheet_with_a_row_for_each_endpoint_is_refused_with_a_cure_that_works(shared, monkeypatch, capsys):
    monkeypatch.chdir(shared / "cases/measurements/row-per-endpoint-circular-cure")
    command = json.loads(Path("expected.json").read_text())["command"]
    assert main(command) == 1
    cure = re.search(r"--where PARAMCD=OS", capsys.readouterr().err)[0]
    assert main([*command, "--samples", *cure.split()]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["sample_table"][0]["time"] == 1319 and not facts["cautions"]


def test_an_adat_file_is_named_for_what_it_is(shared, capsys):
    assert main(["inspect", str(shared / "cases/measurements/somascan-adat-wrong-cause/study.adat")]) == 1
    assert "ADAT" in capsys.readouterr().err


def test_the_round_trip_of_scales_and_layouts_is_right(tmp_path):
    assert {round_trip(seed, tmp_path) for seed in (*range(120), 904, 1398, 1570)} == {"right"}


def table(tmp_path, values=None, **columns):
    rng = np.random.default_rng(0)
    genes = pd.DataFrame(rng.normal(8, 1, (24, 40)) if values is None else values).add_prefix("GEN")
    frame = pd.DataFrame({"sample": [f"S{i}" for i in range(24)], "class": ["well", "ill"] * 12, **columns})
    frame.join(genes).to_csv(path := tmp_path / "data.csv", index=False)
    return path


def inspected(capsys, *words):
    assert main(["inspect", *map(str, words), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_zeros_among_intensities_are_missing_for_new_patients_too_unless_a_floor_is_set(tmp_path):
    values = 2 ** np.random.default_rng(1).normal(22, 1, (24, 40))
    values[1::2, :10] *= 30
    values[[0, 1, 2], [0, 1, 2]] = 0
    path = table(tmp_path, values)
    dataset = prepare(path, {"label": "class"})
    assert np.isnan(dataset.values).sum() == 3 and prepare(path, {"label": "class", "floor": 1}).values[0, 0] == 0
    model = locked_model(dataset, "ledoit_wolf", "all", Protocol())[0]
    pd.read_csv(path).replace(0, np.nan).to_csv(tmp_path / "empty.csv", index=False)
    pd.testing.assert_frame_equal(model.predict(path), model.predict(tmp_path / "empty.csv"))


def test_the_account_of_features_adds_up(tmp_path, capsys):
    path = table(tmp_path, lane=[1, 2, 3] * 8, **{"ERCC-00002": np.arange(24) / 7})
    assert main(["inspect", str(path)]) == 0
    assert "42 read, of which 40 are features. The others: 1 control" in capsys.readouterr().out


@pytest.mark.parametrize("date", ["12.03.2020", "1.3.20", "2020.03.12", "12. 3. 2020"])
def test_a_date_with_points_is_an_annotation(tmp_path, date):
    assert prepare(table(tmp_path, seen=[date] * 24), {"label": "class"}).annotations["seen"] == [date] * 24


def test_a_hyphen_may_have_become_an_underscore():
    assert same_ids(["HLA-DRA", "NKX2_1", "A-1"], ["NKX2-1", "HLA_DRA", "A_1", "A-1"]) == [1, 0, 3]


TISSUE = ["Tumour"] * 10 + ["blood"] * 8 + ["normal"] * 6


@pytest.mark.parametrize(
    ("conditions", "studied"),
    [
        (["tissue=tumour"], 10),
        (["tissue!=normal"], 18),
        (["tissue=tumour", "tissue=normal"], 16),
        (["tissue!=blood", "visit=1.0"], 12),
        (["sample!=S3"], 23),
        (["tissue!=stroma"], 24),
    ],
)
@pytest.mark.parametrize("in_sheet", [False, True])
def test_where_chooses_samples_and_gives_no_caution(tmp_path, capsys, conditions, studied, in_sheet):
    columns = {"tissue": TISSUE, "visit": [1] * 20 + [2] * 4}
    words = [table(tmp_path, **({} if in_sheet else columns)), *(f"--where={text}" for text in conditions)]
    if in_sheet:
        pd.DataFrame({"sample": [f"S{i}" for i in range(24)], **columns}).to_csv(tmp_path / "sheet.csv", index=False)
        words += ["--sample-sheet", tmp_path / "sheet.csv"]
    facts = inspected(capsys, *words, "--label", "class")
    assert (facts["read"], facts["studied"], facts["cautions"]) == (24, studied, [])
    assert all("`where`" in reason for reason in facts["left_out"])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"tissue": "tumor"}, "no sample's 'tissue' is 'tumor'.*'Tumour'"),
        ({"tissue!": "normall"}, "no sample's 'tissue' is 'normall'"),
        ({"organ": "liver"}, "no annotation 'organ'"),
        ({"tissue": "blood", "tissue!": "blood"}, "no sample meets"),
    ],
)
def test_a_slip_in_where_is_refused(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        prepare(table(tmp_path, tissue=TISSUE), {"label": "class", "where": where})


def test_the_short_form_of_worksheet_still_works(tmp_path, capsys):
    pd.read_csv(table(tmp_path)).to_excel(tmp_path / "data.xlsx", sheet_name="mine", index=False)
    assert inspected(capsys, tmp_path / "data.xlsx", "--w", "mine")["studied"] == 24
