"""What every iterative solver says of its answer."""

from typing import NamedTuple


class Status(NamedTuple):
    """Whether the solver's optimality `residual` fell below its tolerance, and in how many iterations."""

    converged: bool = True
    n_iter: int = 1
    residual: float = 0.0
