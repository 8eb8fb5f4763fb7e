"""Newton's method on a pattern of zeros, which finishes what gradient descent would take long over.

Where the signs of WR are fixed the penalty is linear, and each row of W lies in a subspace. The unknowns are the m
coordinates in those subspaces: unknown u moves gene `owner[u]` along `basis[u]`.
"""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import add_scaled, combine, dot, invert_small, solve_lower, solve_upper
from charshrink.solvers.reduced.objective import (
    Lagrangian,
    Problem,
    asymmetry,
    lagrangian_at,
    next_multiplier,
    rounding_error,
    smooth_gradient,
    smooth_value,
    split,
)
from charshrink.solvers.reduced.pattern import hold_at_zero, pattern, project_rows
from charshrink.solvers.reduced.penalty import characteristic, penalty

RHO = 1e4  # so large that one step all but restores symmetry
MAX_HELD = 60  # if more entries drop out the pattern is far from settled, and gradient steps are cheaper
DAMPING = 1e-9  # keeps the Hessian definite when genes are duplicated or outnumber the samples


@kernel
def hessian(problem: Problem, S: Floats, W: Floats, Y: Floats, owner: Ints, basis: Floats) -> Floats:
    """The Hessian in the unknowns.

    In W it is the Kronecker product of Q = 2PᵀSP + DM⁻¹Dᵀ with M⁻¹, where P = I − UDᵀ and U = WM⁻¹, plus the
    Lagrangian's term.
    """
    inverse = invert_small(split(Y)[1])[0]
    D = problem.F[:, len(Y) - len(inverse) :].copy()
    U = W @ inverse
    SU, DG = S @ U, D @ inverse
    cross = combine(1.0, SU, -0.5, D @ (U.T @ SU)) @ D.T
    DGD, DGB, result = DG @ D.T, DG @ basis.T, (basis @ inverse) @ basis.T
    for u in range(len(owner)):
        i = owner[u]
        for v in range(u + 1):
            j = owner[v]
            plain = (2 * (S[i, j] - cross[i, j] - cross[j, i]) + DGD[i, j]) * result[u, v]
            skew = 0.5 * RHO * (DGD[i, j] * result[u, v] - DGB[i, v] * DGB[j, u])
            result[u, v] = result[v, u] = plain + skew + (DAMPING * plain if u == v else 0.0)
    return result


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
def walk(
    L: Floats, rest: Floats, W: Floats, R: Floats, owner: Ints, basis: Floats, free: Floats
) -> tuple[Floats, bool]:
    """Walk from W to the minimum of the quadratic model, holding at zero each entry of WR that gets there.

    LLᵀ is the Hessian and `rest` is the way still to go, times Lᵀ. In those coordinates a new constraint only projects
    it, so one factorisation serves however many entries drop out. `free` holds each row's projector, and is updated.
    Returns where the walk ended, and whether that is the minimum.
    """
    T = characteristic(W, R)
    constraints = np.empty((min(len(rest), MAX_HELD), len(rest)))
    for held in range(len(constraints)):
        x = rest.copy()
        solve_upper(L, x)
        change = in_rows(x, owner, basis, len(W))
        T_change = change @ R
        share, gene, entry = first_crossing(T, T_change)
        W = combine(1.0, W, share, change)
        if gene < 0:
            return project_rows(W, free), True
        for i in range(T.shape[0]):
            for e in range(T.shape[1]):
                if T[i, e] != 0:
                    T[i, e] += share * T_change[i, e]
        direction = hold_at_zero(free[gene], R, entry, T[gene])
        normal = constraints[held]
        for u in range(len(rest)):
            normal[u] = dot(basis[u], direction) if owner[u] == gene else 0.0
        solve_lower(L, normal)
        for earlier in range(held):
            add_scaled(normal, -dot(normal, constraints[earlier]), constraints[earlier])
        length = np.sqrt(dot(normal, normal))
        for u in range(len(rest)):
            normal[u] /= length
            rest[u] *= 1 - share
        add_scaled(rest, -dot(rest, normal), normal)
    return project_rows(W, free), False


@kernel
def newton_target(
    problem: Problem, S: Floats, W: Floats, Y: Floats, terms: Lagrangian, alpha: float
) -> tuple[Floats, bool]:
    """Where a Newton step on W's pattern ends, and whether that is the whole way."""
    signs = np.sign(characteristic(W, problem.R))
    free, owner, basis = pattern(signs, problem.R)
    gradient = combine(1.0, smooth_gradient(problem, W, Y, terms)[1], alpha, signs @ problem.R.T)
    rest = np.empty(len(owner))
    for u in range(len(owner)):
        rest[u] = -dot(basis[u], gradient[owner[u]])
    L = np.linalg.cholesky(hessian(problem, S, W, Y, owner, basis)).copy()
    solve_lower(L, rest)
    return walk(L, rest, W, problem.R, owner, basis, free)


@kernel
def polish(problem: Problem, W: Floats, Z: Floats, alpha: float, enough: float, steps: int) -> tuple[Floats, Floats]:
    """Take damped Newton steps until one gains less than `enough`. An indefinite Hessian raises LinAlgError."""
    r = W.shape[1]
    E = problem.F[:, : problem.F.shape[1] - r].copy()
    S = E @ E.T
    for i in range(len(S)):
        S[i, i] += problem.ridge[i]
    for _ in range(steps):
        Y = problem.F.T @ W
        terms = lagrangian_at(Y, Z, RHO)
        before = smooth_value(problem, W, Y, terms)[0] + alpha * penalty(W, problem.R)
        trial, arrived = newton_target(problem, S, W, Y, terms, alpha)
        halvings = 0
        while True:
            Y = problem.F.T @ trial
            gain = before - smooth_value(problem, trial, Y, terms)[0] - alpha * penalty(trial, problem.R)
            if gain >= -rounding_error(Y, terms.G) * (abs(before) + r):
                break
            if halvings == 10:
                return W, Z
            trial, halvings = combine(0.5, W, 0.5, trial), halvings + 1
        W = trial
        if halvings == 0 and arrived and asymmetry(Y, terms.G) < 10 / RHO:
            Z = next_multiplier(Y, terms)
        if gain < enough or not arrived:
            break
    return W, Z
