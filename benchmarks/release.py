"""One tuned fit beside the last release's: its processor time, its peak memory, and its score on other samples."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.classes import synthetic
from benchmarks.common import OUTCOMES, RELEASE, filled, real, released, show, splits_of
from charshrink.arrays import Floats, Ints
from charshrink.cli import pipeline_folder

Problem = tuple[Floats, Ints | Floats, list[Ints]]  # the values, the outcome, and each split's test rows
FIT = """
import pickle, sys, time, tracemalloc
import numpy as np
from charshrink import SignatureLDA, SignatureRegression
X, y, tests = pickle.load(open(sys.argv[1], "rb"))
is_number = y.dtype.kind == "f"
estimator = SignatureRegression if is_number else SignatureLDA
estimator().fit(X[:800, :1000], y[:800])
seconds, losses = 0.0, []
for test in tests:
    train = np.delete(X, test, axis=0), np.delete(y, test)
    start = time.process_time()
    model = estimator().fit(*train)
    seconds += time.process_time() - start
    said = model.predict(X[test])
    losses.append(np.mean((said - y[test]) ** 2) / y.var() if is_number else np.mean(said != y[test]))
tracemalloc.start()
estimator().fit(*train)
print(seconds / len(tests), tracemalloc.get_traced_memory()[1] / 1e6, 1 - np.mean(losses))
"""


def large(n: int, p: int, classes: int, shift: float = 1.3) -> Problem:
    return *synthetic(n + 2000, p, classes, shift), [np.arange(n, n + 2000)]


def problems() -> Iterator[tuple[str, Problem]]:
    yield "2,000 × 10,000, 10 classes", large(2000, 10_000, 10)
    yield "2,000 × 10,000, 4 classes", large(2000, 10_000, 4)
    yield "2,000 × 10,000, 3 classes, weak signal", large(2000, 10_000, 3, 0.5)
    yield "4,000 × 10,000, 4 classes", large(4000, 10_000, 4)
    for name in ("khan", "asthma", "su2001", "singh"):
        yield name, (filled(real(name).values), real(name).labels, [split.test for split in splits_of(name, 10)])
    for name in (name for name in OUTCOMES if real(name).outcome.kind == "numeric"):
        yield (
            name,
            (filled(real(name).values), real(name).response[:, 0], [split.test for split in splits_of(name, 30)]),
        )
    X = synthetic(3000, 10_000, 2, 0)[0]
    y = 0.5 * X[:, :20].sum(axis=1) + np.random.default_rng(1).normal(size=len(X))
    yield "2,000 × 10,000, a number of 20 genes", (X, y, [np.arange(2000, 3000)])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sources, data = (released(Path(scratch)), pipeline_folder()), Path(scratch, "data.pickle")
        for name, problem in problems():
            data.write_bytes(pickle.dumps(problem))
            found = []
            for source in sources:
                environment = os.environ | {"PYTHONPATH": str(source / "src")}
                found.append(
                    list(
                        map(float, subprocess.check_output([sys.executable, "-c", FIT, data], env=environment).split())
                    )
                )
            detail = "; ".join(
                f"{seconds:.3g} s, {memory:.0f} MB, score {score:.3f}" for seconds, memory, score in found
            )
            show(f"{name}, {RELEASE} / now", found[0][0] / found[1][0], detail)
