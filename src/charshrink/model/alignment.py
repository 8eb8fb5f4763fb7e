"""Putting another cohort's values on the training data's scale. Nothing here is ever given a label.

V always holds the new samples' values of the reference's genes, the model's first, with NaN for what is missing.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from charshrink.arrays import Floats
from charshrink.data.columns import column_means
from charshrink.model.stored import Reference, StoredModel
from charshrink.model.transfer import MOST_STRETCH, Transfer

SHIFT = 0.3  # in standard deviations of the training data: below this, aligning does more harm than good
FEWEST_SAMPLES, FEWEST_GENES = 10, 50  # to align as a cohort, and sample by sample
ONE_SIDED, NAMED_CLASSES = 0.85, 10


class Aligned(NamedTuple):
    """V and the model's scores after the alignment `how`, the `reason` for it, and what may be wrong with it.

    Aligning as a cohort also estimates its `mix` of classes.
    """

    values: Floats
    scores: Floats
    how: str
    reason: str
    cautions: list[str]
    mix: Floats | None = None


def align(model: StoredModel, V: Floats, asked: str = "auto") -> Aligned:
    """`asked` is "auto", "none", "sample" or "cohort"."""
    reference, cautions = model.profile(), []
    genes = int((~np.isnan(V)).any(axis=0).sum())
    by_quantiles = genes >= FEWEST_GENES and not model.is_pooled
    how, reason = _choose(model, V, genes) if asked == "auto" else (asked, "it was asked for")
    if how == "cohort" and len(V) < (FEWEST_SAMPLES if asked == "auto" else 3):
        how = "sample" if by_quantiles else "none"
        reason += ", but the cohort is too small to align as one"
        cautions.append(f"With {len(V)} sample(s), the cohort is too small to align as one, so a shift may remain.")
    if how == "sample" and genes < FEWEST_GENES:
        cautions.append(f"Aligning each sample by only {genes} genes removes signal along with any shift.")
    if how != "cohort":
        values = quantile_normalise(reference, V) if how == "sample" else V
        return Aligned(values, model.scores(values[:, : len(model.genes)]), how, reason, cautions)
    values, scores, mix, stretch = as_cohort(model, quantile_normalise(reference, V) if by_quantiles else V)
    if 0 < len(model.classes) <= NAMED_CLASSES:
        reason += "; its mix of classes seems to be " + ", ".join(
            f"{s:.0%} {name}" for name, s in zip(model.classes, mix)
        )
    if len(V) < 2 * FEWEST_SAMPLES:
        cautions.append(f"With {len(V)} samples, the cohort is too small for its alignment to be more than rough.")
    if mix.max() > ONE_SIDED or stretch >= MOST_STRETCH:
        cautions.append(
            "The cohort may be too one-sided to align: its samples do not spread along the signature as a "
            "mix of the classes would. If they are nearly all of one class, many of the predictions are wrong."
        )
    if model.reference is None:
        cautions.append(
            "A version 1 model cannot allow for the cohort's mix of classes, so it assumes the training mix."
        )
    return Aligned(values, scores, how, reason, cautions, mix)


def _choose(model: StoredModel, V: Floats, genes: int) -> tuple[str, str]:
    if not genes:
        return "none", "there are no genes to judge by"
    if model.is_pooled:
        return "cohort", "the model was trained on cohorts that were each standardised"
    reference = model.profile()
    before = shift(reference, V)
    found = f"the typical gene is {before:.2f} standard deviations from the training data"
    if before < SHIFT:
        return "none", f"{found}, which is no shift to speak of"
    if genes >= FEWEST_GENES and (after := shift(reference, quantile_normalise(reference, V))) < SHIFT:
        return "sample", f"{found}, and {after:.2f} once each sample's quantiles are matched"
    return "cohort", f"{found}, and each gene has a shift of its own"


def shift(reference: Reference, V: Floats) -> float:
    """How far the typical gene's mean or spread is from the training data's, beyond chance and the mix of classes."""
    means, (centre, spread) = column_means(V), reference.mixture(reference.shares)
    known = np.isfinite(means)
    gap, classes = ((means - centre) / spread)[known], ((reference.means - centre) / spread)[:, known]
    mix = nearest_mix(reference, V)
    chance = 1.0 / np.sqrt(len(V))  # one and a half times what the median would be with no shift
    moved = np.sqrt(max(np.median(np.abs(gap - mix @ classes)) ** 2 - chance**2, 0.0))
    if len(V) < FEWEST_SAMPLES:
        return float(moved)
    ratio = np.median(np.nanstd(V[:, known], axis=0) / reference.mixture(mix)[1][known])
    return float(max(moved, SHIFT * abs(np.log2(max(ratio, 1e-9)))))  # half or twice the spread counts as a shift


def nearest_mix(reference: Reference, V: Floats) -> Floats:
    """The shares of the classes whose mean is nearest to that of these samples."""
    means, (centre, spread) = column_means(V), reference.mixture(reference.shares)
    known = np.isfinite(means)
    gap, classes = ((means - centre) / spread)[known], ((reference.means - centre) / spread)[:, known]
    weight = 10 * np.sqrt(len(gap))  # of the row that makes the shares sum to 1
    mix = nnls(np.vstack([classes.T, np.full(len(classes), weight)]), np.append(gap, weight))[0]
    return mix / mix.sum() if mix.sum() > 0.5 else reference.shares


def quantile_normalise(reference: Reference, V: Floats) -> Floats:
    """Give each sample the distribution of values that a training sample has over the same genes."""
    centre, spread = reference.mixture(reference.shares)
    typical = centre[:, None] + spread[:, None] * ndtri((np.arange(15) + 0.5) / 15)
    aligned = V.copy()
    for row in aligned:
        if (known := ~np.isnan(row)).any():
            ordered, target = np.sort(row[known]), np.sort(typical[known], axis=None)
            ranks = ordered.searchsorted(row[known], "left") + ordered.searchsorted(row[known], "right")
            row[known] = target[ranks * len(target) // (2 * len(ordered))]
    return aligned


def as_cohort(model: StoredModel, V: Floats) -> tuple[Floats, Floats, Floats, float]:
    """Give each gene the mean and spread that it would have in training. Returns what `Transfer.align_cohort` does."""
    Z = V - np.nan_to_num(column_means(V), neginf=0.0)
    deviations = np.sqrt(np.maximum(column_means(Z**2), 0))
    Z /= np.where(deviations > 1e-9, deviations, np.inf)
    return Transfer.of(model).align_cohort(Z)
