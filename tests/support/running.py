"""Running the workflow as a user does, in a folder of its own."""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import yaml
from samples import gaussian, write_table

COMMAND = [str(Path(sys.executable).with_name("charshrink"))]


def configure(folder, **changes):
    """A small cohort and a config for it; the config's keys can be changed."""
    folder.mkdir(exist_ok=True)
    if not (folder / "data.csv").exists():
        write_table(folder / "data.csv", *gaussian([12, 10, 11], 40))
    config = {"datasets": [{"name": "small", "source": "data.csv"}], "splits": 4, "k": [10], "methods": ["guo"]}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | changes, allow_unicode=True), encoding="utf-8")
    return folder


def execute(folder, *command, succeeds=True, **environment):
    """The command's output, both streams together."""
    result = subprocess.run(
        command, cwd=folder, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (result.returncode == 0) == succeeds, result.stdout
    assert "Traceback" not in result.stdout, result.stdout
    return result.stdout


def run(folder, *arguments, cores=2, **options):
    return execute(folder, *COMMAND, "run", *arguments, f"--cores={cores}", **options)


def jobs(output):
    """How many jobs of each rule Snakemake started or, in a dry run, would start."""
    return Counter(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


def tables(folder, name="small"):
    results = folder / "results" / name
    found = {path.name: path.read_bytes() for path in (*results.glob("*.tsv"), *results.glob("models/*.json"))}
    assert len(found) > 10
    return found
