"""Molstad and Rothman's linear discriminant, which shrinks Ω(x̄_j − x̄_k) for every pair of classes."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import helmert

from charshrink.arrays import Floats
from charshrink.estimators.base import PathLDA, Setting, alpha_grid, check_number
from charshrink.estimators.rule import Rule, gaussian_rule, projected_rule
from charshrink.solvers.moments import Moments
from charshrink.solvers.reduced.path import reduced_path
from charshrink.solvers.reduced.penalty import characteristic
from charshrink.solvers.status import Status


class CharacteristicLDA(PathLDA):
    """LDA with the Ω that minimises tr(SΩ) − log det Ω + alpha·Σ_{j<k} |Ω(x̄_j − x̄_k)|₁.

    `ridge` adds that multiple of its diagonal to S. `refit` runs ordinary LDA on the projected scores, which undoes the
    shrinkage of their scale; it keeps the same genes, but a gene then counts for every pair. `characteristic_` has the
    rows Ω(x̄_j − x̄_k), and equals `pairwise_coef_` unless refitted. `tol` bounds the optimality residual.
    """

    def __init__(
        self, alpha: float = 0.1, ridge: float = 0.0, refit: bool = False, *, tol: float = 1e-6, max_iter: int = 100_000
    ) -> None:
        self.alpha = alpha
        self.ridge = ridge
        self.refit = refit
        self.tol = tol
        self.max_iter = max_iter

    def _check(self, setting: Setting) -> None:
        super()._check(setting)
        check_number("ridge", setting["ridge"], zero=True)

    def _grid(self, moments: Moments) -> list[Setting]:
        scale = np.sqrt(moments.floored_variances.mean())
        return alpha_grid(2 * scale, 0.004 * scale, 20)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        J = len(moments.counts)
        H = contrast_basis(moments)
        j, k = np.triu_indices(J, 1)
        R = np.ascontiguousarray((H[j] - H[k]).T)
        R[:, np.abs(R).sum(axis=0) < 1e-8] = 0  # pairs of classes with equal means
        if not len(R):
            for _ in grid:
                yield gaussian_rule(0 * moments.means, moments.means, moments.priors, Status())
            return
        alphas, fusing = [setting["alpha"] for setting in grid], H if len(R) == J - 1 else None
        D = moments.means.T @ H
        for W, status in reduced_path(
            moments.E, D, R, alphas, ridge=self.ridge, H=fusing, tol=self.tol, max_iter=self.max_iter
        ):
            theta = _class_coefficients(W, R, H)
            shrunken = theta[j] - theta[k]
            if self.refit:
                yield projected_rule(W, moments, status, characteristic_=shrunken)
            else:
                yield gaussian_rule(theta, moments.means, moments.priors, status, characteristic_=shrunken)


def contrast_basis(moments: Moments) -> Floats:
    """Orthonormal contrasts H (J×r) that span the differences between class means; r = J − 1 unless they are dependent."""
    H = helmert(len(moments.counts)).T
    contrasts = moments.means.T @ H
    contrasts /= np.sqrt(moments.variances + np.einsum("ij,ij->i", contrasts, contrasts))[:, None]
    _, singular, right = np.linalg.svd(contrasts, full_matrices=False)
    rank = np.count_nonzero(singular > max(1e-7 * singular[0], 1e-11))
    return H if rank == H.shape[1] else H @ right[:rank].T


def _class_coefficients(W: Floats, R: Floats, H: Floats) -> Floats:
    """Θ = HWᵀ (J×p), with the entries that the penalty fused exactly equal."""
    genes = np.flatnonzero(W.any(axis=1))
    rows, fused = H @ W[genes].T, characteristic(W[genes], R).T == 0
    for j, k, equal in zip(*np.triu_indices(len(H), 1), fused):
        rows[k, equal] = rows[j, equal]
    theta = np.zeros((len(H), len(W)))
    theta[:, genes] = rows
    return theta
