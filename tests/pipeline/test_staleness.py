"""A run never shows an answer that its inputs no longer give, and takes over from one that was cut off."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from running import COMMAND, execute, jobs, run
from samples import planted

from charshrink import files
from charshrink.cli.progress import Tally
from charshrink.files import read_json
from charshrink.results.tsv import read_tsv

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("staleness")]
Y = np.arange(24) % 2
ANALYSE = [*COMMAND, "analyse", "counts", "--sample-sheet=samples.csv", "--label=class", "--splits=2", "--cores=2"]


def write_sample(folder, name, values):
    pd.DataFrame({"count": (2**values).round().astype(int)}, [f"g{i}" for i in range(len(values))]).to_csv(
        folder / f"counts/{name}.htseq.counts", sep="\t", header=False
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.glob("*.yaml")}


def start(folder, *words):
    """A real run in a session of its own, once it has started a job."""
    process = subprocess.Popen([*ANALYSE, *words], cwd=folder, stdout=subprocess.DEVNULL, start_new_session=True)
    log = folder / "counts_analysis/results/logs/workflow.log"
    started = time.time()
    while not (log.exists() and log.stat().st_mtime > started and "rule " in log.read_text()):
        assert process.poll() is None
        time.sleep(0.05)
    return process


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """An analysis of a folder of counts that was stopped by Ctrl-C, then by a closed terminal, and then ran through."""
    folder = tmp_path_factory.mktemp("analysis")
    (folder / "counts").mkdir()
    (folder / "counts.yaml").write_text("# The user's own, so the analysis goes to counts_analysis/.\n")
    for i, values in enumerate(planted(Y, 60, 3)):
        write_sample(folder, f"s{i}", values)
    sheet = pd.DataFrame({"class": np.array(["a", "b"])[Y], "site": np.arange(24) // 12}, [f"s{i}" for i in range(24)])
    sheet.to_csv(folder / "samples.csv", index_label="sample")
    other = pd.DataFrame(planted(Y, 60, 3, seed=1), [f"v{i}" for i in range(24)], [f"g{i}" for i in range(60)])
    other.assign(**{"class": sheet["class"].to_numpy()}).to_csv(folder / "other.csv", index_label="sample")
    words, inner = ["--batch=site", "--validate=other.csv"], folder / "counts_analysis"
    for number in (signal.SIGINT, signal.SIGHUP):
        with start(folder, *words) as process:
            os.killpg(process.pid, signal.SIGSTOP)
            before = contents(inner), (inner / "results/logs/workflow.log").read_text()
            if number == signal.SIGINT:
                assert "another run is using this folder" in execute(folder, *ANALYSE, "--splits=7", succeeds=False)
                assert (contents(inner), (inner / "results/logs/workflow.log").read_text()) == before
            os.killpg(process.pid, number)
            os.killpg(process.pid, signal.SIGCONT)
            assert process.wait(60) == 130
    output = execute(folder, *ANALYSE, *words)
    assert "takes over from it" in output and "On the cohort other" in output and "On batches" in output
    return folder


@pytest.fixture
def copied(finished, tmp_path):
    """The folder as people copy it. `analyse` knows its own results by the source's place, so it stays in place."""
    shutil.copytree(finished / "counts_analysis", tmp_path / "kept")
    shutil.rmtree(finished / "counts_analysis/.snakemake")
    yield finished
    shutil.rmtree(finished / "counts_analysis")
    shutil.move(tmp_path / "kept", finished / "counts_analysis")


def planned(folder):
    return set(jobs(run(folder / "counts_analysis", "--configfile=counts.yaml", "--dry-run")))


def test_without_snakemakes_records_new_options_give_a_new_answer_and_old_tables_move(copied):
    results = copied / "counts_analysis/results/counts"
    top = read_tsv(results / "gene_evidence.tsv")["probe"][:3].tolist()
    assert (results / "batches.tsv").exists() and (results / "models/validation/other/signature.json").exists()
    (results / "notes.tsv").write_text("mine")
    (results / "validation_genes.tsv").write_text("edited, and so mine")
    execute(copied, *ANALYSE, *(f"--ignore={gene}" for gene in top), "--max-genes=4")
    genes = read_json(results / "models/signature.json")["genes"]
    assert len(genes) == 4 and not set(genes) & set(top)
    left = [
        path.name for pattern in ("valid*", "batch*", "*/valid*.p*", "models/valid*") for path in results.glob(pattern)
    ]
    assert not left and (results / "notes.tsv").read_text() == "mine"
    assert (results / "superseded/validation_genes.tsv").read_text() == "edited, and so mine"
    assert (results / "superseded/models/validation/other/signature.json").exists()
    assert not planned(copied)


def test_the_same_command_changes_no_edited_file_and_none_may_be_its_input(copied):
    results = copied / "counts_analysis/results"
    for name in ("counts/tables.xlsx", "counts/genes.tsv", "counts/models/signature.json", "counts/figures/roc.png"):
        with (results / name).open("a") as file:
            file.write("a note")
    before = {path: path.read_bytes() for path in results.rglob("*.*") if path.is_file() and path.suffix != ".log"}
    execute(copied, *ANALYSE, "--batch=site", "--validate=other.csv", "--cores=1")
    refusal = execute(copied, *ANALYSE, "--genes=counts_analysis/results/counts/genes.tsv", succeeds=False)
    assert "genes.tsv: it is one of this study's own results" in refusal
    assert {path: path.read_bytes() for path in before} == before and not planned(copied)


def test_only_an_added_file_outdates_the_copy(copied):
    assert not planned(copied)
    write_sample(copied, "s24", planted(Y, 60)[0])
    os.utime(copied / "counts/s24.htseq.counts", (0, 0))
    assert {"prepare", "splits", "validate"} <= planned(copied)
    (copied / "counts/s24.htseq.counts").unlink()


def test_the_progress_bar_follows_snakemakes_own_log(finished):
    tally, shares, steps = Tally(), [], set()
    for line in (finished / "counts_analysis/results/logs/workflow.log").read_text().splitlines():
        tally.read(line)
        shares.append(tally.share)
        steps.add(tally.step)
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 6
    assert {"Testing genes", "Drawing"} <= steps


def test_a_large_archive_is_known_by_its_content_and_not_its_time(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "LARGE", 10)
    path, found = tmp_path / "values.npz", []
    for stamp, values in enumerate(([1.0, 2.0], [1.0, 2.0], [1.0, 3.0])):
        np.savez(path, values)
        os.utime(path, (stamp, stamp))
        found.append(files.identity(path))
    assert found[0] == found[1] != found[2]
