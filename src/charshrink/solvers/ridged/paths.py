"""Paths that move down the penalties together, so that one pass over the matrix checks all of their other genes."""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np
from scipy.linalg import helmert, qr
from scipy.linalg.lapack import dgesv

from charshrink.arrays import Floats, Ints
from charshrink.solvers.reduced.penalty import ROUNDING
from charshrink.solvers.ridged.dual import Ascent, ascend, dual_of, entry_alphas, large_dual_of
from charshrink.solvers.ridged.separate import SeparatePath
from charshrink.solvers.ridged.single import Gram, transposed_times
from charshrink.solvers.ridged.subsets import Subset
from charshrink.solvers.status import Status
from charshrink.solvers.threads import spread
from charshrink.solvers.working_set import nonzero_rows

NEAR = 0.6  # a gene whose entry α is below this share of the current one needs no exact figure
MAX_ROUNDS = 60
MANY_GENES = 200  # in the working set, from which single precision pays
# Single precision is trusted to the first tolerance, and used up to the second for at most so many steps.
ROUGH, ROUGHEST, ROUGH_STEPS = 2e-3, 5e-5, 300
BLOCK = 2**24  # values of the matrix that one thread checks at a time


class Path:
    """One subset's solution at the last α.

    `W` has a row for each of `genes`, the working set, on the subset's scale.
    """

    def __init__(self, subset: Subset, ridge: float) -> None:
        self.subset, self.ridge, self.H = subset, ridge, np.ascontiguousarray(helmert(len(subset.counts)).T)
        self.genes = _first_genes(subset, self.H)
        self.W: Floats = np.zeros((len(self.genes), self.H.shape[1]))
        self.gamma: Floats = np.zeros(self.W.shape)
        self.alpha, self.status = np.inf, Status()
        # For the genes outside the working set: the rows of ΓHᵀ that keep them at zero, and the α at which each enters.
        self._outside: Floats | None = None
        self._entry: Floats = np.zeros(0)
        self._gram = Gram()

    def model(self) -> tuple[Ints, Floats]:
        """The genes in the model, and Θ = HWᵀ (J×genes) with the entries that the penalty fused exactly equal."""
        used = nonzero_rows(self.W)
        theta = self.H @ self.W[used].T
        rounding = ROUNDING * np.ptp(theta, axis=0)
        for j in range(1, len(theta)):
            first_equal = (np.abs(theta[: j + 1] - theta[j]) <= rounding).argmax(axis=0)
            theta[j] = theta[first_equal, np.arange(len(used))]
        return self.genes[used], theta

    def bookmark(self) -> "Path":
        """A copy to go on from later, without the arrays that are as long as the genome."""
        state = copy(self)
        state._outside, state._entry = None, np.zeros(0)
        state._gram = Gram()
        return state

    def regroup(self, alpha: float) -> None:
        """Drop the genes that are far from entering at α, and take in those that most want to."""
        if self._outside is None:
            return
        # A row of Γ falls with α, but more slowly: the genes that matter next are those above the middle of the step.
        threshold, kept = 0.9 * alpha, np.arange(len(self.genes))
        if alpha < self.alpha:
            threshold = np.sqrt(alpha * self.alpha)
            near = np.flatnonzero(entry_alphas(self.gamma @ self.H.T, 0.0) > threshold)
            kept = near if len(near) > self.H.shape[1] else kept
        entering, room = np.flatnonzero(self._entry > threshold), max(40, len(kept))
        if len(entering) > room:
            entering = entering[np.argpartition(-self._entry[entering], room)[:room]]
        self.genes = np.concatenate([self.genes[kept], entering])
        self.gamma = np.vstack([self.gamma[kept], self._outside[entering] @ self.H]) * (alpha / self.alpha) ** 0.75

    def solve(self, alpha: float, tol: float, max_iter: int) -> Floats:
        """Solve on the working set. Returns the weights (J×n) that turn any other gene's values into its row of ΓHᵀ.

        A gene stays at zero with Γ_i = (D_i(2I − ΓᵀW) − 2E_iᵀEW)M⁻¹, which is linear in its values.
        """
        subset, H = self.subset, self.H
        D = subset.means[self.genes] * subset.scale[self.genes, None] @ H
        is_large = subset.single is not None and len(self.genes) >= MANY_GENES
        found = self._ascend_large(D, alpha, tol, max_iter) if is_large else None
        if found is None:
            Et = subset.residuals(self.genes)
            end = ascend(dual_of(Et, D, self.ridge, H), self.gamma, alpha, tol, max_iter)
            found = end, Et.T @ end.W
        end, EW = found
        self.alpha, self.gamma, self.W = alpha, end.gamma, end.sparse
        self.status = Status(bool(end.residual <= tol), self.status.n_iter + end.steps, end.residual)
        through_means = H @ (2 * np.eye(len(end.M)) - end.gamma.T @ end.W) / subset.counts[:, None]
        through_residuals = 2 / np.sqrt(len(subset.y)) * EW
        weights = np.zeros((len(H), subset.Xt.shape[1]))
        weights[:, subset.rows] = dgesv(end.M, H.T)[2].T @ (through_means[subset.y] - through_residuals).T
        return weights

    def _ascend_large(self, D: Floats, alpha: float, tol: float, max_iter: int) -> tuple[Ascent, Floats] | None:
        """Returns the end of the ascent and EW; or None if the genes are too collinear for single precision.

        A tight tolerance is approached in single precision too, and then checked and met in double.
        """
        subset = self.subset
        single = subset.single_residuals(self.genes)
        factor = self._gram.factor(self.genes, single, subset.single_residuals, self.ridge)
        if factor is None:
            return None
        dual = large_dual_of(single, factor, D, self.ridge, self.H)
        rough = ascend(
            dual, self.gamma, alpha, max(0.9 * tol, ROUGHEST) if tol < ROUGH else tol, min(max_iter, ROUGH_STEPS)
        )
        if tol >= ROUGH and rough.residual <= tol:
            return rough, transposed_times(single, rough.W)
        Et = subset.residuals(self.genes)
        dual = large_dual_of(single, factor, D, self.ridge, self.H, Et)
        end = ascend(dual, rough.gamma, alpha, tol, max(max_iter - rough.steps, 1))
        return end._replace(steps=rough.steps + end.steps), Et.T @ end.W

    def check(self, products: Floats, tol: float) -> None:
        """Count the genes outside into the residual. `products` is the weights from `solve` times X."""
        self._outside = np.multiply(products.T, self.subset.scale[:, None], order="C")
        self._entry = entry_alphas(self._outside, NEAR * self.alpha)
        self._entry[self.genes] = 0.0
        residual = max(self.status.residual, float(self._entry.max()) / self.alpha - 1)
        self.status = Status(bool(residual <= tol), self.status.n_iter, residual)


def _first_genes(subset: Subset, H: Floats) -> Ints:
    """The genes that differ most in each class, and enough others to span the contrasts."""
    usable = np.flatnonzero(subset.scale)
    if len(usable) <= 20 * len(H):
        return usable if len(usable) else np.zeros(1, np.int64)
    offsets = (subset.means[usable] @ (H @ H.T) * subset.scale[usable, None]).T
    strong = np.unique(np.argpartition(-np.abs(offsets), 15, axis=1)[:, :15])
    if np.linalg.matrix_rank(offsets[:, strong]) < H.shape[1]:
        strong = np.union1d(strong, qr(offsets, mode="r", pivoting=True)[1][: len(H)])
    return usable[strong]


def advance(paths: Sequence[Path | SeparatePath], alpha: float, tol: float, max_iter: int) -> None:
    """Solve every path at α, until its residual over all genes is within `tol` or it has taken `max_iter` steps."""
    for path in paths:
        path.status = Status(False, 0, np.inf)
    for _ in range(MAX_ROUNDS):
        paths = [path for path in paths if not path.status.converged and path.status.n_iter < max_iter]
        if not paths:
            return
        _check(paths, spread(partial(_solved, alpha=alpha, tol=tol, max_iter=max_iter), paths), tol)


def _solved(path: Path | SeparatePath, alpha: float, tol: float, max_iter: int) -> Floats:
    path.regroup(alpha)
    return path.solve(alpha, tol, max_iter - path.status.n_iter)


def _check(paths: Sequence[Path | SeparatePath], weights: list[Floats], tol: float) -> None:
    subset = paths[0].subset
    Xt = subset.single if subset.single is not None and tol >= ROUGH else subset.Xt
    stacked = np.concatenate(weights, dtype=Xt.dtype)
    step = max(BLOCK // Xt.shape[1], 1)
    parts = spread(lambda start: stacked @ Xt[start : start + step].T, range(0, len(Xt), step))
    products = parts[0].astype(float, copy=False) if len(parts) == 1 else np.hstack(parts, dtype=float)
    for path, own in zip(paths, products.reshape(len(paths), len(weights[0]), -1)):
        path.check(own, tol)
