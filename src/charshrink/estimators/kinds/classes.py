"""The signature for classes: characteristic shrinkage with a ridge, calibrated by a temperature and class biases."""

from collections.abc import Sequence

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.kinds import (
    LARGEST_POOL,
    PAST_BEST,
    POOL,
    AnyPath,
    Calibrated,
    Datafit,
    Folds,
    Sparse,
    Trial,
)
from charshrink.estimators.rule import Rule, Setting, centred_means
from charshrink.estimators.standard_errors import PLAIN
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.contrasts import contrast_matrix
from charshrink.solvers.calibration import calibrate
from charshrink.solvers.elimination import elimination_order
from charshrink.solvers.ridged.paths import Path
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import Subset, subsets_of
from charshrink.solvers.status import Status

# Ridges on standardised genes. A larger one keeps more genes and shares their weight; a panel has few to share it.
RIDGE = 2.0
PANEL_RIDGE = 3.0
ALPHAS = np.geomspace(1.5, 0.015, 9)  # each is divided by J − 1, the number of pairs that a class is in
CONTRAST = np.array([1, -1]) / np.sqrt(2)  # of two classes
# Beyond so many classes a penalty on every pair is too slow, and each class gets one of its own.
MOST_FUSED = 10
SEPARATE_RIDGE = 1.0
SHARES = np.geomspace(0.8, 0.1, 8)  # of the α at which a class's first gene enters
LARGE_MODEL = 1500  # genes, from which the next step costs more than all before it
FAR_PAST_BEST = 20.0  # in summed log loss: one such step ends the walk


def path_for(subset: Subset) -> AnyPath:
    if len(subset.counts) == 2:
        return SeparatePath(subset, (subset.means @ CONTRAST * subset.scale)[None], RIDGE, coupled=True)
    if len(subset.counts) <= MOST_FUSED:
        return Path(subset, RIDGE)
    targets = np.subtract(subset.means.T, subset.means.mean(axis=1), order="C")
    targets *= subset.scale
    targets /= np.maximum(targets.max(axis=1), -targets.min(axis=1))[:, None] + 1e-300
    return SeparatePath(subset, targets, SEPARATE_RIDGE)


def model_on(path: AnyPath) -> Sparse:
    """Separate penalties shrink the classes unequally, so each is scaled until its own mean scores the same."""
    genes, coef = path.model()
    means = (path.subset.means[genes] * path.subset.scale[genes, None]).T
    if len(means) == 2:
        coef = CONTRAST[:, None] * coef / (1 + path.alpha * np.abs(coef).sum() / np.sqrt(2))
    elif isinstance(path, SeparatePath):
        coef /= np.maximum(np.einsum("ji,ji->j", coef, means - means.mean(axis=0)), 1e-12)[:, None]
    return _with_intercept(genes, coef, means)


def _with_intercept(genes: Ints, coef: Floats, means: Floats) -> Sparse:
    """A class's boundary is midway between its mean and the average one."""
    return Sparse(genes, coef, -np.einsum("ji,ji->j", coef, means + means.sum(axis=0) / len(means)) / 2)


class ClassesDatafit(Datafit):
    search_tol = 0.01
    one_se = PLAIN
    steps_back = True
    ridges = (RIDGE,)
    panel_ridges = (PANEL_RIDGE,)

    def __init__(self, X: Floats, outcome: Classes, folds: Folds, screen: int | None, overwrite: bool) -> None:
        super().__init__(X, outcome, folds, screen, overwrite)
        self.subsets = subsets_of(self.Xt, outcome.labels, self.row_sets, screen)
        whole = self.subsets[-1]
        if not whole.scale.any():
            raise ValueError("Every feature is constant, so there is nothing to tell the classes apart by.")
        classes = len(whole.counts)
        # With thousands of samples, the steps past the best one cost too much to take on all samples as well.
        self.walks_all_samples = whole.single is None or not self.held or not 2 < classes <= MOST_FUSED
        self.alphas = ALPHAS / (classes - 1) if classes <= MOST_FUSED else SHARES
        self.log_priors = np.log(whole.counts / len(whole.y))

    def setting(self, alpha: float, ridge: float) -> Setting:
        return {"alpha": alpha}

    def path(self, number: int, ridge: float) -> AnyPath:
        return path_for(self.subsets[number])

    def model(self, path: AnyPath) -> Sparse:
        return model_on(path)

    def calibrate(self, models: Sequence[Sparse]) -> Calibrated:
        held_out = np.tile(self.log_priors, (len(self.outcome), 1))
        if not self.held:  # no class has a sample to spare
            return Calibrated(1.0, np.zeros(len(self.log_priors)), np.zeros(1), held_out)
        scores, offsets = [], []
        for model, subset, held in zip(models, self.subsets, self.held):
            scores.append(subset.values(model.genes, held) @ model.coef.T + model.intercept)
            offsets.append(np.log(subset.counts)[None].repeat(len(held), axis=0))
        unseen, rows = np.concatenate(scores), np.concatenate(self.held)
        temperature, biases, losses = calibrate(unseen, np.concatenate(offsets), self.outcome.labels[rows])
        held_out[rows] += temperature * unseen + biases
        return Calibrated(temperature, biases, losses, held_out)

    def is_past_best(self, trials: Sequence[Trial]) -> bool:
        """Two steps in a row are worse than the best, one is far worse, or a large model has stopped gaining."""
        if len(trials) < 2:
            return False
        totals = np.array([trial.total for trial in trials])
        excess = totals - totals.min()
        stalled = trials[-1].rough_size > LARGE_MODEL and totals[-2] - totals[-1] < PAST_BEST
        return bool(stalled or excess[-1] >= FAR_PAST_BEST or excess[-2:].min() >= PAST_BEST)

    def has_pools(self, trials: Sequence[Trial]) -> bool:
        return all(len(model.genes) >= POOL for model in trials[-1].models)

    def pool_steps(self, trials: Sequence[Trial]) -> list[int]:
        """Each subset's first model with `POOL` genes, or else its largest."""
        sizes = [[len(model.genes) for model in trial.models] for trial in trials]
        steps = np.minimum(sizes, POOL).argmax(axis=0).tolist()
        return steps if self.walks_all_samples else [*steps, max(steps)]

    def rank(self, number: int, pool: Sparse, ridge: float, size: int) -> Ints:
        strongest_first = pool.genes[np.argsort(-np.ptp(pool.coef, axis=0), kind="stable")]
        genes = strongest_first[: max(size, LARGEST_POOL)]
        moments = self.subsets[number].moments(genes)
        precision = np.linalg.inv(moments.E.T @ moments.E + ridge * np.eye(len(genes)))
        return genes[elimination_order(precision, contrast_matrix(len(moments.counts)) @ moments.means)]

    def panel(self, number: int, genes: Ints, ridge: float) -> Sparse:
        moments = self.subsets[number].moments(genes)
        covariance = moments.E.T @ moments.E + ridge * np.eye(len(genes))
        return _with_intercept(genes, np.linalg.solve(covariance, centred_means(moments).T).T, moments.means)

    def rule(self, model: Sparse, calibrated: Calibrated, status: Status) -> Rule:
        scale = self.subsets[-1].scale
        coef = np.zeros((len(self.log_priors), len(scale)))
        coef[:, model.genes] = calibrated.slope * model.coef * scale[model.genes]
        intercept = calibrated.slope * model.intercept + calibrated.biases - coef @ self.centre + self.log_priors
        return Rule(coef, intercept, status, {})
