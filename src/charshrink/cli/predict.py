"""`charshrink predict`: new samples, classified by a saved model."""

import argparse
import sys
from pathlib import Path

from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError
from charshrink.files import write_text
from charshrink.model import Model
from charshrink.tsv import classified_table, to_tsv


def command(given: argparse.Namespace) -> None:
    model = Model.load(given.model)
    if given.output and Path(given.output).resolve() in (Path(given.file).resolve(), Path(given.model).resolve()):
        raise InputError(given.output, "the output would replace an input", "Choose another name")
    dataset = read_dataset(given.file, ReadOptions.of(vars(given)), set(model.genes))
    probabilities, warnings = model.classify(given.file, dataset, given.transformed)
    table = classified_table(dataset.samples, model.classes, probabilities)
    if model.training.get("synthetic"):
        table, warnings = table.assign(synthetic=True), [*warnings, "The model was fitted to synthetic data."]
    if not model.training.get("converged"):
        warnings.append("Some of the fits that made this model did not converge.")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if given.output:
        write_text(given.output, to_tsv(table))
    else:
        sys.stdout.write(to_tsv(table))
