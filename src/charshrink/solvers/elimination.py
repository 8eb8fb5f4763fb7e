"""Backward elimination: from a hundred genes down to a panel, one gene at a time."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import add_scaled, dot


@kernel
def elimination_order(precision: Floats, differences: Floats) -> Ints:
    """The m genes, from the last to be dropped to the first, so that each start of the order is a panel.

    `differences` (pairs×m) has each pair's d, the difference of its class means. With P the `precision` (m×m) of the
    genes that are left, a pair is Δ² = dᵀPd apart, and dropping gene i costs it (Pd)ᵢ²/Pᵢᵢ. The gene to go is the one
    that leaves the least Σ 1/Δ², so the closest pairs count most.
    """
    P, order = precision.copy(), np.arange(len(precision))
    slopes = differences @ precision
    apart = np.array([dot(slopes[e], differences[e]) for e in range(len(slopes))])
    for left in range(len(P), 1, -1):
        cheapest, least = 0, np.inf
        for place in range(left):
            i, cost = order[place], 0.0
            for e in range(len(slopes)):
                cost += 1 / (max(apart[e] - slopes[e, i] ** 2 / P[i, i], 0.0) + 1e-6)
            if cost < least:
                cheapest, least = place, cost
        i = order[cheapest]
        order[cheapest], order[left - 1] = order[left - 1], i
        for e in range(len(slopes)):
            apart[e] -= slopes[e, i] ** 2 / P[i, i]
            add_scaled(slopes[e], -slopes[e, i] / P[i, i], P[i])
        for other in order[: left - 1]:
            add_scaled(P[other], -P[other, i] / P[i, i], P[i])
    return order
