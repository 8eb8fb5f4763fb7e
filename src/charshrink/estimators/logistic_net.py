"""The logistic elastic net, by scikit-learn's coordinate descent inside Newton steps (Friedman et al., 2010).

scikit-learn's own `LogisticRegression` has only a stochastic solver for this penalty. On thousands of genes that takes
minutes, and stops with many times too many of them.
"""

from __future__ import annotations

import warnings
from typing import Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import enet_path

from charshrink.arrays import Floats, Ints
from charshrink.solvers.working_set import widened

MOST_STEPS = 200
LEAST_WEIGHT = 1e-4  # of a sample in a Newton step, so that one that is fitted perfectly does not blow it up
ENTERING = 200  # genes in one step


class LogisticElasticNet(ClassifierMixin, BaseEstimator):
    """Minimises the mean log loss + alpha·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2), for each class against the rest.

    It stops when every gradient is within `tol` times alpha of optimal.
    """

    def __init__(self, alpha: float = 0.1, l1_ratio: float = 0.5, tol: float = 1e-3, warm_start: bool = False) -> None:
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.tol = tol
        self.warm_start = warm_start

    def fit(self, X: Floats, y: Ints) -> Self:
        self.classes_ = np.unique(y)
        positives = self.classes_[1:] if len(self.classes_) == 2 else self.classes_
        if not (self.warm_start and hasattr(self, "coef_")):
            self.coef_ = np.zeros((len(positives), X.shape[1]))
            self.intercept_ = np.array([np.log(np.mean(y == own) / np.mean(y != own)) for own in positives])
        for j, own in enumerate(positives):
            self.intercept_[j] = self._newton(X, 1.0 * (y == own), self.coef_[j], self.intercept_[j])
        return self

    def _newton(self, X: Floats, y: Floats, w: Floats, intercept: float) -> float:
        """Overwrites w (p), and returns the intercept."""
        l1, l2 = self.alpha * self.l1_ratio, self.alpha * (1 - self.l1_ratio)
        for _ in range(MOST_STEPS):
            used = np.flatnonzero(w)
            odds = X[:, used] @ w[used] + intercept
            p = expit(odds)
            pull = (y - p) @ X / len(y) - l2 * w
            excess = np.where(w == 0, np.abs(pull) - l1, np.abs(pull - l1 * np.sign(w)))
            if max(excess.max(), abs(np.mean(y - p))) <= self.tol * self.alpha:
                return intercept
            genes, weights = widened(used, excess, 0.0, ENTERING), np.maximum(p * (1 - p), LEAST_WEIGHT)
            target = odds + (y - p) / weights
            centre, level = weights @ X[:, genes] / weights.sum(), weights @ target / weights.sum()
            new = w[genes]
            if len(genes):
                root = np.sqrt(weights)
                problem = np.asfortranarray((X[:, genes] - centre) * root[:, None]), (target - level) * root
                settings = {"l1_ratio": self.l1_ratio, "alphas": [self.alpha], "precompute": False, "tol": 1e-9}
                with warnings.catch_warnings(action="ignore"):  # the check above decides
                    new = enet_path(*problem, coef_init=new, check_input=False, **settings)[1][:, 0]
            old = np.append(w[genes], intercept)
            step = np.append(new, level - centre @ new) - old
            while self._objective(X[:, genes], y, old + step) > self._objective(X[:, genes], y, old) + 1e-14:
                step /= 2
            w[genes], intercept = (old + step)[:-1], (old + step)[-1]
        warnings.warn("The elastic net did not converge.", ConvergenceWarning, stacklevel=3)
        return intercept

    def _objective(self, X: Floats, y: Floats, weights: Floats) -> float:
        """The last of the `weights` is the intercept."""
        w, odds = weights[:-1], X @ weights[:-1] + weights[-1]
        penalty = self.l1_ratio * np.abs(w).sum() + (1 - self.l1_ratio) * w @ w / 2
        return float(np.mean(np.logaddexp(0, odds) - y * odds) + self.alpha * penalty)

    def decision_function(self, X: Floats) -> Floats:
        scores = X @ self.coef_.T + self.intercept_
        return scores[:, 0] if len(self.coef_) == 1 else scores

    def predict(self, X: Floats) -> Ints:
        scores = self.decision_function(X)
        return self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else 1 * (scores > 0)]
