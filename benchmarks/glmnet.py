"""R's cv.glmnet on a data set's splits."""

import hashlib
import io
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import filled
from charshrink.arrays import Floats, Ints
from charshrink.files import write_text

SCRIPT = Path(__file__).with_name("glmnet.R")
OUTCOME_SCRIPT = SCRIPT.with_name("glmnet_outcomes.R")
FOLDS = 10  # its default
CACHE = Path(".benchmark_cache")
COLUMNS = ["split", "method", "error", "log_loss", "genes", "seconds"]


def _run(
    X: Floats, y: Ints | Floats, tests: Sequence[Ints], mode: str, script: Path = SCRIPT, folds: int = FOLDS
) -> str:
    if not shutil.which("Rscript"):
        raise SystemExit("This benchmark needs R's glmnet: apt-get install r-cran-glmnet")
    with tempfile.TemporaryDirectory() as folder:
        filled(X).tofile(Path(folder, "X"))
        np.savetxt(Path(folder, "y"), y, "%.12g")
        Path(folder, "tests").write_text("".join(" ".join(map(str, test + 1)) + "\n" for test in tests))
        return subprocess.check_output(["Rscript", script, folder, mode, str(folds)], text=True)


def _table(output: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(output), sep=r"\s+", names=COLUMNS)


def glmnet_scores(X: Floats, y: Ints, tests: Sequence[Ints]) -> pd.DataFrame:
    """A row per split and variant of glmnet."""
    return _table(_remembered(X, y, tests, SCRIPT)).drop(columns="seconds")


def glmnet_seconds(X: Floats, y: Ints | Floats, tests: Sequence[Ints], folds: int = FOLDS) -> Floats:
    """The time inside cv.glmnet for the elastic net on each split, measured now."""
    if y.ndim == 1:
        return _table(_run(X, y, tests, "time", SCRIPT, folds))["seconds"].to_numpy()
    return _outcome_table(_run(X, y, tests, "time", OUTCOME_SCRIPT, folds))["seconds"].to_numpy()


def _remembered(X: Floats, y: Ints | Floats, tests: Sequence[Ints], script: Path, mode: str = "accuracy") -> str:
    """The fits take long, so their output is kept for the same data, splits, script and mode."""
    content = b"".join(
        [X.tobytes(), y.tobytes(), *(test.tobytes() for test in tests), script.read_bytes(), mode.encode()]
    )
    kept = CACHE / hashlib.sha256(content).hexdigest()[:16]
    if not kept.exists():
        write_text(kept, _run(X, y, tests, mode, script))
    return kept.read_text()


def _outcome_table(output: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(output), sep=r"\s+", names=["split", "method", "genes", "seconds", "scores"])


def glmnet_predictions(X: Floats, y: Floats, tests: Sequence[Ints], mode: str = "accuracy") -> pd.DataFrame:
    """As `glmnet_scores` for a number or a survival time, with the test samples' `scores`.

    The `mode` "net" fits the elastic net alone, and only down to a tenth of its largest penalty. Beyond that, a Cox
    path of a thousand samples takes many minutes. It is an error if the best penalty is that last one.
    """
    table = _outcome_table(_remembered(X, y, tests, OUTCOME_SCRIPT, mode))
    return table.assign(scores=[np.array(text.split(","), float) for text in table["scores"]])
