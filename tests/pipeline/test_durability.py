"""Results do not depend on how the work is divided or interrupted, and only what has changed is redone."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from conftest import ROOT
from running import COMMAND, configure, execute, jobs, run, tables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("durability")]
TARGET = "results/small/summary.tsv"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A whole run on one core, with one batch."""
    folder = configure(tmp_path_factory.mktemp("finished"))
    run(folder, cores=1)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_a_killed_run_on_two_cores_with_other_batches_resumes_to_the_same_tables(finished, tmp_path):
    batches = configure(tmp_path, batch_size=1) / "results/small/work/splits/guo/10"
    command = [*COMMAND, "run", TARGET, "--cores=2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        for line in process.stderr:
            if "Finished job" in line and "splits" in line:
                break
        time.sleep(0.3)
        os.killpg(process.pid, signal.SIGSTOP)
        assert "cannot be locked" in run(tmp_path, TARGET, "--rerun-incomplete", succeeds=False)
        os.killpg(process.pid, signal.SIGKILL)
    done = {path: path.stat().st_mtime_ns for path in batches.glob("*.json")}
    assert 0 < len(done) < 4
    redone = jobs(output := run(tmp_path, TARGET))
    assert "takes over from it" in output
    assert redone["prepare"] == 0 and redone["splits"] < 4
    assert any(path.stat().st_mtime_ns == before for path, before in done.items())
    assert tables(tmp_path) == tables(finished)


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in run(finished)


def test_more_work_computes_only_what_is_new(folder):
    configure(folder, splits=6, k=[5, 10], methods=["guo", "witten"], batch_size=10)
    output = run(folder, "--dry-run")
    assert "guo/10/5-6.json" in output
    assert [jobs(output)[rule] for rule in ("prepare", "splits", "final_fit")] == [0, 4, 1]


def test_fewer_splits_refit_nothing(folder):
    before = tables(folder)["performance.tsv"].splitlines()
    assert jobs(run(configure(folder, splits=2), TARGET)) == {"tables": 1}
    assert tables(folder)["performance.tsv"].splitlines() == before[:3]


def test_a_new_seed_refits(folder):
    planned = jobs(run(configure(folder, seed=2), "--dry-run"))
    assert [planned[rule] for rule in ("prepare", "splits", "final_fit")] == [0, 1, 1]


def test_a_changed_input_refits_even_if_it_looks_older(folder):
    data = folder / "data.csv"
    data.write_text(data.read_text().replace("s1,a", "s1,b"))
    os.utime(data, (0, 0))
    assert {"prepare", "splits"} <= set(jobs(run(folder, "--dry-run")))


@pytest.mark.parametrize(
    ("module", "redone"),
    [
        ("solvers/guo.py", {"compile", "splits", "final_fit", "tables", "figures", "report_page", "all"}),
        ("figures/heatmap.py", {"figures", "report_page", "all"}),
        ("solvers/glasso/lassos.py", set()),
    ],
)
def test_changed_source_reruns_what_depends_on_it(folder, tmp_path, module, redone):
    package = shutil.copytree(ROOT / "src/charshrink", tmp_path / "src/charshrink")
    with (package / module).open("a") as source:
        source.write("\nCHANGED = True\n")
    errors = package / "errors.py"  # which every job imports
    errors.write_text("# A comment.\n" + errors.read_text().replace("that users see", "that a user sees"))
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run"]
    assert set(jobs(execute(folder, *command, PYTHONPATH=str(package.parent)))) == redone


def test_a_failed_write_leaves_nothing_that_passes_for_a_result(folder):
    shutil.rmtree(folder / "results/small/figures")
    # Files may not grow past 40 kB, so the first figures are written and a later one is cut short.
    output = execute(folder, "bash", "-c", 'ulimit -f 40; exec "$@"', "-", *COMMAND, "run", "--cores=1", succeeds=False)
    assert "File too large. Check the disk" in output
    assert not list(folder.glob("results/small/figures/*"))
