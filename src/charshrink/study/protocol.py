"""The settings that decide what a fit gives."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from charshrink.errors import InputError, listed

Priors = str | Mapping[str, float] | Sequence[float] | None
ALL = "all"  # the k that skips screening
DATASET_KEYS = ("test_size", "stratify", "max_missing")  # the settings that each data set has for itself

# The simulation study: its methods, the sizes of its samples, and where Algorithm 1 is stopped.
SIMULATED = ("characteristic", "glasso", "ledoit_wolf", "guo", "mai", "witten")
PER_CLASS, VALIDATION, TEST = 25, 200, 1000
ALGORITHM_1_TOL = 1e-4


class Protocol(NamedTuple):
    """The settings that decide what a fit gives. Each is also an attribute.

    Parameters
    ----------
    seed, folds : int, default=1 and 5
        What decides the splits, and the number of folds for tuning.
    test_size, stratify : float and bool, default=0.2 and True
        A share or a number of samples, and whether the test set keeps the classes' shares.
    max_missing : float, default=0.2
        A training set drops features with more than this share missing.
    screen_in_folds : bool, default=False
        Repeat the screen in each fold.
    one_se : bool, "plain" or "paired", default=False
        Take the sparsest model within one standard error of the best: that of the best loss ("plain"), or that of the
        difference from it ("paired"). True is the first for classes, and the second otherwise.
    panels : tuple of int, default=()
        Caps on the number of genes, smallest first.
    priors : "data", "equal", mapping, sequence or None, default=None
        The classes' shares where the model will be used.
    seen : float or None, default=None
        For counts, the value from which a gene is seen. The study takes it from the data set.
    sensitivity : mapping or None, default=None
        One of two classes, with the share of it that a threshold is to find.
    estimator : mapping or None, default=None
        The config's entry under `estimators`, if the method is one of those.

    Examples
    --------
    >>> Protocol(folds=10).test_size
    0.2
    """

    seed: int = 1
    folds: int = 5
    test_size: float = 0.2
    stratify: bool = True
    max_missing: float = 0.2
    screen_in_folds: bool = False
    one_se: bool | Literal["plain", "paired"] = False
    panels: tuple[int, ...] = ()
    priors: Priors = None
    seen: float | None = None
    sensitivity: Mapping[str, float] | tuple[int, float] | None = None
    estimator: Mapping[str, Any] | None = None


def priors_of(priors: Priors, classes: Sequence[str]) -> tuple[float, ...] | None:
    """The config's `priors` as a share for each class, in their order; None for their shares in the data."""
    if priors is None or priors == "data" or not classes:
        return None
    if isinstance(priors, str):
        shares = [1.0] * len(classes)
    else:
        shares = [priors[name] for name in classes if name in priors] if isinstance(priors, Mapping) else list(priors)
    if len(shares) != len(classes):
        raise InputError(
            "priors", "`priors` does not give a share for each class", f"Give one for each of {listed(classes, 30)}"
        )
    return tuple(share / sum(shares) for share in shares)


def sensitivity_of(
    asked: Mapping[str, float] | tuple[int, float] | None, classes: Sequence[str]
) -> tuple[int, float] | None:
    """The config's `sensitivity` as the number of its class, and the share."""
    if not isinstance(asked, Mapping):
        return asked
    ((name, share),) = asked.items()
    if len(classes) != 2 or name not in classes:
        cause = f"`sensitivity` names {name!r}, and the classes are {listed(classes)}"
        raise InputError("sensitivity", cause, "It needs exactly two classes, and the name of one of them")
    return classes.index(name), share
