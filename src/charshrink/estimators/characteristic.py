"""Molstad and Rothman's linear discriminant, which shrinks Ω(x̄_j − x̄_k) for every pair of classes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, repeat
from typing import Any, Literal

import numpy as np
from scipy.linalg import helmert
from sklearn.utils.validation import check_is_fitted

from charshrink.arrays import Floats, Ints
from charshrink.estimators.base import PathLDA, Priors, Setting, alpha_grid, check_number
from charshrink.estimators.rule import Rule, gaussian_rule, projected_rule
from charshrink.solvers.existence import NO_MINIMISER, existence, root_and_null_space
from charshrink.solvers.moments import Moments, class_moments, moderated, principal_rows
from charshrink.solvers.reduced.factors import full_precision
from charshrink.solvers.reduced.path import reduced_path
from charshrink.solvers.reduced.penalty import characteristic
from charshrink.solvers.status import Status
from charshrink.solvers.working_set import nonzero_rows


class CharacteristicLDA(PathLDA):
    """LDA with the Ω that minimises tr(SΩ) − log det Ω + alpha·Σ_{j<k} |Ω(x̄_j − x̄_k)|₁ (Molstad and Rothman).

    A fitted model keeps the class means and S where `get_precision` needs them, and never the samples.

    Parameters
    ----------
    alpha : float, default=0.1
        The weight of the penalty.
    ridge : float, default=0
        Adds this multiple of its diagonal to S.
    refit : bool or "shrunken", default=False
        Runs ordinary LDA on the projected scores, which undoes the shrinkage of their scale; with "shrunken" their
        covariance keeps the ridge. A refit has the same genes, but a gene then counts for every pair.
    standardize : bool, default=False
        Measures each gene, for the penalty and the ridge, in units of its standard deviation within classes, with
        the variance moved a quarter of the way to the median gene's.
    tol : float, default=1e-6
        The optimality residual at which the solver stops.
    max_iter : int, default=100000
        The most iterations. A fit that needs more raises a ConvergenceWarning.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
    characteristic_ : ndarray of shape (n_pairs, n_features)
        The rows Ω(x̄_j − x̄_k). They equal `pairwise_coef_` unless refitted.
    classes_, priors_ : ndarray of shape (n_classes,)
        The labels, and the shares that the probabilities assume.
    coef_, intercept_ : ndarray
        A row and a number for each class; one of each for two classes.
    pairwise_coef_ : ndarray of shape (n_pairs, n_features)
        The slopes of the log odds for each of ``itertools.combinations(classes_, 2)``, with exact zeros.
    converged_, n_iter_, residual_ : bool, int, float
        How the solver ended.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import CharacteristicLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = CharacteristicLDA(alpha=0.05).fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """

    characteristic_: Floats

    def __init__(
        self,
        alpha: float = 0.1,
        ridge: float = 0.0,
        refit: bool | Literal["shrunken"] = False,
        *,
        standardize: bool = False,
        tol: float = 1e-6,
        max_iter: int = 100_000,
        priors: Priors = None,
    ) -> None:
        self.alpha = alpha
        self.ridge = ridge
        self.refit = refit
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _check(self, setting: Setting) -> None:
        super()._check(setting)
        check_number("ridge", setting["ridge"], zero=True)
        if setting["refit"] not in (False, True, "shrunken"):
            raise ValueError(f'refit must be False, True or "shrunken", not {setting["refit"]!r}.')

    def _units_and_ridge(self, moments: Moments) -> tuple[Floats, Floats]:
        """What each gene is divided by, and what is added to its variance before that."""
        if not self.standardize:
            return np.ones(len(moments.variances)), self.ridge * moments.variances
        variances = moderated(moments.floored_variances, moments.variances)
        return np.sqrt(variances), self.ridge * variances

    def _grid(self, moments: Moments) -> list[Setting]:
        scale = 1.0 if self.standardize else np.sqrt(moments.floored_variances.mean())
        return alpha_grid(2 * scale, 0.004 * scale, 20)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        units, ridge = self._units_and_ridge(moments)
        H, (j, k) = contrast_basis(moments), np.triu_indices(len(moments.counts), 1)
        R = np.ascontiguousarray((H[j] - H[k]).T)
        R[:, np.abs(R).sum(axis=0) < 1e-8] = 0  # pairs of classes with equal means
        path: Iterable[tuple[Floats, Status]] = repeat((np.zeros((len(units), 0)), Status()), len(grid))
        if len(R):
            path = reduced_path(
                moments.E / units if self.standardize else moments.E,
                moments.means.T @ H / units[:, None],
                R,
                [setting["alpha"] for setting in grid],
                ridge=ridge / units**2,
                H=H if len(R) == len(H) - 1 else None,
                tol=self.tol,
                max_iter=self.max_iter,
            )
        for W, status in path:
            theta = _class_coefficients(W, R, H) / units
            shrunken = theta[j] - theta[k]
            if self.refit and len(R):
                kept = ridge if self.refit == "shrunken" else 0.0
                yield projected_rule(W / units[:, None], moments, status, kept, characteristic_=shrunken)
            else:
                yield gaussian_rule(theta, moments.means, moments.priors, status, characteristic_=shrunken)

    def _keep(self, X: Floats, codes: Ints) -> None:
        """Keep the class means and S, but not the samples; and nothing at all where Ω cannot exist."""
        self._moments: Moments | None = None
        if (X.shape[1] < len(X) or self.ridge) and np.ptp(X, axis=0).all():
            moments = class_moments(X, codes)
            self._moments = moments._replace(E=principal_rows(moments.E))

    def __setstate__(self, state: dict[str, Any]) -> None:
        training = state.pop("_training", None)  # older pickles hold the samples, which are not passed on
        super().__setstate__(state)
        if training is not None:
            self._keep(*training)

    def get_precision(self) -> Floats:
        """The full p×p matrix Ω. Without `ridge` it exists only if there are fewer genes than samples."""
        check_is_fitted(self)
        moments = self._moments
        if moments is None:
            raise ValueError(NO_MINIMISER)
        S = moments.E.T @ moments.E + np.diag(self._units_and_ridge(moments)[1])
        j, k = np.triu_indices(len(moments.counts), 1)
        B = (moments.means[j] - moments.means[k]).T
        if not existence(root_and_null_space(S)[1], None, B).minimiser:
            raise ValueError(NO_MINIMISER)
        return full_precision(S, B, self.characteristic_.T)


def contrast_basis(moments: Moments) -> Floats:
    """Orthonormal contrasts H (J×r) that span the class means; r = J − 1 unless those are dependent."""
    H = helmert(len(moments.counts)).T
    contrasts = moments.means.T @ H
    contrasts /= np.sqrt(moments.variances + np.einsum("ij,ij->i", contrasts, contrasts))[:, None]
    _, singular, right = np.linalg.svd(contrasts, full_matrices=False)
    rank = np.count_nonzero(singular > max(1e-7 * singular[0], 1e-11))
    return H if rank == H.shape[1] else H @ right[:rank].T


def _class_coefficients(W: Floats, R: Floats, H: Floats) -> Floats:
    """Θ = HWᵀ (J×p), with the entries that the penalty fused exactly equal."""
    genes = nonzero_rows(W)
    rows, fused = H @ W[genes].T, characteristic(W[genes], R).T == 0
    for (j, k), equal in zip(combinations(range(len(H)), 2), fused):
        rows[k, equal] = rows[j, equal]
    theta = np.zeros((len(H), len(W)))
    theta[:, genes] = rows
    return theta
