"""Choosing a setting along a path by held-out loss. Cross-validation and a single validation set are both folds."""

from collections.abc import Iterable, Iterator, Sequence
from time import perf_counter
from typing import Literal, NamedTuple, Protocol

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.rule import Choice, Rule, Setting, log_posterior

Loss = Literal["error", "brier"]
TIE = 1e-6  # losses this close are equal; on separable classes Brier scores differ only in far decimals


class PathMethod(Protocol):
    """What tuning needs of a classifier. `PathLDA` offers it."""

    def default_grid(self, X: Floats, codes: Ints) -> list[Setting]: ...

    def rules(self, X: Floats, codes: Ints, grid: Sequence[Setting]) -> Iterator[Rule]: ...


class Fold(NamedTuple):
    """Samples to fit to and samples to score, with the classes coded as in the whole training set."""

    X: Floats
    y: Ints
    X_held: Floats
    y_held: Ints


class Tuning:
    """The held-out loss of each setting in `grid`, and rules fitted to the whole training set as they are needed.

    `loss` and `standard_error` cover the settings that have a solution in every fold. `fits` counts the fits so far,
    `unconverged` those that did not converge, and `seconds` the time that they took.
    """

    def __init__(
        self,
        estimator: PathMethod,
        X: Floats,
        y: Ints,
        folds: Iterable[Fold],
        loss: Loss = "error",
        grid: Sequence[Setting] | None = None,
    ) -> None:
        self.grid = estimator.default_grid(X, y) if grid is None else list(grid)
        self.fits, self.unconverged, self.seconds = 0, 0, 0.0
        self._path = self._counted(estimator.rules(X, y, self.grid))
        self._rules: list[Rule] = []
        losses = []
        for fold in folds:
            if fold.X is X:  # a validation set scores the very path that the choice is taken from
                rules: Iterable[Rule] = self._fitted(len(self.grid))
            else:
                rules = self._counted(estimator.rules(fold.X, fold.y, self.grid))
            scores = [rule.scores(fold.X_held) for rule in rules]
            if not scores:
                raise ValueError(f"{type(estimator).__name__} has no solution in one fold, for any alpha in the grid.")
            losses.append(sample_losses(np.array(scores), fold.y_held, loss))
        reached = min(map(len, losses))
        pooled = np.hstack([fold[:reached] for fold in losses])
        self.loss: Floats = pooled.mean(axis=1)
        self.standard_error: Floats = pooled.std(axis=1) / np.sqrt(max(pooled.shape[1] - 1, 1))

    def _counted(self, rules: Iterator[Rule]) -> Iterator[Rule]:
        while True:
            start = perf_counter()
            rule = next(rules, None)
            self.seconds += perf_counter() - start
            if rule is None:
                return
            self.fits += 1
            self.unconverged += not rule.status.converged
            yield rule

    def _fitted(self, count: int) -> list[Rule]:
        """The first `count` rules on the whole training set, or as many as exist."""
        while len(self._rules) < count and (rule := next(self._path, None)):
            self._rules.append(rule)
        return self._rules[:count]

    def sparsest(self) -> Rule:
        """The most penalised rule that uses any gene, if any does."""
        rules = self._fitted(len(self.grid))
        return next((rule for rule in rules if rule.support.any()), rules[0])

    def choose(self, one_se: bool = False, max_genes: int | None = None) -> Choice | None:
        """The sparsest of the best settings, or of those within a standard error of the best.

        Returns None if every model has more than `max_genes` genes, or none at all.
        """
        allowed = np.arange(len(self.loss))
        if max_genes is not None:
            genes = np.array([rule.support.sum() for rule in self._fitted(len(allowed))])
            allowed = np.flatnonzero((genes > 0) & (genes <= max_genes))
        while len(allowed):
            best = allowed[self.loss[allowed].argmin()]
            margin = self.standard_error[best] if one_se else 0.0
            tied = allowed[self.loss[allowed] <= self.loss[best] + margin + TIE]
            # A dense model is as large further down the path, so there is no need to go there.
            first = self._fitted(tied[0] + 1)[tied[0] :]
            last = tied[0] if first and first[0].size == first[0].pairwise.size else tied[-1]
            rules = self._fitted(last + 1)
            if len(rules) > last:
                position = int(min(tied[tied <= last], key=lambda index: rules[index].size))
                return Choice(position, self.grid[position], rules[position], self._edge(position))
            allowed = allowed[allowed < len(rules)]
        return None

    def _edge(self, position: int) -> str:
        ends = {"strong": self.grid[0], "weak": self.grid[len(self.loss) - 1]}
        return next((name for name, end in ends.items() if _penalty(end) == _penalty(self.grid[position])), "")


def _penalty(setting: Setting) -> Setting:
    return {name: value for name, value in setting.items() if name != "n_components"}


def sample_losses(scores: Floats, y: Ints, loss: Loss) -> Floats:
    """For scores of shape (settings, samples, classes): whether each sample is misclassified, or its Brier score."""
    if loss == "error":
        return (scores.argmax(axis=-1) != y).astype(float)
    return ((np.exp(log_posterior(scores)) - np.eye(scores.shape[-1])[y]) ** 2).sum(axis=-1)
