"""`analyse`: what it says, where it writes, and how it fails."""

import gzip

import numpy as np
import pandas as pd
import pytest
import yaml
from cohorts import gds
from conftest import ROOT
from running import COMMAND, execute, jobs, run
from samples import planted, write_frame, write_table
from server import serving
from sklearn.metrics import roc_auc_score

from charshrink.cli import main
from charshrink.cli.parser import build_parser
from charshrink.cli.progress import Tally
from charshrink.cli.watch import causes
from charshrink.cli.workplace import claim, free_folder
from charshrink.pipeline.recommended import RECOMMENDED

Y = np.arange(30) % 2


@pytest.mark.slow
def test_from_an_accession_to_an_answer_and_then_one_more_cohort(tmp_path):
    with serving({"/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz": gzip.compress(gds().encode())}) as server:
        (tmp_path / "config.yaml").write_text(mine := f"geo_url: {server.url}\nmax_genes: nonsense\n")
        output = execute(tmp_path, *COMMAND, "analyze", "GDS1615", "--splits=3")
    assert "The classifier is not significantly better than guessing." in output and len(output.splitlines()) < 40
    assert output.endswith(f"The report is {tmp_path / 'results/report.html'}\n")
    assert jobs((tmp_path / "results/logs/workflow.log").read_text())["splits"] == 1
    assert (tmp_path / "config.yaml").read_text() == mine

    (tmp_path / "config.yaml").unlink()
    write_table(tmp_path / "foreign.csv", planted(Y), Y)
    output = execute(tmp_path, *COMMAND, "analyse", "GDS1615", "--splits=3", "--validate=foreign.csv", succeeds=False)
    refusal = "Error: foreign.csv: in the validation cohort 'foreign', none of its labels"
    assert output.splitlines()[-1].startswith(refusal)
    planned = jobs(run(tmp_path, "--configfile=GDS1615.yaml", "--dry-run"))
    assert {"prepare", "prepare_cohort", "validate"} <= set(planned) and "download" not in planned


def test_inspect_fetches_an_accession_and_names_it_in_the_config(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with serving({"/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz": gzip.compress(gds().encode())}) as server:
        assert main(["inspect", "GDS1615", "--geo-url", server.url, "--g", "none"]) == 0
    output = capsys.readouterr().out
    assert output.startswith("12 samples read, 8 studied")
    (entry,) = yaml.safe_load(output.partition("# For your config file:")[2])["datasets"]
    assert (entry["name"], entry["source"], entry["group"]) == ("GDS1615", "GDS1615", "none")


def test_it_replaces_only_its_own_untouched_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entry = {"name": "a", "source": "a.csv", "label": "class"}
    claim(free_folder(entry), entry, "splits: 3\n")
    assert free_folder(entry).name == ""
    assert free_folder(entry | {"label": "sex"}).name == free_folder(entry | {"source": "b/a.csv"}).name == "a_analysis"
    (tmp_path / "a.yaml").write_text((tmp_path / "a.yaml").read_text().replace("splits: 3", "splits: 4"))
    assert free_folder(entry).name == "a_analysis"
    (tmp_path / "a_analysis/results/mine").mkdir(parents=True)
    assert free_folder(entry).name == "a_analysis_2"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "there is no file 'absent.csv'"),
        (["data.csv"], "Give --label one of 'kind', 'sex'"),
        (["data.csv", "--label=knid"], "no annotation 'knid'"),
        (["data.csv", "--label=kind", "--batch=site"], "no annotation 'site'"),
        (["data.csv", "--label=kind", "--validate=absent.csv"], "there is no file 'absent.csv'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    rows = [f"s{i},{'ab'[i % 2]},{'fm'[i // 5]},{i}.5,2.{i}\n" for i in range(10)]
    (tmp_path / "data.csv").write_text("sample,kind,sex,g1,g2\n" + "".join(rows))
    assert main(["analyse", *words]) == 1 and message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


def test_init_recommends_what_analyse_does():
    starter = yaml.safe_load((ROOT / "workflow/starter.yaml").read_text())
    assert {key: starter[key] for key in RECOMMENDED} == RECOMMENDED


def test_progress_counts_the_splits_inside_a_job():
    tally, shares = Tally(), []
    for line in (
        "Job stats:",
        "prepare  1",
        "splits  1",
        "all  1",
        "total  3",
        "Finished jobid: 2 (Rule: prepare)",
        "a, guo, k = 9, splits 1-10: 5 of 10 done",
    ):
        tally.read(line)
        shares.append(tally.share)
    assert shares[-3:] == [0, 0.2, 0.6] and "left" in tally.time_left
    assert causes("Building\nWorkflowError in file x:\nconfig: it is wrong\n")[-1] == "config: it is wrong"


@pytest.mark.slow
def test_the_added_value_for_classes_is_tested_on_each_cohort_that_has_the_covariate(tmp_path):
    y, rng = np.arange(120) % 2, np.random.default_rng(0)
    ages = (rng.normal(60, 8, (2, 120)) + 6 * y).round()
    columns = {"train": {"age": ages[0]}, "same": {"age": ages[1]}, "days": {"age": 365 * ages[1]}, "bare": {}}
    for seed, (name, own) in enumerate(columns.items()):
        write_frame(tmp_path / f"{name}.csv", planted(y, 60, 1.0, seed), label=np.array(["a", "b"])[y], **own)
    (tmp_path / "sets.gmt").write_text("planted\tna\tg1\tg3\tg5\tg7\tg9\n")
    cohorts = [f"--validate={name}.csv" for name in ("same", "days", "bare")]
    words = ["train.csv", "--label=label", "--covariate=age", "--gene-sets=sets.gmt", "--splits=5", *cohorts]
    output = execute(tmp_path, *COMMAND, "analyse", *words)
    table = pd.read_csv(tmp_path / "results/train/validation_added_value.tsv", sep="\t", index_col=["cohort", "model"])
    assert table.loc[("same", "covariates"), "score"] == pytest.approx(roc_auc_score(y, ages[1]), abs=0.03)
    assert table.loc[("same", "both"), "gain_low"] > 0 and "On the cohort same, the genes add to age" in output
    assert "another unit" in table.loc[("days", "both"), "note"] and "no 'age'" in table.loc[("bare", "both"), "note"]


@pytest.mark.parametrize(
    ("text", "priors"),
    [("equal", "equal"), ("a=0.9,b=10%", {"a": 0.9, "b": 0.1}), ("ill, treated = .5", {"ill, treated": 0.5})],
)
def test_priors_on_the_command_line(text, priors):
    assert build_parser().parse_args(["analyse", "a.csv", "--priors", text]).priors == priors


@pytest.mark.parametrize("option", ["--priors=a", "--priors=a=-1", "--horizon=0", "--class=a", "--validate-label=a"])
def test_a_malformed_option_is_refused(capsys, option):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["analyse", "a.csv", option])
    assert "give " in capsys.readouterr().err
