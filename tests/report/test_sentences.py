"""The first screen's sentences and cautions, each from a few made-up numbers."""

import json

import numpy as np
import pandas as pd
import pytest

from charshrink.report import answer, cautions
from charshrink.report.kinds import wording_for
from charshrink.report.tripod import answered, for_authors
from charshrink.results.flow import count_line, loss_lines
from charshrink.results.folder import Results
from charshrink.results.tsv import write_tsv

FACTS = {
    "classes": {"name": "class", "positive": "ill", "fewest_subjects": 40},
    "numeric": {"name": "age", "sd": 10.0},
    "survival": {"name": "time", "unit": "", "median_time": 30.0, "horizon": 24},
}
LABELS = {"signature": "Signature", "forest": "Random forest"}


def ranged(name, value, half):
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}


@pytest.fixture
def results(tmp_path):
    def made(kind, cohort=None, **tables):
        classes = {"well": 60, "ill": 40} if kind == "classes" else {}
        about = {"kind": kind, "classes": classes, "outcome": FACTS[kind], "samples": 100, "subjects": 100}
        (tmp_path / "dataset.json").write_text(json.dumps(about | {"transform": {"name": "none"}}))
        (tmp_path / "validation.json").write_text(json.dumps({"b": {"outcome": FACTS[kind] | (cohort or {})}}))
        for name, rows in tables.items():
            write_tsv(
                tmp_path / f"{name}.tsv", pd.DataFrame([{"method": "signature", "k": "all"} | row for row in rows])
            )
        return Results(tmp_path / "dataset.json", dict.fromkeys(LABELS, "all"), LABELS)

    return made


@pytest.mark.parametrize(
    ("error", "area", "start"),
    [
        (0.1, 0.9, "Signature has a test error of 10.0% (95% CI 2.0 to 18.0)."),
        (0.35, 0.7, "Signature tells the classes apart better than chance, with an AUC of 0.70"),
        (0.45, 0.52, "The classifier is not significantly better than guessing."),
    ],
)
def test_the_headline_for_classes_claims_only_what_the_intervals_show(results, error, area, start):
    summary = ranged("error", error, 0.08) | ranged("auc", area, 0.1) | ranged("balanced_error", error + 0.08, 0.08)
    diagnostic = {"class": "ill"} | ranged("sensitivity", 0.8, 0.1) | ranged("specificity", 0.9, 0.1)
    said = wording_for(results("classes", summary=[summary], diagnostic=[diagnostic])).accuracy()
    assert said[0].startswith(start) and " ".join(said).count("AUC") == 1


@pytest.mark.parametrize(("r2", "start"), [(0.5, "The signature predicts “age”"), (0.1, "The signature does not")])
def test_the_headline_for_a_number(results, r2, start):
    assert (
        wording_for(results("numeric", summary=[ranged("r2", r2, 0.2) | {"rmse": 7}])).accuracy()[0].startswith(start)
    )


@pytest.mark.parametrize(("kind", "word"), [("classes", "worse"), ("numeric", "better")])
def test_the_verdict_knows_which_way_a_score_runs(results, kind, word):
    test = {"method_a": "signature", "method_b": "forest", "difference": 0.1, "low": 0, "high": 0.2, "p_primary": 0.01}
    said = answer.verdict(results(kind, comparisons=[test], summary=[{"splits": 10}]))
    assert said == f"Signature is significantly {word} than Random forest."


@pytest.mark.parametrize(
    ("changes", "cohort", "said"),
    [
        ({}, {}, None),
        (ranged("survival_observed", 0.7, 0.06), {}, None),
        (
            ranged("survival_observed", 0.3, 0.06),
            {},
            "ranking holds, but the level does not: the predicted survival is too high",
        ),
        (ranged("survival_observed", 0.99, 0.01), {"median_time": 900}, "check the unit"),
        (ranged("survival_observed", np.nan, 0), {"median_time": 2}, "no one was followed"),
        (ranged("c_index", 0.55, 0.1), {}, "not significantly better than chance"),
        ({"events": 2}, {}, "only 2 events"),
    ],
)
def test_a_survival_cohorts_cautions(results, changes, cohort, said):
    row = {"cohort": "b", "events": 80, "horizon": 24, "survival_predicted": 0.75}
    row |= ranged("c_index", 0.7, 0.06) | ranged("survival_observed", 0.76, 0.06) | changes
    found = " ".join(wording_for(results("survival", cohort)).cohort_cautions(row))
    assert said in found if said else not found


@pytest.mark.parametrize(
    ("r2", "bias", "correlation", "said"),
    [
        (0.8, 0.1, 0.9, None),
        (-0.9, -15, 0.9, "15 too low"),
        (-3, 0.1, 0.9, "the scale does not"),
        (-0.1, 0, 0.05, "chance"),
    ],
)
def test_a_numeric_cohorts_cautions(results, r2, bias, correlation, said):
    row = ranged("r2", r2, 0.1) | ranged("bias", bias, 1) | ranged("correlation", correlation, 0.08)
    found = " ".join(wording_for(results("numeric")).cohort_cautions(row | {"rmse": 16, "calibration_slope": 12}))
    assert said in found if said else not found


@pytest.mark.parametrize(
    ("half", "start"), [(0.02, "The genes add to age and site"), (0.09, "The genes are not shown")]
)
def test_the_added_value_line_says_who_was_left_out(results, half, start):
    rows = [
        {"model": name, "metric": "r2", "score": 0.4, "samples": 70} | ranged("gain", 0.05, half)
        for name in ("covariates", "both")
    ]
    said = answer.added_line(results("numeric", added_value=rows), {"covariates": ["age"], "batch": "site"})
    assert said.startswith(start) and "30 samples lack a covariate" in said


def test_confounders_with_one_cause_share_a_caution_and_each_has_its_cure(results):
    row = {"flagged": True, "finding": "explains", "error_alone": 0.4, "error_guessing": 0.4}
    kinds = {"sample median": "quality", "sample spread": "quality", "site": "category"}
    audit = [row | {"variable": name, "kind": kind} for name, kind in kinds.items()]
    audit.append(row | {"variable": "patient", "kind": "category", "finding": "repeats"})
    quality, site, patient = cautions._confounders(results("classes", audit=audit), {})
    assert "median" in quality and "`batch: site`" in site and "`group: patient`" in patient


def test_the_count_of_samples():
    flow = {"read": 60, "studied": 57, "events": 40, "left_out": {"no time": ["a"], "no 'status'": ["b", "c"]}}
    assert count_line(flow) == "60 samples read, 57 studied, 40 events"
    assert loss_lines(flow) == ["2 left out: no 'status' ('b', 'c')", "1 left out: no time ('a')"]


@pytest.mark.parametrize("stages", [[], ["validation"], ["batches"]])
def test_the_checklist_gives_every_item_to_the_report_or_the_authors(stages):
    ours, theirs = (", ".join(row[0] for row in rows).split(", ") for rows in (answered(stages), for_authors(stages)))
    assert "16" in theirs and ("16" in ours) == ("validation" in stages)
    assert ("12d" in ours, "23b" in theirs) == ("batches" in stages, "batches" not in stages)


@pytest.mark.parametrize(("together", "warned"), [(0.5, True), (0.12, False)])
def test_a_result_that_rests_on_repeats_says_so_first(results, together, warned):
    summary = ranged("error", 0.1, 0.05) | ranged("auc", 0.9, 0.05) | ranged("balanced_error", 0.1, 0.05)
    diagnostic = {"class": "ill"} | ranged("sensitivity", 0.8, 0.1) | ranged("specificity", 0.9, 0.1)
    row = {"variable": "hidden repeats", "kind": "values", "finding": "repeats", "flagged": True, "samples": 40}
    row |= {"error_alone": np.nan, "error_guessing": np.nan} | ranged("error_together", together, 0.1)
    pairs = [{"sample_a": "s1", "sample_b": "s2"}]
    made = results("classes", summary=[summary], diagnostic=[diagnostic], audit=[row], near_duplicates=pairs)
    assert answer.headline(made)[0].startswith("This result may come from repeated samples") == warned
    (caution,) = cautions._confounders(made, {})
    assert "40 samples look like repeats of one another, such as s1 and s2" in caution
    assert f"kept together, the test error is {together:.1%}" in caution


@pytest.mark.parametrize(
    ("row", "entry", "said"),
    [
        ({"finding": "outcome", "strength": 0.99}, {}, "`ignore: [site]`"),
        ({"finding": "coincides"}, {}, "no analysis can separate the two"),
        ({}, {"batch": "site"}, "go by the score within held-out batches"),
        ({}, {"covariates": ["site"]}, "go by what the genes add to it"),
    ],
)
def test_a_confounders_cure_depends_on_what_was_declared(results, row, entry, said):
    usual = {"variable": "site", "kind": "category", "flagged": True, "finding": "explains"}
    audit = [usual | {"error_alone": 0.4, "error_guessing": 0.4} | row]
    assert said in next(cautions._confounders(results("classes", audit=audit), entry))


def test_a_cohort_that_shares_samples_with_the_training_data_is_not_independent(results):
    row = {"cohort": "b", "cautions": "", "repeats": 5, "samples": 50, "r2_without_repeats": 0.6, "chosen": True}
    row |= ranged("r2", 0.8, 0.1) | ranged("bias", 0, 1) | ranged("correlation", 0.9, 0.05)
    (said,) = cautions._cohorts(results("numeric", validation=[row | {"rmse": 4, "calibration_slope": 1}]))
    assert said.startswith("Cohort b: 5 of its samples also occur in the training data") and "0.60" in said
