"""Whether a study's result survives adjusting for another variable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from charshrink.analyses.genes.evidence import gene_evidence
from charshrink.analyses.statistics.gene_tests import pair_tests
from charshrink.analyses.statistics.units import unit_means, units
from charshrink.analyses.study import Study
from charshrink.arrays import Floats
from charshrink.data.cohort.interactions import design_columns
from charshrink.data.columns import imputed

CLEAR = 2.8  # standard errors: the usual two, for the doubled variance of resampled scores
# A variable explains a result only if it takes this share of its size away. Any adjustment costs some certainty.
SHRINKS_GENES, SHRINKS_SCORES = 0.15, 0.25
FEW_LEFT = 0.25  # of the supported genes


class Adjustment(NamedTuple):
    """`signal_left` is the share of the held-out scores' association with the outcome that is left, and `genes_left`
    the number of supported genes. The variable `explains` a result that is gone, and the scores `add` to it if what is
    left is clear.
    """

    signal_left: float
    genes_left: float
    explains: bool
    add: bool


def adjust_for(study: Study, values: Floats) -> Adjustment:
    """`values` has a row per sample, with NaN where it is unknown."""
    if not study.records:
        return Adjustment(np.nan, np.nan, False, False)
    dataset, (first, unit) = study.dataset, units(study.dataset)
    columns = unit_means(values, unit)
    columns = np.column_stack([imputed(columns), np.isnan(columns).any(axis=1)])
    working, scores = dataset.outcome.take(first).working_response(), unit_means(study.held_out, unit)
    tested = ~np.isnan(scores).any(axis=1)
    before, after = (
        _association(scores[tested], working[tested], own) for own in (columns[tested, :0], columns[tested])
    )
    signal_left = after[0] / before[0] if before[1] >= CLEAR else np.nan
    genes, left = _genes_left(study, columns, working)
    explains = (after[1] < CLEAR and signal_left <= 1 - SHRINKS_SCORES) or (genes > 0 and left <= FEW_LEFT * genes)
    return Adjustment(signal_left, left if genes else np.nan, bool(explains), after[1] >= CLEAR)


def _residuals(values: Floats, columns: Floats) -> tuple[Floats, int]:
    design = np.column_stack([np.ones(len(values)), columns])
    fitted, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
    return values - design @ fitted, int(rank)


def _association(scores: Floats, working: Floats, columns: Floats) -> tuple[float, float]:
    """The slope of the scores on the outcome, given some columns, and its size in standard errors."""
    (S, rank), (W, _) = _residuals(scores, columns), _residuals(working, columns)
    if np.vdot(W, W) < 1e-9 * np.vdot(working, working):
        return 0.0, 0.0
    r = min(np.vdot(S, W) / np.sqrt(np.vdot(S, S) * np.vdot(W, W) + 1e-300), 1 - 1e-9)
    freedom = max(len(S) - rank - 1, 0) * max(W.shape[1] - 1, 1)
    return float(np.vdot(S, W) / np.vdot(W, W)), float(r * np.sqrt(freedom / (1 - r**2 + 1e-12)))


def _genes_left(study: Study, columns: Floats, working: Floats) -> tuple[int, int]:
    """How many genes are supported, and how many stay so. They are tested again only if their effects shrink."""
    dataset, asked, evidence = study.dataset, study.questions, gene_evidence(study)
    probes = set(evidence.loc[evidence["supported"], "probe"])
    chosen = np.array([feature in probes for feature in dataset.features])
    if not probes:
        return 0, 0
    unit = units(dataset)[1]
    Y = imputed(unit_means(dataset.values, unit, chosen))
    declared = unit_means(design_columns(dataset, asked.covariates, asked.batch), unit)
    before, after = (
        np.linalg.lstsq(_residuals(working, own)[0].round(9), Y / Y.std(axis=0), rcond=1e-6)[0]
        for own in (declared, np.hstack([declared, columns]))
    )
    if np.vdot(before, after) > (1 - SHRINKS_GENES) * np.vdot(before, before):
        return len(probes), len(probes)
    q = pair_tests(dataset, asked.covariates, asked.batch, columns).q
    return len(probes), int((q[:, chosen] <= asked.fdr).any(axis=0).sum())
