"""The signature for an outcome with one score: an elastic net on its working response, calibrated by one slope."""

from collections.abc import Sequence
from typing import ClassVar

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
from charshrink.estimators.rule import Rule, Setting
from charshrink.estimators.standard_errors import PAIRED
from charshrink.outcomes.response import Response
from charshrink.solvers.elimination import elimination_order
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import Subset, subsets_of
from charshrink.solvers.status import Status

FEWEST_STEPS = 4  # so that a panel has genes to pick from


class ResponseDatafit(Datafit):
    search_tol = 0.03
    one_se = PAIRED  # the samples' own losses differ far more than the settings do, above all with censoring
    walks_all_samples = False
    steps_back = False
    shares: ClassVar[Floats]  # the penalties, as shares of the one at which the first gene enters

    def __init__(self, X: Floats, outcome: Response, folds: Folds, screen: int | None, overwrite: bool) -> None:
        super().__init__(X, outcome, folds, screen, overwrite)
        weights = np.zeros((len(self.row_sets), len(outcome)))
        for row, rows in zip(weights, self.row_sets):
            row[rows] = outcome.take(rows).working_response()[:, 0] / len(rows)
        covariances = weights @ self.Xt.T
        subsets = subsets_of(self.Xt, np.zeros(len(outcome), int), self.row_sets)
        self.subsets = [_screened(subset, own, screen) for subset, own in zip(subsets, covariances)]
        self.targets = [own * subset.scale for subset, own in zip(self.subsets, covariances)]
        if not self.targets[-1].any():
            raise ValueError("Every feature is constant, or the outcome is, so there is nothing to learn.")
        self.alphas = self.shares * np.abs(self.targets[-1]).max()
        self.scored = np.concatenate(self.held)
        self.tested = outcome.take(self.scored)
        self.offsets = np.concatenate([np.full(len(held), outcome.take(train).level()) for train, held in folds])

    def setting(self, alpha: float, ridge: float) -> Setting:
        return {"alpha": alpha, "gamma": ridge}

    def path(self, number: int, ridge: float) -> AnyPath:
        return SeparatePath(self.subsets[number], self.targets[number][None], ridge)

    def model(self, path: AnyPath) -> Sparse:
        return Sparse(*path.model(), np.zeros(1))

    def calibrate(self, models: Sequence[Sparse]) -> Calibrated:
        parts = []
        for (genes, coef, _), subset, held in zip(models, self.subsets, self.held):
            centred = subset.values(genes, held) - subset.means[genes, 0] * subset.scale[genes]
            parts.append(centred @ coef[0])
        scores = np.concatenate(parts)
        slope, losses = self.tested.calibrate(scores, self.offsets)
        held_out = np.full((len(self.outcome), 1), self.outcome.level())
        held_out[self.scored, 0] = self.offsets + slope * scores
        return Calibrated(slope, np.zeros(1), losses, held_out)

    def is_past_best(self, trials: Sequence[Trial]) -> bool:
        totals = [trial.total for trial in trials]
        return len(totals) >= FEWEST_STEPS and min(totals[-2:]) > min(totals) + PAST_BEST

    def has_pools(self, trials: Sequence[Trial]) -> bool:
        return self.is_past_best(trials)

    def pool_steps(self, trials: Sequence[Trial]) -> list[int]:
        """For all subsets, the first trial whose models have `POOL` genes, or else the last."""
        large = [step for step, trial in enumerate(trials) if all(len(model.genes) >= POOL for model in trial.models)]
        return [large[0] if large else len(trials) - 1] * len(self.subsets)

    def rank(self, number: int, pool: Sparse, ridge: float, size: int) -> Ints:
        genes = pool.genes[np.argsort(-np.abs(pool.coef[0]), kind="stable")]
        if len(strongest := genes[:LARGEST_POOL]) > 1:
            targets = self.targets[number][None, strongest]
            precision = np.linalg.inv(self._covariance(number, strongest, ridge))
            genes[:LARGEST_POOL] = strongest[elimination_order(precision, targets / np.abs(targets).max())]
        return genes

    def panel(self, number: int, genes: Ints, ridge: float) -> Sparse:
        coef = np.linalg.solve(self._covariance(number, genes, ridge), self.targets[number][genes])
        return Sparse(genes, coef[None], np.zeros(1))

    def rule(self, model: Sparse, calibrated: Calibrated, status: Status) -> Rule:
        coef = np.zeros((1, len(self.centre)))
        coef[:, model.genes] = calibrated.slope * model.coef * self.subsets[-1].scale[model.genes]
        return Rule(coef, self.outcome.level() - coef @ self.centre, status, {})

    def _covariance(self, number: int, genes: Ints, ridge: float) -> Floats:
        Et = self.subsets[number].residuals(genes)
        return Et @ Et.T + ridge * np.eye(len(genes))


def _screened(subset: Subset, covariances: Floats, screen: int | None) -> Subset:
    """The subset with only so many usable genes: those that correlate most with the outcome."""
    if screen is None or screen >= np.count_nonzero(subset.scale):
        return subset
    strength = np.where(subset.scale > 0, covariances**2 / (subset.variances + 1e-300), -1)
    scale = subset.scale.copy()
    scale[np.argpartition(-strength, screen)[screen:]] = 0.0
    return subset._replace(scale=scale)
