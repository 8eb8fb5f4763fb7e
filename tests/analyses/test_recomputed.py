"""Tables of one whole run, recomputed from its input files and its predictions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import as_dataset, planted, study_of
from scipy.special import expit

from charshrink.analyses.genes.selection import formula

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("studied")]


def given(results, name):
    return pd.read_csv(results.folder.parents[1] / name, index_col=0)


def test_the_formula_of_two_classes_gives_the_second_ones_probability():
    y = np.arange(40) % 2
    study = study_of(as_dataset(X := planted(y, 20), y), 1, "signature")
    table, columns = formula(study), [int(gene[1:]) for gene in study.primary.genes]
    odds = np.column_stack([np.ones(40), X[:, columns]]) @ table["weight_c1"]
    assert_allclose(expit(odds), study.primary.probabilities(X[:, columns])[:, 1])


def test_a_standardised_coefficient_is_for_one_standard_deviation(studied):
    genes, spread = studied["classes"].table("genes"), given(studied["classes"], "first.csv").iloc[:, 1:].std()
    assert_allclose(genes["standardised"], genes["coefficient"] * spread[genes["probe"]].to_numpy(), rtol=0.01)


def test_a_gene_is_positive_at_most_as_often_as_it_is_chosen(studied):
    table = studied["classes"].of_primary("stability")
    assert (table["positive"] <= table["frequency"]).all()
    assert (table["frequency"] <= table["any_pair"]).all()
    # g0 is planted high in the class a, and g1 in b.
    between = table[(table["class_a"] == "a") & (table["class_b"] == "b")].set_index("probe")
    assert between.loc["g0", "positive"] == between.loc["g0", "frequency"] > 0
    assert between.loc["g1", "positive"] == 0 < between.loc["g1", "frequency"]


def test_the_quartiles_of_an_annotation(studied):
    table = studied["survival"].table("characteristics").query("cohort == 'training' and annotation == 'age'")
    quartiles = given(studied["survival"], "first_followed.csv")["age"].quantile([0.25, 0.5, 0.75])
    assert table[["q1", "median", "q3"]].iloc[0].tolist() == quartiles.tolist()


def test_how_often_each_sample_is_misclassified(studied):
    said, table = studied["classes"].of_primary("predictions"), studied["classes"].of_primary("samples")
    wrong = (said["class"] != said["predicted"]).groupby(said["sample"]).mean()
    assert_allclose(table["share"], wrong[table["sample"]], atol=1e-5)


def test_a_cohorts_predicted_survival_is_the_mean_of_its_patients(studied):
    row = studied["survival"].of_primary("validation").iloc[0]
    patients = studied["survival"].of_primary("validation_predictions")
    assert row["survival_predicted"] == pytest.approx(patients[f"survival_{row['horizon']:g}"].mean(), abs=1e-4)


def test_a_cohort_disagrees_where_its_gene_goes_the_other_way(studied):
    table = studied["pooled"].table("gene_cohorts")
    assert table["disagrees"].tolist() == (np.sign(table["effect"]) != np.sign(table["pooled"])).tolist()
    row, third = table[table["cohort"] == "third"].iloc[0], given(studied["pooled"], "third.csv")
    first, second = third.groupby("diagnosis")[row["probe"]].mean()[row["pair"].split(" vs ")]
    assert row["effect"] == pytest.approx((first - second) / third[row["probe"]].std(), rel=0.15)
