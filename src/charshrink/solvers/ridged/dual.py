"""Accelerated projected ascent on the dual, for a working set of m genes. A step is linear in m."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv, dpotrf, dpotri

from charshrink.arrays import Floats, Singles
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import by_columns, combine, dot, inner, invert_small
from charshrink.solvers.reduced.penalty import fuse
from charshrink.solvers.ridged.single import solve_roughly

CACHED = 256  # genes whose prox is taken together, within the processor's first cache
TINY = 1e-300  # keeps a division finite
RETREAT, RETREATS = 0.9, 40  # how Γ is drawn towards 0 until Ω is positive definite
STEADYING = 1e-3  # of M's largest eigenvalue, added to M so that a weak contrast does not blow up the residual
CURVATURE_SLACK = 1.3  # a step stands if the curvature along it is at most so many times what its length assumed
RELAX, TIGHTEN = 0.9, 2.0  # what a step that stands, and one that does not, do to the caution of the next
NO_DOUBLES, NO_SINGLES = np.zeros((0, 0)), np.zeros((0, 0), np.float32)


class Ascent(NamedTuple):
    """Where the ascent ended: `gamma` (m×r), W = ΩD, M = DᵀΩD, and W with exact zeros, which is `sparse`."""

    gamma: Floats
    W: Floats
    M: Floats
    sparse: Floats
    residual: float
    steps: int


class Dual(NamedTuple):
    """S = EᵀE + ridge·I, where `Et` (m×n) is Eᵀ. `core` is S⁻¹ or, if that is smaller, (EEᵀ + ridge·I)⁻¹.

    `SD` is S⁻¹D, `A` is (DᵀS⁻¹D)⁻¹, and H (J×r) is the basis of the contrasts.

    A large problem has no `core`, but Eᵀ in `single` precision and a `factor`. If it has `Et` too, that refines each
    solution to double precision.
    """

    Et: Floats
    core: Floats
    ridge: float
    SD: Floats
    A: Floats
    H: Floats
    single: Singles
    factor: Singles


@kernel
def solve(dual: Dual, X: Floats) -> Floats:
    """S⁻¹X, by Woodbury's identity where there are more genes than samples."""
    Et, ridge = dual.Et, dual.ridge
    if len(dual.factor):
        Y = solve_roughly(dual.single, dual.factor, ridge, X)
        if not len(Et):
            return Y
        left = combine(1.0, combine(1.0, X, -ridge, Y), -1.0, by_columns(Et, by_columns(Et.T, Y)))
        return combine(1.0, Y, 1.0, solve_roughly(dual.single, dual.factor, ridge, left))
    if len(Et) <= Et.shape[1]:
        return by_columns(dual.core, X)
    return combine(1 / ridge, X, -1 / ridge, by_columns(Et, by_columns(dual.core, by_columns(Et.T, X))))


def dual_of(Et: Floats, D: Floats, ridge: float, H: Floats) -> Dual:
    gram = Et @ Et.T if len(Et) <= Et.shape[1] else Et.T @ Et
    gram.flat[:: len(gram) + 1] += ridge
    half = dpotri(dpotrf(gram.T, overwrite_a=True)[0], overwrite_c=True)[0]
    core = half.T  # it has one triangle, which is mirrored in place to spare a copy
    for start in range(0, len(core), 512):
        rows = slice(start, start + 512)
        core[rows, start:] += core[start:, rows].T.copy()
    core.flat[:: len(core) + 1] /= 2
    return _with_means(Dual(Et, core, ridge, D, NO_DOUBLES, H, NO_SINGLES, NO_SINGLES))


def large_dual_of(
    single: Singles, factor: Singles, D: Floats, ridge: float, H: Floats, Et: Floats = NO_DOUBLES
) -> Dual:
    return _with_means(Dual(Et, NO_DOUBLES, ridge, D, NO_DOUBLES, H, single, factor))


def _with_means(dual: Dual) -> Dual:
    """Completes a dual whose `SD` is still D."""
    D = np.ascontiguousarray(dual.SD)
    SD = solve(dual._replace(SD=D), D)
    separation = D.T @ SD
    # The class means need not span r directions. This keeps the others finite, and changes nothing else.
    separation.flat[:: len(separation) + 1] += 1e-9 * np.trace(separation) + 1e-30
    return dual._replace(SD=SD, A=np.ascontiguousarray(dgesv(separation, np.eye(len(separation)))[2]))


@kernel
def primal(dual: Dual, gamma: Floats) -> tuple[Floats, Floats, bool]:
    """W = ΩD and M = DᵀΩD at Γ, and whether Ω is positive definite there.

    With B = DᵀS⁻¹Γ + 2I, Woodbury's identity gives M = 4(BᵀAB − ΓᵀS⁻¹Γ)⁻¹ and W = (S⁻¹DAB − S⁻¹Γ)M/2.
    """
    solved, B = solve(dual, gamma), dual.SD.T @ gamma
    for c in range(len(B)):
        B[c, c] += 2.0
    AB = dual.A @ B
    M, log_det = invert_small(combine(0.25, B.T @ AB, -0.25, gamma.T @ solved))
    return combine(0.5, dual.SD @ AB, -0.5, solved) @ M, M, np.isfinite(log_det)


@kernel
def largest_eigenvalue(M: Floats) -> float:
    """A bound from above for a positive semidefinite M, which is within a few per cent of it."""
    size = np.sqrt(inner(M, M)) + TINY
    power = combine(1 / size, M, 0.0, M)
    for _ in range(2):
        power = power @ power
    return size * inner(power, power) ** 0.125


@kernel
def shrunken(V: Floats, alpha: float, H: Floats) -> Floats:
    """The penalty's prox, row by row. By Moreau's identity, V less this is V's projection on α·P."""
    out = np.empty(V.shape)
    for start in range(0, len(V), CACHED):
        part = V[start : start + CACHED]
        np.dot(fuse(H @ part.T, np.full(len(part), alpha)).T, H, out[start : start + CACHED])
    return out


@kernel
def residual_of(W: Floats, sparse: Floats, M: Floats, size: float, alpha: float) -> float:
    """How much a row of the primal gradient changes between W and its sparse neighbour, at most and relative to α.

    At a large α that says little of W, so the residual is also no less than their distance relative to W's length.
    """
    steady = M.copy()
    for c in range(len(M)):
        steady[c, c] += STEADYING * size
    gap = combine(1.0, W, -1.0, sparse)
    change, largest = gap @ invert_small(steady)[0], 0.0
    for i in range(len(change)):
        largest = max(largest, dot(change[i], change[i]))
    relative = np.sqrt(inner(gap, gap) / (inner(W, W) + TINY))
    return max(2 * np.sqrt(largest / (len(M) * (len(M) + 1))) / alpha, relative)


@kernel
def ascend(dual: Dual, gamma: Floats, alpha: float, tol: float, steps: int) -> Ascent:
    """From Γ, which need not be feasible. `combine(a, X, b, Y)` is aX + bY."""
    gamma = combine(1.0, gamma, -1.0, shrunken(gamma, alpha, dual.H))
    W, M, definite = primal(dual, gamma)
    for attempt in range(RETREATS):  # Γ = 0 is always inside the domain
        if definite:
            break
        gamma = combine(RETREAT ** (attempt + 1), gamma, 0.0, gamma)
        W, M, definite = primal(dual, gamma)
    ahead = gamma  # Γ with its momentum, where the gradient W is taken
    sparse = W
    age = 0  # steps since the momentum was last dropped
    caution = 1.0
    residual = np.inf
    for step in range(1, steps + 1):
        # A step up the gradient, as long as the curvature allows, and its projection on α·P.
        size = largest_eigenvalue(M)
        length = 1 / (caution * (0.5 * size / dual.ridge + largest_eigenvalue(W.T @ W)) + TINY)
        target = combine(1.0, ahead, length, W)
        excess = shrunken(target, alpha, dual.H)
        new = combine(1.0, target, -1.0, excess)
        sparse = combine(1 / length, excess, 0.0, excess)
        residual = residual_of(W, sparse, M, size, alpha)
        if residual <= tol or step == steps:
            return Ascent(ahead, W, M, sparse, residual, step)

        # Nesterov's momentum, which is dropped when it points against the step.
        move = combine(1.0, new, -1.0, gamma)
        age = age + 1 if inner(combine(1.0, new, -1.0, ahead), move) > 0 else 0
        trial = combine(1.0, new, age / (age + 3), move)
        W_trial, M_trial, definite = primal(dual, trial)
        stride = combine(1.0, trial, -1.0, ahead)
        bend = length * inner(stride, combine(1.0, W, -1.0, W_trial))
        if definite and bend <= CURVATURE_SLACK * inner(stride, stride):
            gamma, ahead = new, trial
            W, M = W_trial, M_trial
            caution = max(1.0, RELAX * caution)
        else:
            gamma = ahead
            age = 0
            caution *= TIGHTEN
    return Ascent(ahead, W, M, sparse, residual, steps)


@kernel
def entry_alphas(G: Floats, least: float) -> Floats:
    """For each row g of ΓHᵀ (p×J), the least α whose α·P holds it; or a bound from above, where that is below `least`.

    It is the largest, over a < J, of the sum of g's a largest entries divided by a(J − a).
    """
    J = G.shape[1]
    alphas, row = np.empty(len(G)), np.empty(J)
    for i in range(len(G)):
        alphas[i] = np.sqrt(dot(G[i], G[i]) / (J * (J - 1)))
        if alphas[i] > least and J > 2:
            for a in range(J):
                place = a
                while place and row[place - 1] < G[i, a]:
                    row[place], place = row[place - 1], place - 1
                row[place] = G[i, a]
            total = alphas[i] = 0.0
            for a in range(1, J):
                total += row[a - 1]
                alphas[i] = max(alphas[i], total / (a * (J - a)))
    return alphas
