"""`charshrink predict`: a saved model on new samples."""

from __future__ import annotations

import argparse
import sys

from charshrink.cli.using import read_for, score_lines, tell
from charshrink.files import write_text
from charshrink.model import Model
from charshrink.model.prediction import predict
from charshrink.model.table import alignment_for, prediction_table
from charshrink.results.tsv import to_tsv


def command(given: argparse.Namespace) -> None:
    model = Model.load(given.model)
    dataset, labelled = read_for(given, model)
    asked = alignment_for(model, given.align)
    result = predict(
        model, given.file, dataset, asked, transformed=given.transformed, allow_missing=given.allow_missing
    )
    table, warnings = prediction_table(model, dataset, result, given.coverage, labelled)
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
