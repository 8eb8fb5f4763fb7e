from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from samples import CASES, assert_close, differences, gaussian, moments
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from charshrink import FusedCentroidLDA, GraphicalLassoLDA, LedoitWolfLDA, MulticlassSparseLDA, PenalizedFisherLDA
from charshrink.solvers.glasso import boxes

every_case = pytest.mark.parametrize(("X", "y"), CASES.values(), ids=CASES)


def varying(X):
    return np.ptp(X, axis=0) > 0


@every_case
@pytest.mark.parametrize("alpha", [0.5, 0.05])
def test_both_glasso_solvers_match_cvxpy(X, y, alpha):
    means, _, S = moments(X, y)
    omega = cp.Variable(S.shape, PSD=True)
    cp.Problem(cp.Minimize(cp.trace(S @ omega) - cp.log_det(omega) + alpha * cp.sum(cp.abs(omega)))).solve("CLARABEL")
    model = GraphicalLassoLDA(alpha).fit(X, y)
    assert_close(model.precision_, omega.value, 1e-3)
    assert_close(model.pairwise_coef_, differences(means) @ omega.value, 1e-3)
    by_zeros, _ = boxes.solve_boxes(S, S + alpha * np.eye(len(S)), alpha, 1e-4, 1000)
    assert_close(by_zeros, omega.value, 1e-3)
    assert ((by_zeros == 0) == (model.precision_ == 0)).all()


@pytest.mark.parametrize("sweeps", [boxes.MAX_SWEEPS, 1], ids=["dense solver", "dense solver gives up"])
def test_glasso_path_equals_single_fits(monkeypatch, sweeps):
    monkeypatch.setattr(boxes, "MAX_SWEEPS", sweeps)
    X, y = CASES["more genes than samples"]
    path = GraphicalLassoLDA().path(X, y)
    assert np.mean(path[-3].precision_ != 0) > 0.4
    for model in path:
        assert_close(model.precision_, GraphicalLassoLDA(model.alpha).fit(X, y).precision_, 1e-3)


def test_glasso_path_is_optimal_as_lone_genes_join_correlated_ones():
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(20, 70)) + 3 * rng.normal(size=(20, 1))) * np.geomspace(0.02, 1, 70)
    y = np.arange(20) % 2
    S, alone = moments(X, y)[2], []
    for model in GraphicalLassoLDA().path(X, y):
        slope, used = (np.linalg.inv(model.precision_) - S) / model.alpha, model.precision_ != 0
        assert np.abs(slope).max() < 1 + 2e-4
        assert np.abs(slope - np.sign(model.precision_))[used].max() < 2e-4
        alone.append(np.mean(used.sum(axis=1) == 1))
    assert alone[0] == 1 and 0.3 < alone[4] < 0.9 and alone[-1] < 0.3


def mai_problem(X, y, alpha):
    means, E, _ = moments(X, y)
    root, delta = E * np.sqrt(len(y) / (len(y) - len(means))), (means[1:] - means[0]).T
    theta = cp.Variable(delta.shape)
    objective = cp.sum_squares(root @ theta) / 2 - cp.trace(delta.T @ theta) + alpha * cp.sum(cp.norm(theta, axis=1))
    problem = cp.Problem(cp.Minimize(objective))
    problem.solve("CLARABEL")
    return problem, theta, root


@every_case
def test_mai_matches_cvxpy_to_the_end_of_its_path(X, y):
    path = MulticlassSparseLDA().path(X, y)
    for model in (path[3], path[-1]):
        problem, theta, root = mai_problem(X, y, model.alpha)
        assert_close(root @ model.theta_.T, root @ theta.value, 1e-3)
        optimum, theta.value = problem.value, model.theta_.T
        assert problem.objective.value <= optimum + 1e-7


@pytest.mark.parametrize("seed", range(4))
def test_mai_path_ends_exactly_where_cvxpy_finds_no_bound(seed):
    X, y = gaussian([6, 5, 7], 60, seed)
    estimator = MulticlassSparseLDA()
    beyond = estimator.default_grid(X, y)[len(estimator.path(X, y))]["alpha"]
    assert "unbounded" in mai_problem(X, y, beyond)[0].status
    with pytest.raises(ValueError, match=r"unbounded.*larger alpha"):
        MulticlassSparseLDA(beyond).fit(X, y)


def test_mai_classifies_by_lda_on_its_projections():
    X, y = gaussian([15, 15, 15], 30)
    model = MulticlassSparseLDA(0.3).fit(X, y)
    scores = X @ model.theta_.T
    assert (model.predict(X) == LinearDiscriminantAnalysis().fit(scores, y).predict(scores)).all()


@every_case
@pytest.mark.parametrize("alpha", [0.2, 3.0])
def test_guo_matches_cvxpy(X, y, alpha):
    keep = varying(X)
    means, _, S = moments(X[:, keep], y)
    mu, counts = cp.Variable(means.shape), np.bincount(y)
    fit = cp.sum(cp.multiply(np.outer(counts, 0.5 / S.diagonal()), (mu - means) ** 2))
    fusion = sum(cp.abs(mu[j] - mu[k]) @ (1 / abs(means[j] - means[k])) for j, k in combinations(range(len(means)), 2))
    cp.Problem(cp.Minimize(fit + alpha * fusion)).solve("CLARABEL", tol_gap_rel=1e-12, tol_gap_abs=1e-12)
    model = FusedCentroidLDA(alpha).fit(X, y)
    expected = differences(mu.value) / S.diagonal()
    assert_close(model.pairwise_coef_[:, keep], expected, 1e-5)
    assert ((model.pairwise_coef_[:, keep] == 0) == (np.abs(expected) < 1e-6)).all()
    distances = ((X[:, None, keep] - mu.value) ** 2 / S.diagonal()).sum(axis=2)
    assert (model.predict(X) == (np.log(counts) - distances / 2).argmax(axis=1)).all()


def between(X, y):
    means, _, S = moments(X, y)
    return np.sqrt(np.bincount(y) / len(y))[:, None] * (means - X.mean(axis=0)) / np.sqrt(S.diagonal())


@every_case
def test_witten_vectors_solve_their_own_minorised_problems(X, y):
    alpha, keep = 0.1, varying(X)
    G = between(X[:, keep], y)
    for vector in PenalizedFisherLDA(alpha).fit(X, y).components_[:, keep]:
        beta, top = cp.Variable(len(vector)), np.linalg.norm(G, 2) ** 2
        objective = 2 * (G.T @ G @ vector / top) @ beta - alpha * cp.norm1(beta)
        cp.Problem(cp.Maximize(objective), [cp.norm(beta) <= 1]).solve("CLARABEL")
        assert_close(vector, beta.value, 1e-3)
        explained = G @ vector / np.linalg.norm(G @ vector)
        G = G - np.outer(explained, explained @ G)


def test_witten_without_penalty_gives_the_eigenvectors():
    X, y = CASES["five classes"]
    vectors = PenalizedFisherLDA(0, 3).fit(X, y).components_
    assert_close(np.abs(vectors @ np.linalg.svd(between(X, y))[2][:3].T), np.eye(3), 1e-6)


@every_case
def test_ledoit_wolf_matches_the_closed_form_and_scikit_learn(X, y):
    means, _, S = moments(X, y)
    expected = differences(means) @ np.linalg.inv(0.7 * S + 2 * 0.3 * np.eye(len(S)))
    assert_close(LedoitWolfLDA(0.7, 2.0).fit(X, y).pairwise_coef_, expected, 1e-9)
    keep = varying(X)
    analytic = ledoit_wolf((X - means[y])[:, keep], assume_centered=True)[0]
    expected = differences(means[:, keep]) @ np.linalg.inv(analytic)
    assert_close(LedoitWolfLDA().fit(X, y).pairwise_coef_[:, keep], expected, 1e-9)
