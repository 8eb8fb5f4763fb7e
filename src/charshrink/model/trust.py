"""How far a model can be believed on a cohort: which samples get no call, and how much the rest are shrunk."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.batches import without_offsets
from charshrink.model.alignment import FEWEST_SAMPLES, SHIFT, Aligned, align, nearest_mix, shift
from charshrink.model.coexpression import Coexpression, coexpression
from charshrink.model.stored import StoredModel, distances
from charshrink.model.transfer import Transfer

# A cohort is refused below this share of the expected concordance. One whose means and spreads are right as they stand
# has shown much already.
DISCORDANT, DISCORDANT_UNSHIFTED = 0.45, 0.12
CLEARLY = 2.5  # standard errors by which it must fall short
CLEAR_SHIFT, CLEAR_SHIFT_OF_V1 = 1.0, 2.0  # standard deviations; version 1 cannot allow for the mix of classes
# How well the scores are taken to carry over after a shift: at best, and where the concordance cannot be measured.
BEST_TRANSFER, UNKNOWN_TRANSFER = 0.97, 0.8
FULL_SPREAD = 0.75  # of the expected spread along the classes, below which a cohort may be of one class
UNFAMILIAR = "it resembles none of the training samples"
SHIFTED = (
    "its values are shifted from the training data's and were not aligned, which takes 10 samples or more; "
    "`charshrink adapt` learns a site's shift once, for single patients"
)


class Assessed(NamedTuple):
    """The `scores` are those of the alignment, shrunk by `shrinkage`. `reasons` has why a sample gets no call."""

    aligned: Aligned
    scores: Floats
    shrinkage: float
    coexpression: Coexpression | None
    unfamiliar: Bools | None
    reasons: list[str]


def assess(model: StoredModel, V: Floats, asked: str = "auto", batches: Iterable[Ints] = ()) -> Assessed:
    """V has the samples' values of the reference's genes. A site's model judges each sample by itself.

    `batches` are the rows of each, if the samples come in several.
    """
    reference = model.profile()
    by_site = model.site is not None and asked in ("auto", "none")
    aligned = align(model, V, "none" if by_site else asked)
    unfamiliar = None
    if model.reference:
        unfamiliar = distances(reference, aligned.values[:, : len(model.genes)]) > reference.limit
    found, shrinkage, refusal = None, 1.0, model.site["distrust"] if model.site else ""
    if not by_site and not np.isnan(V).all():
        shifted = aligned.how != "none" and (model.is_pooled or shift(reference, V) >= SHIFT)
        mix = aligned.mix if shifted and aligned.mix is not None else nearest_mix(reference, aligned.values)
        found = coexpression(reference, without_offsets(aligned.values, batches), mix) if model.reference else None
        refusal = refusal or coexpression_failure(found, shifted)
        if aligned.how != "cohort" and _stays_shifted(model, V, aligned, asked):
            refusal, shifted, found = refusal or SHIFTED, True, found if refusal else None
        if shifted or refusal:
            shrinkage = shrinkage_for(model, aligned.scores, found)
    reasons = [refusal or (UNFAMILIAR if unfamiliar is not None and unfamiliar[i] else "") for i in range(len(V))]
    scores = aligned.scores if shrinkage == 1 else Transfer.of(model).shrunk(aligned.scores, shrinkage)
    return Assessed(aligned, scores, shrinkage, found, unfamiliar, reasons)


def _stays_shifted(model: StoredModel, V: Floats, aligned: Aligned, asked: str) -> bool:
    """Whether a clear shift is left, or a few samples cannot show that it is gone.

    Matching quantiles gives any sample ordinary values. The order of its genes shows whether they are the right ones,
    but only if the genes had levels of their own in training, which log ratios do not.
    """
    reference, clear = model.profile(), CLEAR_SHIFT if model.reference else CLEAR_SHIFT_OF_V1
    left = shift(reference, aligned.values)
    if left >= clear or (model.is_pooled and asked == "auto"):
        return True
    if asked != "auto" or len(V) >= FEWEST_SAMPLES or shift(reference, V) < clear:
        return False
    return left >= SHIFT or not reference.has_levels()


def coexpression_failure(found: Coexpression | None, shifted: bool = True) -> str:
    """Why a cohort with this concordance gets no call; "" if it is no reason."""
    if found is None:
        return ""
    least = (DISCORDANT if shifted else DISCORDANT_UNSHIFTED) * found.expected
    if found.value >= min(least, found.expected - CLEARLY * found.chance):
        return ""
    return (
        "its cohort does not behave like the training data: the genes do not rise and fall together as they did there "
        f"(co-expression {found.value:.2f}, where {found.expected:.2f} is expected), which is what another tissue, a "
        "failed assay or a cohort of one class looks like"
    )


def shrinkage_for(model: StoredModel, scores: Floats, found: Coexpression | None) -> float:
    """Returns the factor by which the scores are shrunk, given how well the co-expression carries over."""
    rho = UNKNOWN_TRANSFER
    if found and found.expected > CLEARLY * found.chance:
        agreement = np.clip(found.value / found.expected, 0.01, 1)
        rho = BEST_TRANSFER * np.sqrt(agreement * min(found.spread / FULL_SPREAD, 1))
    return Transfer.of(model).shrinkage(scores, float(rho))
