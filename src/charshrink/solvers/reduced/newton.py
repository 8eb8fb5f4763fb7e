"""Newton's method on a pattern of zeros, which finishes what gradient descent would take long over.

The smooth part is nearly quadratic, so one factorisation LLᵀ of the Hessian serves a whole series of steps.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import add_scaled, combine, dot, solve_lower, solve_upper, transposed_times
from charshrink.solvers.reduced.objective import (
    Lagrangian,
    Problem,
    asymmetry,
    lagrangian_at,
    next_multiplier,
    rounding_error,
    smooth_gradient,
    smooth_value,
)
from charshrink.solvers.reduced.pattern import hold_at_zero, pattern, project_rows
from charshrink.solvers.reduced.penalty import characteristic, penalty

RHO = 1e4  # so large that one step all but restores symmetry
MAX_HELD = 60  # if more entries drop out the pattern is far from settled, and gradient steps are cheaper
STEPS = 8  # the most on one factorisation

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


class Model(NamedTuple):
    """The quadratic model: what `pattern` and `hessian_factor` give, and room for the constraints that it gains."""

    free: Floats
    owner: Ints
    basis: Floats
    L: Floats
    normals: Floats


@kernel
def in_rows(x: Floats, owner: Ints, basis: Floats, genes: int) -> Floats:
    """The change of W that the unknowns x stand for."""
    change = np.zeros((genes, basis.shape[1]))
    for u in range(len(x)):
        for c in range(basis.shape[1]):
            change[owner[u], c] += x[u] * basis[u, c]
    return change


@kernel
def first_crossing(T: Floats, change: Floats) -> tuple[float, int, int]:
    """The share of `change`, at most 1, after which a nonzero entry of T first reaches zero; and which (or −1)."""
    share, gene, entry = 1.0, -1, -1
    for i in range(T.shape[0]):
        for e in range(T.shape[1]):
            if T[i, e] * change[i, e] < 0 and abs(T[i, e]) < share * abs(change[i, e]):
                share, gene, entry = -T[i, e] / change[i, e], i, e
    return share, gene, entry


@kernel
def walk(model: Model, held: int, rest: Floats, W: Floats, R: Floats) -> tuple[Floats, int]:
    """Walk from W to the minimum of the model, holding at zero each entry of WR that gets there.

    `rest` is the way still to go, times Lᵀ. In those coordinates a new constraint only projects it, so the factor stays
    valid however many entries drop out. Returns where the walk ended, and how many are held; it ends early at MAX_HELD.
    """
    free, owner, basis, L, normals = model
    T = characteristic(W, R)
    while held < len(normals):
        x = rest.copy()
        solve_upper(L, x)
        change = in_rows(x, owner, basis, len(W))
        T_change = change @ R
        share, gene, entry = first_crossing(T, T_change)
        W = combine(1.0, W, share, change)
        if gene < 0:
            break
        for i in range(T.shape[0]):
            for e in range(T.shape[1]):
                if T[i, e] != 0:
                    T[i, e] += share * T_change[i, e]
        direction = hold_at_zero(free[gene], R, entry, T[gene])
        normal = normals[held]
        for u in range(len(rest)):
            normal[u] = dot(basis[u], direction) if owner[u] == gene else 0.0
        solve_lower(L, normal)
        project_out(normal, normals[:held])
        length = np.sqrt(dot(normal, normal))
        for u in range(len(rest)):
            normal[u] /= length
            rest[u] *= 1 - share
        add_scaled(rest, -dot(rest, normal), normal)
        held += 1
    return project_rows(W, free), held


@kernel
def project_out(x: Floats, normals: Floats) -> None:
    for k in range(len(normals)):
        add_scaled(x, -dot(x, normals[k]), normals[k])


@kernel
def newton_steps(
    problem: Problem, model: Model, W: Floats, terms: Lagrangian, alpha: float, tol: float
) -> tuple[Floats, Floats, bool]:
    """Step until the steps are negligible. Returns W, Z, and whether they stopped short for want of a new Hessian."""
    R, Y = problem.R, transposed_times(problem.F, W)
    slope, noise = np.sign(characteristic(W, R)) @ R.T, rounding_error(Y, terms.G)
    rest, last = np.empty(len(model.owner)), np.inf
    held = int(np.int64(0))  # a literal 0 would have `walk` compiled twice
    for _ in range(STEPS):
        before, gradient = smooth_gradient(problem, W, Y, terms)
        before, gradient = before + alpha * penalty(W, R), combine(1.0, gradient, alpha, slope)
        for u in range(len(rest)):
            rest[u] = -dot(model.basis[u], gradient[model.owner[u]])
        solve_lower(model.L, rest)
        project_out(rest, model.normals[:held])
        decrement = np.sqrt(dot(rest, rest))
        if decrement > 0.5 * last:
            return W, terms.Z, decrement > 1e-3
        trial, held = walk(model, held, rest, W, R)
        halvings = 0
        while True:
            Y = transposed_times(problem.F, trial)
            after = smooth_value(problem, trial, Y, terms)[0] + alpha * penalty(trial, R)
            if after <= before + noise * (abs(before) + len(R)):
                break
            if halvings == 10:
                return W, terms.Z, False
            trial, halvings = combine(0.5, W, 0.5, trial), halvings + 1
        W, last = trial, decrement
        if halvings or held == len(model.normals):
            return W, terms.Z, held < len(model.normals)
        if asymmetry(Y, terms.G) < 10 / RHO:
            terms = Lagrangian(next_multiplier(Y, terms), terms.G, RHO)
        if decrement < (1e-3 if held > 2 else 0.1 * tol):
            break
    return W, terms.Z, False


def polish(problem: Problem, W: Floats, Z: Floats, alpha: float, tol: float) -> tuple[Floats, Floats]:
    """Improve W and Z on W's pattern. Every gene must be in the model."""
    for _ in range(3):
        free, owner, basis = pattern(np.sign(characteristic(W, problem.R)), problem.R)
        terms = lagrangian_at(problem.F.T @ W, Z, RHO)
        L = hessian_factor(problem, W, owner, basis, terms)
        if L is None:
            break
        model = Model(free, owner, basis, L, np.empty((min(len(L), MAX_HELD), len(L))))
        W, Z, stale = newton_steps(problem, model, W, terms, alpha, tol)
        if not stale:
            break
    return W, Z
