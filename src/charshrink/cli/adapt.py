"""`charshrink adapt`: a model for one site's patients, from a reference cohort of that site."""

from __future__ import annotations

import argparse

from charshrink.cli.using import read_for, score_lines, tell
from charshrink.errors import printable
from charshrink.files import sha256
from charshrink.model import Model
from charshrink.model.site import adapt


def command(given: argparse.Namespace) -> None:
    model = Model.load(given.model)
    dataset, labelled = read_for(given, model)
    dataset.checksum = sha256(given.file)
    found = adapt(
        model, given.file, dataset, labelled, transformed=given.transformed, allow_missing=given.allow_missing
    )
    found.model.save(given.output)
    tell([*dataset.notes, *found.notes], dataset.cautions + found.warnings, [])
    if labelled:
        called = model.transfer.calls(found.held_out, None if model.joint else model.calibration)
        lines = score_lines(dataset.subset(found.rows), found.held_out, called, "Error at this site")
        lines.append(
            f"Each sample was scored{' by its genes' if model.joint else ''} with an alignment that was fitted "
            "without its subject."
        )
    else:
        lines = ["The reference's outcomes were not given, so there is no estimate of how the model does at this site."]
    print(*map(printable, lines), f"Wrote {given.output}. Use it with `charshrink predict`.", sep="\n")
