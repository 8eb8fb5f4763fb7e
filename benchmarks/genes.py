"""How often a supported gene is false, on real residuals with random classes and planted genes; and limma beside it."""

import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real, real_path
from charshrink.analyses.genes.evidence import evidence_table
from charshrink.analyses.study import Study
from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.transform import transform
from charshrink.data.dataset import Dataset
from charshrink.data.read import read_dataset
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import ALL, Protocol

SOURCES = {
    "arrays": ("singh", "chowdary", "gravier", "asthma"),
    "counts": ("rnaseq_sex_pickrell", "rnaseq_sex_montgomery"),
    "repeats": ("gravier", "asthma"),
    "pairs": ("gravier", "autism_batch"),
}
PLANTED, SUBJECTS, DRAWS = 30, 60, 12


def residuals(name: str, rng: np.random.Generator) -> Floats:
    X, y = real(name).values, real(name).labels
    return rng.permutation(X - np.array([X[y == j].mean(axis=0) for j in np.unique(y)])[y])


def cohort(kind: str, name: str, seed: int, planted: int) -> tuple[Floats, Ints, Ints, Ints]:
    """The values, classes, subjects and planted genes. Each of those is a standard deviation apart in one class."""
    rng, J = np.random.default_rng([seed, planted, *map(ord, name)]), 2 + seed % 2
    y, groups = np.arange(SUBJECTS) % J, np.arange(SUBJECTS)
    if kind == "counts":
        X = rng.permutation(read_dataset(real_path(name)).values)[:SUBJECTS].astype(int)
        genes = rng.choice(np.flatnonzero(np.median(X, axis=0) >= 20), planted, replace=False)
        for i, gene in enumerate(genes):  # thinning keeps the noise that of real reads
            spread = np.log((X[:, gene] + 1) / X.sum(axis=1)).std()
            X[y == i % J, gene] = rng.binomial(X[y == i % J, gene], np.exp(-spread))
        return X.astype(float), y, groups, genes
    pool = residuals(name, rng)
    X = pool[:SUBJECTS]
    if kind != "arrays":  # a subject's own residual, and another for each of its samples
        y, groups = (np.repeat(y[:42], 2), np.arange(84) // 2) if kind == "repeats" else (y, groups // J)
        X = 0.8 * pool[groups] + 0.6 * pool[-len(y) :]
    genes = rng.choice(np.flatnonzero(X.std(axis=0) > 0.05), planted, replace=False)
    X[:, genes] += rng.choice([-1, 1], planted) * X[:, genes].std(axis=0) * (y[:, None] == np.arange(planted) % J)
    return X, y, groups, genes


def limma_genes(X: Floats, y: Ints, groups: Ints, counts: bool) -> set[int]:
    with tempfile.TemporaryDirectory() as folder:
        X.tofile(Path(folder, "X"))
        np.savetxt(Path(folder, "samples"), np.column_stack([y, groups]), "%d")
        command = ["Rscript", Path(__file__).with_name("limma.R"), folder, str(counts)]
        return set(map(int, subprocess.check_output(command, stderr=subprocess.DEVNULL).split()))


def one_cohort(task: tuple[tuple[str, str], int, int]) -> dict[str, object]:
    (kind, name), seed, planted = task
    X, y, groups, genes = cohort(kind, name, seed, planted)
    samples, features, classes = ([str(i) for i in range(count)] for count in (*X.shape, y.max() + 1))
    dataset = Dataset(X.copy(), samples, features, classes=classes, labels=y, groups=groups)
    if kind == "counts":
        transform(name, dataset, "logcpm")
    table = evidence_table(Study(dataset, [], [fit_all_samples(dataset, "signature", ALL, Protocol())[0]], []))
    ours, true = set(table.loc[table["supported"], "probe"].astype(int)), set(genes.tolist())
    theirs = limma_genes(X, y, groups, kind == "counts")
    return {
        "kind": kind,
        "planted": planted,
        "any": bool(ours),
        "true": len(ours & true),
        "false": len(ours - true),
        "false_share": len(ours - true) / max(len(ours), 1),
        "limma_any": bool(theirs),
        "limma_true": len(theirs & true),
        "limma_false_share": len(theirs - true) / max(len(theirs), 1),
    }


def main() -> None:
    sources = [(kind, name) for kind, names in SOURCES.items() for name in names]
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(one_cohort, product(sources, range(DRAWS), (0, PLANTED)), chunksize=8))
    both = pd.concat([table, table.assign(kind="all")]).groupby(["planted", "kind"])
    print(both.mean().assign(cohorts=both.size()).round(3).to_string())
