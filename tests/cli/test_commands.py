"""`inspect`, `predict`, `init`, and the files that they read and write."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import yaml
from cohorts import gds, write
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook
from samples import gaussian, write_table

from charshrink.cli import main
from charshrink.cli.parser import build_parser, in_full
from charshrink.data.cohort.steps import prepare
from charshrink.estimators.rule import log_posterior
from charshrink.files import atomic
from charshrink.model import Model
from charshrink.pipeline import config
from charshrink.results.tsv import read_tsv, to_tsv, write_tsv, write_workbook
from charshrink.study.final import fit_all_samples
from charshrink.study.methods import METHODS
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import Protocol
from charshrink.study.splits import draw_split

X, Y = gaussian([15, 12, 13], 40, shift=2)
X = np.maximum(X, -5)  # so that 2 ** (X + 5) is not below the floor


def run(capsys, *words):
    code = main([str(word) for word in words])
    return code, *capsys.readouterr()


def saved_model(folder, method="characteristic"):
    dataset = prepare(write_table(folder / "train.csv", 2 ** (X + 5), Y), {"transform": "log2"})
    fit_all_samples(dataset, method, 20, Protocol())[0].save(folder / "model.json")
    return folder / "model.json", dataset


def test_inspect(tmp_path, capsys):
    path = write(tmp_path, gds()[:-99], "my data.soft")
    assert run(capsys, "inspect", path)[:2] == (1, "")
    path = write(tmp_path, gds(), "my data.soft")
    facts = json.loads(run(capsys, "inspect", path, "--json", "--label", "Disease State")[1])
    expected = {
        "samples": 12,
        "features": 20,
        "classes": {"ER+": 4, "ER-": 4},
        "missing": 0,
        "transform": "log2",
    }
    assert {key: facts[key] for key in expected} == expected
    pasted = yaml.safe_load(run(capsys, "inspect", path)[1].split("# For your config file:")[1])
    entry = config.validate(pasted, ROOT / "workflow/schemas/config.schema.yaml")["datasets"][0]
    assert prepare(path, entry).classes == ["ER+", "ER-"]


def test_init_never_overwrites(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(capsys, "init")[0] == run(capsys, "init", "--slurm")[0] == 0
    (tmp_path / "expression.csv").touch()
    assert config.validate(
        yaml.safe_load((tmp_path / "config.yaml").read_text()), ROOT / "workflow/schemas/config.schema.yaml"
    )
    code, _, error = run(capsys, "init")
    assert code == 1 and "exists already" in error


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_model_predicts_as_the_one_in_memory(tmp_path, capsys, method):
    model, dataset = saved_model(tmp_path, method)
    fit = fit_panels(METHODS[method], dataset.values, Y, draw_split(Y, dataset.groups, Protocol(), 0), 20, Protocol())[
        0
    ]
    new = np.maximum(X + np.random.default_rng(1).normal(size=X.shape) + 5, 0)
    new[0, fit.features.columns[fit.choice.rule.support][0]] = np.nan
    shuffled = pd.DataFrame(2**new.T, dataset.features, dataset.samples).sample(frac=1, random_state=0)
    shuffled.to_csv(tmp_path / "new.tsv", sep="\t")
    code, output, warnings = run(capsys, "predict", model, tmp_path / "new.tsv")
    table, expected = (
        pd.read_csv(io.StringIO(output), sep="\t"),
        np.exp(log_posterior(fit.scores(new, np.arange(len(Y))))),
    )
    assert (code, warnings) == (0, "Warning: 1 missing value(s) were imputed by the training means.\n")
    np.testing.assert_allclose(table[["p_a", "p_b", "p_c"]], expected, rtol=1e-5)
    assert table["predicted"].tolist() == ["abc"[j] for j in expected.argmax(axis=1)]


def test_predict_refuses_missing_genes_and_warns_of_another_scale(tmp_path, capsys):
    model, _ = saved_model(tmp_path)
    needed = Model.load(model).genes[0]
    pd.read_csv(tmp_path / "train.csv").drop(columns=needed).to_csv(tmp_path / "new.csv", index=False)
    code, output, error = run(capsys, "predict", model, tmp_path / "new.csv")
    assert (code, output) == (1, "") and f"needs: '{needed}'" in error
    logged = write_table(tmp_path / "new.csv", X + 5, Y)
    assert "another scale" in run(capsys, "predict", model, logged)[2]
    assert run(capsys, "predict", model, logged, "--transformed") == run(
        capsys, "predict", model, tmp_path / "train.csv"
    )
    single = write_table(tmp_path / "one.csv", 2 ** (X[:1] + 5), Y[:1])
    assert run(capsys, "predict", model, single)[1].split("\n")[1].startswith("s0\ta\t")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], "not JSON"),
        (lambda text: "[]", "not a charshrink model"),
        (lambda text: text.replace('"format_version": 5', '"format_version": 99'), "Upgrade"),
        (lambda text: text.replace('"coef"', '"other"'), "damaged"),
        (lambda text: text.replace('"a",', ""), "damaged"),
    ],
)
def test_bad_models(tmp_path, capsys, damage, message):
    model, _ = saved_model(tmp_path, "guo")
    model.write_text(damage(model.read_text()))
    code, _, error = run(capsys, "predict", model, tmp_path / "train.csv")
    assert code == 1 and "model.json" in error and message in error


def test_format_1_still_opens(tmp_path, capsys):
    """The stored file must never be edited: it stands for the models that users have saved."""
    samples = write(tmp_path, "sample,g1,g2\nx,4,0\n")
    output = run(capsys, "predict", ROOT / "tests/stored/model_format_1.json", samples)[1]
    assert output.splitlines()[1] == f"x\ta\t{1 / (1 + np.exp(-3)):.6g}\t{1 / (1 + np.exp(3)):.6g}\ta\t"


@given(st.lists(st.text("=+-@'\t\"aNA01 ", min_size=1, max_size=5), min_size=1, max_size=5))
def test_text_in_tables_comes_back_and_is_no_formula(tmp_path_factory, texts):
    path, table = tmp_path_factory.mktemp("tsv") / "table.tsv", pd.DataFrame({"sample": texts, "value": -1.5})
    write_tsv(path, table)
    assert read_tsv(path)["sample"].tolist() == texts
    for cell in pd.read_csv(io.StringIO(to_tsv(table)), sep="\t", dtype=str, keep_default_na=False)["sample"]:
        assert cell[0] not in "=+-@\t" or cell[1:].isdigit()


def test_workbook_cells_are_text(tmp_path):
    write_workbook(tmp_path / "book.xlsx", {"genes": pd.DataFrame({"symbol": ["=1+1", "SEPT2", "001"], "x": np.nan})})
    cells = load_workbook(tmp_path / "book.xlsx")["genes"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("SEPT2", "s"), ("001", "s")]


def test_workbook_keeps_numbers_and_flags_and_says_where_it_was_cut(tmp_path, monkeypatch):
    monkeypatch.setattr("charshrink.results.tsv.SHEET_ROWS", 3)
    texts = ["a\x01b", "<r><</r>", None, "cut"]
    table = pd.DataFrame({"text": texts, "t": [-0.25, np.inf, np.nan, 1], "n": range(4), "flag": [True, False] * 2})
    write_workbook(tmp_path / "book.xlsx", {"genes": table})
    assert list(load_workbook(tmp_path / "book.xlsx")["genes"].values)[1:] == [
        ("a b", -0.25, 0, True),
        ("<r><</r> ", "inf", 1, False),
        (None, None, 2, True),
        ("1 more rows are in genes.tsv", None, None, None),
    ]


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    path = write(tmp_path, "old")
    with pytest.raises(OSError, match="full"), atomic(path) as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_shortened_flag_still_means_what_it_did():
    given = build_parser().parse_args(in_full(["predict", "model", "file", "--out=a", "--e", "cp1252", "--outc", "b"]))
    assert (given.output, given.encoding, given.outcome) == ("a", "cp1252", "b")
