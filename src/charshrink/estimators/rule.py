"""A fitted linear rule, and the ways to make one from a method's estimates."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.classes import log_posterior as log_posterior
from charshrink.outcomes.contrasts import contrasts_of
from charshrink.solvers.moments import Moments
from charshrink.solvers.status import Status

Setting = dict[str, Any]


class Rule(NamedTuple):
    """Class j scores x·coef[j] + intercept[j]. `estimates` are the method's own, by attribute name, genes last."""

    coef: Floats
    intercept: Floats
    status: Status
    estimates: Mapping[str, Any]

    def scores(self, X: Floats) -> Floats:
        return X @ self.coef.T + self.intercept

    def predict(self, X: Floats) -> Ints:
        return self.scores(X).argmax(axis=1)

    def with_priors(self, shares: Floats, priors: Floats) -> "Rule":
        """The rule for a population with these `priors`, if it was made for one with these `shares`."""
        return self._replace(intercept=self.intercept + np.log(priors / shares))

    @property
    def pairwise(self) -> Floats:
        """A row coef[j] − coef[k] for each j < k."""
        return np.concatenate([self.coef[j] - self.coef[j + 1 :] for j in range(len(self.coef))])

    @property
    def support(self) -> Bools:
        """Which genes matter to the prediction."""
        return (self.coef != (self.coef[0] if len(self.coef) > 1 else 0)).any(axis=0)

    @property
    def is_linear(self) -> bool:
        return True

    @property
    def genes(self) -> int | None:
        """How many genes it uses, or None if it does not show that."""
        return int(self.support.sum())

    @property
    def size(self) -> int:
        """The number of nonzeros over all contrasts."""
        return int(np.count_nonzero(contrasts_of(self.coef[:, self.support])))


class Choice(NamedTuple):
    """The chosen setting and its rule. `edge` is "strong" or "weak" if the choice is an end of the grid, else "".

    `held_out` has each sample's calibrated scores from the fold that did not see it, if the search kept them.
    """

    position: int
    setting: Setting
    rule: Rule
    edge: str
    held_out: Floats | None = None


class Tuner(Protocol):
    """What every kind of search tells of itself: each setting's held-out loss, and the fits that it has made."""

    fits: int
    unconverged: int
    seconds: float

    @property
    def grid(self) -> list[Setting]: ...

    @property
    def loss(self) -> Floats: ...

    @property
    def standard_error(self) -> Floats: ...

    @property
    def paired_standard_error(self) -> Floats: ...


def centred_means(moments: Moments) -> Floats:
    """The class means less their plain average. A precision matrix times these is the `coef` of its plug-in rule."""
    return moments.means - moments.means.mean(axis=0)


def gaussian_rule(coef: Floats, means: Floats, priors: Floats, status: Status, **estimates: Any) -> Rule:
    """The rule for Gaussian classes with these means, where coef[j] = Ω(means[j] − their plain average)."""
    midpoints = (means + means.mean(axis=0)) / 2
    return Rule(coef, np.log(priors) - np.einsum("ji,ji->j", coef, midpoints), status, estimates)


def projected_rule(
    directions: Floats, moments: Moments, status: Status, ridge: Floats | float = 0.0, **estimates: Any
) -> Rule:
    """LDA on the projections on `directions` (p×r), which need not be independent. `ridge` is added to S's diagonal."""
    n, J = moments.counts.sum(), len(moments.counts)
    residuals, centres = moments.E @ directions, centred_means(moments) @ directions
    within = residuals.T @ residuals + (directions.T * ridge) @ directions
    within *= n / max(n - J, 1)
    # A trace of the scatter between classes keeps a direction that separates them perfectly.
    within += 1e-10 * centres.T @ centres
    spread = np.sqrt(within.diagonal())
    spread[spread == 0] = 1.0
    values, vectors = np.linalg.eigh(within / np.outer(spread, spread))
    kept = values > 1e-12 * values[-1]
    root = vectors[:, kept] / np.sqrt(values[kept]) / spread[:, None]  # root·rootᵀ is a generalised inverse
    return gaussian_rule(centres @ root @ root.T @ directions.T, moments.means, moments.priors, status, **estimates)
