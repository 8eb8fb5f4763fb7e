"""The characteristic and Mai paths against Algorithm 1 and scikit-learn."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.linear_model import lasso_path

from benchmarks.common import Work, peak_memory, race, screened, show
from charshrink import CharacteristicLDA, MulticlassSparseLDA
from charshrink.arrays import Floats, Ints
from charshrink.data.synthetic.populations import population
from charshrink.estimators.rule import Rule
from charshrink.solvers.admm import algorithm_1
from charshrink.solvers.mai import violations
from charshrink.solvers.moments import class_moments


def ten_alphas(X: Floats, y: Ints) -> Floats:
    """Ten values over the whole range of the default grid."""
    grid = CharacteristicLDA().default_grid(X, y)
    return np.geomspace(grid[0]["alpha"], grid[-1]["alpha"], 10)


def characteristic_path(X: Floats, y: Ints, tol: float = 1e-6) -> Callable[[], list[Rule]]:
    grid = [{"alpha": alpha} for alpha in ten_alphas(X, y)]

    def work() -> list[Rule]:
        rules = list(CharacteristicLDA(tol=tol).rules(X, y, grid))
        assert all(rule.status.converged for rule in rules)
        return rules

    work()
    return work


def against_algorithm_1() -> None:
    X, y = screened("GDS1615_excerpt", 300)
    moments, (j, k), products = class_moments(X, y), np.triu_indices(3, 1), {}
    S, B = moments.E.T @ moments.E, (moments.means[j] - moments.means[k]).T

    def theirs() -> None:
        start = None
        for alpha in ten_alphas(X, y):
            start, _ = algorithm_1(S, alpha, np.eye(len(S)), B, 0 * B, tol=1e-4, start=start, textbook=True)
            products[alpha] = start.theta.T

    def distances(estimates: list[Floats]) -> str:
        relative = [np.linalg.norm(a - b.pairwise) / np.linalg.norm(b.pairwise) for a, b in zip(estimates, exact)]
        return f"{min(relative):.0e} to {max(relative):.0e} from the answer"

    exact, tolerances = characteristic_path(X, y, 1e-9)(), (1e-6, 1e-2)
    works = [characteristic_path(X, y, tol) for tol in tolerances]
    before, (slow,), after = race(*works, rounds=20), race(theirs, rounds=2), race(*works, rounds=20)
    print(f"Algorithm 1 at 1e-4: {slow:.1f} s, {distances(list(products.values()))}")
    for tol, work, fast in zip(tolerances, works, np.minimum(before, after)):
        detail = f"{1e3 * fast:.1f} ms, {distances([rule.pairwise for rule in work()])}"
        show(f"Algorithm 1 / CharacteristicLDA at tol {tol:g}, p = 300", slow / fast, detail)


def lasso_to(X: Floats, targets: Floats, genes: int, values: int) -> tuple[Work, int]:
    """scikit-learn's (multi-task) lasso path of `values` penalties, ending at about so many genes; and how many."""
    X, targets = np.asfortranarray(X - X.mean(axis=0)), targets - targets.mean(axis=0)
    options: dict[str, Any] = {"max_iter": 100_000}
    with warnings.catch_warnings(action="ignore"):
        alphas, coefs, _ = lasso_path(X, targets, eps=1e-3, alphas=60, **options)
    sizes = np.count_nonzero(np.abs(coefs).reshape(-1, X.shape[1], 60).sum(axis=0), axis=0)
    end = int(np.argmax(sizes >= min(genes, sizes.max())))
    grid = np.geomspace(alphas[0], alphas[end], values)
    return lambda: lasso_path(X, targets, alphas=grid, **options), int(sizes[end])


def against_lasso() -> None:
    X, y = screened("chowdary", "all")
    ours = characteristic_path(X, y)
    genes = int(ours()[-1].support.sum())
    theirs, reached = lasso_to(X, y.astype(float), genes, 10)
    fast, slow = race(ours, theirs)
    detail = f"{1e3 * fast:.0f} ms to {genes} genes, {1e3 * slow:.0f} ms to {reached}"
    show("CharacteristicLDA / lasso_path, p = 22,283", fast / slow, detail)
    show("  its peak memory / the matrix", peak_memory(ours) / X.nbytes)


def many_classes() -> None:
    draws = [population(1, J).draw(25 * J, np.random.default_rng(1)) for J in (3, 10)]
    few, many = race(*(characteristic_path(draw.values, draw.labels) for draw in draws))
    show("J = 10 / J = 3, Model 1 (synthetic)", many / few, f"{1e3 * many:.0f} ms, {1e3 * few:.0f} ms")


def lasso_residual(X: Floats, targets: Floats, path: tuple[Floats, Floats, Floats]) -> float:
    """The worst optimality residual along a multi-task lasso path, by the measure that Mai's solver stops on."""
    X, targets = X - X.mean(axis=0), targets - targets.mean(axis=0)
    fits = zip(path[0], path[1].T)
    return max(violations(X.T @ (X @ coef - targets) / len(X), coef, alpha).max() for alpha, coef in fits)


def mai() -> None:
    X, y = screened("GDS1615_excerpt", 300)
    estimator = MulticlassSparseLDA()
    grid = estimator.default_grid(X, y)
    rules = list(estimator.rules(X, y, grid))
    genes = int(rules[-1].support.sum())
    targets = np.eye(3)[y][:, 1:]
    theirs, reached = lasso_to(X, targets, genes, len(rules))
    for tol in (estimator.tol, lasso_residual(X, targets, theirs())):
        fast, slow = race(lambda tol=tol: list(MulticlassSparseLDA(tol=tol).rules(X, y, grid)), theirs, rounds=20)
        detail = f"{1e3 * fast:.0f} ms to {genes} genes, {1e3 * slow:.0f} ms to {reached}"
        whose = "our default" if tol == estimator.tol else "its"
        show(f"Mai at {whose} residual, {tol:.0e} / MultiTaskLasso path", fast / slow, detail)


def main() -> None:
    against_algorithm_1()
    against_lasso()
    many_classes()
    mai()
