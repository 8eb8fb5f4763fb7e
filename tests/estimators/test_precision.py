"""The general estimator, and the applications that are built on it."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from samples import CASES, assert_close, differences, gaussian, moments
from scipy.stats import multivariate_normal
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from charshrink import (
    CharacteristicLDA,
    CharacteristicQDA,
    CharacteristicRegression,
    NoMinimiserWarning,
    shrink_precision,
    sparse_portfolio,
)

P = 7


def covariance(n=30, seed=0):
    return np.cov(gaussian([n], P, seed)[0].T, bias=True)


def by_cvxpy(S, alpha, A, B, C=0):
    omega = cp.Variable(S.shape, PSD=True)
    objective = cp.trace(S @ omega) - cp.log_det(omega) + alpha * cp.sum(cp.abs(A @ omega @ B - C))
    cp.Problem(cp.Minimize(objective)).solve("CLARABEL")
    return omega.value


def matrices(a, b, seed=1):
    """A, B and C, where a size of None stands for the identity; C is zero if A is the identity."""
    rng = np.random.default_rng(seed)
    A, B = (np.eye(P) if size is None else rng.normal(size=(size, P)) for size in (a, b))
    return A, B.T, rng.normal(size=(len(A), len(B))) * (a is not None)


@pytest.mark.parametrize("alpha", [0.02, 0.4])
@pytest.mark.parametrize(
    ("a", "b", "n", "route"),
    [
        (None, None, 5, "glasso"),
        (None, 2, 30, "reduction"),
        (4, 3, 30, "reduction"),
        (2, 9, 30, "reduction"),
        (10, 1, 30, "reduction"),
        (5, 4, 6, "reduction"),
        (9, 8, 30, "admm"),
        (9, 8, 4, "admm"),
    ],
)
def test_every_route_matches_cvxpy(a, b, n, route, alpha):
    S, (A, B, C) = covariance(n), matrices(a, b)
    expected = by_cvxpy(S, alpha, A, B, C)
    fast, slow = (shrink_precision(S, alpha, A, B, C, method=method) for method in ("auto", "admm"))
    assert (fast.method, slow.method, fast.converged, slow.converged) == (route, "admm", True, True)
    assert_close(fast.precision, expected, 1e-3)
    assert_close(fast.precision, slow.precision, 1e-4)
    np.testing.assert_allclose(fast.characteristic, A @ fast.precision @ B - C, atol=1e-4)
    assert ((fast.characteristic == 0) == (slow.characteristic == 0)).all()


def test_dependent_columns_of_b():
    S, B = covariance(), differences(np.random.default_rng(0).normal(size=(4, P))).T
    assert_close(shrink_precision(S, 0.1, B=B).precision, by_cvxpy(S, 0.1, np.eye(P), B), 1e-3)


@pytest.mark.parametrize("a", [None, 9])
def test_without_a_minimiser_the_characteristic_is_the_limit_of_small_ridges(a):
    S, (A, B, C) = covariance(4), matrices(a, 2)
    with pytest.warns(NoMinimiserWarning, match="ridge"):
        result = shrink_precision(S, 0.3, A, B, C)
    assert (result.precision, result.exists, result.converged) == (None, False, True)
    assert_close(result.characteristic, A @ by_cvxpy(S + 1e-5 * np.eye(P), 0.3, A, B, C) @ B - C, 5e-3)


def test_a_drifting_iterate_is_never_called_converged():
    with pytest.warns(NoMinimiserWarning):
        result = shrink_precision(covariance(4), 0.3, B=np.ones(P), tol=0.01, method="admm")
    assert result.precision is None
    assert not result.converged


@pytest.mark.parametrize("arguments", [(0,), (0.3, np.eye(P)[:1], np.ones(P))])
def test_nothing_is_returned_where_nothing_is_defined(arguments):
    with pytest.warns(NoMinimiserWarning):
        result = shrink_precision(covariance(3), *arguments)
    assert (result.precision, result.characteristic, result.converged) == (None, None, False)


def test_no_penalty_gives_the_inverse():
    assert_close(shrink_precision(covariance(), 0).precision @ covariance(), np.eye(P), 1e-10)


def test_warm_start_saves_iterations_and_stopping_early_warns():
    S, (A, B, C) = covariance(), matrices(9, 8)
    cold = shrink_precision(S, 0.1, A, B, C)
    warm = shrink_precision(S, 0.1, A, B, C, warm_start=shrink_precision(S, 0.1001, A, B, C))
    assert warm.n_iter < cold.n_iter
    assert_close(warm.precision, cold.precision, 1e-4)
    with pytest.warns(ConvergenceWarning):
        assert not shrink_precision(S, 0.1, A, B, C, max_iter=3).converged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"S": np.ones((2, 3))}, "square"),
        ({"S": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"S": [[1, 2], [2, 1]]}, "semidefinite"),
        ({"S": [[1, 0], [0, np.nan]]}, "S holds NaN"),
        ({"A": np.ones((2, 3))}, "A must have 2 columns"),
        ({"B": np.ones((3, 2))}, "B must have 2 rows"),
        ({"B": [np.inf, 1]}, "B holds NaN"),
        ({"C": np.ones((3, 2))}, "C must have the shape"),
        ({"alpha": -1}, "alpha must be"),
        ({"method": "newton"}, "method must be"),
        ({"method": "glasso", "B": [1, 1]}, "identity"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        shrink_precision(**{"S": np.eye(2), "alpha": 0.1} | change)


def test_error_falls_with_n_at_the_rate_of_theorem_1():
    """With α = K·√(log p / n), and A and B of full rank, the Frobenius error is of order n^(−1/2)."""
    rng, p, sizes = np.random.default_rng(0), 10, [400, 1600, 6400, 25600]
    sigma = 0.5 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    B, errors = np.eye(p) + 0.3 * np.eye(p, k=1), []
    for n in sizes:
        draws = [rng.multivariate_normal(np.zeros(p), sigma, n) for _ in range(8)]
        fits = [shrink_precision(X.T @ X / n, 0.3 * np.sqrt(np.log(p) / n), B=B, tol=1e-5) for X in draws]
        errors.append(np.mean([np.linalg.norm(fit.precision - np.linalg.inv(sigma)) for fit in fits]))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.07)


@pytest.mark.parametrize(("case", "ridge"), [("unequal classes", 0), ("more genes than samples", 0.5)])
def test_lda_gives_its_precision_matrix_on_request(case, ridge):
    X, y = CASES[case]
    means, _, S = moments(X, y)
    expected = by_cvxpy(S + ridge * np.diag(S.diagonal()), 0.1, np.eye(len(S)), differences(means).T)
    assert_close(CharacteristicLDA(0.1, ridge).fit(X, y).get_precision(), expected, 1e-3)


@pytest.mark.parametrize(("p", "exists"), [(17, True), (18, False)])
def test_lda_has_a_precision_matrix_while_genes_are_fewer_than_samples(p, exists):
    model = CharacteristicLDA(0.1).fit(*gaussian([6, 6, 6], p))
    if exists:
        assert np.linalg.eigvalsh(model.get_precision())[0] > 0
    else:
        with pytest.raises(ValueError, match=r"does not exist.*ridge"):
            model.get_precision()


@pytest.mark.parametrize("responses", [1, 3])
def test_regression_matches_cvxpy(responses):
    rng = np.random.default_rng(0)
    X = gaussian([40], P)[0]
    Y = X[:, :2] @ rng.normal(size=(2, responses)) + rng.normal(size=(40, responses))
    joint = np.cov(X.T, Y.T, bias=True)
    expected = by_cvxpy(joint[:P, :P], 0.2, np.eye(P), joint[:P, P:]) @ joint[:P, P:]
    model = CharacteristicRegression(0.2).fit(X, Y.squeeze())
    assert_close(model.coef_, expected.T.squeeze(), 1e-3)
    assert (CharacteristicRegression(1.0).fit(X, Y).coef_ == 0).any()
    assert_close(model.predict(X).mean(axis=0), Y.squeeze().mean(axis=0), 1e-12)


def test_portfolio_matches_a_lasso_with_unit_expected_return():
    returns = 0.01 * (gaussian([30], 50)[0] - 4.5)
    mean, u = returns.mean(axis=0), cp.Variable(50)
    risk = cp.sum_squares((returns - mean) @ u) / 30
    cp.Problem(cp.Minimize(risk + 0.002 * cp.norm1(u)), [mean @ u == 1]).solve("CLARABEL")
    weights = sparse_portfolio(returns, 0.002)
    assert_close(weights, u.value / u.value.sum(), 1e-3)
    assert np.count_nonzero(weights) < 30
    with pytest.raises(ValueError, match="gross"):
        sparse_portfolio(-returns, 0.002)


def test_qda_matches_cvxpy_and_gaussian_densities():
    X, y = gaussian([5, 20], P)
    model, densities = CharacteristicQDA(0.05, 0.7).fit(X, y), []
    for code, precision in enumerate(model.precisions_):
        mean = X[y == code].mean(axis=0)
        B = np.column_stack([mean, 0.7 * np.eye(P)])
        assert_close(precision, by_cvxpy(np.cov(X[y == code].T, bias=True), 0.05, B.T, B), 2e-3)
        densities.append((y == code).mean() * multivariate_normal(mean, np.linalg.inv(precision)).pdf(X))
    assert_close(model.predict_proba(X).T, densities / np.sum(densities, axis=0), 1e-8)


@pytest.mark.parametrize("estimator", [CharacteristicRegression(), CharacteristicQDA()], ids=repr)
def test_check_estimator(estimator):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        check_estimator(estimator, on_skip=None)
