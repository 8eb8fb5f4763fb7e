"""The first screen quotes its tables, and those agree with what was planted."""

from copy import copy

import numpy as np
import pytest

from charshrink.report.answer import cohort_added_lines
from charshrink.report.genes import gene_rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("studied")]


def screen(results):
    """Its lines by their questions, and the headline."""
    text = (results.folder.parent / "answer.txt").read_text("utf-8").partition(results.source + "\n")[2]
    lines = text.partition(" features\n")[0].splitlines()
    return {"": lines[1]} | dict(line.split(": ", 1) for line in lines[2:] if ": " in line)


def with_interval(row, name, ends=("low", "high")):
    return f"{row[name]:.2f} (95% CI {row[ends[0]]:.2f} to {row[ends[1]]:.2f})"


def test_of_pooled_cohorts(studied):
    said, table = screen(studied["pooled"]), studied["pooled"].of_primary("meta_analysis").set_index("measure")
    assert f"the AUC is {with_interval(table.loc['auc'], 'estimate')} over 3 held-out cohorts" in said[""]
    assert f"The error is {table.loc['error', 'estimate']:.1%}" in said["In other cohorts"]
    assert "against 54.5% for guessing" in said["In other cohorts"]
    areas = studied["pooled"].of_primary("batches")["auc"]
    assert areas.min() < table.loc["auc", "estimate"] < areas.max()


def test_of_survival(studied):
    results = studied["survival"]
    said, summary = screen(results), results.at_final_k("summary").set_index("method")
    ends = "c_index_low", "c_index_high"
    assert with_interval(summary.loc["signature"], "c_index", ends) in said[""]
    assert with_interval(results.of_primary("validation").iloc[0], "c_index", ends) in said["In other cohorts"]
    added = results.table("added_value").set_index("model")
    gain = with_interval(added.loc["both"], "gain", ("gain_low", "gain_high"))
    assert said["Over the clinical variables"].startswith(
        f"The genes add to age: the C-index goes from {added.loc['covariates', 'score']:.2f} without them to "
        f"{added.loc['both', 'score']:.2f} with them, a gain of {gain}"
    )
    assert added.loc["both", "gain"] == pytest.approx(added["score"]["both"] - added["score"]["covariates"], abs=1e-5)
    theirs = f"with 2 of its 3 genes (75% of the weight), the C-index is {summary.loc['theirs', 'c_index']:.2f}"
    assert theirs in said["Against rivals"]


def test_random_panels_of_planted_data_mostly_do_worse(studied):
    here, there = studied["classes"].table("random_panels").to_dict("records")
    for row in (here, there):
        assert row["share_as_good"] < 0.2
        assert 0.5 < row["random_median"] < row["score"]
    assert here["score"] == pytest.approx(studied["classes"].of_primary("summary")["auc"].iloc[0], abs=1e-5)
    shares = [f"{row['share_as_good']:.0%}" if row["share_as_good"] >= 0.01 else "under 1%" for row in (here, there)]
    assert "do as well: {} here and {} on second".format(*shares) in screen(studied["classes"])["Against rivals"]


def test_the_genes(studied):
    evidence = studied["number"].table("gene_evidence")
    said = screen(studied["number"])["Which genes"]
    assert f"has {len(evidence)} genes. Of these, {evidence['supported'].sum()} are supported" in said
    assert f"The clearest are {evidence['probe'][np.argmin(evidence['p'])]}," in said


def test_the_class_that_is_found_least_often_is_named(studied):
    found = studied["classes"].of_primary("diagnostic").set_index("class")["sensitivity"].sort_values()
    assert f"lowest for {found.index[0]}, {found.iloc[0]:.0%}" in screen(studied["classes"])["Here"]


def test_the_table_of_genes_says_in_which_class_each_is_higher(studied):
    shown = [row for row in gene_rows(studied["classes"]) if row["probe"] == "g0"]  # planted high in the class a
    assert {"a > b", "a > c"} & set(map(str, shown[0].values()))


@pytest.mark.parametrize(("low", "verdict"), [(0.01, "add"), (-0.01, "are not shown to add")])
def test_the_genes_add_in_a_cohort_only_if_the_interval_says_so(studied, low, verdict):
    results = copy(studied["survival"])
    table = results.table("validation_added_value").assign(gain_low=low)
    results._tables = {"validation_added_value": table}
    assert f"the genes {verdict} to age" in cohort_added_lines(results, {"covariates": ["age"]})[0]
