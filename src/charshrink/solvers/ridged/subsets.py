"""The class means and spreads of many subsets of one matrix, which is held only once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr

from charshrink.arrays import Floats, Ints, Singles
from charshrink.solvers.jit import kernel
from charshrink.solvers.moments import Moments, moderated
from charshrink.solvers.ridged.single import gram_times
from charshrink.solvers.threads import spread

MANY_SAMPLES = 600  # from which the search works in single precision
FACTORS, FACTOR_GENES = 5, 2000
SMALL_GRAM = 250  # samples, up to which forming their Gram matrix is cheaper than multiplying by the genes twice
DISCOUNT = 0.8  # the share of a gene's variance along the factors that it is forgiven


@kernel
def gather(Xt: Floats, means: Floats, scale: Floats, genes: Ints, rows: Ints, y: Ints, Et: Floats) -> None:
    for i in range(len(genes)):
        g = genes[i]
        factor = scale[g] / len(rows) ** 0.5
        for k in range(len(rows)):
            Et[i, k] = (Xt[g, np.uint64(rows[k])] - means[g, np.uint64(y[k])]) * factor


@kernel
def gather_singles(Xt: Any, means: Floats, scale: Floats, genes: Ints, rows: Any, y: Any, Et: Singles) -> None:
    """As `gather`. The places are unsigned, which spares a check of each."""
    centres = np.empty(means.shape[1], np.float32)
    for i in range(len(genes)):
        g = genes[i]
        factor, values, out = np.float32(scale[g] / len(rows) ** 0.5), Xt[g], Et[i]
        for j in range(len(centres)):
            centres[j] = means[g, j]
        for k in range(len(rows)):
            out[k] = (values[rows[k]] - centres[y[k]]) * factor


class Subset(NamedTuple):
    """Some `rows` of the samples, with their classes `y`. `Xt` (p×n) holds all samples, centred, a row per gene.

    `means` is p×J, and `variances` are those within classes. A gene times its `scale` has a variance of about 1; one
    that may not be used has a scale of 0. With many samples, `single` is `Xt` in single precision.
    """

    Xt: Floats
    rows: Ints
    y: Ints
    counts: Floats
    means: Floats
    variances: Floats
    scale: Floats
    single: Singles | None = None

    def standardised(self, genes: Ints) -> tuple[Floats, Floats]:
        """For these genes, Eᵀ (m×rows) and the class means (m×J)."""
        return self.residuals(genes), self.means[genes] * self.scale[genes, None]

    def moments(self, genes: Ints) -> Moments:
        Et, means = self.standardised(genes)
        return Moments(self.counts, means.T, Et.T, np.einsum("ij,ij->i", Et, Et))

    def values(self, genes: Ints, rows: Ints) -> Floats:
        """Any rows of the samples (rows×m), on this subset's scale."""
        chosen = self.Xt[genes].take(rows, axis=1) if self.single is None else self.Xt[np.ix_(genes, rows)]
        return chosen.T * self.scale[genes]

    def residuals(self, genes: Ints) -> Floats:
        """Eᵀ for these genes (m×rows)."""
        Et = np.empty((len(genes), len(self.rows)))
        gather(self.Xt, self.means, self.scale, genes, self.rows, self.y, Et)
        return Et

    def single_residuals(self, genes: Ints) -> Singles:
        """The same in single precision."""
        Et = np.empty((len(genes), len(self.rows)), np.float32)
        gather_singles(
            self.single, self.means, self.scale, genes, self.rows.astype(np.uint32), self.y.astype(np.uint32), Et
        )
        return Et


def centred_transpose(X: Floats, overwrite: bool = False) -> tuple[Floats, Floats]:
    """Xᵀ with each gene centred, and the centres. With `overwrite`, an X that is stored by columns becomes that."""
    if overwrite and X.flags.f_contiguous:
        centre = X.mean(axis=0)
        X -= centre
        return X.T, centre
    centre, Xt = X.mean(axis=0), np.empty(X.shape[::-1])
    for start in range(0, X.shape[1], 256):  # in blocks that the processor's cache holds
        np.subtract(X[:, start : start + 256].T, centre[start : start + 256, None], out=Xt[start : start + 256])
    return Xt, centre


def subsets_of(Xt: Floats, y: Ints, row_sets: Sequence[Ints], screen: int | None = None) -> list[Subset]:
    """Each subset must hold every class.

    With `screen`, each may use only its own genes with the largest F statistics.
    """
    subsets, single = [], _in_single_precision(Xt)
    for rows, counts, means, square in zip(row_sets, *_moments(Xt, y, row_sets)):
        n = len(rows)
        explained, overall = means**2 @ (counts / n), means @ (counts / n)
        within, between = np.maximum(square - explained, 0), np.maximum(explained - overall**2, 0)
        usable = within + between > 1e-12 * square
        if screen is not None and screen < usable.sum():
            ratios = np.where(usable, between / (within + 1e-14 * square + 1e-300), -1)
            usable[np.argpartition(-ratios, screen)[screen:]] = False
        scale = np.zeros(len(Xt))
        if usable.any():
            scale[usable] = moderated(np.maximum(within, 1e-8 * between)[usable], within[usable]) ** -0.5
        subsets.append(
            Subset(Xt, np.array(rows, np.int64), y[rows].astype(np.int64), counts, means, within, scale, single)
        )
    return _by_own_variance(subsets)


def _in_single_precision(Xt: Floats) -> Singles | None:
    """None for a small problem, or for values that it could not hold."""
    if Xt.shape[1] < MANY_SAMPLES:
        return None
    sizes = np.sqrt(np.einsum("ij,ij->i", Xt, Xt))
    return Xt.astype(np.float32) if ((sizes < 1e15) & ((sizes > 1e-15) | (sizes == 0))).all() else None


def _moments(Xt: Floats, y: Ints, row_sets: Sequence[Ints]) -> tuple[Floats, list[Floats], Floats]:
    """For each set of rows: the classes' counts, their means (p×J), and each gene's mean square."""
    inside, J = np.zeros((len(y), len(row_sets))), int(y.max()) + 1
    for i, rows in enumerate(row_sets):
        inside[rows, i] = 1.0
    counts = inside.T @ np.eye(J)[y]
    weights = (inside[:, :, None] * np.eye(J)[y][:, None, :] / counts).reshape(len(y), -1)
    means, squares = np.empty((len(row_sets), len(Xt), J)), np.empty((len(row_sets), len(Xt)))
    for start in range(0, len(Xt), 256):  # in blocks that the processor's cache holds
        block, genes = Xt[start : start + 256], slice(start, start + 256)
        means[:, genes] = (block @ weights).reshape(len(block), -1, J).transpose(1, 0, 2)
        squares[:, genes] = (block**2 @ inside / inside.sum(axis=0)).T
    return counts, list(means), squares


def _by_own_variance(subsets: list[Subset]) -> list[Subset]:
    """Rescale each gene by the variance that it does not share with the strongest factors within classes.

    The discriminant cancels what genes share, so that is no noise to it, and should cost a gene neither ridge nor
    penalty.
    """
    factors = spread(_factors, subsets)
    products = np.vstack(factors) @ subsets[0].Xt.T  # one pass over the matrix serves them all
    rescaled = []
    for subset, loadings in zip(subsets, np.split(products, np.cumsum([len(own) for own in factors]))):
        if len(loadings):
            variances = subset.variances + 0.25 / np.maximum(subset.scale, 1e-150) ** 2
            own = 1 - DISCOUNT * np.einsum("ij,ij->j", loadings, loadings) / variances
            subset = subset._replace(scale=subset.scale / np.sqrt(own / np.median(own[subset.scale > 0])))
        rescaled.append(subset)
    return rescaled


def _factors(subset: Subset) -> Floats:
    """Weights (factors×n) that turn a gene's values into its loadings."""
    usable, J = np.flatnonzero(subset.scale), len(subset.counts)
    count = max(min(FACTORS, (len(subset.rows) - J) // 6, len(usable) // 20), 0)
    weights = np.zeros((count, subset.Xt.shape[1]))
    if not count:
        return weights
    # The factors come from the most variable genes, by a few rounds of subspace iteration.
    variable = usable[np.argpartition(subset.scale[usable], min(FACTOR_GENES, len(usable)) - 1)[:FACTOR_GENES]]
    genes = variable[np.argsort(subset.scale[variable], kind="stable")]
    Et: Any = subset.residuals(genes) if subset.single is None else subset.single_residuals(genes)
    gram = Et.T @ Et if Et.shape[1] <= SMALL_GRAM else None

    def times_gram(basis: Floats) -> Floats:
        if subset.single is not None:
            return gram_times(Et, basis)
        return Et.T @ (Et @ basis) if gram is None else gram @ basis

    basis = Et[: 2 * count].T.astype(float, copy=False)
    for _ in range(3):
        basis = dorgqr(*dgeqrf(times_gram(basis))[:2])[0]
    factors = basis @ np.linalg.eigh(basis.T @ times_gram(basis))[1][:, -count:]
    member = np.eye(J)[subset.y]
    weights[:, subset.rows] = (factors - member @ (member.T @ factors / subset.counts[:, None])).T / np.sqrt(
        len(factors)
    )
    return weights
