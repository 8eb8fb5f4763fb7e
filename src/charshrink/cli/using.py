"""What `predict` and `adapt` share: reading new samples for a model, and scoring it on their outcomes."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np

from charshrink.analyses.scoring import Scoring
from charshrink.arrays import Floats, Ints
from charshrink.cli.inspect import reading_keys
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, printable
from charshrink.model import Model
from charshrink.model.table import read_outcomes_too


def read_for(given: argparse.Namespace, model: Model) -> tuple[Dataset, bool]:
    """The samples, and whether the arguments name their outcome, which is then set."""
    inputs = [Path(path).resolve() for path in (given.file, given.model, given.sample_sheet, given.annotation) if path]
    if given.output and Path(given.output).resolve() in inputs:
        raise InputError(given.output, "the output would replace an input", "Choose another name")
    return read_outcomes_too(given.file, reading_keys(given), model, given.model, given.command == "predict")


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
