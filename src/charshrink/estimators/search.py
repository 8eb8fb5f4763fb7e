"""How the signature tunes and calibrates itself, for every kind of outcome.

It walks down a path of penalties in each fold, scores the held-out samples, weighs the settings by their evidence, and
cuts a panel if one is asked for. What differs by outcome is in a `Datafit`.
"""

from collections.abc import Callable, Sequence
from time import perf_counter

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.datafits import DATAFITS, POOL, AnyPath, Folds, Sparse, Trial
from charshrink.estimators.rule import Choice, Setting
from charshrink.estimators.standard_errors import PAIRED, OneSE, paired_standard_errors, standard_errors
from charshrink.outcomes.base import Outcome
from charshrink.solvers.ridged.paths import advance
from charshrink.solvers.status import Status

# The difference in summed log loss that divides a setting's weight by e. At 1, the weights would be likelihoods; the
# folds share their training samples, so they hold less evidence than that.
EVIDENCE = 2.0
RACE = 4  # penalties


class Search:
    """The search on one training set. It goes only as far as each choice needs.

    Parameters
    ----------
    X : ndarray of shape (n_samples, n_features)
        With no missing values. With `overwrite`, it may be used up.
    outcome : Outcome
    folds : sequence of pairs
        The rows to fit to, and the rows to score.
    screen : int or None
        The most genes that a fit may choose from, by its own F statistics.
    tol, search_tol : float
        The optimality residuals of the chosen fit, and of the fits that only choose.

    Attributes
    ----------
    fits, unconverged, seconds
        How many fits have been made, how many did not converge, and the time that they took.
    """

    def __init__(
        self,
        X: Floats,
        outcome: Outcome,
        folds: Folds,
        screen: int | None = None,
        *,
        tol: float = 1e-4,
        search_tol: float | None = None,
        max_iter: int = 20_000,
        overwrite: bool = False,
    ) -> None:
        start = perf_counter()
        self._datafit = DATAFITS[outcome.kind](X, outcome, folds, screen, overwrite)
        self._tol = tol
        self._search_tol = search_tol or self._datafit.search_tol
        self._max_iter = max_iter
        self._paths: dict[float, list[AnyPath]] = {}
        self._trials: list[Trial] = []
        self._rankings: dict[float, list[Ints]] = {}
        self._pool = 0, Status()  # the trial that gave the pool of all samples, and how that fit ended
        self.fits = 0
        self.unconverged = 0
        self.seconds = perf_counter() - start

    @property
    def grid(self) -> list[Setting]:
        return [self._datafit.setting(trial.alpha, trial.ridge) for trial in self._trials]

    @property
    def loss(self) -> Floats:
        """The mean held-out log loss of each setting in `grid`."""
        return np.array([trial.calibrated.losses.mean() for trial in self._trials])

    @property
    def standard_error(self) -> Floats:
        return standard_errors(self._sample_losses())

    @property
    def paired_standard_error(self) -> Floats:
        return paired_standard_errors(self._sample_losses())

    def _sample_losses(self) -> Floats:
        return np.array([trial.calibrated.losses for trial in self._trials])

    def choose(self, one_se: OneSE = False, max_genes: int | None = None) -> Choice:
        """Returns the calibrated rule, with at most `max_genes` genes. `OneSE` explains `one_se`."""
        start = perf_counter()
        choice = None
        if max_genes is None or max_genes > POOL:
            choice = self._along_path(self._datafit.one_se if one_se is True else one_se, max_genes or np.inf)
        choice = choice or self._of_panel(max_genes or POOL)
        self.seconds += perf_counter() - start
        return choice

    def _advance(self, paths: Sequence[AnyPath], alpha: float, tol: float) -> None:
        advance(paths, alpha, tol, self._max_iter)
        self.fits += len(paths)
        self.unconverged += sum(not path.status.converged for path in paths)

    def _on(self, ridge: float) -> list[Trial]:
        return [trial for trial in self._trials if trial.ridge == ridge]

    def _walk(self, far_enough: Callable[[list[Trial]], bool]) -> None:
        """Several ridges race over the first penalties, which are cheap. A later one must win clearly to go on."""
        leader, *rivals = self._datafit.ridges
        if rivals:
            for ridge in (leader, *rivals):
                self._walk_on(ridge, lambda trials: len(trials) >= RACE)
            totals = {ridge: self._on(ridge)[RACE - 1].total + EVIDENCE * (ridge != leader) for ridge in self._paths}
            leader = min(totals, key=totals.__getitem__)
        self._walk_on(leader, far_enough)

    def _walk_on(self, ridge: float, far_enough: Callable[[list[Trial]], bool]) -> None:
        """Go down the penalties, until the ridge's trials are `far_enough` or the grid ends."""
        datafit = self._datafit
        if ridge not in self._paths:
            self._paths[ridge] = [datafit.path(number, ridge) for number in range(datafit.walked)]
        paths = self._paths[ridge]
        for alpha in datafit.alphas[len(self._on(ridge)) :].tolist():
            if self._on(ridge) and far_enough(self._on(ridge)):
                break
            self._advance(paths, alpha, self._search_tol)
            models = [datafit.model(path) for path in paths]
            state = paths[-1].bookmark() if datafit.walks_all_samples else None
            self._trials.append(Trial(alpha, ridge, models, datafit.calibrate(models), state))

    def _final_fit(self, trial: Trial) -> tuple[Sparse, Status]:
        """The fit to all samples at a trial's setting, solved tightly."""
        if trial.state:
            path = trial.state.bookmark()
        else:  # every second penalty is enough for a warm start
            path = self._datafit.path(-1, trial.ridge)
            larger = self._datafit.alphas[self._datafit.alphas > trial.alpha]
            rough = [trial.alpha] if path.subset.single is not None else []  # it finds the working set cheaply
            for alpha in [*larger[-2::-2][::-1], *rough]:
                advance([path], alpha, self._search_tol, self._max_iter)
        self._advance([path], trial.alpha, self._tol)
        return self._datafit.model(path), path.status

    def _along_path(self, one_se: OneSE, most: float) -> Choice | None:
        """None if the path has no model with at most so many genes."""
        datafit = self._datafit

        def is_allowed(trial: Trial) -> bool:
            return not datafit.steps_back or trial.rough_size <= most

        self._walk(lambda trials: datafit.is_past_best(trials) or not is_allowed(trials[-1]))
        allowed = sum(map(is_allowed, self._trials))
        if not allowed:
            return None
        position = self._centre_of_evidence(allowed, one_se)
        # Solved tightly, a model may gain a gene too many.
        for place in range(position, -1, -1) if datafit.steps_back else [position]:
            trial = self._trials[place]
            model, status = self._final_fit(trial)
            if len(model.genes) <= most:
                edge = {datafit.alphas[0]: "strong", datafit.alphas[-1]: "weak"}.get(trial.alpha, "")
                return self._choice(place, trial, model, status, edge)
        return None

    def _centre_of_evidence(self, allowed: int, one_se: OneSE) -> int:
        """The least of noisy losses is a noisy choice. Their centre, on the ridge with most evidence, is steadier."""
        totals = np.array([trial.total for trial in self._trials[:allowed]])
        evidence = np.exp((totals.min() - totals) / EVIDENCE)
        ridges = np.array([trial.ridge for trial in self._trials[:allowed]])
        best_ridge = max(self._datafit.ridges, key=lambda ridge: evidence[ridges == ridge].sum())
        own = np.flatnonzero(ridges == best_ridge)
        position = int(own[round(evidence[own] @ np.arange(len(own)) / evidence[own].sum())])
        if not one_se:
            return position
        best = totals.argmin()
        margin = self.paired_standard_error if one_se == PAIRED else self.standard_error[best]
        as_good = self.loss <= self.loss[best] + margin
        return min([position, *own[as_good[own]].tolist()])

    def _of_panel(self, size: int) -> Choice:
        if not self._rankings:
            self._rank_pools(size)
        position, status = self._pool
        trials = []
        for ridge, rankings in self._rankings.items():
            panels = [self._datafit.panel(number, genes[:size], ridge) for number, genes in enumerate(rankings)]
            trials.append(Trial(self._trials[position].alpha, ridge, panels, self._datafit.calibrate(panels), None))
        best = min(trials, key=lambda trial: trial.total)
        return self._choice(position, best, best.models[-1], status, "")

    def _rank_pools(self, size: int) -> None:
        """Find each fold's pool of genes, and that of all samples, and the order in which panels take their genes."""
        datafit = self._datafit
        self._walk(datafit.has_pools)
        ridge = max(self._paths, key=lambda ridge: len(self._on(ridge)))  # the one that won the race
        own = [position for position, trial in enumerate(self._trials) if trial.ridge == ridge]
        *in_folds, position = (own[step] for step in datafit.pool_steps(self._on(ridge)))
        whole, status = self._final_fit(self._trials[position])
        pools = [*(self._trials[place].models[fold] for fold, place in enumerate(in_folds)), whole]
        self._pool = position, status
        for ridge in datafit.panel_ridges:
            self._rankings[ridge] = [datafit.rank(number, pool, ridge, size) for number, pool in enumerate(pools)]

    def _choice(self, position: int, trial: Trial, model: Sparse, status: Status, edge: str) -> Choice:
        setting = self._datafit.setting(trial.alpha, trial.ridge) | {"temperature": trial.calibrated.slope}
        rule = self._datafit.rule(model, trial.calibrated, status)
        return Choice(position, setting, rule, edge, trial.calibrated.held_out)
