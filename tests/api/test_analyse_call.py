"""`charshrink.analyse` and `Analysis`."""

import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from matplotlib.text import Text
from running import COMMAND, execute
from samples import planted

import charshrink
from charshrink import Analysis, InputError, Model
from charshrink.api.arguments import arguments_for
from charshrink.api.inputs import Inputs
from charshrink.cli.parser import build_parser
from charshrink.keywords import as_keywords


def cohort(seed=0, n=60, prefix="0"):
    y = np.arange(n) % 2
    frame = pd.DataFrame(planted(y, seed=seed), [f"{prefix}{i:03}" for i in range(n)], [f"g{i}" for i in range(200)])
    return frame.assign(diagnosis=np.array(["well", "ill"])[y])


def quietly(*data, **options):
    with warnings.catch_warnings(action="ignore"):
        return charshrink.analyse(*data, **{"label": "diagnosis", "splits": 4, "cores": 2} | options)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    frame = cohort()
    study = quietly(frame, validate={"other": cohort(1, prefix="v")}, max_genes=8, folder=tmp_path_factory.mktemp("py"))
    pd.testing.assert_frame_equal(frame, cohort())
    return study


@pytest.mark.xdist_group("found")
class TestAStudy:
    @pytest.mark.slow
    def test_its_tables_are_the_commands(self, found, tmp_path):
        cohort().to_csv(tmp_path / "cohort.csv", index_label="sample")
        cohort(1, prefix="v").to_csv(tmp_path / "other.csv", index_label="sample")
        words = "analyse cohort.csv --label diagnosis --validate other.csv --max-genes 8 --splits 4"
        execute(tmp_path, *COMMAND, *words.split())
        commands = Analysis.load(tmp_path)
        assert set(found.tables) == set(commands.tables) > {"summary", "validation", "genes"}
        for name, table in found.tables.items():
            pd.testing.assert_frame_equal(table, commands.tables[name], obj=name)
        assert found.answer == commands.answer

    @pytest.mark.slow
    def test_a_second_call_resumes_and_the_folder_runs_alone(self, found):
        summary = found.folder / "results/cohort/summary.tsv"
        before = summary.stat().st_mtime_ns, Path.cwd()
        again = quietly(cohort(), validate={"other": cohort(1, prefix="v")}, max_genes=8, folder=found.folder)
        assert (summary.stat().st_mtime_ns, Path.cwd()) == before
        assert again.answer == found.answer
        assert "charshrink run --cores all --configfile cohort.yaml" in found.report.read_text()
        assert "Nothing to be done" in execute(found.folder, *COMMAND, "run", "-n", "--configfile", "cohort.yaml")

    def test_every_figure_is_drawn_from_the_tables(self, found):
        assert {"roc", "expression"} < set(found.figures)
        assert all(found.figure(name)._repr_png_().startswith(b"\x89PNG") for name in ("roc", "expression"))
        auc = found.tables["summary"].set_index("method").loc["signature", "auc"]
        assert any(f"{auc:.2f}" in text.get_text() for text in found.figure("roc").findobj(Text))
        with pytest.raises(InputError, match="'roc'"):
            found.figure("rock")

    def test_the_model_takes_a_frame_as_it_takes_its_file(self, found, tmp_path):
        new = cohort(2).set_axis(np.arange(60) + 500)
        new.to_csv(tmp_path / "new.csv", index_label="sample")
        table, of_file = found.model.predict(new), found.model.predict(tmp_path / "new.csv")
        assert table.index.equals(new.index)
        pd.testing.assert_frame_equal(table.reset_index(drop=True), of_file.reset_index(drop=True))
        assert np.mean(table["predicted"] == new["diagnosis"]) > 0.85
        assert len(repr(found.model)) < 300
        assert "'well', 'ill'" in repr(found.model)
        with pytest.raises(InputError, match="a ndarray cannot be read"):
            found.model.predict(new.to_numpy())

    def test_the_model_takes_anndata(self, found):
        import anndata
        from scipy.sparse import csr_matrix

        new = cohort(2)
        genes = new.drop(columns="diagnosis")
        data = anndata.AnnData(0 * genes, new[["diagnosis"]], layers={"log": csr_matrix(genes.to_numpy())})
        pd.testing.assert_frame_equal(found.model.predict(data, layer="log"), found.model.predict(new))
        with pytest.raises(InputError, match=r"the AnnData: .*'X', 'log'"):
            found.model.predict(data, layer="counts")

    def test_adapting_gives_the_commands_model(self, found, tmp_path):
        site = cohort(3)
        site.iloc[:, :200] += np.random.default_rng(0).normal(0, 3, 200)
        site[:40].to_csv(tmp_path / "site.csv", index_label="sample")
        saved = found.folder / "results/cohort/models/signature.json"
        execute(tmp_path, *COMMAND, "adapt", str(saved), "site.csv", "--label=diagnosis", "--output=site.json")
        adapted = found.model.adapt(site[:40], label="diagnosis")
        assert isinstance(adapted, Model)
        assert found.model.site is None
        np.testing.assert_allclose(adapted.coef, Model.load(tmp_path / "site.json").coef)
        calls = [adapted.predict(site.iloc[[i]])["predicted"].iloc[0] for i in range(40, 60)]
        assert np.mean(calls == site["diagnosis"][40:]) > 0.8
        with pytest.raises(InputError, match="Name the outcome with label="):
            found.model.adapt(site, time="g1", event="diagnosis")

    def test_a_notebook_sees_the_first_screen_without_markup_of_the_users(self, found):
        loaded = Analysis.load(found.folder / "results")
        loaded.answer += "\nCaution: <script>"
        assert "<b>Which genes:</b>" in loaded._repr_html_()
        assert "<script>" not in loaded._repr_html_()


@pytest.mark.slow
def test_named_cohorts_are_pooled_and_cautions_are_warnings(tmp_path):
    small = {"north": cohort(0, 30, "n"), "south": cohort(1, 30, "s")}
    small["north"].iloc[:9, -1] = None
    with pytest.warns(UserWarning) as caught:
        pooled = charshrink.analyse(small, label="diagnosis", splits=3, folder=tmp_path)
    assert pooled.cautions
    assert [str(own.message) for own in caught] == list(map(as_keywords, pooled.cautions))
    assert set(pooled.tables["gene_cohorts"]["cohort"]) == {"north", "south"}


def test_keywords_are_parsed_as_the_flags_are(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("c.csv", "x.csv", "y.csv", "sets.gmt"):
        Path(name).touch()
    options = {
        "time": "os",
        "event": "dead",
        "event_value": [1, 2.0],
        "covariates": ["age", "-x"],
        "method": "forest",
        "horizon": np.array([12, 60.5]),
        "where": {"site!": 3, "tissue": ["a", "b"]},
        "priors": {"a": np.float64(0.2), "b": 0.8},
        "synonyms": {"a": ["A", "Aa"]},
        "compare": True,
        "keep_flagged": False,
        "batch": None,
        "max_genes": np.int64(5),
        "signatures": [Path("x.csv"), "y.csv"],
        "signature_class": [None, "a"],
        "gene_table": "hgnc",
        "gene_sets": "sets.gmt",
    }
    words = (
        "analyse ../c.csv --time os --event dead --event-value 1 --event-value 2 --covariate age --covariate=-x "
        "--method forest --horizon 12 --horizon 60.5 --where site!=3 --where tissue=a --where tissue=b "
        "--priors a=0.2,b=0.8 --class a=A --class a=Aa --compare --max-genes 5 --signature ../x.csv "
        "--signature ../y.csv --signature-class a --gene-table hgnc --gene-sets ../sets.gmt"
    )
    given, expected = (
        arguments_for("c.csv", options, Inputs(tmp_path / "study")),
        build_parser().parse_args(words.split()),
    )
    assert {k: v for k, v in vars(given).items() if v} == {k: v for k, v in vars(expected).items() if v}


@pytest.mark.parametrize(
    ("change", "options", "said"),
    [
        (None, {"label": "diagnose"}, "the data frame 'cohort': it has no annotation 'diagnose'"),
        (None, {"max_gene": 3}, "Did you mean max_genes="),
        (None, {"max_genes": 0}, "Correct max_genes="),
        (None, {"label": ["a", "b"]}, "label= was given as list"),
        (None, {"validate_label": "x"}, "does not match the 0 of validate="),
        (
            lambda frame: frame.assign(sex=["f", "m", "m"] * 20, diagnosis=None, kind=["a", "b"] * 30),
            {"label": None},
            "label= one of",
        ),
        (lambda frame: frame.astype(str), {}, "pd.to_numeric"),
        (lambda frame: frame.set_axis(["a"] * 60), {}, "duplicate sample IDs"),
        (lambda frame: frame.set_index(["diagnosis", "g0"]), {}, "several levels"),
        (lambda frame: frame.to_numpy(), {}, "Give a path, an accession, a DataFrame or an AnnData"),
        (lambda frame: "absent.csv", {}, "^absent.csv: "),
    ],
)
def test_bad_input_is_named_in_pythons_words_and_leaves_nothing(change, options, said, tmp_path):
    with pytest.raises(InputError, match=said) as caught:
        quietly(change(cohort()) if change else cohort(), folder=tmp_path / "study", **options)
    assert "--" not in str(caught.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_jobs_error_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"^the data frame 'other': ") as caught:
        quietly(cohort(), validate={"other": cohort(1, prefix="v").drop(columns="diagnosis")}, folder=tmp_path)
    assert "--" not in caught.value.cure


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        (
            "Give --time os --event 'vital status', or --label for classes",
            "Give time='os', event='vital status', or label= for classes",
        ),
        ("Use --allow-missing to go on.", "Use allow_missing=True to go on."),
        ("merge them with --class a=A.", "merge them with synonyms='a=A'."),
        ("Give --validate-label TIME,EVENT", "Give validate_label='TIME,EVENT'"),
        ("the gene a--b is --- empty", "the gene a--b is --- empty"),
    ],
)
def test_flags_are_reworded(flags, keywords):
    assert as_keywords(flags) == keywords


@pytest.mark.slow
def test_an_interrupt_of_python_alone_stops_the_jobs(tmp_path):
    cohort().to_csv(tmp_path / "c.csv", index_label="sample")
    program = "import charshrink; charshrink.analyse('c.csv', label='diagnosis', splits=10_000, cores=2)"
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as python:
        log = tmp_path / "results/logs/workflow.log"
        while python.poll() is None and not (log.exists() and " done" in log.read_text().partition("rule splits")[2]):
            time.sleep(0.1)
        jobs = psutil.Process(python.pid).children(recursive=True)
        os.kill(python.pid, signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate()[1]
    assert len(jobs) > 1
    assert not [job for job in psutil.wait_procs(jobs, 5)[1] if job.status() != psutil.STATUS_ZOMBIE]


def test_a_folder_without_a_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="no finished run"):
        Analysis.load(tmp_path)
