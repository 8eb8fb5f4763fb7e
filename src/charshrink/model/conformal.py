"""How sure a prediction is: cross-conformal prediction (Vovk, 2015).

Each training sample has a held-out miss. A new sample from the same population misses by no more than the
⌈c(n + 1)⌉-th smallest of those n with a chance of about c. That holds on average over patients, not for each class.
"""

from __future__ import annotations

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import COVERAGES

Margins = dict[str, float | None]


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
