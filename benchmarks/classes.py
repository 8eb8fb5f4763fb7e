"""Many classes and many samples: the signature's time, memory and accuracy."""

import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy import our_scores
from benchmarks.common import peak_memory, race, show
from benchmarks.study import show_jobs, timed
from charshrink import SignatureLDA
from charshrink.arrays import Floats, Ints
from charshrink.cli import pipeline_folder
from charshrink.estimators import datafits
from charshrink.solvers.threads import helped_by


def synthetic(n: int, p: int, classes: int, shift: float = 1.3) -> tuple[Floats, Ints]:
    """Ten marker genes for each class, and ten factors that all genes share."""
    rng, y = np.random.default_rng(0), np.arange(n) % classes
    X = rng.normal(size=(n, p))
    X += 0.3 * rng.normal(size=(n, 10)) @ rng.normal(size=(10, p))
    X[:, : 10 * classes] += shift * (y[:, None] == np.arange(10 * classes) % classes)
    return X, y


def growth() -> None:
    works = {classes: partial(SignatureLDA().fit, *synthetic(2000, 20_000, classes)) for classes in (10, 11, 100)}
    ten, eleven, hundred = race(*works.values(), rounds=1)
    show("2,000 × 20,000, time of 100 classes / 10", hundred / ten, f"{hundred:.1f} s, {ten:.1f} s")
    show("The same / 11, which have separate penalties too", hundred / eleven, f"{eleven:.1f} s")
    show("Memory of 100 classes / the data, which it includes", 1 + peak_memory(works[100]) / (8 * 2000 * 20_000))


def spare_cores() -> None:
    X, y = synthetic(2000, 10_000, 4)

    def fit(threads: int) -> None:
        with helped_by(threads):
            SignatureLDA().fit(X, y)

    alone, helped = race(partial(fit, 1), partial(fit, 2), rounds=3)
    show("2,000 × 10,000, 4 classes, time on one core / on two", alone / helped, f"{alone:.1f} s, {helped:.1f} s")


def separate_penalties() -> None:
    for name in ("su2001", "ramaswamy", "nakayama"):
        for what, most in (("on pairs", 30), ("separate", 2)):
            with patch.object(datafits, "MOST_FUSED", most):
                means = our_scores(name, "signature", "all").mean(numeric_only=True)
            print(
                f"{name}, {what}: {means['error']:.1%} error, log loss {means['log_loss']:.2f}, "
                f"{means['genes']:.0f} genes"
            )


def many_samples(scratch: Path) -> None:
    X, y = synthetic(10_000, 20_000, 4)
    with (path := scratch / "large.csv").open("w") as stream:
        print("sample", "class", *(f"g{i}" for i in range(X.shape[1])), sep=",", file=stream)
        row = "s%d,c%d" + ",%.2f" * X.shape[1] + "\n"
        stream.writelines(row % (i, y[i], *X[i].tolist()) for i in range(len(y)))
    seconds = timed(scratch / "large", pipeline_folder(), "analyse", str(path), "--splits=5")
    print(f"analyse on 10,000 × 20,000 took {seconds:.0f} s. The matrix is {X.nbytes / 2**20:,.0f} MB.")
    show_jobs(scratch / "large")


def main() -> None:
    growth()
    spare_cores()
    separate_penalties()
    with tempfile.TemporaryDirectory() as scratch:
        many_samples(Path(scratch))
