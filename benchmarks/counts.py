"""Real counts: our library sizes beside edgeR's, and the error when the classes differ in depth alone."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import real_path
from charshrink.arrays import Floats
from charshrink.data.cohort.counts import learn_scale, library_sizes
from charshrink.data.cohort.transform import transform
from charshrink.data.dataset import Dataset
from charshrink.data.read import read_dataset
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import ALL, Protocol

COHORTS = ("rnaseq_sex_pickrell", "rnaseq_sex_montgomery", "rnaseq_crc_msi", "rnaseq_cervical")
TMM = """suppressMessages(library(edgeR)); x <- t(as.matrix(read.table(commandArgs(TRUE)))); x <- x[filterByExpr(x), ]
cat(colSums(x) * calcNormFactors(x))"""


def tmm_sizes(X: Floats) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "counts"), X, "%d")
        return np.array(
            subprocess.check_output(["Rscript", "-e", TMM.replace("\n", ";"), path], stderr=subprocess.DEVNULL).split(),
            float,
        )


def depth_errors(counts: Dataset, deeper: float, seed: int) -> list[float]:
    """Random classes, of which one keeps only 1 in `deeper` of its reads."""
    rng, n = np.random.default_rng(seed), len(counts.samples)
    y = rng.permutation(n) % 2
    X = rng.binomial(counts.values.astype(int), np.where(y, 1, 1 / deeper)[:, None]).astype(float)
    dataset = Dataset(X, counts.samples, counts.features, classes=["a", "b"], labels=y, groups=np.arange(n))
    transform("thinned", dataset, "logcpm")
    runs = ("signature", ALL), ("characteristic", 200)
    return [
        np.mean([evaluate_split(dataset, *run, number, Protocol())["scores"]["error"] for number in (1, 2, 3)])
        for run in runs
    ]


def main() -> None:
    for name in COHORTS:
        counts = read_dataset(real_path(name))
        ratios = np.log(
            library_sizes(counts.values, counts.features, learn_scale(counts.values, counts.features))
            / tmm_sizes(counts.values)
        )
        print(
            f"{name}: library sizes differ from TMM's by {np.median(np.abs(ratios - np.median(ratios))):.1%} "
            "in the median"
        )
        for deeper in (1, 1.5, 3):
            signature, paper = np.mean([depth_errors(counts, deeper, seed) for seed in range(10)], axis=0)
            print(
                f"  one class {deeper} times deeper: signature errs {signature:.1%}, characteristic {paper:.1%}",
                flush=True,
            )
