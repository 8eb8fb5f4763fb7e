"""What the signature's search needs to know of each kind of outcome."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.rule import Rule, Setting
from charshrink.estimators.standard_errors import OneSE
from charshrink.solvers.ridged.paths import Path
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import Subset, centred_transpose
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
    def panel(self, number: int, genes: Ints, ridge: float) -> Sparse:
        """The ridge model of a subset on just these genes."""

    @abstractmethod
    def rule(self, model: Sparse, calibrated: Calibrated, status: Status) -> Rule:
        """The calibrated model of all samples, on the scale of X."""
