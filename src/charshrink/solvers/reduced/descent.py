"""Accelerated proximal gradient descent, which finds the pattern of zeros."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import combine, inner, transposed_times
from charshrink.solvers.reduced.objective import (
    Lagrangian,
    Problem,
    asymmetry,
    lagrangian_at,
    next_multiplier,
    proximal_step,
    rounding_error,
    smooth_gradient,
    smooth_value,
    step_scales,
)

MULTIPLIER_PERIOD = 20


@kernel
def measure(move: Floats, scales: Floats) -> tuple[float, float]:
    """The squared length of a move in the metric of the steps, and its largest row relative to that row's scale."""
    length = largest = 0.0
    for i in range(len(move)):
        row = 0.0
        for c in range(move.shape[1]):
            row += move[i, c] ** 2
        length += row / scales[i]
        largest = max(largest, row / scales[i] ** 2)
    return length, np.sqrt(largest)


@kernel
def descend(
    problem: Problem, W: Floats, Z: Floats, alpha: float, rho: float, size: float, tol: float, steps: int
) -> tuple[Floats, Floats, float, int]:
    """Take up to `steps` steps from W, with backtracking and restarts. Returns W, Z, the step size and the count."""
    Y = transposed_times(problem.F, W)
    terms = lagrangian_at(Y, Z, rho)
    scales, D = step_scales(problem, terms), problem.F[:, len(Y) - len(Z) :].copy()
    W_before, Y_before, age, noise = W, Y, 0, rounding_error(Y, terms.G)
    for step in range(1, steps + 1):
        momentum = age / (age + 3)
        W_ahead, Y_ahead = combine(1 + momentum, W, -momentum, W_before), combine(1 + momentum, Y, -momentum, Y_before)
        value, gradient = smooth_gradient(problem, W_ahead, Y_ahead, terms)
        if not np.isfinite(value):
            age = 0
            continue
        W_before, Y_before = W, Y
        slack = noise * (abs(value) + len(Z))
        while True:
            W = proximal_step(problem, W_ahead, gradient, scales, size, alpha)
            Y = transposed_times(problem.F, W)
            move = combine(1.0, W, -1.0, W_ahead)
            length, largest = measure(move, scales)
            bound = value + inner(gradient, move) + length / (2 * size)
            if smooth_value(problem, W, Y, terms)[0] <= bound + slack:
                break
            size *= 0.6
            if size < 1e-15:
                return W_before, terms.Z, 1.0, step
        age = age + 1 if measure(combine(1.0, W, -1.0, W_before), scales)[0] >= length else 0
        if largest <= 0.5 * tol * alpha * size and asymmetry(Y, terms.G) <= 0.5 * tol:
            return W, next_multiplier(Y, terms), size, step
        if length / size > 100 * slack:  # below this the test above cannot tell that a step is too long
            size *= 1.03
        if step % max(MULTIPLIER_PERIOD, steps // 10) == 0 or step == steps:
            # The multiplier moves only once that changes the gradient by far more than is left of it, or it diverges.
            moved = next_multiplier(Y, terms)
            if largest / size <= 0.2 * measure(D @ combine(1.0, moved, -1.0, terms.Z), np.ones(len(D)))[1]:
                terms = Lagrangian(moved, terms.G, rho)
    return W, terms.Z, size, steps
