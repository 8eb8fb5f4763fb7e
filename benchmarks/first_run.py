"""A newcomer's wait: `make demo` and a small analysis with nothing compiled, beside the last release."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import RELEASE, released, show
from benchmarks.signature import synthetic
from benchmarks.study import timed
from charshrink.cli import pipeline_folder


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sources, runs = (released(scratch), pipeline_folder()), {"make demo": ["demo", "study"]}
        X, y = synthetic(60, 2000)
        for classes in (2, 3):
            table = pd.DataFrame(X.round(3)).add_prefix("g").rename(index="s{}".format)
            table.insert(0, "class", [f"c{j}" for j in y.clip(max=classes - 1)])
            table.to_csv(path := scratch / f"{classes}.csv", index_label="sample")
            runs[f"analyse, 60 × 2,000, {classes} classes"] = ["analyse", str(path), "--splits=10"]
        for number, (what, words) in enumerate(runs.items()):
            folders = [scratch / f"{number}_{i}" for i in range(len(sources))]
            then = timed(folders[0], sources[0], *words, NUMBA_CACHE_DIR=f"{folders[0]}_cache")
            now = timed(folders[1], sources[1], *words, NUMBA_CACHE_DIR=f"{folders[1]}_cache")
            show(f"{what}, {RELEASE} / now", then / now, f"{then:.0f} s, {now:.0f} s")
