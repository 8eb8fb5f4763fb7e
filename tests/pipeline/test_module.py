"""The workflow inside a host workflow, and jobs that find other code than was planned."""

import shutil
import sys

import pytest
from conftest import ROOT
from running import configure, execute, jobs

from charshrink.fingerprint import package_fingerprint
from charshrink.pipeline.jobs import PLANNED_CODE

HOST = """
from charshrink.cli import pipeline_folder
configfile: "config.yaml"
module study:
    snakefile: str(pipeline_folder() / "Snakefile")
    config: config
    {prefix}
use rule * from study
rule upstream:
    output: "{made}"
    shell: "cp data.csv {{output}}"
"""


def host(folder, source, prefix="", made="made.csv", **changes):
    configure(folder, datasets=[{"name": "small", "source": source}], **changes)
    (folder / "Snakefile").write_text(HOST.format(prefix=prefix and f'prefix: "{prefix}"', made=made))
    return lambda *words, **options: execute(folder, sys.executable, "-m", "snakemake", *words, "--cores=2", **options)


@pytest.mark.slow
def test_a_prefixed_module_reads_what_an_upstream_rule_makes(tmp_path):
    snakemake = host(tmp_path, "made.csv", "inner")
    assert jobs(snakemake("inner/results/report.html"))["upstream"] == 1
    assert not (tmp_path / "results").exists()
    assert "Nothing to be done" in snakemake("inner/results/report.html")
    assert "guo/10/5-6.json" in host(tmp_path, "made.csv", "inner", splits=6)("inner/results/report.html", "--dry-run")


@pytest.mark.parametrize(
    ("source", "prefix", "made", "read"),
    [
        ("made.csv", "", "made.csv", "made.csv"),
        ("data.csv", "inner/", "made.csv", "data.csv"),
        ("made.csv", "inner/", "inner/made.csv", "inner/made.csv"),
    ],
)
def test_where_a_relative_source_is_looked_for(tmp_path, source, prefix, made, read):
    assert f"input: {read}, " in host(tmp_path, source, prefix, made)(f"{prefix}results/small/work/dataset.npz", "-n")


def test_a_misspelt_source_is_named_and_blocks_no_other_rule(tmp_path):
    snakemake = host(tmp_path, "maed.csv")
    assert "config.yaml: there is no file 'maed.csv'. Give its path" in snakemake("results/report.html", succeeds=False)
    snakemake("made.csv")


def test_a_job_refuses_other_code_than_was_planned(tmp_path):
    package = shutil.copytree(ROOT / "src/charshrink", tmp_path / "src/charshrink")
    command = [sys.executable, "-c", "from charshrink.pipeline.jobs import job\nwith job('log'): print('it ran')"]
    environment = {"PYTHONPATH": str(package.parent), PLANNED_CODE: package_fingerprint()}
    assert "it ran" in execute(tmp_path, *command, **environment)
    with (package / "solvers/guo.py").open("a") as source:
        source.write("\nCHANGED = True\n")
    output = execute(tmp_path, *command, succeeds=False, **environment)
    assert "not the code that the job was planned for" in output and "it ran" not in output
