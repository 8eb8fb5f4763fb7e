"""The real data, and how a ratio is measured and shown."""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.data.prepare.steps import prepare
from charshrink.study.protocol import Protocol
from charshrink.study.screening import screen
from charshrink.study.splits import Split, draw_split

Work = Callable[[], Any]

# Every setting of `signature` was chosen on DESIGN. HELD_OUT prompted one change, the biases; FRESH prompted none.
DESIGN = (
    *("GDS1615_excerpt", "alon", "singh", "gravier", "sorlie", "khan"),
    *("asthma", "armstrong", "bhattacharjee", "garber", "tomlins", "su2001"),
)
HELD_OUT = (
    *("chowdary", "christensen", "prostate_yu", "autism_batch", "chen", "glioma_freije"),
    *("ramaswamy", "alizadeh", "breast_er_vdx", "prostate_lapointe", "glioma_phillips", "rnaseq_crc_msi"),
)
FRESH = ("breast_er_nki", "breast_er_expo", "glioma_sun", "glioma_petalidis", "stemcells_pooled", "rnaseq_sex_pickrell")
COHORTS = (*DESIGN, *HELD_OUT, *FRESH)


def real_path(name: str) -> Path:
    folder = Path(os.environ.get("CHARSHRINK_TEST_DATA", "../shared"), "data")
    path = next(folder.glob(f"*/{name}.*"), None)
    if path is None:
        raise SystemExit(f"{name} is not in {folder}. Set CHARSHRINK_TEST_DATA to the folder of real data sets.")
    return path.resolve()


@cache
def real(name: str) -> Dataset:
    """The data set whose file name starts so, as log2(max(x, 1)) if it is unlogged and not counts."""
    return prepare(
        real_path(name), {"transform": "auto", "floor": 1, "label": None if name.startswith("GDS") else "class"}
    )


def filled(X: Floats) -> Floats:
    """With each gene's mean in its gaps, for glmnet and the estimators, which take no missing values."""
    return np.where(np.isnan(X), np.nanmean(X, axis=0), X)


def splits_of(name: str, count: int) -> list[Split]:
    return [draw_split(real(name).labels, real(name).groups, Protocol(), number) for number in range(1, count + 1)]


def screened(name: str, k: int | str) -> tuple[Floats, Ints]:
    X, y = real(name).values, real(name).labels
    return np.ascontiguousarray(X[:, screen(X, y, np.arange(len(y)), k, 0)]), y


def race(*works: Work, rounds: int = 5) -> list[float]:
    """Each one's best time. They take turns, so that a busy machine slows all alike."""
    best = [np.inf] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def peak_memory(work: Work) -> int:
    """The most bytes that the work holds at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def show(what: str, ratio: float, detail: str = "") -> None:
    print(f"{what:<66}{ratio:>9.2f}  {detail}", flush=True)
