"""Test sets, folds and permutations. Each depends on the seed and its own number alone, and keeps subjects whole."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Ints
from charshrink.errors import InputError
from charshrink.study.protocol import Protocol

DRAWS = 1000


class Split(NamedTuple):
    """Rows of the data set. `fold` numbers each training row's fold."""

    train: Ints
    test: Ints
    fold: Ints


def held_out_samples(test_size: float, samples: int) -> int:
    return int(test_size) if test_size >= 1 else max(1, round(test_size * samples))


def draw_split(labels: Ints, groups: Ints, protocol: Protocol, number: int) -> Split:
    """Split `number`; split 0 has no test set. A draw is repeated if some fold would lack a class to learn from."""
    rng = np.random.default_rng([protocol.seed, number])
    strata, classes = _strata(labels, groups), labels.max() + 1
    subjects = len(strata)
    held = max(1, round(subjects * held_out_samples(protocol.test_size, len(labels)) / len(labels))) if number else 0
    for _ in range(DRAWS if subjects - held >= protocol.folds else 0):
        # With the subjects in order of stratum, evenly spaced picks and dealing in turn both stratify.
        order = np.lexsort((rng.random(subjects), rng.permutation(strata.max() + 1)[strata]))
        if protocol.stratify:
            picks = ((rng.random() + np.arange(held)) * subjects / max(held, 1)).astype(int)
        else:
            picks = rng.permutation(subjects)[:held]
        place = np.full(subjects, -1)
        place[np.delete(order, picks)] = np.arange(subjects - held) % protocol.folds
        fold = place[groups]
        train = np.flatnonzero(fold >= 0)
        if all(len(np.unique(labels[(fold >= 0) & (fold != f)])) == classes for f in range(protocol.folds)):
            return Split(train, np.flatnonzero(fold < 0), fold[train])
    raise InputError(
        "test_size and folds",
        f"{subjects} subjects cannot give {held} for testing and {protocol.folds} folds that each leave every class to "
        "learn from",
        "Lower `test_size` or `folds`, or drop the smallest class with `classes`",
    )


def _strata(labels: Ints, groups: Ints) -> Ints:
    """For each subject, a code for the set of classes among its samples."""
    sets = np.zeros(groups.max() + 1, np.int64)
    np.bitwise_or.at(sets, groups, 1 << labels.astype(np.int64))
    return np.unique(sets, return_inverse=True)[1]


def permuted_labels(labels: Ints, groups: Ints, seed: int, number: int) -> Ints:
    """Permutation `number`. Subjects of one class exchange their labels; those of several shuffle their own."""
    rng, permuted = np.random.default_rng([seed, number, 1]), labels.copy()
    members = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
    pure = []
    for rows in members:
        if len(set(labels[rows])) == 1:
            pure.append(rows)
        else:
            permuted[rows] = rng.permutation(labels[rows])
    for rows, label in zip(pure, rng.permutation([labels[rows[0]] for rows in pure])):
        permuted[rows] = label
    return permuted
