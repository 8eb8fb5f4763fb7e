"""Test sets, folds and permutations. Each depends on the seed and its own number alone, and keeps subjects whole."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Ints
from charshrink.errors import InputError
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import Classes, as_outcome
from charshrink.study.protocol import Protocol

DRAWS = 1000


class Split(NamedTuple):
    """Rows of the data set. `fold` numbers each training row's fold."""

    train: Ints
    test: Ints
    fold: Ints


def held_out_samples(test_size: float, samples: int) -> int:
    return int(test_size) if test_size >= 1 else max(1, round(test_size * samples))


def held_out_subjects(test_size: float, subjects: int, samples: int) -> int:
    return max(1, round(subjects * held_out_samples(test_size, samples) / samples))


def draw_split(labels: Outcome | Ints, groups: Ints, protocol: Protocol, number: int) -> Split:
    """Split `number`; split 0 has no test set. A draw is repeated if some fold would leave too little to learn from."""
    outcome = as_outcome(labels)
    rng = np.random.default_rng([protocol.seed, number])
    strata = _strata(outcome.strata(), groups)
    subjects = len(strata)
    held = held_out_subjects(protocol.test_size, subjects, len(outcome)) if number else 0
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
        if all(outcome.is_fittable((fold >= 0) & (fold != f)) for f in range(protocol.folds)):
            return Split(train, np.flatnonzero(fold < 0), fold[train])
    raise InputError(
        "test_size and folds",
        f"{subjects} subjects cannot give {held} for testing and {protocol.folds} folds that each leave enough of "
        "every outcome to learn from",
        "Lower `test_size` or `folds`, or drop a class that is too small with `classes`",
    )


def _strata(codes: Ints, groups: Ints) -> Ints:
    """For each subject, a code for the set of strata among its samples."""
    has = np.zeros((groups.max() + 1, codes.max() + 1), bool)
    has[groups, codes] = True
    return np.unique(has[:, ::-1], axis=0, return_inverse=True)[1].ravel()


def permuted_outcome(outcome: Outcome, groups: Ints, seed: int, number: int) -> Outcome:
    return outcome.permuted(groups, np.random.default_rng([seed, number, 1]))


def permuted_labels(labels: Ints, groups: Ints, seed: int, number: int) -> Ints:
    return permuted_outcome(Classes(labels), groups, seed, number).codes()
