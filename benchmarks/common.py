"""The real data, and how a ratio is measured and shown."""

import gzip
import os
import subprocess
import time
import tracemalloc
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from charshrink.analyses.study import Questions, Study
from charshrink.arrays import Floats, Ints
from charshrink.cli import pipeline_folder
from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.study.evaluate import evaluate_split
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import screen
from charshrink.study.splits import Split, draw_split

Work = Callable[[], Any]
RELEASE = "05ac1dd"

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
# Cohorts with a survival time or a number. The settings were fixed on the first half before the second was run.
OUTCOME_DESIGN = (
    *("riboflavin", "rat_liver_alt", "blood_methylation_age", "breast_nki", "dlbcl_lenz_chop", "mcl_rosenwald"),
    *("ovarian_tcga", "colorectal_oslo_liver_mets", "gbm_tcga", "breast_asuri"),
)
OUTCOME_UNSEEN = (
    *("colorectal_tcga_purity", "rat_eye_trim32", "breast_vdx", "dlbcl_lenz_rchop", "aml_bullinger"),
    *("lung_chemores_mirna", "bladder_imvigor210", "ovarian_gse51088", "breast_hatzis_desmedt"),
)
OUTCOMES = (*OUTCOME_DESIGN, *OUTCOME_UNSEEN)


def real_path(name: str) -> Path:
    folder = Path(os.environ.get("CHARSHRINK_TEST_DATA", "../shared"), "data")
    path = next(folder.glob(f"*/{name}.*"), None)
    if path is None:
        raise SystemExit(f"{name} is not in {folder}. Set CHARSHRINK_TEST_DATA to the folder of real data sets.")
    return path.resolve()


@cache
def real(name: str) -> Dataset:
    """The data set whose file name starts so, as log2(max(x, 1)) if it is unlogged and not counts."""
    return prepare(real_path(name), {"transform": "auto", "floor": 1, **entry_of(name)})


def filled(X: Floats) -> Floats:
    """With each gene's mean in its gaps, for glmnet and the estimators, which take no missing values."""
    return np.where(np.isnan(X), np.nanmean(X, axis=0), X)


def splits_of(name: str, count: int) -> list[Split]:
    return [draw_split(real(name).outcome, real(name).groups, Protocol(), number) for number in range(1, count + 1)]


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


def entry_of(name: str) -> dict[str, Any]:
    """The keys that name a data set's outcome."""
    if name not in OUTCOMES:
        return {"label": None if name.startswith("GDS") else "class"}
    with gzip.open(real_path(name), "rt") as stream:
        return {"time": "time", "event": "event"} if ",event," in stream.readline() else {"outcome": "outcome"}


def config_entry(name: str) -> dict[str, Any]:
    """The data set as a config lists it."""
    return {"name": name, "source": str(real_path(name)), "transform": "auto", **entry_of(name)}


def studied(dataset: Dataset, splits: int = 20, **questions: Any) -> Study:
    """The signature's study, as the workflow hands it to the analyses."""
    protocol = Protocol(test_size=max(0.2, len(dataset.classes) / (dataset.groups.max() + 1)))
    records = [evaluate_split(dataset, "signature", ALL, number, protocol) for number in range(1, splits + 1)]
    model, final = fit_all_samples(dataset, "signature", ALL, protocol)
    return Study(dataset, records, [model], [final], questions=Questions(**questions))


def shuffled(dataset: Dataset, seed: int) -> Dataset:
    return dataset.with_outcome(dataset.outcome.permuted(dataset.groups, np.random.default_rng(seed)))


def released(scratch: Path) -> Path:
    """A copy of the last release, to measure against."""
    (folder := scratch / "release").mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=pipeline_folder())
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder
