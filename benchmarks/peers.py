"""The time of one tuned fit beside cv.glmnet's, with our five folds and with its own ten, and beside adelie's."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import COHORTS, OUTCOMES, filled, peak_memory, race, real, splits_of
from benchmarks.glmnet import CACHE, glmnet_seconds
from charshrink import SignatureLDA, SignatureRegression, SignatureSurvival
from charshrink.arrays import Floats, Ints

ESTIMATORS = {"classes": SignatureLDA, "numeric": SignatureRegression, "survival": SignatureSurvival}


def adelie_python() -> Path:
    """adelie needs an older NumPy than ours, so it gets an environment of its own."""
    folder = Path(os.environ.get("ADELIE_ENV", CACHE / "adelie"))
    if not (folder / "bin/python").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", "adelie==1.1.52"], check=True)
    return folder / "bin/python"


def adelie_seconds(X: Floats, y: Ints | Floats) -> float:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "data.npz"), X=X, y=y)
        command = [adelie_python(), "-I", Path(__file__).with_name("adelie_fit.py"), path]
        ended = subprocess.run(command, capture_output=True, text=True)
    return np.nan if ended.returncode else float(ended.stdout.split()[-1])


def one_cohort(name: str) -> dict[str, object]:
    dataset, (split,) = real(name), splits_of(name, 1)
    X, kind = filled(dataset.values), dataset.outcome.kind
    y = dataset.labels if dataset.classes else dataset.response
    fit = partial(ESTIMATORS[kind]().fit, X[split.train], y[split.train].squeeze())
    memory, (ours,) = peak_memory(fit), race(fit, rounds=1)  # one round, as the peers have, after any compiling
    row = {f"glmnet, {folds} folds": glmnet_seconds(X, y, [split.test], folds)[0] / ours for folds in (5, 10)}
    row["adelie"] = np.nan if kind == "survival" else adelie_seconds(X[split.train], y[split.train]) / ours
    row |= {"seconds": ours, "memory / the data": memory / X[split.train].nbytes}
    print(name, {key: round(float(value), 2) for key, value in row.items()}, flush=True)
    return {"kind": "two classes" if len(dataset.classes) == 2 else kind, **row}


def main() -> None:
    table = pd.DataFrame([one_cohort(name) for name in (*COHORTS, *OUTCOMES)])
    parts = {**dict(list(table.groupby("kind"))), "classes": table[table["kind"].str.endswith("classes")]}
    for kind, part in parts.items():
        ratios = part.drop(columns="kind")
        found = {"geometric mean": np.exp(np.log(ratios).mean()), "least": ratios.min(), "cohorts": ratios.count()}
        print(f"\n{kind}\n{pd.DataFrame(found).round(2).to_string()}")
