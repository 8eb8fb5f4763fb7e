"""The genes' tests, against limma and SciPy, and on data with no signal."""

import json

import numpy as np
import pytest
from samples import as_dataset, counts, planted, study_of
from scipy import stats

from charshrink.analyses.genes.evidence import gene_evidence, gene_values, pair_tests
from charshrink.analyses.statistics.moderated import benjamini_hochberg, fit_genes, variance_prior
from charshrink.data.cohort.steps import prepare
from charshrink.data.cohort.transform import transform


def test_limma(shared):
    limma = json.loads((shared / "reference/limma.json").read_text())
    khan = prepare(shared / "data/tables/khan.csv.gz", {"transform": "none", "classes": ["BL", "EWS", "NB", "RMS"]})
    tests, fit = pair_tests(khan), fit_genes(np.eye(4)[khan.labels], np.eye(4), khan.values)
    df, prior = variance_prior(fit.variances, fit.df)
    assert (df, prior[0]) == pytest.approx((limma["df_prior"], limma["s2_prior"]), rel=1e-4)
    for name, ours in (("difference", tests.difference), ("t", tests.t), ("p", tests.p), ("q", tests.q_pair)):
        np.testing.assert_allclose(ours[0, :100], limma[name], rtol=1e-3, atol=1e-6 if name == "difference" else 0)


def test_least_squares_with_missing_values_and_the_adjustment_are_scipys():
    y = np.arange(20) % 2
    X = planted(y, 30)
    X[[0, 3, 4], 1], X[y == 1, 2] = np.nan, np.nan
    fit = fit_genes(np.eye(2)[y], np.array([[1.0, -1]]), X)
    t = (fit.estimates / np.sqrt(fit.unscaled * fit.variances))[0]
    np.testing.assert_allclose(t[:2], stats.ttest_ind(X[y == 0, :2], X[y == 1, :2], nan_policy="omit").statistic)
    assert np.isnan(t[2])
    p = np.random.default_rng(0).random(50) ** 3
    np.testing.assert_allclose(benjamini_hochberg(np.append(p, np.nan))[:50], stats.false_discovery_control(p))


def test_the_prior_that_made_the_variances_is_found():
    rng, levels = np.random.default_rng(0), np.linspace(0, 3, 20_000)
    variances = np.exp(-levels) * 8 / rng.chisquare(8, 20_000) * rng.chisquare(5, 20_000) / 5
    df, prior = variance_prior(variances, np.full(20_000, 5.0), levels)
    assert df == pytest.approx(8, rel=0.1)
    np.testing.assert_allclose(prior, np.exp(-levels), rtol=0.12)


def null_cohort(kind):
    rng, y, groups = np.random.default_rng(1), np.arange(48) // 4 % 2, np.arange(48)
    X, notes = rng.normal(size=(48, 3000)), {}
    if kind in ("repeats", "pairs"):
        y, groups = (y, groups // 4) if kind == "repeats" else (groups % 2, groups // 2)
        X += 2 * rng.normal(size=(48, 3000))[groups]
    elif kind == "counts":
        X = counts(np.where(y, 3, 1), 6000).astype(float)
    else:
        trait = np.where(rng.random(48) < 0.75, y, 1 - y) + (kind == "age") * rng.random(48).round(2)
        X, notes = X + np.outer(trait, rng.normal(size=3000)), {kind: [f"{value:g}" for value in trait]}
    dataset = as_dataset(X, y)
    dataset.groups, dataset.annotations = groups, notes
    if kind == "counts":
        transform("counts", dataset)
    return dataset


@pytest.mark.parametrize(
    ("kind", "adjusted"),
    [("repeats", {}), ("pairs", {}), ("counts", {}), ("site", {"batch": "site"}), ("age", {"covariates": ["age"]})],
)
def test_p_values_are_uniform_where_only_the_design_differs(kind, adjusted):
    dataset = null_cohort(kind)
    p = pair_tests(dataset, **adjusted).p[0]
    assert np.mean(p[~np.isnan(p)] < 0.05) == pytest.approx(0.05, abs=0.018)
    if kind != "counts":  # the same test, blind to the design, is wrong
        dataset.groups = np.arange(48)
        assert abs(np.mean(pair_tests(dataset).p < 0.05) - 0.05) > 0.04


def test_a_batch_that_coincides_with_the_classes_leaves_nothing_to_test():
    dataset = as_dataset(planted(y := np.arange(30) % 2), y)
    dataset.annotations = {"site": list(map(str, y))}
    assert np.isnan(pair_tests(dataset, batch="site").q).all()


def test_supported_genes_are_the_planted_ones_and_noise_has_next_to_none():
    y = np.arange(60) % 3
    study = study_of(as_dataset(planted(y, shift=2), y), method="signature")
    table = gene_evidence(study)
    supported = set(table.loc[table["supported"], "probe"])
    assert {f"g{i}" for i in range(10)} <= supported and len(supported) <= 13
    assert set(table["probe"]) == set(study.primary.genes) and len(table) == 3 * len(study.primary.genes)
    clear = table[table["p"] < 1e-4]
    assert len(clear) >= 15 and (np.sign(clear["difference"]) == np.sign(clear["coefficient"])).all()
    shown = gene_values(study).groupby("probe").size()
    assert len(shown) >= 10 and set(shown.index) <= supported and set(shown) == {60}
    assert (
        np.mean([(pair_tests(as_dataset(planted(y, shift=0, seed=s), y)).q <= 0.1).any() for s in range(200)]) <= 0.13
    )
