"""Learning a site's alignment once, from a reference cohort, and building it into a new model."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.columns import imputed
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.alignment import FEWEST_SAMPLES, SHIFT, align, shift
from charshrink.model.coexpression import coexpression
from charshrink.model.conformal import with_margins
from charshrink.model.joint import joint_scores
from charshrink.model.prediction import no_calls, read_covariates
from charshrink.model.preprocess import Preprocessed, preprocess
from charshrink.model.reference import limit_of
from charshrink.model.stored import Reference, StoredModel, distances
from charshrink.model.transfer import Levelled, Transfer
from charshrink.model.trust import coexpression_failure, shrinkage_for
from charshrink.outcomes.base import Outcome
from charshrink.results.records import Site


class Adapted(NamedTuple):
    """The site's `model`. For the labelled `rows` of its reference, `held_out` has scores by the others' alignment."""

    model: StoredModel
    rows: Ints
    held_out: Floats
    warnings: list[str]
    notes: Sequence[str] = ()


class Map(NamedTuple):
    """On the training scale, a site's value x of each of the model's genes is offset + factor·x."""

    offset: Floats
    factor: Floats


def adapt(
    model: StoredModel,
    path: PathLike,
    dataset: Dataset,
    labelled: bool = False,
    *,
    transformed: bool = False,
    allow_missing: bool = False,
) -> Adapted:
    """If `labelled`, the data set has an outcome of the model's kind, and its subjects."""
    if model.site:
        raise InputError(path, "the model is adapted to a site already", "Adapt the model that the study saved")
    if model.is_pooled and len(cohorts := dataset.batches(model.training.get("batch"))) > 1:
        cure = f"Choose one, as with --where {shlex.quote(model.training['batch'] + '=' + next(iter(cohorts)))}"
        raise InputError(path, f"it holds the cohorts {listed(cohorts)}, and a model is adapted to one site", cure)
    prepared = preprocess(model, path, dataset, True, transformed, allow_missing)
    if len(prepared.sound) < FEWEST_SAMPLES:
        cause = f"it has {len(prepared.sound)} sound sample(s), too few to learn a site's alignment from"
        raise InputError(path, cause, f"Bring {FEWEST_SAMPLES} or more; 20 with their outcomes serve well")
    reference, cohort = model.profile(), dataset.subset(prepared.sound)
    failed = [prepared.failures.get(row, "") for row in range(len(dataset.samples))]
    warnings = prepared.warnings + [
        text.replace("No call for", "Left out") for text in no_calls(dataset.samples, failed)
    ]
    X, guess = prepared.V[:, : len(model.genes)], align(model, prepared.V, "cohort")
    rows = np.flatnonzero(cohort.outcome.known()) if labelled else np.zeros(0, int)
    member = np.tile(reference.shares if guess.mix is None else guess.mix, (len(X), 1))  # each sample's classes
    known = Transfer.of(model).with_known_mix(member, cohort.outcome) if labelled else None
    if known is None:
        warnings += guess.cautions
    else:
        member = known
    shifted = model.is_pooled or shift(reference, prepared.V) >= SHIFT

    def learnt_from(kept: Bools) -> Map:
        if not shifted:
            return Map(np.zeros(X.shape[1]), np.ones(X.shape[1]))
        return _map(reference, X[kept], member[kept].mean(axis=0))

    held_out = np.zeros((len(rows), len(model.coef)))
    for place, row in enumerate(rows):
        offset, factor = learnt_from(cohort.groups != cohort.groups[row])
        held_out[place] = model.scores(offset + factor * X[row])
    found = coexpression(reference, guess.values, member.mean(axis=0)) if model.reference else None
    distrust = prepared.refusal or coexpression_failure(found, shifted).replace(
        "its cohort", "its site's reference cohort"
    )
    if distrust and len(rows) and _proves_itself(cohort.outcome.take(rows), held_out):
        distrust = ""
    whole = learnt_from(np.ones(len(X), bool))
    shrinkage = shrinkage_for(model, model.scores(whole.offset + whole.factor * X), found) if shifted else 1.0
    site: Site = {"samples": len(X), "labelled": len(rows), "sha256": dataset.checksum, "distrust": distrust}
    built = _built_in(model, prepared, dataset, whole._replace(factor=prepared.sign * whole.factor), shrinkage)
    notes: list[str] = []
    if len(rows):
        built, offsets, notes = _calibrated(
            built, path, cohort.subset(rows), Transfer.of(model).shrunk(held_out, shrinkage)
        )
        held_out += 0.0 if model.joint else offsets
    if distrust:
        warnings.append(f"The new model will give no call to any sample, because {distrust}.")
    return Adapted(replace(built, site=site), prepared.sound[rows], held_out, warnings, notes)


def _calibrated(model: StoredModel, path: PathLike, labelled: Dataset, scores: Floats) -> Levelled:
    """The site's model with its level and its margins from the genes' held-out `scores` of the `labelled` samples."""
    if model.joint:
        covariates, _, reasons = read_covariates(model.joint, path, labelled)
        if any(reasons):
            raise InputError(path, f"for some samples, {max(reasons)}", "Give it in the unit of the training data")
        scores = joint_scores(model.joint, covariates, np.arange(len(scores)), scores)
    Transfer.of(model).check_unit(path, labelled.outcome)
    model, offsets, notes = Transfer.of(model).levelled(labelled.outcome, scores, labelled.groups)
    return Levelled(with_margins(model, labelled.outcome, scores + offsets, labelled.groups), offsets, notes)


def _map(reference: Reference, X: Floats, mix: Floats) -> Map:
    """Give each gene the mean and spread that it would have in training with this mix of the classes.

    A few samples estimate a spread badly, so each gene's log factor is moved halfway to the median one.
    """
    centre, spread = (part[: X.shape[1]] for part in reference.mixture(mix))
    filled = imputed(X)
    deviations = np.sqrt(((filled - filled.mean(axis=0)) ** 2).sum(axis=0) / np.maximum((X == X).sum(axis=0) - 1, 1))
    varies = deviations > 1e-9
    logs = np.log(spread / np.where(varies, deviations, 1))
    typical = np.median(logs[varies]) if varies.any() else 0.0
    factor = np.exp(np.where(varies, (logs + typical) / 2, typical))
    return Map(centre - factor * filled.mean(axis=0), factor)


def _proves_itself(outcome: Outcome, scores: Floats) -> bool:
    """Whether the scores go with the outcome beyond doubt, by a one-sided test at 1%."""
    working, centred = outcome.working_response(), scores - scores.mean(axis=0)
    if scores.shape[1] > 1:
        centred -= centred.mean(axis=1, keepdims=True)
    rng = np.random.default_rng(0)
    null = [np.vdot(rng.permutation(working), centred) for _ in range(999)]
    return bool(np.vdot(working, centred) > np.quantile(null, 0.99))


def _built_in(
    model: StoredModel, prepared: Preprocessed, dataset: Dataset, found: Map, shrinkage: float
) -> StoredModel:
    """The model on the site's own scale and IDs. A gene that the site lacks stays at its training mean."""
    kept = np.flatnonzero(prepared.columns >= 0)
    offset, factor = found.offset[kept], found.factor[kept]
    at_zero = model.imputation.copy()
    at_zero[kept] = offset
    genes, old = [dataset.features[i] for i in prepared.columns[kept]], model.profile()
    symbols = [dataset.symbols[prepared.columns[i]] or model.symbols[i] for i in kept]
    means, within = (old.means[:, kept] - offset) / factor, old.within[kept] / factor**2
    reference = Reference(genes, symbols, old.shares, old.priors, means, within, 1.0)
    own_limit = limit_of(distances(reference, prepared.sign * prepared.V[:, kept]), len(kept))
    reference.limit = max(own_limit, old.limit) if model.reference else own_limit
    transform = prepared.transform.copy()
    transform.pop("reason", None)
    transform.pop("raised", None)
    learnt = model.calibration
    if "log_odds" in learnt and not model.joint:
        learnt = learnt | {"log_odds": shrinkage * learnt["log_odds"]}
    return replace(
        model,
        transform=transform,
        genes=genes,
        symbols=symbols,
        imputation=(model.imputation[kept] - offset) / factor,
        spread=model.spread[kept] / np.abs(factor),
        coef=shrinkage * model.coef[:, kept] * factor,
        intercept=Transfer.of(model).shrunk(model.scores(at_zero), shrinkage),
        reference=reference,
        learnt=learnt,
        aliases={gene: [model.genes[i], *model.aliases.get(model.genes[i], ())] for gene, i in zip(genes, kept)},
    )
