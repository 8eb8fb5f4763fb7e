"""An outcome from the parts in which a data set, a model or a folder of results keeps it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.response import Response
from charshrink.outcomes.survival import Survival

RESPONSES: dict[str, type[Response]] = {response.kind: response for response in (Numeric, Survival)}


def stored_outcome(
    labels: Ints,
    classes: Sequence[str],
    response: Floats,
    name: str,
    unit: str = "",
    settings: Mapping[str, Any] | None = None,
    cohorts: Ints | None = None,
) -> Outcome:
    """A data set's outcome. A `response` shows its kind by its number of columns."""
    cohorts = np.empty(0, int) if cohorts is None else cohorts
    if not response.size:
        return Classes(labels, classes, cohorts)
    kind = next(kind for kind in RESPONSES.values() if kind.width == response.shape[1])
    return kind(response, name, unit, settings or {}, cohorts)


def outcome_without_samples(kind: str, classes: Sequence[str], name: str) -> Outcome:
    """The outcome of a model or of results, which answers every question that needs no sample."""
    if kind in RESPONSES:
        return RESPONSES[kind](np.empty((0, RESPONSES[kind].width)), name)
    return Classes(np.empty(0, int), classes)
