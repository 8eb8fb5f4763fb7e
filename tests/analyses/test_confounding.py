"""The audit of annotations and sample quality, and near-duplicates."""

import numpy as np
import pandas as pd
import pytest
from samples import as_dataset, counts, planted
from scipy import stats

from charshrink.analyses.confounding.audit import association, audit, untied
from charshrink.analyses.study import Questions, Study
from charshrink.data.cohort.steps import prepare
from charshrink.data.cohort.transform import transform

Y = np.arange(60) % 2


def bare_study(dataset, **questions):
    return Study(dataset, [], [], [], questions=Questions(**questions))


def audited(X=None, **annotations):
    dataset = as_dataset(planted(Y, shift=3) if X is None else X, Y)
    dataset.annotations = {name: list(map(str, values)) for name, values in annotations.items()}
    return audit(bare_study(dataset)).set_index("variable")


def test_the_tests_are_pearsons_and_kruskal_and_wallis():
    rng, y = np.random.default_rng(0), np.arange(300) % 3
    codes, values = rng.integers(4, size=300), rng.normal(size=300) + 0.1 * y
    assert association(np.eye(4)[codes], y)[0] == pytest.approx(
        stats.chi2_contingency(pd.crosstab(codes, y)).pvalue, abs=0.02
    )
    assert association(values[:, None], y)[0] == pytest.approx(
        stats.kruskal(*(values[y == j] for j in range(3))).pvalue, abs=0.02
    )


def test_a_balanced_design_with_a_strong_signature_is_not_flagged():
    rng = np.random.default_rng(0)
    table = audited(
        batch=np.arange(60) // 20,
        age=rng.integers(20, 80, 60),
        barcode=rng.permutation(60),
        title=[f"x{i}" for i in range(60)],
    )
    assert set(table.index) == {"batch", "age", "median", "spread", "missing"} and not table["flagged"].any()
    assert table.loc["batch", "error_alone"] >= 0.45


def test_confounders_synonyms_and_repeats_are_told_apart():
    ages = np.random.default_rng(0).integers(30, 55, 60) + 15 * Y
    table = audited(
        site=np.where(np.arange(60) < 50, Y, 1 - Y),
        age=[f"{age} years" for age in ages],
        batch=Y + 7,
        box=np.array(["p", "q"])[Y],
        disease_code=Y,
        short=np.array(["C0 x", "C1 y"])[Y],
        patient=np.arange(60) % 20,
        stage=np.where(Y, np.arange(60) % 3, "NA"),
    )
    expected = {
        "site": "confounder",
        "age": "confounder",
        "batch": "coincides",
        "box": "coincides",
        "patient": "repeats",
    }
    assert table.loc[table["flagged"], "finding"].to_dict() == expected
    assert table.loc[["disease_code", "short"], "finding"].tolist() == ["synonym"] * 2
    assert table.loc[["batch", "site"], "error_alone"].tolist() == pytest.approx([0, 1 / 6])


@pytest.mark.parametrize("name", ["median", "spread", "missing", "depth"])
def test_quality_that_follows_the_classes_is_flagged(name):
    X = planted(Y, shift=0)
    lost = np.random.default_rng(0).random(X.shape) < 0.1 * Y[:, None]
    reads = counts(1 + 2 * Y, 500).astype(float)
    X = {
        "median": X + Y[:, None],
        "spread": 8 + (X - 8) * (1 + Y[:, None] / 2),
        "missing": np.where(lost, np.nan, X),
        "depth": reads,
    }[name]
    transform("data", dataset := as_dataset(X, Y))
    assert audit(bare_study(dataset)).set_index("variable").loc[name, "flagged"]


def test_pathways_batch_is_flagged(shared):
    dataset = prepare(shared / "data/cohorts/pathways_batch.csv.gz", {"label": "class", "transform": "auto"})
    assert audit(bare_study(dataset)).set_index("variable").loc["batch", "flagged"]


def test_near_duplicates_are_named_unless_a_group_ties_them():
    dataset = as_dataset(planted(Y, shift=3), Y)
    assert untied(bare_study(dataset)).empty
    dataset.values[[10, 11]] = dataset.values[[0, 2]] + 0.2 * np.random.default_rng(1).normal(size=(2, 200))
    assert set(map(tuple, untied(bare_study(dataset))[["sample_a", "sample_b"]].to_numpy())) == {
        ("s0", "s10"),
        ("s2", "s11"),
    }
    dataset.groups[10] = 0
    assert untied(bare_study(dataset))["sample_b"].tolist() == ["s11"]
