"""The solver for many samples, against the same problem in double precision."""

import numpy as np
import pytest
from samples import planted

from charshrink import SignatureLDA
from charshrink.solvers.ridged import subsets
from charshrink.solvers.ridged.paths import Path, advance
from charshrink.solvers.ridged.single import Gram, solve_roughly
from charshrink.solvers.threads import helped_by

Y = np.arange(800) % 4
X = planted(Y, 1200, 0.9) + np.random.default_rng(1).normal(size=(800, 3)) @ np.random.default_rng(2).normal(
    size=(3, 1200)
)


def test_the_factor_follows_genes_that_come_and_go():
    rng, gram = np.random.default_rng(0), Gram()
    E = (rng.normal(size=(200, 50)) / 7).astype(np.float32)
    for genes in (np.arange(21), np.r_[3:40], np.r_[5:9, 20:120], np.r_[30:199], np.r_[150:180], np.r_[160:170, 0:5]):
        B, Et = rng.normal(size=(len(genes), 4)), E[genes]
        found = solve_roughly(Et, gram.factor(genes, Et, E.__getitem__, 2.0), 2.0, B)
        np.testing.assert_allclose(found, np.linalg.solve(Et @ Et.T + 2 * np.eye(len(genes)), B), atol=1e-5)


def test_a_tight_solution_is_that_of_double_precision():
    (subset,) = subsets.subsets_of(subsets.centred_transpose(X)[0], Y, [np.arange(800)])
    solutions = []
    for own in (subset, subset._replace(single=None)):
        path = Path(own, 2.0)
        for alpha, tol in ((0.1, 0.01), (0.03, 0.01), (0.01, 0.01), (0.005, 1e-7)):
            advance([path], alpha, tol, 20_000)
        genes, theta = path.model()
        assert path.status.converged and len(genes) > 800
        solutions.append(np.zeros((4, 1200)))
        solutions[-1][:, genes] = theta - theta.mean(axis=0)
    np.testing.assert_allclose(*solutions, atol=1e-5 * np.abs(solutions[1]).max())


@pytest.mark.parametrize("max_genes", [None, 10, 150])
def test_the_search_chooses_as_in_double_precision_and_threads_change_no_byte(monkeypatch, max_genes):
    alone = SignatureLDA(max_genes).fit(X, Y)
    with helped_by(3):
        assert SignatureLDA(max_genes).fit(X, Y).coef_.tobytes() == alone.coef_.tobytes()
    monkeypatch.setattr(subsets, "MANY_SAMPLES", 10**6)
    double = SignatureLDA(max_genes).fit(X, Y)
    assert alone.alpha_ == double.alpha_ and alone.get_support().sum() <= (max_genes or 1200)
    np.testing.assert_allclose(alone.predict_proba(X), double.predict_proba(X), atol=0.01)
