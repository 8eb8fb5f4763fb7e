"""A path on a few hundred genes with an even ridge, each α by the solver that suits it."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.arrays import Floats
from charshrink.solvers.reduced.path import reduced_path
from charshrink.solvers.ridged.dual import ascend, dual_of
from charshrink.solvers.status import Status
from charshrink.solvers.working_set import nonzero_rows

MOST_GENES = 1000  # every gene is in the dual's working set
CROWDED = 40  # genes in the model, from which Newton steps cost more than the dual's


def ridged_path(
    E: Floats, D: Floats, R: Floats, alphas: Sequence[float], *, ridge: float, H: Floats, tol: float, max_iter: int
) -> Iterator[tuple[Floats, Status]]:
    """As `reduced_path`, whose Newton steps are cubic in the model's genes. The dual gets faster as those grow."""
    primal, done = reduced_path(E, D, R, alphas, ridge=ridge, H=H, tol=tol, max_iter=max_iter), 0
    for W, status in primal:
        yield W, status
        done += 1
        if len(D) <= MOST_GENES and status.converged and len(nonzero_rows(W)) >= CROWDED:
            break
    if done == len(alphas):
        return
    dual = dual_of(np.ascontiguousarray(E.T), np.ascontiguousarray(D), ridge, np.ascontiguousarray(H))
    gamma: Floats = np.zeros(D.shape)
    for before, alpha in zip(alphas[done - 1 :], alphas[done:]):
        end = ascend(dual, gamma * (alpha / before), float(alpha), tol, max_iter)
        gamma = end.gamma
        yield end.sparse, Status(bool(end.residual <= tol), end.steps, end.residual)
