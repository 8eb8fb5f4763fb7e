"""Intervals, p-values and sets are right about as often as they claim. `benchmarks/rates.py` has the long run."""

import pytest
from designs import DESIGNS
from rates import TRIALS, rates, sets
from scipy.stats import binom

SEEDS = 6
CASES = [(trial, kind) for trial, kinds in TRIALS.items() for kind in kinds if trial is not sets]


@pytest.mark.slow
@pytest.mark.parametrize(("trial", "kind"), CASES, ids=lambda case: getattr(case, "__name__", case))
def test_no_statement_is_wrong_more_often_than_chance_allows(trial, kind):
    found = rates(trial, kind, SEEDS)
    wrong = (found["size"] * (1 - found["mean"])).round()
    assert not list(found.index[wrong > binom.ppf(0.999, found["size"], 0.05)])
    assert wrong.sum() <= binom.ppf(0.99, found["size"].sum(), 0.07)


@pytest.mark.parametrize("kind", TRIALS[sets])
def test_sets_hold_for_each_class_whatever_the_priors(kind):
    assert rates(sets, kind, 5)["mean"].between(0.85, 0.97).all()


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.__name__)
def test_a_design_that_invites_a_false_statement(design):
    assert design(0), design.__doc__
    assert design(1), design.__doc__
