"""Counts: the scale that is chosen for them, and that neither depth nor composition passes for signal."""

import numpy as np
import pytest
from samples import as_dataset, counts

from charshrink.data.cohort.counts import learn_scale, library_sizes
from charshrink.data.cohort.scale import choose_scale
from charshrink.data.cohort.transform import apply_transform, transform
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import Protocol


def logged(X, y):
    dataset = as_dataset(X.astype(float), y)
    transform("counts", dataset)
    assert dataset.transform["name"] == "logcpm"
    return dataset


def test_library_sizes_and_values_are_edgers():
    """The numbers are edgeR 3.40's: colSums(x) * calcNormFactors(x, method = "RLE"), and cpm(log = TRUE) with those."""
    g, s = np.arange(1, 41), np.arange(1, 7)[:, None]
    X = (20.0 + (g * 37 + s * s * g * 11) % 90) * (g % 7 + 1) * s
    X[3:, :2] *= 50
    names = list(map(str, g))
    sizes, expected = (
        library_sizes(X, names, learn_scale(X, names)),
        np.array([15986.6760, 31692.2980, 53537.5991, 78349.8421, 82725.6479, 106792.4733]),
    )
    np.testing.assert_allclose(sizes, expected, rtol=1e-4)
    values = logged(X, np.arange(6) % 2).values[:, 19]
    np.testing.assert_allclose(values, [15.0975, 13.1142, 13.9404, 14.1277, 14.3708, 13.9442], atol=0.01)


@pytest.mark.parametrize("method", ["characteristic", "ledoit_wolf"])
@pytest.mark.parametrize("depth", [1.5, 3])
def test_depth_alone_gives_chance_error(method, depth):
    """Of 600 test predictions, so the standard error is 0.02."""
    y, errors = np.arange(160) % 2, []
    for seed in range(6):
        dataset = logged(counts(np.where(y, depth, 1), 3000, seed), y)
        errors.append(evaluate_split(dataset, method, 100, 1, Protocol(test_size=100))["scores"]["error"])
    assert np.mean(errors) == pytest.approx(0.5, abs=0.06)


def test_a_few_abundant_genes_leave_the_others_alone():
    y = np.arange(60) % 2
    X = counts(np.ones(60), 2000)
    X[:, :5] = np.where(y, 1, 0.01)[:, None] * X.sum(axis=1).mean()
    values = logged(X.round(), y).values[:, X.mean(axis=0) > 50]
    assert abs(np.median(values[y == 1].mean(axis=0) - values[y == 0].mean(axis=0))) < 0.03


def test_one_new_sample_gets_the_values_that_it_had_in_its_cohort():
    X, y = counts(np.linspace(1, 3, 12), 500), np.arange(12) % 2
    X[:, 0] = 0
    cohort, alone = logged(X, y), as_dataset(X[3:4].astype(float), y[:1])
    apply_transform("new", alone, "logcpm", 1, cohort.transform["counts"])
    np.testing.assert_array_equal(alone.values[0], cohort.values[3])
    assert np.ptp(cohort.values[:, 0]) == 0


READS = counts(np.linspace(1, 2, 10), 800).astype(float)
RATES = READS / np.random.default_rng(0).uniform(0.5, 5, 800)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (READS, "logcpm"),
        (READS[:, READS.min(axis=0) > 3], "logcpm"),
        (READS * np.where(np.arange(800) % 2, 1, 0.937), "logcpm"),
        (np.round(1e6 * RATES / RATES.sum(axis=1, keepdims=True)), "log2"),
        (np.round(RATES / 80, 3), "log2"),
        (np.maximum(READS, 10), "log2"),
        (np.log2(READS + 1), "logcpm"),
        (np.log2(RATES + 1), "none"),
        (READS % 3, "none"),
    ],
    ids=[
        "counts",
        "filtered",
        "estimated",
        "TPM",
        "sparse FPKM",
        "floored array",
        "logged counts",
        "logged",
        "genotypes",
    ],
)
def test_auto(values, expected):
    assert choose_scale("data", as_dataset(values, np.arange(10) % 2)).transform == expected
