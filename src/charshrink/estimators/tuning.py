"""Choosing a setting along a path by held-out loss. Cross-validation and a single validation set are both folds."""

from collections.abc import Iterable, Iterator, Sequence
from time import perf_counter
from typing import Literal, NamedTuple
from weakref import proxy

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.paths.base import PathMethod
from charshrink.estimators.rule import Choice, Rule, Setting, log_posterior
from charshrink.estimators.standard_errors import PAIRED, OneSE, paired_standard_errors, standard_errors

Loss = Literal["error", "brier"]
TIE = 1e-6  # losses this close are equal; on separable classes Brier scores differ only in far decimals


class Fold(NamedTuple):
    """Samples to fit to and samples to score, with the classes coded as in the whole training set."""

    X: Floats
    y: Ints
    X_held: Floats
    y_held: Ints


class _Runner:
    """One fold's way down the grid, which goes only as far as it is asked to."""

    def __init__(self, rules: Iterator[Rule], fold: Fold, loss: Loss) -> None:
        self._rules, self._X, self._y, self._loss = rules, fold.X_held, fold.y_held, loss
        self._losses: list[Floats] = []
        self.samples = len(fold.y_held)

    def _step(self) -> bool:
        if rule := next(self._rules, None):
            self._losses.append(sample_losses(rule.scores(self._X), self._y, self._loss))
            self._last = rule
        return rule is not None

    def is_dense(self) -> bool:
        return bool(self._last.pairwise.all())

    def total_at(self, position: int) -> float:
        """The summed loss of a setting; NaN if the path ends before it."""
        while len(self._losses) <= position:
            if not self._step():
                return np.nan
        return float(self._losses[position].sum())

    def all_losses(self) -> Floats:
        """A row per setting, and a column per held-out sample."""
        while self._step():
            pass
        return np.array(self._losses)

    def promise(self) -> tuple[int, float]:
        """The folds to ask first are those with no catching up to do, and then those that lose most."""
        return len(self._losses), float(self._losses[-1].sum()) if self._losses else 0.0


class Tuning:
    """The held-out loss of each setting in `grid`, and rules fitted to the whole training set as they are needed.

    `loss` and `standard_error` cover the settings that have a solution in every fold. `fits` counts the fits so far,
    `unconverged` those that did not converge, and `seconds` the time that they took. With `winner_only`, a setting is
    dropped as soon as it cannot win, and its loss is infinite; that serves only a plain `choose()`.
    """

    def __init__(
        self,
        estimator: PathMethod,
        X: Floats,
        y: Ints,
        folds: Iterable[Fold],
        loss: Loss = "error",
        grid: Sequence[Setting] | None = None,
        *,
        winner_only: bool = False,
    ) -> None:
        self.grid = estimator.default_grid(X, y) if grid is None else list(grid)
        self.fits, self.unconverged, self.seconds = 0, 0, 0.0
        self._path = _counted(estimator.rules(X, y, self.grid), proxy(self))
        self._rules: list[Rule] = []
        self._name, self._may_end = type(estimator).__name__, estimator.may_end

        def runner(fold: Fold) -> _Runner:
            if fold.X is X:  # a validation set scores the very path that the choice is taken from
                return _Runner(iter(self._fitted(len(self.grid))), fold, loss)
            return _Runner(_counted(estimator.rules(fold.X, fold.y, self.grid), proxy(self)), fold, loss)

        self._runners = list(map(runner, folds)) if winner_only else []
        if winner_only:
            self._race(loss)
        else:
            self._finish(map(runner, folds))

    def _finish(self, runners: Iterable["_Runner"]) -> None:
        """Run each fold to its end, one at a time."""
        losses = [runner.all_losses() for runner in runners]
        reached = min(map(len, losses))
        self._require(reached)
        pooled = np.hstack([fold[:reached] for fold in losses])
        self.loss: Floats = pooled.mean(axis=1)
        self.standard_error = standard_errors(pooled)
        self.paired_standard_error = paired_standard_errors(pooled)

    def _race(self, loss: Loss) -> None:
        """Take the settings in turn. Once some folds alone have lost more than the best did in all, the rest wait."""
        samples, totals, best, dense = sum(r.samples for r in self._runners), list[float](), np.inf, False
        for position in range(len(self.grid)):
            # A tie goes to the sparser model, and so among dense ones to the first.
            limit = best - 0.5 if dense and loss == "error" else best + 2 * TIE * samples
            if self._may_end and totals and totals[-1] <= limit:  # whether that one is the path's last must be known
                limit = np.inf
            total = 0.0
            for runner in sorted(self._runners, key=_Runner.promise, reverse=True):
                total += runner.total_at(position)
                if not total <= limit:
                    break
            if np.isnan(total):
                break
            totals.append(total if total <= limit else np.inf)
            if totals[-1] < best:
                best, dense = total, all(runner.is_dense() for runner in self._runners)
        self._require(len(totals))
        self.loss = np.array(totals) / samples
        self.standard_error = self.paired_standard_error = np.full(len(totals), np.nan)

    def _require(self, reached: int) -> None:
        if not reached:
            raise ValueError(f"{self._name} has no solution in one fold, for any alpha in the grid.")

    def _fitted(self, count: int) -> list[Rule]:
        """The first `count` rules on the whole training set, or as many as exist."""
        while len(self._rules) < count and (rule := next(self._path, None)):
            self._rules.append(rule)
        return self._rules[:count]

    def sparsest(self) -> Rule:
        """The most penalised rule that uses any gene, if any does."""
        rules = self._fitted(len(self.grid))
        return next((rule for rule in rules if rule.support.any()), rules[0])

    def choose(self, one_se: OneSE = False, max_genes: int | None = None) -> Choice | None:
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
            margins = self.paired_standard_error[allowed] if one_se == PAIRED else margin
            tied = allowed[self.loss[allowed] <= self.loss[best] + margins + TIE]
            # A dense model is as large further down the path, so there is no need to go there.
            first = self._fitted(tied[0] + 1)[tied[0] :]
            last = tied[0] if first and first[0].size == first[0].pairwise.size else tied[-1]
            rules = self._fitted(last + 1)
            if len(rules) > last:
                position = int(min(tied[tied <= last], key=lambda index: rules[index].size))
                return Choice(position, self.grid[position], rules[position], self._edge(position))
            if self._runners:  # the winner has no solution on the whole training set, so the others matter after all
                self._finish(self._runners)
            allowed = allowed[allowed < min(len(rules), len(self.loss))]
        return None

    def _edge(self, position: int) -> str:
        ends = {"strong": self.grid[0], "weak": self.grid[len(self.loss) - 1]}
        return next((name for name, end in ends.items() if _penalty(end) == _penalty(self.grid[position])), "")


def _counted(rules: Iterator[Rule], tuning: Tuning) -> Iterator[Rule]:
    """Give it a weak reference. With a strong one, an unfinished path's matrices would outlive their `tuning`."""
    while True:
        start = perf_counter()
        rule = next(rules, None)
        tuning.seconds += perf_counter() - start
        if rule is None:
            return
        tuning.fits += 1
        tuning.unconverged += not rule.status.converged
        yield rule


def _penalty(setting: Setting) -> Setting:
    return {name: value for name, value in setting.items() if name != "n_components"}


def sample_losses(scores: Floats, y: Ints, loss: Loss) -> Floats:
    """Whether each sample is misclassified, or its Brier score. The last axis of `scores` runs over the classes."""
    if loss == "error":
        return (scores.argmax(axis=-1) != y).astype(float)
    return ((np.exp(log_posterior(scores)) - np.eye(scores.shape[-1])[y]) ** 2).sum(axis=-1)
