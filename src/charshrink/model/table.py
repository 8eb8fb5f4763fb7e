"""From a file of new samples to the table of their predictions, for the command and for Python alike."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from charshrink.arrays import Floats
from charshrink.data.cohort.kinds import reading_for
from charshrink.data.cohort.kinds.base import Trained
from charshrink.data.cohort.kinds.classes import UnmatchedClassError
from charshrink.data.cohort.labels import assign_groups
from charshrink.data.cohort.losses import flow
from charshrink.data.cohort.non_genes import set_clinical_aside
from charshrink.data.cohort.scale import zeros_stand_apart
from charshrink.data.dataset import Dataset
from charshrink.data.formats.missing import blank_zeros
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.prediction import Prediction
from charshrink.model.stored import StoredModel
from charshrink.model.transfer import Transfer
from charshrink.outcomes.kinds import ALIGNMENTS, KIND, NUMERIC, OUTCOME_KEYS, kind_of
from charshrink.results.flow import count_line, loss_lines


def read_samples(path: PathLike, keys: Mapping[str, Any], model: StoredModel) -> Dataset:
    """A file with several columns for each sample is read by the same one as the training file."""
    covariates = [covariate["name"] for covariate in model.joint["covariates"]] if model.joint else []
    options = ReadOptions.of({"batch": model.training.get("batch"), **keys, "covariates": covariates})
    known = {*model.genes, *(name for gene in model.genes for name in model.aliases.get(gene, ()))}
    if measure := not options.measure and model.training.get("measure"):
        with suppress(InputError):  # it has no such columns, and is read on its own terms
            return read_dataset(path, replace(options, measure=measure), known)
    dataset = read_dataset(path, options, known, as_is=model.reference is None)
    if model.reference:
        depth_genes = counts["reference"] if (counts := model.transform.get("counts")) else ()
        set_clinical_aside(dataset, {*known, *model.reference.genes, *depth_genes})
    if model.transform.get("zeros_missing") and zeros_stand_apart(dataset.values):
        blank_zeros(dataset, "so they were in the training data")
    return dataset


def alignment_for(model: StoredModel, asked: str | None) -> str:
    """By default a model of format 1 takes values as they stand."""
    if asked not in (None, *ALIGNMENTS):
        raise InputError("align", f"there is no alignment {asked!r}", f"Use one of {', '.join(ALIGNMENTS)}")
    return asked or ("auto" if model.reference else "none")


def prediction_table(
    model: StoredModel, dataset: Dataset, result: Prediction, coverage: float, labelled: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """Returns a row for each sample, and all the warnings."""
    trusted, told = np.array(result.reasons) == "", dataset.cautions + result.warnings
    predicted, last = Transfer.of(model).table(result.scores, result.called, trusted)
    table = pd.DataFrame({"sample": dataset.samples, **(dataset.outcome.columns() if labelled else {}), **predicted})
    if result.unfamiliar is not None:
        table["unfamiliar"] = result.unfamiliar
    if model.training.get("synthetic"):
        table["synthetic"] = True
        told.append("The model was fitted to synthetic data.")
    if not model.training.get("converged"):
        told.append("Some of the fits that made this model did not converge.")
    table = table.assign(**last, reason=list(result.reasons))
    if (margins := model.margin_by_score(coverage)) is None:
        return table, told
    told += _on_margins(model, margins, coverage)
    return table.assign(**Transfer.of(model).sureness(result.scores, result.called, trusted, margins)), told


def _on_margins(model: StoredModel, margins: Floats, coverage: float) -> list[str]:
    if np.isinf(margins).all():
        return [f"The model has seen too few subjects to rule anything out at {coverage:.0%}. Lower the coverage."]
    if small := [name for name, margin in zip(model.classes, margins) if np.isinf(margin)]:
        needed = round(coverage / (1 - coverage))
        return [
            f"The model has seen fewer than {needed} subjects of {listed(small)}, too few for sets of {coverage:.0%}. "
            "Such a class is never ruled out."
        ]
    if model.classes and not model.class_margins and model.profile().shares.min() < 0.5 / len(model.classes):
        return [
            "In a model of format 4, `plausible` holds only on average, and often leaves out a rare class. Run its "
            "study again for sets that hold for each class."
        ]
    return []


def read_outcomes_too(
    path: PathLike, keys: Mapping[str, Any], model: StoredModel, where: PathLike, scoring_only: bool = False
) -> tuple[Dataset, bool]:
    """The samples, and whether `keys` name their outcome, which is then set. `where` is the model's name.

    If the outcome serves for `scoring_only`, classes that the model does not know are a caution, not an error.
    """
    keys = dict(keys)
    if keys.get("label") and model.kind == NUMERIC:
        keys["outcome"] = keys.pop("label")
    labelled = any(key in keys for key in OUTCOME_KEYS)
    if labelled and kind_of(keys) != model.kind:
        kind = KIND[model.kind]
        raise InputError(where, f"this model predicts {kind.noun}", f"Name the outcome with {kind.flags}")
    dataset = read_samples(path, keys, model)
    if labelled:
        trained = Trained(model.classes, {}, {}, model.training.get("unit", ""))
        try:
            reading_for(path, dataset, keys).for_scoring(trained)
        except UnmatchedClassError as error:
            if not scoring_only or dataset.labels.max() < 0:
                raise
            dataset.labels[:] = -1
            dataset.cautions.append(f"The predictions are not scored, because {error.cause}. {error.cure}.")
        else:
            counts = flow(dataset)
            dataset.notes += [f"{count_line(counts, 'scored')}.", *loss_lines(counts)] if counts["left_out"] else []
    assign_groups(path, dataset, keys.get("group"))
    return dataset, labelled
