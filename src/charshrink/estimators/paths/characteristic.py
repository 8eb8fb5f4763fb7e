"""The path behind `CharacteristicLDA`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, repeat
from typing import ClassVar, Literal

import numpy as np
from scipy.linalg import helmert

from charshrink.arrays import Floats
from charshrink.estimators.parameters import (
    BOOLEAN,
    NON_NEGATIVE,
    SOLVER,
    Valid,
    one_of,
)
from charshrink.estimators.paths.base import PathMethod, Priors, alpha_grid
from charshrink.estimators.rule import Rule, Setting, gaussian_rule, projected_rule
from charshrink.solvers.moments import Moments, moderated
from charshrink.solvers.reduced.path import reduced_path
from charshrink.solvers.reduced.penalty import characteristic
from charshrink.solvers.ridged.dual import ascend, dual_of
from charshrink.solvers.status import Status
from charshrink.solvers.working_set import nonzero_rows

MOST_GENES = 1000  # every gene is in the dual's working set
CROWDED = 40  # genes in the model, from which Newton steps cost more than the dual's


class CharacteristicPath(PathMethod):
    """`CharacteristicLDA` describes the parameters."""

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {
        **SOLVER,
        "ridge": NON_NEGATIVE,
        "refit": one_of(False, True, "shrunken"),
        "standardize": BOOLEAN,
    }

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
        E, D = moments.E / units if self.standardize else moments.E, moments.means.T @ H / units[:, None]
        alphas, full_rank = [setting["alpha"] for setting in grid], len(R) == len(H) - 1
        if full_rank and self.standardize and self.ridge:
            path = ridged_path(E, D, R, alphas, ridge=float(self.ridge), H=H, tol=self.tol, max_iter=self.max_iter)
        elif len(R):
            path = reduced_path(
                E,
                D,
                R,
                alphas,
                ridge=ridge / units**2,
                H=H if full_rank else None,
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


def ridged_path(
    E: Floats, D: Floats, R: Floats, alphas: Sequence[float], *, ridge: float, H: Floats, tol: float, max_iter: int
) -> Iterator[tuple[Floats, Status]]:
    """As `reduced_path`, whose Newton steps are cubic in the model's genes. The dual gets faster as those grow."""
    primal, done = reduced_path(E, D, R, alphas, ridge=ridge, H=H, tol=tol, max_iter=max_iter), 0
    for W, status in primal:
        yield W, status
        done += 1
        if len(D) <= MOST_GENES and status.converged and len(nonzero_rows(W)) >= CROWDED:
            break
    if done == len(alphas):
        return
    dual = dual_of(np.ascontiguousarray(E.T), np.ascontiguousarray(D), ridge, np.ascontiguousarray(H))
    gamma: Floats = np.zeros(D.shape)
    for before, alpha in zip(alphas[done - 1 :], alphas[done:]):
        end = ascend(dual, gamma * (alpha / before), float(alpha), tol, max_iter)
        gamma = end.gamma
        yield end.sparse, Status(bool(end.residual <= tol), end.steps, end.residual)
