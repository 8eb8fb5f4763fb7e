"""Putting another cohort's values on the training data's scale. Nothing here is ever given a label.

V always holds the new samples' values of the reference's genes, the model's first, with NaN for what is missing.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri, softmax

from charshrink.arrays import Floats
from charshrink.data.matching import levels
from charshrink.model import Model, Reference

SHIFT = 0.3  # in standard deviations of the training data: below this, aligning does more harm than good
FEWEST_SAMPLES, FEWEST_GENES = 10, 50  # to align as a cohort, and sample by sample
ONE_SIDED = 0.85


class Aligned(NamedTuple):
    """V after the alignment `how`, the `reason` for choosing it, and what may be wrong with it."""

    values: Floats
    how: str
    reason: str
    cautions: list[str]


def align(model: Model, V: Floats, asked: str = "auto") -> Aligned:
    """`asked` is "auto", "none", "sample" or "cohort"."""
    reference, cautions = model.profile(), []
    genes = int((~np.isnan(V)).any(axis=0).sum())
    how, reason = _choose(reference, V, genes) if asked == "auto" else (asked, "it was asked for")
    if how == "cohort" and len(V) < (FEWEST_SAMPLES if asked == "auto" else 3):
        how = "sample" if genes >= FEWEST_GENES else "none"
        reason += ", but the cohort is too small to align as one"
        cautions.append(f"With {len(V)} sample(s), the cohort is too small to align as one, so a shift may remain.")
    if how == "sample" and genes < FEWEST_GENES:
        cautions.append(f"Aligning each sample by only {genes} genes removes signal along with any shift.")
    if how != "cohort":
        return Aligned(by_sample(reference, V) if how == "sample" else V, how, reason, cautions)
    values, mix = as_cohort(model, V)
    reason += "; its mix of classes seems to be " + ", ".join(f"{s:.0%} {name}" for name, s in zip(model.classes, mix))
    if len(V) < 2 * FEWEST_SAMPLES:
        cautions.append(f"With {len(V)} samples, the cohort is too small for its alignment to be more than rough.")
    if mix.max() > ONE_SIDED:
        cautions.append("The cohort seems too one-sided to align well: its classes and its shift cannot be told apart.")
    if model.reference is None:
        cautions.append(
            "A version 1 model cannot allow for the cohort's mix of classes, so it assumes the training mix."
        )
    return Aligned(values, how, reason, cautions)


def _choose(reference: Reference, V: Floats, genes: int) -> tuple[str, str]:
    if not genes:
        return "none", "there are no genes to judge by"
    before = shift(reference, V)
    found = f"the typical gene is {before:.2f} standard deviations from the training data"
    if before < SHIFT:
        return "none", f"{found}, which is no shift to speak of"
    if genes >= FEWEST_GENES and (after := shift(reference, by_sample(reference, V))) < SHIFT:
        return "sample", f"{found}, and {after:.2f} once each sample's quantiles are matched"
    return "cohort", f"{found}, and each gene has a shift of its own"


def shift(reference: Reference, V: Floats) -> float:
    """How far the typical gene's mean or spread is from the training data's, beyond chance and the mix of classes."""
    means, (centre, spread) = levels(V), reference.mixture(reference.shares)
    known = np.isfinite(means)
    gap, classes = ((means - centre) / spread)[known], ((reference.means - centre) / spread)[:, known]
    weight = 10 * np.sqrt(len(gap))  # of the row that makes the shares sum to 1
    mix = nnls(np.vstack([classes.T, np.full(len(classes), weight)]), np.append(gap, weight))[0]
    chance = 1.0 / np.sqrt(len(V))  # one and a half times what the median would be with no shift
    moved = np.sqrt(max(np.median(np.abs(gap - mix @ classes)) ** 2 - chance**2, 0.0))
    if len(V) < FEWEST_SAMPLES:
        return float(moved)
    ratio = np.median(np.nanstd(V[:, known], axis=0) / reference.mixture(mix / mix.sum())[1][known])
    return float(max(moved, SHIFT * abs(np.log2(max(ratio, 1e-9)))))  # half or twice the spread counts as a shift


def by_sample(reference: Reference, V: Floats) -> Floats:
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


def as_cohort(model: Model, V: Floats) -> tuple[Floats, Floats]:
    """Give each gene the mean and spread that it would have in training with this cohort's mix of classes; and that
    mix.

    The mix is found by turns: align under it, classify, and take the mean probabilities, plus one sample for each
    class.
    """
    reference, used = model.profile(), len(model.genes)
    Z = V - np.nan_to_num(levels(V), neginf=0.0)
    deviations = np.sqrt(np.maximum(levels(Z**2), 0))
    Z /= np.where(deviations > 1e-9, deviations, np.inf)
    mix = reference.shares
    for _ in range(100):
        centre, spread = reference.mixture(mix)
        scores = model.scores(centre[:used] + spread[:used] * np.nan_to_num(Z[:, :used])) + np.log(
            mix / reference.priors
        )
        before, mix = mix, (softmax(scores, axis=1).sum(axis=0) + 1) / (len(V) + len(mix))
        if np.abs(mix - before).max() < 1e-4:
            break
    return centre + spread * Z, mix
