"""The settings that decide what a fit gives."""

from typing import NamedTuple

ALL = "all"  # the k that skips screening
DATASET_KEYS = ("test_size", "stratify", "max_missing")  # the settings that each data set has for itself

# The simulation study: its methods, the sizes of its samples, and where Algorithm 1 is stopped.
SIMULATED = ("characteristic", "glasso", "ledoit_wolf", "guo", "mai", "witten")
PER_CLASS, VALIDATION, TEST = 25, 200, 1000
ALGORITHM_1_TOL = 1e-4


class Protocol(NamedTuple):
    """docs/configuration.md describes each. `panels` are the caps on the number of genes, smallest first."""

    seed: int = 1
    folds: int = 5
    test_size: float = 0.2
    stratify: bool = True
    max_missing: float = 0.2
    screen_in_folds: bool = False
    one_se: bool = False
    panels: tuple[int, ...] = ()
    priors: tuple[float, ...] | None = None
    seen: float | None = None
