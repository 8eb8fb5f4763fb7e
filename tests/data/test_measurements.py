"""Values and features are accounted for, and what the user gave decides before any guess."""

import json
import re
from pathlib import Path

import pytest

from charshrink.cli import main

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
