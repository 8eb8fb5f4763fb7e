"""The Hessian on a pattern of zeros, factorised.

Where the signs of WR are fixed the penalty is linear, and each row of W lies in a subspace. The unknowns are the m
coordinates in those subspaces: unknown u moves gene `owner[u]` along `basis[u]`.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.reduced.objective import Lagrangian, Problem

DAMPING = 1e-9  # keeps the Hessian definite when genes are duplicated or outnumber the samples


@kernel
def lower_triangle(Q: Floats, owner: Ints, basis: Floats, D: Floats, terms: Lagrangian) -> Floats:
    """The Kronecker product of Q with M⁻¹ plus the Lagrangian's term, in the unknowns."""
    m, DG, BG = len(owner), D @ terms.G, basis @ terms.G
    owned, owned_G = np.empty(basis.shape), np.empty(basis.shape)
    for u in range(m):
        for c in range(basis.shape[1]):
            owned[u, c], owned_G[u, c] = D[owner[u], c], DG[owner[u], c]
    B_rows, D_rows = basis.T.copy(), owned.T.copy()
    result = np.empty((m, m))
    bb, dd, db, bd = np.empty(m), np.empty(m), np.empty(m), np.empty(m)
    for u in range(m):
        for v in range(u + 1):
            bb[v] = dd[v] = db[v] = bd[v] = 0.0
        for c in range(basis.shape[1]):
            b, d = BG[u, c], owned_G[u, c]
            for v in range(u + 1):
                bb[v] += b * B_rows[c, v]
                dd[v] += d * D_rows[c, v]
                db[v] += d * B_rows[c, v]
                bd[v] += b * D_rows[c, v]
        row = Q[owner[u]]
        for v in range(u + 1):
            result[u, v] = row[owner[v]] * bb[v] + 0.5 * terms.rho * (dd[v] * bb[v] - db[v] * bd[v])
        result[u, u] += DAMPING * row[owner[u]] * bb[u]
    return result


def hessian_factor(problem: Problem, W: Floats, owner: Ints, basis: Floats, terms: Lagrangian) -> Floats | None:
    """L, with LLᵀ the Hessian at W, or None if that is not definite. `terms.G` must be W's own M⁻¹.

    In W the Hessian is the Kronecker product of Q = 2PᵀSP + DM⁻¹Dᵀ with M⁻¹, where P = I − UDᵀ and U = WM⁻¹, plus the
    Lagrangian's term.
    """
    n = problem.F.shape[1] - W.shape[1]
    E, D, U = problem.F[:, :n], problem.F[:, n:].copy(), W @ terms.G
    Q = E @ E.T
    Q.flat[:: len(Q) + 1] += problem.ridge
    SU = Q @ U
    half = D @ (0.5 * U.T @ SU + 0.25 * terms.G) - SU
    Q += np.hstack([half, D]) @ np.hstack([D, half]).T
    Q *= 2
    factor, failed = dpotrf(lower_triangle(Q, owner, basis, D, terms).T, clean=False, overwrite_a=True)
    return None if failed else factor.T
