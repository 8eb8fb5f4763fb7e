"""How sure a prediction is: cross-conformal prediction (Vovk, 2015).

Each training sample has a held-out miss. A new sample from the same population misses by no more than the
⌈c(n + 1)⌉-th smallest of those n with a chance of about c. Each class has a margin of its own (Mondrian conformal
prediction), so a set holds for a rare class too, and whatever the classes' shares are in use.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.model.stored import StoredModel
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import COVERAGES

Margins = dict[str, float | None]
AnyModel = TypeVar("AnyModel", bound=StoredModel)


def margins_of(outcome: Outcome, held_out: Floats, groups: Ints) -> Margins:
    """Returns that miss for each coverage, or None where there are too few subjects. Survival times have none.

    A subject counts once, by sharing one weight among its samples.
    """
    misses = outcome.misses(held_out)
    if misses is None:
        return {}
    _, subject, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    order = np.argsort(misses)
    counted = np.cumsum(1 / sizes[subject][order])
    margins: Margins = {}
    for coverage in COVERAGES:
        place = counted.searchsorted(np.ceil(coverage * (len(sizes) + 1) - 1e-9) - 1e-6)
        margins[f"{coverage:g}"] = float(misses[order[place]]) if place < len(order) else None
    return margins


def class_margins_of(outcome: Outcome, held_out: Floats, groups: Ints) -> list[Margins]:
    """Returns the margins of each class, from its own samples."""
    members = (np.flatnonzero(outcome.codes() == code) for code in range(len(outcome.names)))
    return [margins_of(outcome.take(rows), held_out[rows], groups[rows]) for rows in members]


def with_margins(model: AnyModel, outcome: Outcome, held_out: Floats, groups: Ints) -> AnyModel:
    """Returns the model with the margins that these held-out scores give."""
    overall, by_class = margins_of(outcome, held_out, groups), class_margins_of(outcome, held_out, groups)
    return replace(model, margins=overall, class_margins=by_class)
