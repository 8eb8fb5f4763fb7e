"""Intervals and tests over splits."""

import numpy as np
import pandas as pd
import pytest
from samples import as_dataset, gaussian
from scipy import stats

from charshrink.analyses.accuracy.summary import summary_table
from charshrink.analyses.statistics.inference import compare_methods, holm, permutation_test
from charshrink.study.evaluate import evaluate_permutation, evaluate_split
from charshrink.study.protocol import Protocol


def test_the_corrected_test_is_the_paired_t_test_with_a_larger_variance():
    a, b = np.random.default_rng(0).uniform(0, 0.3, (2, 20))
    table = pd.DataFrame({"method": np.repeat(["a", "b"], 20), "split": [*range(20)] * 2, "error": [*a, *b]})
    result = compare_methods(table.assign(k="9", n_test=25, n_train=100)).iloc[0]
    plain, inflation = stats.ttest_rel(a, b), np.sqrt(1 + 20 * 0.25)
    assert result["p"] == pytest.approx(2 * stats.t.sf(abs(plain.statistic) / inflation, 19))
    assert result["high"] - result["low"] == pytest.approx(inflation * np.ptp(plain.confidence_interval()))
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.5])), [0.09, 0.04, 0.09, 0.5])


def test_the_permutation_test_finds_real_signal():
    dataset, protocol = as_dataset(*gaussian([15, 15], 200, shift=3)), Protocol()
    records = [evaluate_split(dataset, "guo", 10, number, protocol) for number in (1, 2)]
    null = pd.DataFrame([evaluate_permutation(dataset, "guo", 10, number, 2, protocol) for number in range(1, 20)])
    result = permutation_test(pd.DataFrame([r["key"] | r["scores"] for r in records]), null, 2).iloc[0]
    assert result["p"] == 1 / 20
    assert result["null_error"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("error", [0, 0.5])
def test_splits_that_agree_leave_the_binomial_interval(error):
    records = [evaluate_split(as_dataset(*gaussian([15, 15], 5)), "guo", 5, n, Protocol()) for n in (1, 2, 3)]
    table = pd.DataFrame([r["key"] | r["scores"] for r in records]).assign(error=error)
    for subjects in (30, 10):
        row, beta = (
            summary_table(table, subjects=subjects).iloc[0],
            stats.beta(*(np.array([error, 1 - error]) * subjects + 0.5)),
        )
        assert (row["error_low"], row["error_high"]) == pytest.approx(
            (beta.ppf(0.025) if error else 0, beta.ppf(0.975))
        )
    same = compare_methods(pd.concat([table, table.assign(method="mai")])).iloc[0]
    assert same["low"] < -0.08 and same["high"] > 0.08 and same["p"] == 1
