"""The checks that a data set must pass before any long job starts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from charshrink.data.cohort.counts import rarely_seen
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.outcomes.classes import MIN_CLASS
from charshrink.study.offsets import training_values
from charshrink.study.protocol import ALL, DATASET_KEYS, Protocol
from charshrink.study.screening import adapted, screen
from charshrink.study.splits import draw_split


def preflight(path: PathLike, dataset: Dataset, entry: Mapping[str, Any], folds: int) -> None:
    """Refuse what cannot be studied under its config entry, and note what will be handled."""
    y, rows = dataset.outcome, np.arange(len(dataset.samples))
    sizes = y.subjects_by_class(dataset.groups)
    if small := [name for name, size in sizes.items() if size < MIN_CLASS]:
        raise InputError(
            path,
            f"these classes have fewer than {MIN_CLASS} subjects, too few to train, tune and test on: {listed(small)}",
            "Merge them with others or leave them out, with `classes`",
        )
    try:
        protocol = adapted(
            Protocol(
                folds=folds,
                priors=entry.get("priors"),
                sensitivity=entry.get("sensitivity"),
                **{key: entry[key] for key in DATASET_KEYS},
            ),
            dataset,
        )
        train = draw_split(y, dataset.groups, protocol, 1).train
        screen(training_values(dataset, train), y, train, ALL, protocol.max_missing, protocol.seen)
    except InputError as error:
        raise InputError(path, error.cause, error.cure) from None
    if small := [name for name, size in sizes.items() if size * len(train) / len(y) < protocol.folds]:
        dataset.notes.append(
            f"Some folds hold no sample of {listed(small)}. Every fold learns from every class, but the error rates "
            "of classes this small are rough."
        )
    if len(y) - len(train) < y.fewest_tested:
        raise InputError(path, "a test set of one sample cannot score a number or a survival time", "Raise `test_size`")
    if dataset.pool:  # a gene that a cohort lacks is not dropped, but counts as average there
        return
    statistics, missing = dataset.outcome.association(dataset.values, rows)
    sparse = missing > protocol.max_missing + 1e-12
    rare = rarely_seen(dataset.values, rows, protocol.seen) & ~sparse
    for dropped, why in (
        (sparse, f"are missing in more than {protocol.max_missing:.0%} of the samples"),
        (rare, "have too few reads in nine samples out of ten"),
        (np.isnan(statistics) & ~sparse & ~rare, "are constant"),
    ):
        if dropped.any():
            names = listed([dataset.features[i] for i in np.flatnonzero(dropped)], 5)
            dataset.notes.append(f"{dropped.sum():,} feature(s) {why}: {names}. Each training set drops its own such.")
    if imputed := round(missing[~sparse].sum() * len(y)):
        dataset.notes.append(
            f"{imputed:,} missing values in the other features are imputed by the training set's mean."
        )
