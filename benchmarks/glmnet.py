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
CACHE = Path(".benchmark_cache")
COLUMNS = ["split", "method", "error", "log_loss", "genes", "seconds"]


def _run(X: Floats, y: Ints, tests: Sequence[Ints], mode: str) -> str:
    if not shutil.which("Rscript"):
        raise SystemExit("This benchmark needs R's glmnet: apt-get install r-cran-glmnet")
    with tempfile.TemporaryDirectory() as folder:
        filled(X).tofile(Path(folder, "X"))
        np.savetxt(Path(folder, "y"), y, "%d")
        Path(folder, "tests").write_text("".join(" ".join(map(str, test + 1)) + "\n" for test in tests))
        return subprocess.check_output(["Rscript", SCRIPT, folder, mode], text=True)


def _table(output: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(output), sep=r"\s+", names=COLUMNS)


def glmnet_scores(X: Floats, y: Ints, tests: Sequence[Ints]) -> pd.DataFrame:
    """A row per split and variant of glmnet. They take long, so they are kept for the same data, splits and script."""
    content = b"".join([X.tobytes(), y.tobytes(), *(test.tobytes() for test in tests), SCRIPT.read_bytes()])
    kept = CACHE / hashlib.sha256(content).hexdigest()[:16]
    if not kept.exists():
        write_text(kept, _run(X, y, tests, "accuracy"))
    return _table(kept.read_text()).drop(columns="seconds")


def glmnet_seconds(X: Floats, y: Ints, tests: Sequence[Ints]) -> Floats:
    """The time inside cv.glmnet for the elastic net on each split, measured now."""
    return _table(_run(X, y, tests, "time"))["seconds"].to_numpy()
