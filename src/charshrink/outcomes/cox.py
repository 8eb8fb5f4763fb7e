"""Statistics of censored times: Cox's model with Efron's ties, Kaplan–Meier, concordance, and scores at a horizon.

Nothing here makes a table of all pairs of samples.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints

NEWTON_STEPS = 50


class RiskSets:
    """Who is still followed at each event. It is worked out once, for any number of scores."""

    def __init__(self, time: Floats, event: Bools) -> None:
        self.times, self.place = np.unique(time, return_inverse=True)
        self.event = event
        self.events = np.flatnonzero(event)[np.argsort(time[event], kind="stable")]
        self.at = self.place[self.events]
        self.deaths = np.bincount(self.at, minlength=len(self.times))
        # Of d tied events, the l-th has l/d of each of them taken out of its risk set.
        self.gone = (np.arange(len(self.at)) - self.at.searchsorted(self.at)) / self.deaths[self.at]

    def _by_time(self, place: Ints, values: Floats) -> Floats:
        return np.asarray(np.bincount(place, values, len(self.times)), float)

    def sums(self, values: Floats) -> Floats:
        """For each event, the sum of the values of those at risk."""
        followed = self._by_time(self.place, values)[::-1].cumsum()[::-1]
        return followed[self.at] - self.gone * self._by_time(self.at, values[self.events])[self.at]

    def partial(self, risk: Floats) -> tuple[Floats, Floats]:
        """Each event's term of the negative log partial likelihood, and each sample's expected number of events."""
        risk = np.maximum(risk - risk.max(), -500)
        weights = np.exp(risk)
        sums = self.sums(weights)
        hazard = self._by_time(self.at, 1 / sums).cumsum()[self.place]
        hazard -= self.event * self._by_time(self.at, self.gone / sums)[self.place]
        return np.log(sums) - risk[self.events], weights * hazard

    def information(self, X: Floats, risk: Floats, expected: Floats) -> Floats:
        """The information (q×q) on the coefficients of X, where they give this risk and `partial`'s expected events."""
        weights = np.exp(np.maximum(risk - risk.max(), -500))
        means = np.transpose([self.sums(weights * column) for column in X.T]) / self.sums(weights)[:, None]
        return (X.T * expected) @ X - means.T @ means

    def hazard(self, risk: Floats) -> Floats:
        """Breslow's cumulative hazard of a sample with a risk of zero, at each of `times`."""
        return np.cumsum(self.deaths / self._by_time(self.place, np.exp(risk))[::-1].cumsum()[::-1])


class StratifiedRiskSets(RiskSets):
    """Patients are compared only within their `strata`, each of which has a baseline hazard of its own.

    `hazard` is still that of all of them together.
    """

    def __init__(self, time: Floats, event: Bools, strata: Sequence[Ints]) -> None:
        super().__init__(time, event)
        self.parts = [(rows, RiskSets(time[rows], event[rows])) for rows in strata if event[rows].any()]
        self.events = np.concatenate([self.events[:0], *(rows[sets.events] for rows, sets in self.parts)])

    def partial(self, risk: Floats) -> tuple[Floats, Floats]:
        terms: list[Floats] = [np.empty(0)]
        expected = np.zeros(len(risk))
        for rows, sets in self.parts:
            own, expected[rows] = sets.partial(risk[rows])
            terms.append(own)
        return np.concatenate(terms), expected

    def information(self, X: Floats, risk: Floats, expected: Floats) -> Floats:
        each = (sets.information(X[rows], risk[rows], expected[rows]) for rows, sets in self.parts)
        return sum(each, np.zeros((X.shape[1], X.shape[1])))


class CoxFit(NamedTuple):
    """The log hazard ratios (q), and their covariance (q×q)."""

    coef: Floats
    covariance: Floats
    converged: bool

    @property
    def se(self) -> Floats:
        return np.sqrt(np.abs(self.covariance.diagonal()))


def fit_cox(X: Floats, sets: RiskSets, ridge: float = 1e-8) -> CoxFit:
    """Newton's method for a few columns. The ridge is on their standardised coefficients."""
    spread = np.maximum(X.std(axis=0), 1e-12)
    Z = (X - X.mean(axis=0)) / spread
    coef = np.zeros(Z.shape[1])
    terms, expected = sets.partial(Z @ coef)
    for _ in range(NEWTON_STEPS):
        information = sets.information(Z, Z @ coef, expected) + ridge * np.eye(len(coef))
        gradient = Z.T @ (sets.event - expected) - ridge * coef
        step = np.linalg.solve(information, gradient)
        if converged := bool(gradient @ step < 1e-10):
            break
        before = terms.sum() + ridge * coef @ coef / 2
        for _ in range(30):
            terms, expected = sets.partial(Z @ (coef + step))
            if terms.sum() + ridge * (coef + step) @ (coef + step) / 2 <= before + 1e-9:
                break
            step /= 2
        coef += step
    return CoxFit(coef / spread, np.linalg.inv(information) / np.outer(spread, spread), converged)


def kaplan_meier(time: Floats, event: Bools, at: Floats, side: str = "right") -> Floats:
    """The share that is free of the event at each time of `at`; just before it if `side` is "left"."""
    times, place = np.unique(time, return_inverse=True)
    at_risk = np.bincount(place)[::-1].cumsum()[::-1]
    curve = np.append(1.0, np.cumprod(1 - np.bincount(place, event) / at_risk))
    return curve[times.searchsorted(at, "left" if side == "left" else "right")]


def kaplan_meier_band(time: Floats, event: Bools, at: Floats, z: float) -> tuple[Floats, Floats]:
    """Returns the ends of Greenwood's interval of z standard errors, on the log(−log) scale, at each time of `at`.

    Where the curve is 1 or 0 that has no width, and the exact binomial limit for all the samples stands in.
    """
    times, place = np.unique(time, return_inverse=True)
    at_risk, deaths = np.bincount(place)[::-1].cumsum()[::-1], np.bincount(place, event)
    sums = np.append(0.0, np.cumsum(deaths / (at_risk * np.maximum(at_risk - deaths, 1e-12))))
    curve = kaplan_meier(time, event, at)
    inside = (curve > 0) & (curve < 1)
    safe = np.where(inside, curve, 0.5)
    stretch = np.exp(z * np.sqrt(np.where(inside, sums[times.searchsorted(at, "right")], 0)) / -np.log(safe))
    limit = NormalDist().cdf(-z) ** (1 / len(time))
    return np.where(inside, safe**stretch, curve * limit), np.where(
        inside, safe ** (1 / stretch), 1 - (1 - curve) * limit
    )


def logrank_p(time: Floats, event: Bools, group: Ints) -> float:
    """Returns the p-value of the log-rank test that all groups have one survival curve (Mantel, 1966)."""
    times, place = np.unique(time, return_inverse=True)
    members = group[:, None] == np.unique(group)
    at_risk, deaths = np.zeros((2, len(times), members.shape[1]))
    np.add.at(at_risk, place, members)
    np.add.at(deaths, place, members & event[:, None])
    at_risk = at_risk[::-1].cumsum(axis=0)[::-1]
    n, d = at_risk.sum(axis=1), deaths.sum(axis=1)
    shares, weights = at_risk / n[:, None], d * (n - d) / np.maximum(n - 1, 1)
    excess = deaths.sum(axis=0) - d @ shares
    covariance = np.diag(weights @ shares) - (shares.T * weights) @ shares
    freedom = np.linalg.matrix_rank(covariance, 1e-9)
    from scipy.special import chdtrc  # every job imports this module, and few need SciPy's slow one

    return float(chdtrc(freedom, excess @ np.linalg.pinv(covariance, 1e-9) @ excess)) if freedom else np.nan


def concordance_index(time: Floats, event: Bools, risk: Floats) -> float:
    """Harrell's C: of the pairs in which one is known to have had the event first, the share that the risk orders so.

    Ties in risk count half. Each pair is counted at the highest binary digit in which its two places in time differ.
    """
    place = 2 * np.unique(time, return_inverse=True)[1] + ~event  # at one time, the censored outlast the others
    rank, n = np.unique(risk, return_inverse=True)[1], len(risk)
    agreeing = pairs = 0.0
    for digit in range(int(place.max()).bit_length()):
        block, is_later = n * (place >> (digit + 1)), (place >> digit) % 2 == 1
        later, first = np.sort((block + rank)[is_later]), event & ~is_later
        start, own = later.searchsorted(block[first]), (block + rank)[first]
        agreeing += ((later.searchsorted(own, "left") + later.searchsorted(own, "right")) / 2 - start).sum()
        pairs += (later.searchsorted(block[first] + n) - start).sum()
    return float(agreeing / pairs) if pairs else np.nan


def horizon_weights(time: Floats, event: Bools, horizon: float) -> Floats:
    """Weights by which those whose fate at the horizon is known stand in for those who were censored before it."""
    times, place = np.unique(time, return_inverse=True)
    censored = np.bincount(place, ~event)
    exposed = np.bincount(place)[::-1].cumsum()[::-1] - np.bincount(place, event)  # events come first at a tie
    followed = np.append(1.0, np.cumprod(1 - censored / np.maximum(exposed, 1)))
    chance = np.where(time <= horizon, followed[place], followed[times.searchsorted(horizon, "right")])
    return np.where(event | (time > horizon), 1 / np.maximum(chance, 1e-12), 0.0)


def brier_score(survival: Floats, survived: Bools, weights: Floats) -> float:
    return float(np.mean(weights * (survived - survival) ** 2))


def horizon_auc(risk: Floats, survived: Bools, weights: Floats) -> float:
    """The chance that a sample with the event by the horizon has a higher risk than one that outlasts it."""
    others, cases = np.sort(risk[survived]), ~survived & (weights > 0)
    if not len(others) or not cases.any():
        return np.nan
    below = others.searchsorted(risk[cases], "left") + others.searchsorted(risk[cases], "right")
    return float(np.average(below, weights=weights[cases]) / (2 * len(others)))
