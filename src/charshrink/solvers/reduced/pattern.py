"""The subspace in which a row w of W can move while the zeros of wR stay zero, held as an r×r projector."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import dot

DEPENDENT = 1e-12  # a column with this little of its squared length in the subspace adds no constraint


@kernel
def free_part(projector: Floats, R: Floats, entry: int, out: Floats) -> bool:
    """Put the unit vector along the projection of R's column in `out`, and say whether there is one."""
    whole = 0.0
    for a in range(len(R)):
        out[a] = 0.0
        for c in range(len(R)):
            out[a] += projector[a, c] * R[c, entry]
        whole += R[a, entry] ** 2
    length = dot(out, out)
    if length <= DEPENDENT * whole:
        return False
    for a in range(len(R)):
        out[a] /= np.sqrt(length)
    return True


@kernel
def remove(projector: Floats, direction: Floats) -> None:
    for a in range(len(direction)):
        for c in range(len(direction)):
            projector[a, c] -= direction[a] * direction[c]


@kernel
def hold_at_zero(projector: Floats, R: Floats, entry: int, t: Floats) -> Floats:
    """Constrain one entry of t = wR to zero, zero all that must follow it, and return the direction that is lost."""
    direction, scratch = np.empty(len(R)), np.empty(len(R))
    if free_part(projector, R, entry, direction):
        remove(projector, direction)
    for e in range(len(t)):
        if t[e] != 0 and not free_part(projector, R, e, scratch):
            t[e] = 0.0
    return direction


@kernel
def pattern(signs: Floats, R: Floats) -> tuple[Floats, Ints, Floats]:
    """From the signs of WR: each row's projector, and orthonormal bases of the subspaces with their owners."""
    genes, r = len(signs), len(R)
    free, owner, basis = np.zeros((genes, r, r)), np.empty(genes * r, np.int64), np.empty((genes * r, r))
    direction, m = np.empty(r), 0
    for i in range(genes):
        for a in range(r):
            free[i, a, a] = 1.0
        rank = r
        for e in range(signs.shape[1]):
            if signs[i, e] == 0 and rank > 0 and free_part(free[i], R, e, direction):
                remove(free[i], direction)
                rank -= 1
        left = free[i].copy()
        for _ in range(rank):
            pivot = 0
            for a in range(r):
                if left[a, a] > left[pivot, pivot]:
                    pivot = a
            for a in range(r):
                basis[m, a] = left[pivot, a] / np.sqrt(left[pivot, pivot])
            remove(left, basis[m])
            owner[m] = i
            m += 1
    return free, owner[:m], basis[:m]


@kernel
def project_rows(W: Floats, free: Floats) -> Floats:
    """Each row of W in its subspace; exactly zero where nothing is left of that."""
    out = np.zeros(W.shape)
    for i in range(len(W)):
        rank = 0.0
        for a in range(W.shape[1]):
            rank += free[i, a, a]
        if rank > 0.5:
            for a in range(W.shape[1]):
                out[i, a] = dot(free[i, a], W[i])
    return out
