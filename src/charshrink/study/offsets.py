"""Where pooled cohorts lie relative to each other, as one training set judges it.

A model must learn from differences within cohorts. So each is centred on its own training samples. That puts the
cases of a cohort with many cases among the others' controls, and the genes that clearly follow the class move back.
"""

import numpy as np
from scipy.special import fdtrc

from charshrink.arrays import Floats, Ints
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset
from charshrink.outcomes.base import Outcome

# Moving genes of no effect would let a model learn each cohort's share of cases. So none moves unless one passes the
# first level after Bonferroni's correction, and then those do that pass the second as a false discovery rate.
ANY_SIGNAL, FDR = 0.002, 0.05


def training_values(dataset: Dataset, train: Ints, outcome: Outcome | None = None) -> Floats:
    """The values of all samples, for a fit to the rows `train`. The `outcome` of no other row is read."""
    if not len(dataset.cohorts):
        return dataset.values
    outcome, X = dataset.outcome if outcome is None else outcome, dataset.values.copy()
    cohorts = [(rows, own) for rows in outcome.by_cohort() if len(own := np.intersect1d(rows, train))]
    for rows, own in cohorts:
        X[rows] -= np.nan_to_num(column_means(X[own]), neginf=0.0)
    measured = ~np.isnan(X)
    X[~measured] = 0.0
    if outcome.names:
        members, mixes = outcome.design(), np.zeros((len(X), outcome.score_count))
        for rows, own in cohorts:
            mixes[rows] = members[own].mean(axis=0)
        genes, effects = _clear_effects(X[train], (members - mixes)[train], measured[train].mean(axis=0), len(cohorts))
        X[:, genes] += measured[:, genes] * ((mixes - members[train].mean(axis=0)) @ effects)
    return X


def _clear_effects(X: Floats, design: Floats, measured: Floats, cohorts: int) -> tuple[Ints, Floats]:
    """The genes that differ between the classes within cohorts, and their effects (classes×genes).

    Both X and the `design` are centred in each cohort. Each gene is `measured` in a share of the samples.
    """
    effects, tested = np.linalg.pinv(design, 1e-9) @ X, np.linalg.matrix_rank(design, 1e-9)
    explained, total = np.einsum("ji,ji->i", design.T @ X, effects), np.einsum("ij,ij->j", X, X)
    left = np.maximum(measured * len(X) - cohorts - tested, 1)
    p = fdtrc(max(tested, 1), left, explained / max(tested, 1) / ((total - explained + 1e-12) / left))
    order = np.argsort(p)
    passing = np.flatnonzero(p[order] <= FDR * np.arange(1, len(p) + 1) / len(p))
    genes = order[: passing.max() + 1 if p.min() < ANY_SIGNAL / len(p) else 0]
    return genes, effects[:, genes] / measured[genes]
