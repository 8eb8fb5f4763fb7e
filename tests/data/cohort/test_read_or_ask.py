"""The rules for clinical columns: every cell is read or asked about, and every sample is accounted for."""

import gzip
import io
import struct

import numpy as np
import pandas as pd
import pytest
from samples import prognostic, write_frame

from charshrink.cli import main
from charshrink.data.cohort.dates import read_dates
from charshrink.data.cohort.numbers import read_numbers
from charshrink.data.cohort.steps import prepare
from charshrink.data.cohort.variables import is_number
from charshrink.data.formats.r.objects import r_columns
from charshrink.data.formats.r.serialisation import REAL, TEXT, RObject, parse
from charshrink.data.formats.r.values import texts
from charshrink.data.genes import sets
from charshrink.data.ids import same_ids
from charshrink.data.read import read_dataset
from charshrink.errors import InputError

X, NUMBER, SURVIVAL = prognostic(60, 40)
TIME, DEAD = SURVIVAL[:, 0], SURVIVAL[:, 1] == 1
CLASS = np.array(["ill", "well"] * 30)


def prepared(folder, entry, **columns):
    return prepare(write_frame(folder / "cohort.csv", X, **columns), {"transform": "auto", **entry})


@pytest.mark.parametrize(
    ("cell", "value"),
    [("<0.5", 0.5), ("≥ 90", 90), ("90+", 90), ("90 or older", 90), ("−1,5", -1.5), ("1 234", 1234), ("2E3", 2000)],
)
def test_a_cell_is_read(cell, value):
    assert read_numbers("f", "x", ["7", cell]).values.tolist() == [7, value]


@pytest.mark.parametrize("cell", ["<LOD", "3-5", "2 years 3 months", "pending", "12 (approx)", "3 years"])
def test_one_odd_cell_in_many_is_refused_and_quoted(cell):
    with pytest.raises(InputError) as error:
        read_numbers("f", "os_months", [*map(str, range(50)), cell])
    assert repr(cell) in str(error.value)


def test_a_code_is_missing_only_where_it_stands_apart():
    ages = list(map(str, range(40, 80)))
    for code in ("999", "-9", "-1"):
        assert np.isnan(read_numbers("f", "age", [*ages, code]).values[-1])
    assert read_numbers("f", "age", [*ages, "99"]).values[-1] == 99
    assert read_numbers("f", "change", [*map(str, range(30)), "-1"]).values[-1] == -1


def test_stages_are_categories_and_ages_with_a_stray_word_are_not():
    assert not is_number("stage", ["1a", "1b", "2a", "2b", "3", "4"] * 5)
    assert is_number("age", [*map(str, range(40, 80)), "old"])


def test_dates_whose_day_and_month_could_be_swapped_are_asked_about():
    with pytest.raises(InputError, match="could be swapped"):
        read_dates("f", {"a": ["01/02/2010"], "b": ["03/04/2011"]})
    days = read_dates("f", {"a": ["01/02/2010"], "b": ["13/02/2010"]})
    assert days["b"] - days["a"] == 12
    with pytest.raises(InputError, match="different orders"):
        read_dates("f", {"a": ["13/02/2010", "02/13/2010"]})


def test_losses_stop_the_run_where_a_column_could_fill_the_gap(tmp_path):
    lost = DEAD & (np.arange(60) % 2 == 0)
    columns = {"months": np.where(lost, np.nan, TIME), "months to death": np.where(DEAD, TIME, np.nan), "e": 1 * DEAD}
    entry = {"time": "months", "event": "e"}
    with pytest.raises(InputError, match="--time 'months to death' --time months"):
        prepared(tmp_path, entry, **columns)
    whole = prepared(tmp_path, entry | {"time": ["months to death", "months"]}, **columns)
    assert (whole.response == SURVIVAL).all() and not whole.cautions
    assert (
        "differ from the others" in prepared(tmp_path, entry | {"ignore": ["months to death"]}, **columns).cautions[0]
    )


@pytest.mark.parametrize(("lost", "cautions"), [(6, 0), (7, 1)])
def test_losing_more_than_a_tenth_is_a_caution(tmp_path, lost, cautions):
    dataset = prepared(tmp_path, {"label": "c"}, c=np.where(np.arange(60) < lost, "unknown", CLASS))
    assert len(dataset.cautions) == cautions and len(dataset.left_out) == lost


def test_classes_that_the_user_leaves_out_are_no_loss(tmp_path):
    dataset = prepared(tmp_path, {"label": "c", "classes": ["a", "b"]}, c=["a", "b", "c"] * 20)
    assert len(dataset.left_out) == 20 and not dataset.cautions


def test_inspect_accounts_for_each_sample_and_merges_classes(tmp_path, capsys):
    path = str(write_frame(tmp_path / "cohort.csv", X, c=["", "sick", *CLASS[2:]], sex=["f", "m"] * 30))
    assert main(["inspect", path, "--class", "ill=sick"]) == 0
    assert capsys.readouterr().out.startswith("60 samples read, 59 studied\n  1 left out: no 'c' ('s0')")
    assert main(["inspect", path, "--class", "ill=sick", "--samples"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), sep="\t")
    assert table["class"].fillna("").tolist() == ["", "ill", *CLASS[2:]] and table["studied"].sum() == 59
    assert main(["inspect", path, "--class", "ill=sik"]) == 1 and "'sik'" in capsys.readouterr().err
    assert main(["inspect", path, "--samples", "rows"]) == 0 and "For your config" in capsys.readouterr().out


def test_too_many_classes_to_compare_are_refused_before_any_job(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_frame("many.csv", prognostic(155, 20)[0], label=[f"c{i % 31}" for i in range(155)])
    assert main(["analyse", "many.csv", "--compare"]) == 1
    assert "31 classes" in capsys.readouterr().err and not (tmp_path / "results").exists()


def test_a_total_row_is_no_sample_and_does_not_turn_the_table(tmp_path):
    table = pd.DataFrame(X[:12].round(2), [f"S{i}" for i in range(12)], [f"G{i}" for i in range(40)])
    table.loc["Total"] = table.sum()
    table.to_csv(tmp_path / "t.csv", index_label="sample")
    assert read_dataset(tmp_path / "t.csv").values.shape == (12, 40)


def test_minus_666_is_a_value_among_negative_intensities(tmp_path):
    (tmp_path / "a.gct").write_text("#1.2\n2\t2\nName\tDescription\ta\tb\ng1\tx\t-666\t900\ng2\ty\t-700\t3\n")
    assert read_dataset(tmp_path / "a.gct").values[0].tolist() == [-666, -700]


def test_probes_match_whatever_epic_v2_and_r_make_of_them():
    assert same_ids(["cg00000029", "1007_s_at", "HLA-A"], ["HLA.A", "cg00000029_TC21", "X1007_s_at"]) == [1, 2, 0]
    assert same_ids(["A-B", "A.B"], ["A.B"]) == [-1, 0]


def test_r_text_files_with_hexadecimal_numbers_and_escapes():
    start = b"A\n2\n262915\n131840\n"
    assert parse(start + b"14\n2\n0x1.8p+1\n-Inf\n").value.tolist() == [3, -np.inf]
    assert parse(start + b"16\n1\n262153\n6\na\\040b\\?\\\\\\t\n").texts() == ["a b?\\\t"]


def test_r_columns_of_64_bit_integers_and_of_labelled_codes():
    def of_class(name, values, **attributes):
        return RObject(REAL, np.array(values, float), {"class": RObject(TEXT, [name]), **attributes})

    assert texts(of_class("integer64", struct.unpack("d", struct.pack("q", 2**53 + 1)))) == [str(2**53 + 1)]
    labels = RObject(REAL, np.array([1.0, 2, 9]), {"names": RObject(TEXT, ["dead", "alive", "unknown"])})
    assert texts(of_class("haven_labelled", [2, 1, 9], labels=labels)) == ["alive", "dead", ""]
    assert texts(of_class("haven_labelled", [2, 5, 9], labels=labels)) == ["2", "5", ""]


def test_a_billion_numbers_in_a_rule_take_no_memory():
    info = "2\n1\n262153\n14\ncompact_intseq\n254\n"
    item = parse(f"A\n2\n262915\n131840\n238\n{info}14\n3\n1e9\n1\n1\n254\n".encode())
    assert item.value == range(1, 10**9 + 1) and texts(item) == []


def test_packed_gene_sets_keep_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sets, "MOST_BYTES", 2**20)
    (tmp_path / "big.gmt.gz").write_bytes(gzip.compress(b"set\tna\tA\n" * 2**18))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        sets.read_gene_sets(tmp_path / "big.gmt.gz")


def test_gene_sets_in_a_spreadsheets_columns(tmp_path):
    (tmp_path / "sets.txt").write_text("one\ttwo\nA\tD\nB\tE\nC\t\n")
    assert sets.read_gene_sets(tmp_path / "sets.txt", set("ABCDE")) == {"one": list("ABC"), "two": list("DE")}


@pytest.mark.parametrize(("other", "cautions"), [("2", 1), ("died of other causes", 1), ("lost", 0)])
def test_a_censored_competing_event_is_a_caution(tmp_path, other, cautions):
    status = np.where(DEAD, "1", np.where(np.arange(60) % 2, "0", other))
    dataset = prepared(tmp_path, {"time": "t", "event": "e", "event_value": [1]}, t=TIME, e=status)
    assert ["competing" in text for text in dataset.cautions] == [True] * cautions


def test_a_horizon_beyond_the_follow_up_is_refused(tmp_path):
    with pytest.raises(InputError, match="--horizon in the unit of 't'"):
        prepared(tmp_path, {"time": "t", "event": "e", "horizon": [1825]}, t=TIME, e=1 * DEAD)


def test_an_error_about_a_column_names_the_sample_sheet(tmp_path):
    sheet = tmp_path / "sheet.csv"
    pd.DataFrame({"sample": [f"s{i}" for i in range(60)], "size": [*NUMBER[1:], "pending"]}).to_csv(sheet, index=False)
    with pytest.raises(InputError, match=r"cohort\.csv with its sample sheet .*sheet\.csv.*'pending'"):
        prepared(tmp_path, {"outcome": "size", "sample_sheet": str(sheet)})


def test_a_survival_study_that_loses_every_sample_says_why(tmp_path):
    with pytest.raises(InputError, match=r"every sample was left out \(.a time of zero or less"):
        prepared(tmp_path, {"time": "t", "event": "e"}, t=-TIME, e=1 * DEAD)


def test_a_second_column_of_classes_that_fills_the_gap_is_named(tmp_path):
    with pytest.raises(InputError, match="'reviewed'"):
        prepared(tmp_path, {"label": "c"}, c=np.where(np.arange(60) < 20, "", CLASS), reviewed=CLASS)


def test_the_columns_of_an_r_data_frame_are_read(shared):
    path = shared / "cases/r-files/dates.RData"
    assert r_columns(path)["diagnosis"] == ["well"] * 6 + ["ill"] * 6
