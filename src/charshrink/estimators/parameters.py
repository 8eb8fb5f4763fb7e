"""The values that a parameter may have. Each estimator lists its own in a table, `_valid_parameters`."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple


class Valid(NamedTuple):
    """The values that `accepts` passes, and how an error describes them."""

    description: str
    accepts: Callable[[Any], Any]

    def or_none(self) -> "Valid":
        return Valid(f"{self.description} or None", lambda value: value is None or self.accepts(value))


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _are_penalties(values: Any) -> bool:
    return hasattr(values, "__len__") and len(values) > 0 and all(map(NON_NEGATIVE.accepts, values))


def one_of(*options: Any) -> Valid:
    *others, last = map(repr, options)
    return Valid(f"{', '.join(others)} or {last}", lambda value: not getattr(value, "ndim", 0) and value in options)


POSITIVE = Valid("a positive number", lambda value: _is_finite(value) and value > 0)
NON_NEGATIVE = Valid("a non-negative number", lambda value: _is_finite(value) and value >= 0)
COUNT = Valid("a positive integer", lambda value: isinstance(value, Integral) and int(value) > 0)
WEIGHT = Valid("a number from 0 and below 1", lambda value: _is_finite(value) and 0 <= value < 1)
PENALTIES = Valid("a list of one or more non-negative numbers", _are_penalties)
BOOLEAN = one_of(False, True)
SOLVER = {"alpha": POSITIVE, "tol": POSITIVE, "max_iter": COUNT}  # what most solvers take


def check_parameters(table: Mapping[str, Valid], given: Mapping[str, Any]) -> None:
    for name, valid in table.items():
        if not valid.accepts(given[name]):
            raise ValueError(f"{name} must be {valid.description}, not {given[name]!r}.")


def check_number(name: str, value: Any, *, zero: bool = False, whole: bool = False) -> None:
    """Refuse anything but a finite positive number, or zero where that is allowed."""
    valid = COUNT if whole else NON_NEGATIVE if zero else POSITIVE
    if not (zero and isinstance(value, Integral) and value == 0):
        check_parameters({name: valid}, {name: value})


def check_solver_settings(setting: Mapping[str, Any]) -> None:
    check_parameters(SOLVER, setting)
