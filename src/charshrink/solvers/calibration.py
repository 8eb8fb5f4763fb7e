"""Turning a classifier's held-out scores into probabilities that mean what they say."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints

SOFTENING = 0.25  # samples' worth of doubt in the labels, without which separable classes would make t infinite
COLDEST = 1e-3  # the least t, for scores of unit size: where they say nothing, the priors speak


class Calibration(NamedTuple):
    """The probabilities are softmax(temperature·scores + biases + log priors). `losses` are the samples' log losses."""

    temperature: float
    biases: Floats
    losses: Floats


def calibrate(scores: Floats, offsets: Floats, y: Ints) -> Calibration:
    """Minimise the log loss plus half the biases' squared length, by Newton's method.

    `scores` (n×J) are held-out log likelihoods and `offsets` the log priors. The biases are needed because a
    discriminant puts its boundary midway between two means, which is wrong where a class is more spread out or less
    well known.
    """
    n, J = scores.shape
    scores = scores - scores.mean(axis=1, keepdims=True)
    size = np.sqrt(np.mean(scores**2)) or 1.0
    S, targets = scores / size, np.where(np.arange(J) == y[:, None], 1 - SOFTENING / n, SOFTENING / n / (J - 1))

    def at(x: Floats) -> tuple[Floats, float]:
        logs = x[0] * S + x[1:] + offsets
        logs -= logs.max(axis=1, keepdims=True)
        logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
        return logs, float(x[1:] @ x[1:] / 2 - np.vdot(targets, logs))

    x, hessian = np.append(1.0, np.zeros(J)), np.empty((J + 1, J + 1))
    logs, value = at(x)
    for _ in range(100):
        P = np.exp(logs)
        spread = P * (S - (P * S).sum(axis=1, keepdims=True))
        gradient = np.append(np.vdot(P - targets, S), (P - targets).sum(axis=0) + x[1:])
        hessian[0, 0], hessian[1:, 1:] = np.vdot(spread, S) + 1e-9, np.diag(P.sum(axis=0) + 1) - P.T @ P
        hessian[0, 1:] = hessian[1:, 0] = spread.sum(axis=0)
        step = -np.linalg.solve(hessian, gradient)
        if x[0] + step[0] < COLDEST:
            step[0] = COLDEST - x[0]
            step[1:] = -np.linalg.solve(hessian[1:, 1:], gradient[1:] + step[0] * hessian[1:, 0])
        if -gradient @ step < 1e-7:
            break
        while (trial := at(x + step))[1] > value and np.abs(step).max() > 1e-12:
            step /= 2
        x, (logs, value) = x + step, trial
    return Calibration(float(x[0] / size), x[1:], -(targets * logs).sum(axis=1))
