"""A saved model on a file of new samples: a prediction for each, and the reason wherever it cannot be trusted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.numbers import read_numbers
from charshrink.data.cohort.sex import add_inferred_sex
from charshrink.data.cohort.terms import is_far, is_in_other_unit, is_known
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.alignment import FEWEST_GENES, FEWEST_SAMPLES
from charshrink.model.joint import joint_scores
from charshrink.model.preprocess import Preprocessed, preprocess
from charshrink.model.stored import StoredModel
from charshrink.model.transfer import Transfer
from charshrink.model.trust import SHIFTED, Assessed, assess
from charshrink.results.records import Joint

ADAPT = "For later patients from this site, `charshrink adapt` learns the alignment once."


class Prediction(NamedTuple):
    """`unfamiliar` marks the samples that resemble no training class; a version 1 model cannot tell.

    `reasons` has why each sample gets no call, or "". For classes, `called` has each one's likeliest class, or the one
    that the model's threshold gives.
    """

    scores: Floats
    unfamiliar: Bools | None
    warnings: list[str]
    reasons: Sequence[str] = ()
    called: Ints | None = None

    @property
    def probabilities(self) -> Floats:
        return softmax(self.scores, axis=1)


def predict(
    model: StoredModel,
    path: PathLike,
    dataset: Dataset,
    asked: str = "auto",
    *,
    transformed: bool = False,
    allow_missing: bool = False,
) -> Prediction:
    """`asked` is the alignment. With `allow_missing`, a gene that the file lacks is held at its training mean."""
    batch = model.training.get("batch")
    if model.is_pooled and len(cohorts := dataset.batches(batch)) > 1:
        return _by_cohort(model, path, dataset, cohorts, asked, transformed)
    adaptable = asked != "none" and not (model.site and asked == "auto")
    prepared = preprocess(model, path, dataset, adaptable, transformed, allow_missing)
    n, warnings, shrinkage = len(dataset.samples), prepared.warnings, 1.0
    # A sample that failed is scored as if nothing were known of it.
    scores = np.tile(Transfer.of(model).uninformed_scores(), (n, 1))
    unfamiliar = np.ones(n, bool) if model.reference else None
    reasons = [prepared.failures.get(row, "") for row in range(n)]
    if len(prepared.sound):
        assessed = assess(model, prepared.V, asked, _batches_among(dataset, batch, prepared.sound))
        scores[prepared.sound], shrinkage = assessed.scores, assessed.shrinkage
        if unfamiliar is not None:
            unfamiliar[prepared.sound] = assessed.unfamiliar
        for row, reason in zip(prepared.sound, assessed.reasons):
            reasons[row] = prepared.refusal or reason
        warnings += _on_alignment(model, [dataset.samples[i] for i in prepared.sound], prepared, assessed, asked)
    if model.joint:
        dataset = replace(dataset, annotations=dict(dataset.annotations), notes=warnings)
        add_inferred_sex(dataset, [covariate["name"] for covariate in model.joint["covariates"]])
        covariates, notes, far = read_covariates(model.joint, path, dataset)
        reasons = [reason or own for reason, own in zip(reasons, far)]
        scores, warnings, shrinkage = joint_scores(model.joint, covariates, np.arange(n), scores), warnings + notes, 1.0
    called = Transfer.of(model).calls(scores / shrinkage, model.calibration)
    return Prediction(scores, unfamiliar, warnings + no_calls(dataset.samples, reasons), reasons, called)


def _batches_among(dataset: Dataset, batch: str | None, rows: Ints) -> list[Ints]:
    return [np.flatnonzero(np.isin(rows, own)) for own in dataset.batches(batch).values()]


def _by_cohort(
    model: StoredModel, path: PathLike, dataset: Dataset, cohorts: Mapping[str, Ints], asked: str, transformed: bool
) -> Prediction:
    """A merged file's cohorts are each taken on their own terms, as in training."""
    parts = []
    for rows in cohorts.values():
        cohort = dataset.subset(rows)
        cohort.keep_features(np.flatnonzero(~np.isnan(cohort.values).all(axis=0)))
        parts.append(predict(model, path, cohort, asked, transformed=transformed))
    order = np.argsort(np.concatenate(list(cohorts.values())))

    def joined(field: str) -> Any:
        values = [getattr(part, field) for part in parts]
        return None if values[0] is None else np.concatenate(values)[order]

    warnings = [f"Cohort {name}: {text}" for name, part in zip(cohorts, parts) for text in part.warnings]
    return Prediction(joined("scores"), joined("unfamiliar"), warnings, joined("reasons").tolist(), joined("called"))


def no_calls(samples: Sequence[str], reasons: Sequence[str]) -> list[str]:
    """A sentence for each reason."""
    names = defaultdict(list)
    for sample, reason in zip(samples, reasons):
        if reason:
            names[reason].append(sample)
    return [
        f"No call for {len(own):,} of {len(samples):,} sample(s), {listed(own, 5)}. For each, {reason}."
        for reason, own in names.items()
    ]


def _on_alignment(
    model: StoredModel, samples: list[str], prepared: Preprocessed, assessed: Assessed, asked: str
) -> list[str]:
    aligned = assessed.aligned
    if model.is_pooled and asked == "auto":  # its cohorts are always standardised, which is no cause for a warning
        return aligned.cautions if aligned.how == "cohort" else []
    if aligned.how == "none":
        warnings = model.scale_warnings(samples, prepared.V[:, : len(model.genes)], prepared.logged)
        measured = (~np.isnan(prepared.V)).any(axis=0).sum()
        if len(samples) < FEWEST_SAMPLES and measured < FEWEST_GENES and not model.site:
            warnings.append(
                f"A shift between laboratories can hide in {len(samples)} sample(s) of {measured} genes. Unless these "
                "were measured as the training data were, make a model for their site with `charshrink adapt`."
            )
        return warnings + aligned.cautions
    if SHIFTED in assessed.reasons:  # the attempt failed, and the reason for no call says so
        return []
    assumption = Transfer.of(model).cohort_assumption
    way = "sample by sample" if aligned.how == "sample" else f"as a cohort, which assumes that they {assumption}"
    seem = "The data are on another scale than the training data, so they" if asked == "auto" else "The data"
    hint = " They look logged already; if so, pass --transformed." if prepared.logged else ""
    warnings = [f"{seem} were aligned {way}: {aligned.reason}.{hint} {ADAPT}"]
    if assessed.shrinkage < 1:
        known = f" (co-expression {assessed.coexpression.value:.2f})" if assessed.coexpression else ""
        warnings.append(
            f"To allow for the shift{known}, the scores were shrunk by a factor of {assessed.shrinkage:.2g}."
        )
    return warnings + aligned.cautions


def read_covariates(
    joint: Joint, path: PathLike, dataset: Dataset
) -> tuple[dict[str, list[str]], list[str], list[str]]:
    """The file's annotations under the model's names; warnings; and each sample's reason for no prediction, or ""."""
    annotations, warnings, reasons = {}, [], [""] * len(dataset.samples)
    for covariate in joint["covariates"]:
        name = covariate["name"]
        if (own := find(name, dataset.annotations)) is None:
            cure = "Add it to the file or a --sample-sheet, or use the model of the genes alone"
            raise InputError(path, f"it has no annotation {name!r}, which the model needs", cure)
        annotations[name] = texts = dataset.annotations[own]
        if "levels" not in covariate:
            warnings += read_numbers(path, own, texts).notes
        if odd := [text for text, known in zip(texts, is_known(covariate, annotations)) if not known]:
            warnings.append(
                f"{len(odd):,} sample(s) have no {name!r}, or one that the training data lack, and count as average in "
                f"it: {listed(dict.fromkeys(odd), 5)}."
            )
        points, other_unit = covariate.get("points"), is_in_other_unit(covariate, annotations)
        usual = f"{points[0]:.4g} to {points[-1]:.4g}" if points else f"about {covariate.get('centre', 0):.4g}"
        for row in np.flatnonzero(other_unit):
            reasons[row] = f"its {name!r} is far outside the training range ({usual}), as if in another unit"
        if (beyond := is_far(covariate, annotations) & ~other_unit).any():
            names = listed([dataset.samples[row] for row in np.flatnonzero(beyond)], 5)
            warnings.append(
                f"In {beyond.sum():,} sample(s), {name!r} is well outside the training range ({usual}). They are "
                f"predicted as if it were at the end of that range: {names}."
            )
    return annotations, warnings, reasons
