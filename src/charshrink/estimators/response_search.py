"""How the signature for a number or a survival time tunes and calibrates itself."""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.estimators.rule import Choice, Rule, Setting
from charshrink.estimators.signature_models import LARGEST_POOL
from charshrink.estimators.signature_search import EVIDENCE, PAST_BEST, POOL
from charshrink.outcomes.response import Response
from charshrink.solvers.elimination import elimination_order
from charshrink.solvers.ridged.paths import advance
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.subsets import Subset, centred_transpose, subsets_of
from charshrink.solvers.status import Status

# Survival signals are weak and spread over many genes. A number can be predicted well, and then needs a small ridge.
RIDGES = {"survival": (5.0,), "numeric": (10.0, 1.0, 0.1)}
PANEL_RIDGES = {"survival": (3.0,), "numeric": (1.0, 0.1)}
# Of the α at which the first gene enters. Further down, survival gains little for twice the genes.
SHARES = {"survival": np.geomspace(0.8, 0.04, 9), "numeric": np.geomspace(0.8, 0.01, 10)}


class Linear(NamedTuple):
    """The score x·coef on a few genes, on its subset's scale."""

    genes: Ints
    coef: Floats


class Trial(NamedTuple):
    """One setting: each fold's model, the slope that calibrates them, and the held-out samples' scores and losses."""

    alpha: float
    ridge: float
    models: list[Linear]
    slope: float
    held_out: Floats
    losses: Floats


class ResponseSearch:
    """Elastic nets on the outcome's working values. The arguments and attributes are those of `SignatureSearch`."""

    def __init__(
        self,
        X: Floats,
        y: Response,
        folds: Sequence[tuple[Ints, Ints]],
        screen: int | None = None,
        *,
        tol: float = 1e-4,
        search_tol: float = 0.03,
        max_iter: int = 20_000,
        overwrite: bool = False,
    ) -> None:
        start = perf_counter()
        Xt, self._centre = centred_transpose(X, overwrite)
        row_sets = [*(train for train, _ in folds), np.arange(len(y))]
        weights = np.zeros((len(row_sets), len(y)))
        for row, rows in zip(weights, row_sets):
            row[rows] = y.take(rows).working_response()[:, 0] / len(rows)
        covariances = weights @ Xt.T
        subsets = subsets_of(Xt, np.zeros(len(y), int), row_sets)
        self._subsets = [_screened(subset, c, screen) for subset, c in zip(subsets, covariances)]
        self._targets = [c * subset.scale for subset, c in zip(self._subsets, covariances)]
        if not self._targets[-1].any():
            raise ValueError("Every feature is constant, or the outcome is, so there is nothing to learn.")
        self._y, self._held = y, [held for _, held in folds]
        self._scored = np.concatenate(self._held)
        self._tested = y.take(self._scored)
        self._offsets = np.concatenate([np.full(len(held), y.take(train).level()) for train, held in folds])
        self._alphas = SHARES[y.kind] * np.abs(self._targets[-1]).max()
        self._tol, self._search_tol, self._max_iter = tol, search_tol, max_iter
        self._trials: list[Trial] = []
        self._rankings: dict[float, list[Ints]] = {}
        self._status = Status()
        self.fits, self.unconverged, self.seconds = 0, 0, perf_counter() - start

    @property
    def grid(self) -> list[Setting]:
        return [{"alpha": trial.alpha, "gamma": trial.ridge} for trial in self._trials]

    @property
    def loss(self) -> Floats:
        return np.array([trial.losses.mean() for trial in self._trials])

    @property
    def standard_error(self) -> Floats:
        """Of each setting's difference from the best."""
        best = self._trials[self.loss.argmin()].losses
        return np.array([(trial.losses - best).std() / np.sqrt(len(best)) for trial in self._trials])

    def choose(self, one_se: bool = False, max_genes: int | None = None) -> Choice:
        """The calibrated rule, with at most `max_genes` genes. With `one_se`, the sparsest that is about as good."""
        start = perf_counter()
        if not self._trials:
            for ridge in RIDGES[self._y.kind]:
                self._walk(ridge)
        choice = self._of_panel(max_genes) if max_genes and max_genes <= POOL else self._along_path(one_se)
        if max_genes and choice.rule.support.sum() > max_genes:
            choice = self._of_panel(max_genes)
        self.seconds += perf_counter() - start
        return choice

    def _advance(self, paths: Sequence[SeparatePath], alpha: float, tol: float) -> list[Linear]:
        advance(paths, alpha, tol, self._max_iter)
        self.fits += len(paths)
        self.unconverged += sum(not path.status.converged for path in paths)
        return [Linear(genes, coef[0]) for genes, coef in (path.model() for path in paths)]

    def _walk(self, ridge: float) -> None:
        """Go down the penalties until the last two are clearly past the best, and a panel has genes to pick from."""
        paths = [SeparatePath(subset, c[None], ridge) for subset, c in zip(self._subsets[:-1], self._targets)]
        totals = []
        for alpha in self._alphas.tolist():
            self._trials.append(trial := self._trial(alpha, ridge, self._advance(paths, alpha, self._search_tol)))
            totals.append(trial.losses.sum())
            if len(totals) > 3 and min(totals[-2:]) > min(totals) + PAST_BEST:
                return

    def _trial(self, alpha: float, ridge: float, models: list[Linear]) -> Trial:
        parts = [
            (subset.values(genes, held) - subset.means[genes, 0] * subset.scale[genes]) @ coef
            for (genes, coef), subset, held in zip(models, self._subsets, self._held)
        ]
        scores = np.concatenate(parts)
        slope, losses = self._tested.calibrate(scores, self._offsets)
        held_out = np.full((len(self._y), 1), self._y.level())
        held_out[self._scored, 0] = self._offsets + slope * scores
        return Trial(alpha, ridge, models, slope, held_out, losses)

    def _whole(self, trial: Trial) -> Linear:
        """The fit to all samples at a trial's setting."""
        path = SeparatePath(self._subsets[-1], self._targets[-1][None], trial.ridge)
        for alpha in self._alphas[self._alphas > trial.alpha][-2::-2][::-1]:
            advance([path], alpha, self._search_tol, self._max_iter)
        (model,) = self._advance([path], trial.alpha, self._tol)
        self._status = path.status
        return model

    def _along_path(self, one_se: bool) -> Choice:
        """The ridge with the most evidence, and the centre of the evidence over its penalties."""
        totals = self.loss * len(self._scored)
        evidence = np.exp((totals.min() - totals) / EVIDENCE)
        ridges = np.array([trial.ridge for trial in self._trials])
        own = np.flatnonzero(ridges == max(RIDGES[self._y.kind], key=lambda ridge: evidence[ridges == ridge].sum()))
        position = round(evidence[own] @ own / evidence[own].sum())
        if one_se:
            as_good = (self.loss <= self.loss.min() + self.standard_error)[own]
            position = min([position, *own[as_good].tolist()])
        trial = self._trials[position]
        edge = {self._alphas[0]: "strong", self._alphas[-1]: "weak"}.get(trial.alpha, "")
        return self._choice(self._whole(trial), trial, position, edge)

    def _of_panel(self, size: int) -> Choice:
        position = self._pool_position()
        pool = self._trials[position]
        if not self._rankings:
            pools = [*pool.models, self._whole(pool)]
            for ridge in PANEL_RIDGES[self._y.kind]:
                self._rankings[ridge] = [_ranked(*own, ridge) for own in zip(self._subsets, self._targets, pools)]
        trials = []
        for ridge, rankings in self._rankings.items():
            panels = [_panel(s, c, genes[:size], ridge) for s, c, genes in zip(self._subsets, self._targets, rankings)]
            trials.append(self._trial(pool.alpha, ridge, panels))
        best = min(trials, key=lambda trial: trial.losses.sum())
        return self._choice(best.models[-1], best, position, "")

    def _pool_position(self) -> int:
        """On the best ridge's path, the first trial whose models have `POOL` genes, or else its last."""
        ridge = self._trials[self.loss.argmin()].ridge
        own = [i for i, trial in enumerate(self._trials) if trial.ridge == ridge]
        return next((i for i in own if min(len(model.genes) for model in self._trials[i].models) >= POOL), own[-1])

    def _choice(self, model: Linear, trial: Trial, position: int, edge: str) -> Choice:
        """The rule on the scale of X."""
        coef = np.zeros((1, len(self._centre)))
        coef[0, model.genes] = trial.slope * model.coef * self._subsets[-1].scale[model.genes]
        rule = Rule(coef, self._y.level() - coef @ self._centre, self._status, {})
        setting = {"alpha": trial.alpha, "gamma": trial.ridge, "temperature": trial.slope}
        return Choice(position, setting, rule, edge, trial.held_out)


def _screened(subset: Subset, covariances: Floats, screen: int | None) -> Subset:
    """The subset with only so many usable genes: those that correlate most with the outcome."""
    if screen is None or screen >= np.count_nonzero(subset.scale):
        return subset
    strength = np.where(subset.scale > 0, covariances**2 / (subset.variances + 1e-300), -1)
    scale = subset.scale.copy()
    scale[np.argpartition(-strength, screen)[screen:]] = 0.0
    return subset._replace(scale=scale)


def _covariance(subset: Subset, genes: Ints, ridge: float) -> Floats:
    Et = subset.standardised(genes)[0]
    return Et @ Et.T + ridge * np.eye(len(genes))


def _ranked(subset: Subset, targets: Floats, pool: Linear, ridge: float) -> Ints:
    """The pool's genes, in the order in which panels take them. Only its strongest are ordered by elimination."""
    genes = pool.genes[np.argsort(-np.abs(pool.coef), kind="stable")]
    if len(best := genes[:LARGEST_POOL]) > 1:
        scaled = targets[None, best] / np.abs(targets[best]).max()
        genes[:LARGEST_POOL] = best[elimination_order(np.linalg.inv(_covariance(subset, best, ridge)), scaled)]
    return genes


def _panel(subset: Subset, targets: Floats, genes: Ints, ridge: float) -> Linear:
    return Linear(genes, np.linalg.solve(_covariance(subset, genes, ridge), targets[genes]))
