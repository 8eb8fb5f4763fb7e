"""One gene's lasso on the others, by coordinate descent."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from charshrink.arrays import Bools, Floats, Ints, Singles
from charshrink.solvers.jit import kernel

NARROW = 32  # the block of a row's own genes is padded to a multiple of this


@kernel
def list_nonzeros(values: NDArray[Any], places: Ints) -> int:
    """Put their places first in `places`, and count them."""
    count = np.uint64(0)
    for i in range(len(values)):
        places[count] = i
        count += np.uint64(values[i] != 0)
    return int(np.int64(count))


@kernel
def weighted_rows(W: NDArray[Any], weights: NDArray[Any], rows: Ints, count: int, out: NDArray[Any]) -> None:
    """out = the sum of the first `count` of these rows of W, each times its entry of `weights`. Four share a pass."""
    for col in range(len(out)):
        out[col] = 0
    for t in range(0, count - 3, 4):
        a, b, c, d = np.uint64(rows[t]), np.uint64(rows[t + 1]), np.uint64(rows[t + 2]), np.uint64(rows[t + 3])
        wa, wb, wc, wd = weights[a], weights[b], weights[c], weights[d]
        for col in range(len(out)):
            out[col] += wa * W[a, col] + wb * W[b, col] + wc * W[c, col] + wd * W[d, col]
    for t in range(count - count % 4, count):
        a = np.uint64(rows[t])
        wa = weights[a]
        for col in range(len(out)):
            out[col] += wa * W[a, col]


@kernel
def shuffle(items: Ints, count: int, state: int) -> int:
    """Shuffle the first `count` items with a private generator, and return its next state."""
    for t in range(count - 1, 0, -1):
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        other = (state * (t + 1)) >> 31
        items[t], items[other] = items[other], items[t]
    return state


@kernel
def move(beta: Floats, i: Any, slope: float, length: float, alpha: float) -> float:
    """One step of coordinate descent on β_i. Returns its size."""
    target, old = beta[i] + length * slope, beta[i]
    beta[i] = max(target - length * alpha, 0.0) + min(target + length * alpha, 0.0)
    return beta[i] - old


@kernel
def descend(
    block: Singles, moved: Singles, terms: Floats, order: Ints, alpha: float, floor: float, goal: float, state: int
) -> float:
    """Coordinate descent on a lasso whose Hessian is `block`, and whose `terms` are β, its slopes and its step lengths.

    It stops once no step exceeds `goal`. If that is 0, the first pass sets it; it is returned. The order is shuffled,
    because a cyclic one is five times slower on strongly correlated genes. Four steps share one pass over `moved`.
    """
    count, beta, gap, lengths = len(block), terms[0], terms[1], terms[2]
    for col in range(len(moved)):
        moved[col] = 0
    for t in range(count):
        order[t] = t
    for _ in range(1000):
        state, largest = shuffle(order, count, state), 0.0
        for t in range(0, count, 4):
            a, b = np.uint64(order[t]), np.uint64(order[min(t + 1, count - 1)])
            c, d = np.uint64(order[min(t + 2, count - 1)]), np.uint64(order[min(t + 3, count - 1)])
            sa = move(beta, a, gap[a] - moved[a], lengths[a], alpha)
            sb = move(beta, b, gap[b] - moved[b] - sa * block[a, b], lengths[b], alpha)
            sc = move(beta, c, gap[c] - moved[c] - sa * block[a, c] - sb * block[b, c], lengths[c], alpha)
            slope = gap[d] - moved[d] - sa * block[a, d] - sb * block[b, d]
            sd = move(beta, d, slope - sc * block[c, d], lengths[d], alpha)
            largest = max(largest, abs(sa) * block[a, a], abs(sb) * block[b, b])
            largest = max(largest, abs(sc) * block[c, c], abs(sd) * block[d, d])
            fa, fb, fc, fd = np.float32(sa), np.float32(sb), np.float32(sc), np.float32(sd)
            for col in range(len(moved)):
                moved[col] += fa * block[a, col] + fb * block[b, col] + fc * block[c, col] + fd * block[d, col]
        goal = goal or min(max(0.07 * largest, floor), 0.1 * alpha)
        if largest <= goal:
            break
    return goal


class Workspace(NamedTuple):
    """Arrays that each row's lasso uses in turn."""

    block: Singles
    change: Singles
    steps: Singles
    terms: Floats
    lengths: Floats
    wanted: Bools
    genes: Ints
    order: Ints


@kernel
def lasso_row(
    j: int, target: Floats, fitted: Floats, W32: Singles, beta: Floats, alpha: float, floor: float, work: Workspace
) -> None:
    """Improve gene j's lasso coefficients for target = S_j, keeping fitted = Wβ in step.

    The genes that are in the lasso or want to be get a block of their own, which fits the processor's cache. Only
    changes are held in single precision, so their rounding vanishes as the steps do.
    """
    room, change, steps, terms, lengths, wanted, genes, order = work
    goal, fitted[j] = 0.0, target[j]
    for _ in range(100):
        for i in range(len(beta)):
            wanted[i] = (beta[i] != 0) | (abs(target[i] - fitted[i]) > alpha)
        count = list_nonzeros(wanted, genes)
        if not count:
            return
        width = -(-count // NARROW) * NARROW
        block = room[: count * width].reshape(count, width)
        for a in range(count):
            g = np.uint64(genes[a])
            terms[0, a], terms[1, a], terms[2, a] = beta[g], target[g] - fitted[g], lengths[g]
            for b in range(count):
                block[a, b] = W32[g, np.uint64(genes[b])]
        goal = descend(block, change[:width], terms, order, alpha, floor, goal, j)
        for a in range(count):
            g = np.uint64(genes[a])
            steps[g], beta[g] = terms[0, a] - beta[g], terms[0, a]
        weighted_rows(W32, steps, genes, count, change)
        change[j], left_out = 0, 0
        for i in range(len(beta)):
            fitted[i] += change[i]
        for i in range(len(beta)):
            left_out += (beta[i] == 0) & (abs(target[i] - fitted[i]) > alpha + 4 * goal)
        if not left_out:
            return
