"""Sets and intervals with each prediction, a site's own level, and the table in Python."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from samples import as_dataset, planted, prognostic, with_response, write_frame

from charshrink import SignatureSurvival
from charshrink.cli import main
from charshrink.errors import InputError
from charshrink.model.conformal import margins_of
from charshrink.model.prediction import predict
from charshrink.model.site import adapt
from charshrink.outcomes.cox import kaplan_meier
from charshrink.outcomes.numeric import Numeric
from charshrink.study.added import joint_model
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X, NUMBER, SURVIVAL = prognostic(1200, 40)
OLD, NEW = np.arange(200), np.arange(200, 1200)
GENES = [f"g{i}" for i in range(40)]


def model_of(dataset, method="signature"):
    return fit_all_samples(dataset.subset(OLD), method, "all", Protocol())[0]


def test_the_margin_is_the_conformal_order_statistic_and_a_subject_counts_once():
    outcome, zeros = Numeric(np.arange(1.0, 10)[:, None]), np.zeros((9, 1))
    assert margins_of(outcome, zeros, np.arange(9)) == {"0.8": 8, "0.9": 9, "0.95": None}
    thrice = np.arange(27) // 3
    assert margins_of(outcome.take(thrice), zeros[thrice], thrice) == {"0.8": 8, "0.9": 9, "0.95": None}


@pytest.mark.parametrize("coverage", [0.8, 0.9, 0.95])
def test_intervals_cover_what_they_claim(coverage):
    table = model_of(with_response(X, NUMBER)).predict(pd.DataFrame(X[NEW], columns=GENES), coverage=coverage)
    covered = (table["low"] <= NUMBER[NEW]) & (NUMBER[NEW] <= table["high"])
    assert covered[table["reason"] == ""].mean() == pytest.approx(coverage, abs=0.05)


@pytest.mark.parametrize("method", ["signature", "guo"])
def test_sets_cover_what_they_claim_and_python_gives_the_commands_table(tmp_path, capsys, method):
    y = np.arange(1200) % 3
    dataset = as_dataset(planted(y, 40, 0.7), y)
    model, path = model_of(dataset, method), write_frame(tmp_path / "new.csv", dataset.values[NEW])
    model.save(tmp_path / "model.json")
    assert main(["predict", str(tmp_path / "model.json"), str(path)]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), sep="\t", index_col=0, keep_default_na=False)
    for source in (path, pd.read_csv(path), pd.read_csv(path, index_col=0)):
        pd.testing.assert_frame_equal(
            model.predict(source), printed, check_dtype=False, check_index_type=False, rtol=1e-4
        )
    sets = printed["plausible"].str.split("; ")
    covered = []
    for values in (planted(y, 40, 0.7, seed) for seed in range(6)):  # the claim is on average over training sets
        table = model_of(as_dataset(values, y), method).predict(pd.DataFrame(values[NEW], columns=GENES))
        covered += [f"c{j}" in own.split("; ") for j, own in zip(y[NEW], table["plausible"]) if own]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)
    assert (sets.str[0] == printed["call"]).all() and 1 < sets.map(len).mean() < 2.5


def test_adapt_refits_the_intercept_and_the_margins():
    model, site = model_of(with_response(X, NUMBER)), with_response(X, NUMBER + 15)
    adapted = adapt(model, "", site.subset(NEW[:100]), True).model
    table = adapted.predict(pd.DataFrame(X[NEW[100:]], columns=GENES)).assign(observed=NUMBER[NEW[100:]] + 15).dropna()
    assert (table["predicted"] - table["observed"]).mean() == pytest.approx(0, abs=1.5)
    assert table["observed"].between(table["low"], table["high"]).mean() == pytest.approx(0.9, abs=0.06)


def test_adapt_refits_the_baseline_hazard():
    model, site = model_of(with_response(X, SURVIVAL)), with_response(X, SURVIVAL / [4, 1]).subset(NEW)
    horizon = model.calibration["horizons"][0]
    observed = kaplan_meier(site.outcome.time, site.outcome.event, np.array([horizon]))[0]
    before, after = (
        np.mean(own.predictions(predict(own, "", site).scores)[f"survival_{horizon:g}"])
        for own in (model, adapt(model, "", site.subset(OLD), True).model)
    )
    assert before > observed + 0.2 and after == pytest.approx(observed, abs=0.05)
    with pytest.raises(InputError, match="no classes"):
        model.classify("", site)


def test_an_age_in_days_gets_no_prediction():
    ages = np.random.default_rng(0).integers(30, 90, 200)
    dataset = replace(with_response(X[OLD], NUMBER[OLD] + ages), annotations={"age": list(map(str, ages))})
    model = joint_model(dataset, "signature", "all", Protocol(), ["age"]).model
    table = model.predict(pd.DataFrame(X[:3], columns=GENES).assign(age=[95, 21915, 5]))
    assert table["predicted"].isna().tolist() == [False, True, False] and "another unit" in table["reason"].iloc[1]


def test_survival_functions_are_as_scikit_survivals_scorers_take_them():
    model = SignatureSurvival().fit(X[OLD], SURVIVAL[OLD])
    curves, times = model.predict_survival_function(X[:5]), np.array([5.0, 20.0])
    np.testing.assert_allclose([curve(times) for curve in curves], model.predict_survival(X[:5], times))
    np.testing.assert_allclose(model.predict_survival_function(X[:5], True), [curve(curve.x) for curve in curves])


def test_classify_still_gives_the_probabilities_of_classes():
    y = np.arange(1200) % 3
    dataset = as_dataset(planted(y, 40), y)
    model = model_of(dataset)
    probabilities, warnings = model.classify("", dataset.subset(NEW), transformed=True)
    table = model.predict(pd.DataFrame(dataset.values[NEW], columns=GENES), align="none")
    np.testing.assert_allclose(probabilities, table[["p_c0", "p_c1", "p_c2"]], atol=1e-6)
    assert not warnings and np.mean(probabilities.argmax(axis=1) == y[NEW]) > 0.85
