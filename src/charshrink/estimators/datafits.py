"""What the signature's search needs to know of each kind of outcome.

Classes get characteristic shrinkage with a ridge. A number or a survival time gets an elastic net on its working
response, calibrated by one slope.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.rule import Rule, Setting, centred_means
from charshrink.estimators.standard_errors import PAIRED, PLAIN, OneSE
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.contrasts import contrast_matrix
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL
from charshrink.outcomes.response import Response
from charshrink.solvers.calibration import calibrate
from charshrink.solvers.elimination import elimination_order
from charshrink.solvers.ridged.paths import Path
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import Subset, centred_transpose, subsets_of
from charshrink.solvers.status import Status

AnyPath = Path | SeparatePath
Folds = Sequence[tuple[Ints, Ints]]

POOL = 100  # a panel is picked from the first model with this many genes
LARGEST_POOL = 300  # genes that are ordered by elimination, whose cost is cubic in their number
PAST_BEST = 4.0  # the excess in summed log loss from which a setting is clearly worse than the best


class Sparse(NamedTuple):
    """A rule on a few genes, on its subset's scale: score j is x·coef[j] + intercept[j]."""

    genes: Ints
    coef: Floats
    intercept: Floats


class Calibrated(NamedTuple):
    """The folds' scores, times `slope` and plus `biases`, are `held_out` (n×scores) and have these log `losses`."""

    slope: float
    biases: Floats
    losses: Floats
    held_out: Floats


class Trial(NamedTuple):
    """One setting, with a model for each subset that was walked. `state` is the path of all samples, if it was one."""

    alpha: float
    ridge: float
    models: list[Sparse]
    calibrated: Calibrated
    state: AnyPath | None

    @property
    def total(self) -> float:
        return float(self.calibrated.losses.sum())

    @property
    def size(self) -> int:
        """The genes in the model of all samples, or 0 where that is not known yet."""
        return len(self.models[-1].genes) if self.state else 0

    @property
    def rough_size(self) -> int:
        """The same, or else the most in any fold."""
        return self.size or max(len(model.genes) for model in self.models)


class Datafit(ABC):
    """A training set's models for one kind of outcome. `subsets` are the folds' training parts, and last the whole."""

    search_tol: ClassVar[float]
    one_se: ClassVar[OneSE]  # the rule that `one_se=True` stands for
    walks_all_samples: bool  # beside the folds; otherwise they are fitted only once a setting is chosen
    steps_back: ClassVar[bool]  # to a larger penalty where a model has too many genes; otherwise a panel is cut
    ridges: tuple[float, ...]
    panel_ridges: tuple[float, ...]
    alphas: Floats  # from the largest down
    subsets: list[Subset]

    def __init__(self, X: Floats, outcome: Any, folds: Folds, screen: int | None, overwrite: bool) -> None:
        self.Xt, self.centre = centred_transpose(X, overwrite)
        self.outcome = outcome
        self.row_sets = [*(train for train, _ in folds), np.arange(len(outcome))]
        self.held = [held for _, held in folds]

    @property
    def walked(self) -> int:
        """How many of the subsets go down the path."""
        return len(self.held) + self.walks_all_samples

    @abstractmethod
    def setting(self, alpha: float, ridge: float) -> Setting:
        """The setting as results name it."""

    @abstractmethod
    def path(self, number: int, ridge: float) -> AnyPath:
        """The start of a path on this subset."""

    @abstractmethod
    def model(self, path: AnyPath) -> Sparse:
        """The model at the path's last penalty."""

    @abstractmethod
    def calibrate(self, models: Sequence[Sparse]) -> Calibrated:
        """Score each fold's model on the samples that it has not seen, and calibrate those scores."""

    @abstractmethod
    def is_past_best(self, trials: Sequence[Trial]) -> bool:
        """Whether smaller penalties than these are not worth trying."""

    @abstractmethod
    def has_pools(self, trials: Sequence[Trial]) -> bool:
        """Whether these trials go far enough for a panel to be picked."""

    @abstractmethod
    def pool_steps(self, trials: Sequence[Trial]) -> list[int]:
        """For each subset, the trial whose genes are its pool."""

    @abstractmethod
    def rank(self, number: int, pool: Sparse, ridge: float, size: int) -> Ints:
        """At least `size` of a subset's pool, in the order in which panels take them."""

    @abstractmethod
    def sparse(self, number: int, genes: Ints, coef: Floats) -> Sparse:
        """A subset's model with these coefficients."""

    @abstractmethod
    def right_sides(self, number: int) -> Floats:
        """What a ridge on a subset solves for, with a row for each gene and a column for each score."""

    @abstractmethod
    def panel(self, number: int, genes: Ints, ridge: float) -> Sparse:
        """The ridge model of a subset on just these genes."""

    @abstractmethod
    def rule(self, model: Sparse, calibrated: Calibrated, status: Status) -> Rule:
        """The calibrated model of all samples, on the scale of X."""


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

    def sparse(self, number: int, genes: Ints, coef: Floats) -> Sparse:
        return _with_intercept(genes, coef, self.subsets[number].moments(genes).means)

    def right_sides(self, number: int) -> Floats:
        means = self.subsets[number].means * self.subsets[number].scale[:, None]
        return means - means.mean(axis=1, keepdims=True)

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

    def sparse(self, number: int, genes: Ints, coef: Floats) -> Sparse:
        return Sparse(genes, coef, np.zeros(1))

    def right_sides(self, number: int) -> Floats:
        return self.targets[number][:, None]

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


class NumericDatafit(ResponseDatafit):
    ridges = (2.0, 0.1)  # the small one pays only where many samples show a strong, sparse signal
    panel_ridges = (1.0, 0.1)
    shares = np.geomspace(0.8, 0.01, 10)


class SurvivalDatafit(ResponseDatafit):
    ridges = (5.0,)  # the signals are weak, and spread over many genes
    panel_ridges = (3.0,)
    shares = np.geomspace(0.8, 0.04, 9)  # further down, it gains little for twice the genes


DATAFITS: dict[str, type[Datafit]] = {CLASSES: ClassesDatafit, NUMERIC: NumericDatafit, SURVIVAL: SurvivalDatafit}
