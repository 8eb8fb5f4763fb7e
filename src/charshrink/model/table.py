"""From a file of new samples to the table of their predictions, for the command and for Python alike."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from charshrink.arrays import Floats
from charshrink.data.cohort.non_genes import set_clinical_aside
from charshrink.data.cohort.scale import zeros_stand_apart
from charshrink.data.dataset import Dataset
from charshrink.data.formats.missing import blank_zeros
from charshrink.data.names import names_a_sample
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.prediction import Prediction, predict
from charshrink.model.stored import StoredModel
from charshrink.model.transfer import Transfer
from charshrink.outcomes.kinds import ALIGNMENTS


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


def predicted_frame(
    model: StoredModel,
    samples: PathLike | pd.DataFrame,
    coverage: float,
    align: str | None,
    transformed: bool,
    allow_missing: bool,
    reading: Mapping[str, Any],
) -> pd.DataFrame:
    """See `Model.predict`."""
    ReadOptions(**reading)  # an unknown keyword is an error
    if isinstance(samples, pd.DataFrame):
        path: PathLike = "the data frame"
        dataset = _read_frame(samples, reading, model)
    else:
        path, dataset = samples, read_samples(samples, reading, model)
    result = predict(
        model, path, dataset, alignment_for(model, align), transformed=transformed, allow_missing=allow_missing
    )
    table, told = prediction_table(model, dataset, result, coverage)
    for text in told:
        warnings.warn(text, stacklevel=3)
    return table.set_index("sample")


def _read_frame(frame: pd.DataFrame, reading: Mapping[str, Any], model: StoredModel) -> Dataset:
    """A frame is read as its file would be, so that one set of rules serves both."""
    has_ids = isinstance(frame.index, pd.RangeIndex) and any(names_a_sample(str(name)) for name in frame.columns)
    with TemporaryDirectory() as folder:
        path = Path(folder, "frame.tsv")
        frame.to_csv(path, sep="\t", index=not has_ids, index_label="sample")
        try:
            return read_samples(path, {"decimal": ".", **reading}, model)
        except InputError as error:
            raise InputError(
                "the data frame" if error.where == path else error.where, error.cause, error.cure
            ) from None
