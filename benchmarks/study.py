"""Whole runs with the kernels compiled: `analyse` beside cv.glmnet, and the paper's study beside a release."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.common import RELEASE, real_path, released, show
from benchmarks.glmnet import glmnet_seconds
from charshrink.cli import pipeline_folder
from charshrink.data.cohort.steps import prepare
from charshrink.data.synthetic.demo import write_demo
from charshrink.study.protocol import Protocol
from charshrink.study.splits import draw_split


def timed(folder: Path, source: Path, *words: str, **environment: str) -> float:
    """Run the command from the package under `source`, in a new folder."""
    folder.mkdir()
    command, start = [Path(sys.executable).with_name("charshrink"), *words], time.perf_counter()
    subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment | {"PYTHONPATH": str(source / "src")},
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def show_jobs(folder: Path) -> None:
    """Each rule's time and peak memory."""
    jobs = [
        pd.read_csv(path, sep="\t").assign(rule=path.parts[path.parts.index("logs") + 1].split(".")[0])
        for path in folder.rglob("*.benchmark.txt")
    ]
    measures = {
        "jobs": ("s", "size"),
        "total_s": ("s", "sum"),
        "longest_s": ("s", "max"),
        "peak_mb": ("max_rss", "max"),
    }
    print(pd.concat(jobs).groupby("rule").agg(**measures).round().to_string(), flush=True)


def papers_study(scratch: Path) -> None:
    config = yaml.safe_load((pipeline_folder() / "config.yaml").read_text())
    config["datasets"][0] |= {"name": "excerpt", "source": str(real_path("GDS1615_excerpt"))}
    (scratch / "excerpt.yaml").write_text(yaml.safe_dump(config))
    words, seconds, errors = ["run", "--cores=2", f"--configfile={scratch}/excerpt.yaml"], [], []
    for name, source in (("then", released(scratch)), ("now", pipeline_folder())):
        timed(scratch / f"compile {name}", source, *words, "--until", "prepare", "compile")
        seconds.append(timed(scratch / name, source, *words))
        errors.append(pd.read_csv(scratch / name / "results/excerpt/performance.tsv", sep="\t")["error"])
        show_jobs(scratch / name)
    show(
        f"The paper's study on the excerpt, {RELEASE} / now",
        seconds[0] / seconds[1],
        f"{seconds[0]:.0f} s, {seconds[1]:.0f} s",
    )
    print(f"Errors that are the same: {(errors[0] == errors[1]).sum():,} of {len(errors[0]):,}")


def analyse(scratch: Path) -> None:
    """On two classes of the synthetic cohort, since glmnet is far slower with more."""
    write_demo(scratch / "synthetic.soft.gz", 12_000, 2)
    dataset = prepare(scratch / "synthetic.soft.gz", {"transform": "log2"})
    rows = [*range(75), *range(len(dataset.labels) - 75, len(dataset.labels))]
    table = pd.DataFrame(dataset.values[rows].round(3), [dataset.samples[i] for i in rows], dataset.features)
    table.insert(0, "class", [dataset.classes[j] for j in dataset.labels[rows]])
    table.to_csv(path := scratch / "synthetic.csv", index_label="sample")
    timed(scratch / "compile", pipeline_folder(), "analyse", str(path), "--splits=2")
    ours = timed(scratch / "analyse", pipeline_folder(), "analyse", str(path), "--cores=2")
    dataset = prepare(path, {"transform": "none"})
    tests = [draw_split(dataset.labels, dataset.groups, Protocol(), number).test for number in range(1, 101)]
    theirs = glmnet_seconds(dataset.values, dataset.labels, tests).sum()
    show(
        "analyse on 2 cores / cv.glmnet on one, 150 × 12,000, 100 splits",
        ours / theirs,
        f"{ours:.0f} s, {theirs:.0f} s",
    )


def main() -> None:
    for part in (papers_study, analyse):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
