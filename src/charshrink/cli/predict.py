"""`charshrink predict`: a saved model on new samples."""

from __future__ import annotations

import argparse
import sys

import numpy as np
import pandas as pd

from charshrink.cli.using import read_for, score_lines, tell
from charshrink.data.dataset import Dataset
from charshrink.files import write_text
from charshrink.model import Model
from charshrink.model.prediction import Prediction, predict
from charshrink.results.tsv import to_tsv


def command(given: argparse.Namespace) -> None:
    model = Model.load(given.model)
    dataset, labelled = read_for(given, model)
    asked = given.align or ("auto" if model.reference else "none")  # a version 1 model takes values as they stand
    result = predict(
        model, given.file, dataset, asked, transformed=given.transformed, allow_missing=given.allow_missing
    )
    table, warnings = _table(model, dataset, result, labelled), dataset.cautions + result.warnings
    if model.training.get("synthetic"):
        warnings.append("The model was fitted to synthetic data.")
    if not model.training.get("converged"):
        warnings.append("Some of the fits that made this model did not converge.")
    trusted = sum(not reason for reason in result.reasons)
    lines = (
        [f"{trusted:,} of {len(table):,} sample(s) got a call; `reason` says why the others did not."]
        if any(result.reasons)
        else []
    )
    if labelled:
        lines += score_lines(dataset, result.scores, result.called)
    tell(dataset.notes, warnings, lines)
    if given.output:
        write_text(given.output, to_tsv(table))
    else:
        sys.stdout.write(to_tsv(table))


def _table(model: Model, dataset: Dataset, result: Prediction, labelled: bool) -> pd.DataFrame:
    trusted = np.array(result.reasons) == ""
    predicted, last = model.transfer.table(result.scores, result.called, trusted)
    table = pd.DataFrame({"sample": dataset.samples, **(dataset.outcome.columns() if labelled else {}), **predicted})
    if result.unfamiliar is not None:
        table["unfamiliar"] = result.unfamiliar
    if model.training.get("synthetic"):
        table["synthetic"] = True
    return table.assign(**last, reason=list(result.reasons))
