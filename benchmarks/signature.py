"""How `SignatureLDA`'s time grows, and what its loose search costs."""

from functools import partial

import numpy as np

from benchmarks.common import COHORTS, filled, peak_memory, race, real, show, splits_of
from charshrink import SignatureLDA
from charshrink.arrays import Floats, Ints


def against_a_tight_solution() -> None:
    same, gaps = [], []
    for name in COHORTS:
        X, y = filled(real(name).values), real(name).labels
        for split in splits_of(name, 2):
            models = SignatureLDA(), SignatureLDA(tol=1e-6, search_tol=1e-4)
            usual, tight = (model.fit(X[split.train], y[split.train]).predict_proba(X[split.test]) for model in models)
            same += list(usual.argmax(axis=1) == tight.argmax(axis=1))
            gaps += list(np.abs(usual - tight).max(axis=1))
    print(f"Predictions that a tight solution shares: {sum(same):,} of {len(same):,}")
    print(f"Probabilities differ by {np.mean(gaps):.4f} on average, and by {max(gaps):.3f} at most")


def synthetic(n: int, p: int) -> tuple[Floats, Ints]:
    """Three classes, 30 informative genes, and ten factors that all genes share."""
    rng, y = np.random.default_rng(0), np.arange(n) % 3
    X = rng.normal(size=(n, p)) + 0.3 * rng.normal(size=(n, 10)) @ rng.normal(size=(10, p))
    X[:, :30] += y[:, None] == np.arange(30) % 3
    return X, y


def growth() -> None:
    for what, model, larger in (
        ("genes", SignatureLDA(), (150, 120_000)),
        ("samples, 25 genes", SignatureLDA(25), (1500, 12_000)),
    ):
        works = [partial(model.fit, *synthetic(*shape)) for shape in ((150, 12_000), larger)]
        (small, large), (less, more) = race(*works, rounds=3), map(peak_memory, works)
        show(f"10× {what}: time", large / small, f"{large:.2f} s, {small:.2f} s")
        show(f"10× {what}: memory", more / less, f"{more / 1e6:.0f} MB, {less / 1e6:.0f} MB")


def main() -> None:
    growth()
    against_a_tight_solution()
