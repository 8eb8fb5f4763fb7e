"""The whole default study on the synthetic cohort, from an empty folder and an empty compilation cache."""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pandas as pd

from benchmarks.common import show
from charshrink.cli import pipeline_folder
from charshrink.files import read_json


def run_study(cores: int) -> tuple[float, float]:
    """The wall time, and the time inside the solvers. Also prints each rule's longest run and peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("charshrink"), "run", f"--cores={cores}", "--config", "splits=100"]
        command += ["--configfile", pipeline_folder() / "workflow/demo.yaml"]
        start = time.perf_counter()
        subprocess.run(
            command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True, capture_output=True
        )
        wall, solving, jobs = time.perf_counter() - start, defaultdict[str, float](float), []
        for path in Path(folder).glob("results/*/work/splits/*/*/*.json"):
            solving[path.parts[-3]] += sum(record["solver_seconds"] for record in read_json(path))
        for path in Path(folder).rglob("*.benchmark.txt"):
            rule = path.parts[path.parts.index("logs") + 1].split(".")[0]
            jobs.append(pd.read_csv(path, sep="\t").assign(rule=rule))
    usage = (
        pd.concat(jobs)
        .groupby("rule")
        .agg(jobs=("s", "size"), total_s=("s", "sum"), longest_s=("s", "max"), peak_mb=("max_rss", "max"))
    )
    print(
        f"{cores} core(s):\n{usage.round().to_string()}\nSeconds in solvers:", {m: round(s) for m, s in solving.items()}
    )
    return wall, sum(solving.values())


def main() -> None:
    (two, _), (one, solving) = run_study(2), run_study(1)
    show("Whole study / time inside its solvers, 1 core", one / solving, f"{one:.0f} s, {solving:.0f} s")
    show("1 core / 2 cores", one / two, f"{one:.0f} s, {two:.0f} s")
