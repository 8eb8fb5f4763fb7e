"""Added value against a fair baseline, the adjusted table, and the statistics of a cohort's level."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from samples import as_dataset, prognostic, study_of, with_response
from scipy import stats
from sklearn.linear_model import LogisticRegression

from charshrink.analyses.accuracy.added_value import Added, added_value, adjusted
from charshrink.analyses.accuracy.prognosis import hazards_cross, prognosis, risk_groups
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.scoring import Tested as Scored
from charshrink.analyses.statistics.regression import least_squares, logistic
from charshrink.data.cohort.interactions import design_columns
from charshrink.data.cohort.repeats import suspect_repeats
from charshrink.outcomes.cox import kaplan_meier_band, logrank_p
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.survival import Survival
from charshrink.study.added import compare_on_split, joint_model
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import Protocol

RNG = np.random.default_rng(0)
Z, NOISE, OTHER = RNG.normal(size=(3, 200))
SITE = np.arange(200) % 4


def cohort(driver, response, **annotations):
    X = np.random.default_rng(1).normal(size=(len(driver), 60)) + np.outer(driver, np.arange(60) < 15)
    texts = {name: ["" if x != x else str(x) for x in values] for name, values in annotations.items()}
    return replace(with_response(X, response), annotations=texts)


@pytest.mark.parametrize(
    ("dataset", "adds"),
    [
        (cohort(Z, Z + 0.7 * NOISE, x=np.exp(1.2 * Z)), False),
        (cohort(Z**2, Z**2 + NOISE, x=Z), False),
        (cohort(Z, Z + 0.7 * NOISE, x=np.where(OTHER > 0.4, np.nan, Z)), False),
        (cohort(2.0 * (SITE == 1), 2.0 * (SITE == 1) + 0.7 * NOISE, x=Z, site=SITE), False),
        (cohort(OTHER, Z + OTHER + 0.7 * NOISE, x=Z), True),
    ],
    ids=["skewed", "U-shaped", "missing", "batch", "real"],
)
def test_genes_that_only_mirror_a_covariate_add_nothing(dataset, adds):
    batch = "site" if "site" in dataset.annotations else None
    records = [compare_on_split(dataset, "signature", "all", n, Protocol(), ["x"], batch) for n in range(1, 9)]
    both = added_value(Added(dataset, records)).iloc[-1]
    assert (both["gain_low"] > 0, both["gain"] > 0.03) == (adds, adds)
    model = joint_model(dataset, "signature", "all", Protocol(), ["x"], batch).model
    assert [covariate["name"] for covariate in model.joint["covariates"]] == ["x"]


def test_a_stage_has_the_same_terms_in_digits_as_in_numerals():
    dataset = cohort(Z, Z, digits=SITE + 1, numerals=np.array(["I", "II", "III", "IV"])[SITE])
    np.testing.assert_array_equal(design_columns(dataset, ["digits"]), design_columns(dataset, ["numerals"]))


def test_the_adjusted_table_finds_the_planted_effects():
    dataset = cohort(OTHER, 3 * Z + 2 * (SITE == 0) + OTHER + 0.1 * NOISE, age=Z, stage=np.where(SITE, "early", "late"))
    table = adjusted(Added(dataset, [], OTHER[:, None], ["age", "stage"])).set_index("term")
    truth = {"signature": OTHER.std(), "age": 3, "stage: late": 2}
    assert table["effect"].to_dict() == pytest.approx(truth, abs=0.06)
    assert (table["low"] < table["effect"]).all() and (table["p"] < 1e-9).all()


def test_the_regressions_agree_with_scipy_and_scikit_learn():
    fit, theirs = least_squares(Z[:, None], 0.1 * Z + NOISE), stats.linregress(Z, 0.1 * Z + NOISE)
    assert (fit.coef[0], fit.covariance[0, 0] ** 0.5, fit.p(slice(1))) == pytest.approx(
        (theirs.slope, theirs.stderr, theirs.pvalue)
    )
    X, y = np.column_stack([Z, OTHER]), Z + NOISE > 0.5
    assert logistic(X, y, "").coef == pytest.approx(LogisticRegression(C=1e9, tol=1e-9).fit(X, y).coef_[0], rel=1e-3)
    table = np.array([[((Z > 0) == a)[y == b].sum() for a in (0, 1)] for b in (0, 1)])
    assert logistic(1.0 * (Z[:, None] > 0), y, "").covariance[0, 0] == pytest.approx((1 / table).sum(), rel=1e-3)


def test_the_band_and_the_log_rank_test_agree_with_scipy():
    time, event = prognostic(80)[2].T
    event, side, at = event == 1, np.arange(80) % 2, np.array([10.0, 30.0])
    samples = [stats.CensoredData.right_censored(time[own], ~event[own]) for own in (side == 0, side == 1, side < 2)]
    assert logrank_p(time, event, side) == pytest.approx(stats.logrank(*samples[:2]).pvalue)
    theirs = stats.ecdf(samples[2]).sf.confidence_interval(method="log-log")
    ours = kaplan_meier_band(time, event, at, stats.norm.ppf(0.975))
    np.testing.assert_allclose(ours, [theirs.low.evaluate(at), theirs.high.evaluate(at)])


def test_two_events_give_a_wide_interval():
    outcome = Survival(np.column_stack([np.arange(1.0, 41), np.arange(40) < 2]))
    value, low, high = Scoring.of(outcome).signal_of_cohort(outcome, np.arange(40), -outcome.values[:, :1])
    assert value == high == 1 and low < 0.6


def test_an_offset_number_has_a_bias_and_keeps_its_correlation():
    outcome = Numeric(Z[:, None] + 15)
    scored = Scored(
        outcome,
        np.arange(200),
        pd.DataFrame({"predicted": Z + 0.1 * NOISE}),
        np.ones(200, bool),
        margins=np.array([15.0]),
    )
    found = Scoring.of(outcome).cohort_scores(scored)
    assert found["bias"] == pytest.approx(-15, abs=0.02) and found["correlation"] > 0.99 > 0 > found["r2"]
    assert found["coverage"] == np.mean(NOISE >= 0)


def test_a_splits_r2_is_over_the_whole_cohorts_variance():
    dataset = cohort(Z[:24], Z[:24] + NOISE[:24])
    scores = evaluate_split(dataset, "signature", "all", 1, Protocol())["scores"]
    assert scores["r2"] == pytest.approx(1 - scores["rmse"] ** 2 / dataset.response.var())


def test_the_users_horizons_and_risk_groups():
    X, _, survival = prognostic(120, 40)
    dataset = replace(with_response(X, survival), outcome_settings={"horizon": [24, 6], "risk_groups": 2})
    study = study_of(dataset, 4, "signature")
    table, curves = prognosis(study), risk_groups(study)
    assert table.query("measure == 'brier'")["horizon"].tolist() == [6, 24] == study.primary.calibration["horizons"]
    assert curves["risk_group"].unique().tolist() == ["low", "high"] and not hazards_cross(table.set_index("measure"))
    assert curves["survival"].between(curves["low"], curves["high"]).all() and table["low"].min() >= 0


def test_hazards_that_cross_are_found():
    rng, early = np.random.default_rng(0), np.arange(300) % 2 == 0
    time = np.where(early, np.where(rng.random(300) < 0.6, rng.exponential(5, 300), 200), 20 + rng.exponential(60, 300))
    dataset = cohort(2.0 * early, np.column_stack([np.minimum(time, 100), time < 100]))
    assert hazards_cross(prognosis(study_of(dataset, 10, "signature")).set_index("measure"))


@pytest.mark.parametrize("alike", [0.0, 0.8])
def test_samples_that_share_an_outcome_are_repeats_only_if_they_are_alike(alike):
    rng, patient = np.random.default_rng(0), np.arange(120) // 3
    dataset = with_response(alike * rng.normal(size=(40, 300))[patient] + rng.normal(size=(120, 300)), Z[patient])
    suspect_repeats(dataset)
    assert len(dataset.suspected) == (40 if alike else 0)


@pytest.mark.parametrize(
    ("values", "said"),
    [(Z, None), (np.append(Z[1:], 60), "s199 (60)"), (np.exp(1.5 * Z), "logarithm"), (np.abs(Z), None)],
)
def test_an_outlying_or_skewed_outcome_gets_one_caution(values, said):
    cautions = Numeric(values[:, None]).cautions([f"s{i}" for i in range(200)])
    assert [said in text for text in cautions] == ([True] if said else [])


def test_the_adjusted_table_for_two_classes_holds_the_odds_ratios():
    late = SITE == 0
    y = 1 * (late + OTHER + NOISE > 0)
    dataset = replace(
        as_dataset(cohort(Z, Z).values, y), annotations={"stage": np.where(late, "late", "early").tolist()}
    )
    table = adjusted(Added(dataset, [], np.column_stack([-OTHER, OTHER]), ["stage"]))
    theirs = LogisticRegression(C=1e9, tol=1e-8).fit(np.column_stack([OTHER / OTHER.std(), late]), y)
    np.testing.assert_allclose(table["effect"], np.exp(theirs.coef_[0]), rtol=0.01)
