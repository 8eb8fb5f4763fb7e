import tracemalloc
from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, assert_close, differences, gaussian, moments, with_column
from scipy.linalg import orth
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from charshrink import CharacteristicLDA
from charshrink.solvers.linalg import beats_blas, times, transposed_times
from charshrink.solvers.reduced.penalty import fuse, shrink_row


def full_problem(S, B, alpha):
    omega = cp.Variable(S.shape, PSD=True)
    cp.Problem(cp.Minimize(cp.trace(S @ omega) - cp.log_det(omega) + alpha * cp.sum(cp.abs(omega @ B)))).solve(
        "CLARABEL"
    )
    return omega.value


def reduced_problem(E, B, alpha):
    D = orth(B, 1e-9)
    W, M = cp.Variable(D.shape), cp.Variable((D.shape[1],) * 2, PSD=True)
    objective = cp.matrix_frac((E @ W).T, M) - cp.log_det(M) + alpha * cp.sum(cp.abs(W @ (D.T @ B)))
    cp.Problem(cp.Minimize(objective), [D.T @ W == M]).solve("CLARABEL")
    return (W.value @ D.T @ B).T


def collinear_means():
    X, y = gaussian([10, 10, 10], 7, 8)
    means = moments(X, y)[0]
    X[y == 2] += 0.3 * means[0] + 0.7 * means[1] - means[2]
    return X, y


def equal_means():
    X, y = gaussian([10, 10, 10, 10], 7, 9)
    X[y == 3] = X[y == 1][::-1]
    return X, y


AWKWARD = CASES | {
    "no variance within classes": with_column(*gaussian([10, 8, 9], 6, 6), lambda X, y: 0.3 * (y == 1)),
    "fewer genes than contrasts": gaussian([8] * 5, 2, 7),
    "collinear means": collinear_means(),
    "equal means": equal_means(),
}


@pytest.mark.parametrize("alpha", [0.5, 0.03])
@pytest.mark.parametrize("case", AWKWARD)
def test_matches_cvxpy_on_the_reduced_problem(case, alpha):
    X, y = AWKWARD[case]
    means, E, _ = moments(X, y)
    expected = reduced_problem(E, differences(means).T, alpha)
    actual = CharacteristicLDA(alpha).fit(X, y).pairwise_coef_
    if case == "duplicated genes":  # only the sum over a gene's copies is determined
        expected, actual = (np.hstack([a[:, :3] + a[:, -3:], a[:, 3:-3]]) for a in (expected, actual))
    assert_close(actual, expected, 1e-3)
    assert not actual[np.abs(expected) < 1e-9].any()


@pytest.mark.parametrize(
    ("case", "ridge"),
    [("two classes", 0), ("unequal classes", 0), ("five classes", 0), ("more genes than samples", 0.5)],
)
def test_matches_cvxpy_on_the_papers_problem(case, ridge):
    X, y = CASES[case]
    means, _, S = moments(X, y)
    B = differences(means).T
    omega = full_problem(S + ridge * np.diag(S.diagonal()), B, 0.1)
    model = CharacteristicLDA(0.1, ridge).fit(X, y)
    assert_close(model.pairwise_coef_, (omega @ B).T, 1e-3)
    scores = X @ omega @ means.T - 0.5 * np.diag(means @ omega @ means.T) + np.log(np.bincount(y))
    expected = np.exp(scores - scores.max(axis=1, keepdims=True))
    assert_close(model.predict_proba(X), expected / expected.sum(axis=1, keepdims=True), 3e-3)


def test_refit_is_ordinary_lda_on_the_projections():
    X, y = gaussian([15, 15, 15], 30)
    model = CharacteristicLDA(0.3, refit=True).fit(X, y)
    scores = X @ model.characteristic_[:2].T
    assert (model.predict(X) == LinearDiscriminantAnalysis().fit(scores, y).predict(scores)).all()
    assert (model.pairwise_coef_.any(axis=0) == model.characteristic_.any(axis=0)).all()


def test_standardised_fit_is_the_plain_one_in_moderated_units_and_its_refit_keeps_the_ridge():
    X, y = CASES["more genes than samples"]
    means, _, S = moments(X, y)
    units = np.sqrt(0.75 * S.diagonal() + 0.25 * np.median(S.diagonal()))
    B = (differences(means) / units).T
    omega = full_problem(S / np.outer(units, units) + np.eye(len(S)), B, 0.1)
    model = CharacteristicLDA(0.1, 1.0, "shrunken", standardize=True).fit(X, y)
    assert_close(model.characteristic_, (omega @ B).T / units, 1e-3)
    W = model.characteristic_[:2].T
    within = W.T @ (S + np.diag(units**2)) @ W * len(y) / (len(y) - 3)
    assert_close(model.pairwise_coef_, differences(means) @ W @ np.linalg.solve(within, W.T), 1e-6)


def test_identical_classes_give_the_priors():
    X = np.tile(gaussian([6], 4)[0], (3, 1))
    model = CharacteristicLDA().fit(X, np.repeat([0, 1, 1], 6))
    assert_close(model.predict_proba(X[:1]), [[1 / 3, 2 / 3]], 1e-12)


@pytest.mark.parametrize("ridge", [0, 0.5])
def test_many_genes_need_no_square_matrix(ridge):
    X, y = gaussian([15, 15, 15], 20_000)
    CharacteristicLDA(0.3, ridge).fit(X[:, :50], y)
    tracemalloc.start()
    model = CharacteristicLDA(0.3, ridge).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.converged_
    assert peak < 10 * X.nbytes


def test_products_with_a_large_matrix_equal_numpys():
    rng = np.random.default_rng(0)
    F, X, W = rng.normal(size=(3000, 130)), rng.normal(size=(130, 3)), rng.normal(size=(3000, 3)).round()
    assert beats_blas(F, 3)
    assert_close(times(F, X), F @ X, 1e-13)
    assert_close(transposed_times(F, W), F.T @ W, 1e-13)


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=7), st.floats(0.01, 2))
def test_the_two_proximal_operators_agree(values, threshold):
    row = np.array(values, float) - np.mean(values)
    fused, shrunk = fuse(row[:, None].copy(), np.array([threshold]))[:, 0], row.copy()
    shrink_row(shrunk, threshold, np.array([a - b for a, b in combinations(np.eye(len(row)), 2)]))
    np.testing.assert_allclose(fused - fused.mean(), shrunk, atol=1e-9)
