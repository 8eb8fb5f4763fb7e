"""A trial of a declared estimator on a small synthetic problem, before any job. It reads and prints JSON."""

from __future__ import annotations

import json
import os
import sys
from typing import Any

import numpy as np

from charshrink.arrays import Floats
from charshrink.errors import InputError
from charshrink.estimators.adapter import Adapter
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.kinds import CLASSES, NUMERIC
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.survival import Survival

SHAPES = ((90, 30), (600, 300))  # the larger is for settings that need many samples or genes


def _problem(kind: str, shape: tuple[int, int], classes: int) -> tuple[Floats, Outcome]:
    rng, y = np.random.default_rng(0), np.arange(shape[0]) % classes
    X = rng.normal(8, 1, shape) + 1.5 * (y[:, None] == np.arange(shape[1]) % 6)
    if kind == CLASSES:
        return X, Classes(y)
    if kind == NUMERIC:
        return X, Numeric((y + rng.normal(size=len(y)))[:, None])
    return X, Survival(np.column_stack([rng.exponential(np.exp(y)), rng.random(len(y)) < 0.7]))


def _is_linear(adapter: Adapter, kind: str, shape: tuple[int, int], classes: int) -> bool:
    """Each value of the grid is tried once."""
    grid = adapter.declaration.get("grid", {})
    longest = max(map(len, grid.values()), default=1)
    settings = [{name: values[min(i, len(values) - 1)] for name, values in grid.items()} for i in range(longest)]
    fits = list(filter(None, adapter.fits(*_problem(kind, shape, classes), settings)))
    if not fits:
        raise adapter.no_prediction()
    return all(fit.linear is not None for fit in fits)


def probe(declaration: dict[str, Any], kind: str) -> dict[str, Any]:
    try:
        adapter = Adapter(declaration, 0)
    except InputError as error:
        return {"import": [error.cause, error.cure]}
    for shape in SHAPES:
        try:
            linear = _is_linear(adapter, kind, shape, 2)
        except InputError as error:
            fault = [error.cause, error.cure]
            continue
        try:
            return {"linear": linear and (kind != CLASSES or _is_linear(adapter, kind, shape, 3))}
        except InputError:  # it serves two classes only
            return {"linear": linear}
    return {"fault": fault}


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)  # whatever the estimator prints, from Python or from C, goes to standard error
        json.dump(probe(*json.load(sys.stdin)[:2]), answer)
