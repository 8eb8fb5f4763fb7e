"""What `predict` and `adapt` share: reading new samples for a model, and scoring it on their outcomes."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np

from charshrink.analyses.scoring import Scoring
from charshrink.arrays import Floats, Ints
from charshrink.cli.inspect import reading_keys
from charshrink.data.cohort.kinds import reading_for
from charshrink.data.cohort.kinds.base import Trained
from charshrink.data.cohort.kinds.classes import UnmatchedClassError
from charshrink.data.cohort.labels import assign_groups
from charshrink.data.cohort.losses import flow
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, printable
from charshrink.model import Model
from charshrink.model.table import read_samples
from charshrink.outcomes.kinds import KIND, NUMERIC, OUTCOME_KEYS, kind_of
from charshrink.results.flow import count_line, loss_lines


def read_for(given: argparse.Namespace, model: Model) -> tuple[Dataset, bool]:
    """The samples, and whether the arguments name their outcome, which is then set."""
    inputs = [Path(path).resolve() for path in (given.file, given.model, given.sample_sheet, given.annotation) if path]
    if given.output and Path(given.output).resolve() in inputs:
        raise InputError(given.output, "the output would replace an input", "Choose another name")
    keys = reading_keys(given)
    if given.label and model.kind == NUMERIC:
        keys["outcome"] = keys.pop("label")
    labelled = any(key in keys for key in OUTCOME_KEYS)
    if labelled and kind_of(keys) != model.kind:
        kind = KIND[model.kind]
        raise InputError(given.model, f"this model predicts {kind.noun}", f"Name the outcome with {kind.flags}")
    dataset = read_samples(given.file, keys, model)
    if labelled:
        trained = Trained(model.classes, {}, {}, model.training.get("unit", ""))
        try:
            reading_for(given.file, dataset, keys).for_scoring(trained)
        except UnmatchedClassError as error:
            if given.command != "predict" or dataset.labels.max() < 0:
                raise
            dataset.labels[:] = -1
            dataset.cautions.append(f"The predictions are not scored, because {error.cause}. {error.cure}.")
        else:
            counts = flow(dataset)
            dataset.notes += [f"{count_line(counts, 'scored')}.", *loss_lines(counts)] if counts["left_out"] else []
    assign_groups(given.file, dataset, keys.get("group"))
    return dataset, labelled


def tell(notes: list[str], warnings: list[str], lines: list[str]) -> None:
    for line in [*(f"Note: {note}" for note in notes), *(f"Warning: {warning}" for warning in warnings), *lines]:
        print(printable(line), file=sys.stderr)


def score_lines(cohort: Dataset, scores: Floats, called: Ints | None, title: str = "Test error") -> list[str]:
    """How well the scores do on those of the cohort's samples whose outcome is known."""
    rows = np.flatnonzero(cohort.outcome.known())
    if not len(rows):
        return []
    own_calls = None if called is None else called[rows]
    return Scoring.of(cohort.outcome).score_lines(cohort.subset(rows), scores[rows], own_calls, title)
