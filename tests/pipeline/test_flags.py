"""Snakemake's flags do what they say, and lose nothing."""

import gzip
import shutil
import sys

import pytest
from cohorts import gds
from conftest import ROOT
from running import configure, execute, jobs, run
from server import serving

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("flags")]
ADDRESS, CACHED = "/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz", "resources/GDS1615.soft.gz"
DATASETS = [{"name": "a", "source": "GDS1615"}]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("finished"), methods=["guo", "witten"], splits=2)
    run(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_only_a_complete_run_cleans_up(folder):
    configure(folder, splits=2)
    (folder / "results/small/work/dataset.npz").unlink()
    assert "report.html is from an earlier run" in run(folder, "--until", "prepare")
    assert (folder / "results/small/models/witten.json").exists()
    assert "Moved results/small/models/witten.json" in run(folder)
    assert (folder / "results/small/superseded/models/witten.json").exists()
    assert not (folder / "results/small/models/witten.json").exists()


@pytest.mark.parametrize("forgotten", [False, True])
def test_nothing_is_planned_after_touch(folder, forgotten):
    configure(folder, methods=["guo", "witten"], splits=2, seed=2)
    if forgotten:
        shutil.rmtree(folder / ".snakemake")
    run(folder, "--touch")
    assert "Nothing to be done" in run(folder, "--dry-run")
    assert jobs(run(folder, "--dry-run", "--config", "seed=3"))["splits"] == 2


def test_without_records_a_changed_config_makes_everything_again_and_the_same_one_nothing(folder):
    shutil.rmtree(folder / ".snakemake")
    assert "Nothing to be done" in run(folder)
    assert jobs(run(folder, "results/small/summary.tsv", "--dry-run", "--config", "seed=2"))["splits"] == 2
    run(folder, "results/small/models/guo.json", "--config", "seed=2")
    assert jobs(run(folder, "--dry-run", "--config", "seed=2"))["final_fit"] == 1  # Witten's, which is still to come
    shutil.rmtree(folder / ".snakemake")
    assert jobs(run(folder, "--dry-run"))["final_fit"] == 2  # the digest is right, but Guo's model is not


def test_top_k_sets_k(finished):
    assert "guo/7/1-2.json" in run(finished, "--dry-run", "--config", "top_k=7")


def test_a_download_can_be_forced_and_deleted_but_a_users_file_cannot(tmp_path):
    content = gzip.compress(gds().encode())
    with serving({ADDRESS: content}) as server:
        configure(tmp_path, datasets=DATASETS, geo_url=server.url)
        run(tmp_path, CACHED)
        run(tmp_path, CACHED, "--forcerun", "download")
        assert server.requests == [ADDRESS] * 2
        server.files.clear()
        assert "Keeping resources/GDS1615.soft.gz" in run(tmp_path, CACHED, "--forcerun", "download")
        run(tmp_path, "--delete-all-output")
        assert not (tmp_path / CACHED).exists()

        (tmp_path / CACHED).write_bytes(content)
        server.requests.clear()
        run(tmp_path, "--delete-all-output")
        output = run(tmp_path, "results/a/work/dataset.npz", "--forcerun", "download")
        assert "was not downloaded by this workflow, so it is kept" in output and not server.requests


def test_planning_needs_no_scientific_library_and_no_network(tmp_path):
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources/GSE1_series_matrix.txt.gz").touch()
    stand_in = gzip.compress(b"^Annotation\n!Annotation_platform = GPL1\n")
    (tmp_path / "resources/GSE1_series_matrix.txt.gz.platform").write_bytes(stand_in)
    absent = ["numpy", "scipy", "pandas", "sklearn", "numba", "matplotlib", "threadpoolctl", "rich", "GEOparse"]
    # Snakemake is imported first, because its SLURM plugin needs pandas.
    program = f"import sys; from snakemake.cli import main; sys.modules.update(dict.fromkeys({absent})); main()"
    with serving({}) as server:
        configure(tmp_path, datasets=[{"name": "a", "source": "GSE1"}], geo_url=server.url)
        words = ["--snakefile", ROOT / "Snakefile", "--cores=1", "--until", "download"]
        output = execute(tmp_path, sys.executable, "-c", program, *words)
    assert "add `--forcerun download_platform`" in output and not server.requests
