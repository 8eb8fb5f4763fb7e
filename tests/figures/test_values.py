"""Each figure draws the values of its table, under the right labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from charshrink.figures.style import COLOURS, styled
from charshrink.results.outputs import OUTPUTS
from charshrink.study.methods import LABELS

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("studied")]


def drawn(name, *arguments):
    with styled():
        return OUTPUTS[name].drawing()(*arguments)


def labels(axis):
    return [label.get_text().replace("\n", " ") for label in axis.get_ticklabels()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def mesh(axes):
    return np.asarray(axes.collections[0].get_array())


def assert_line(line, x, y):
    assert len(x) and len(line.get_xdata()) == len(x)
    assert_allclose(line.get_xydata(), np.column_stack([x, y]).astype(float))


@pytest.mark.parametrize(
    ("name", "data", "column", "scale", "axis"),
    [
        ("misclassification", "classes", "error", 100, "Test error (%)"),
        ("model_size", "classes", "model_size", 1, "Nonzero coefficients"),
        ("scores", "survival", "c_index", 1, "C-index"),
        ("scores", "number", "r2", 1, "R²"),
    ],
)
def test_boxplots(studied, name, data, column, scale, axis):
    figure, table = drawn(name, studied[data]), studied[data].table("performance")
    axes, keys = figure.axes[0], figure.legends[0].get_patches()
    boxes = [box for container in axes.containers for box in container]
    assert axis in axes.get_ylabel() and len(boxes) == table.groupby(["method", "k"]).ngroups
    for box in boxes:
        method = labels(axes.xaxis)[round(np.mean(box.median.get_xdata()))]
        k = legend(figure)[[key.get_facecolor() for key in keys].index(box.box.get_facecolor())].split()[2]
        values = scale * table.loc[(table["method"].replace(LABELS) == method) & (table["k"] == k), column]
        heights = box.box.get_path().vertices[:, 1]
        assert_allclose([heights.min(), box.median.get_ydata()[0], heights.max()], values.quantile([0.25, 0.5, 0.75]))
        if name != "model_size":
            assert box.mean.get_ydata()[0] == pytest.approx(values.mean())


def test_the_heatmap(studied):
    results = studied["classes"]
    signs, shares = drawn("gene_selection", results).axes
    genes, stability = results.table("genes").query("method == 'signature'"), results.of_primary("stability")
    cells = {"index": labels(signs.yaxis), "columns": labels(signs.xaxis), "fill_value": 0}
    expected = genes.pivot_table("coefficient", "probe", "pair", fill_value=0).reindex(**cells)
    assert set(expected.index) == set(genes["probe"])
    assert_allclose(mesh(signs), np.sign(expected))
    expected = 100 * stability.pivot_table("frequency", "probe", "pair", fill_value=0).reindex(**cells)
    assert_allclose(mesh(shares), expected)
    assert [text.get_text() for text in shares.texts] == [f"{share:.0f}" for share in expected.to_numpy().flat]


def test_confusion(studied):
    results = studied["classes"]
    panels, table = drawn("confusion", results).axes, results.at_final_k("confusion")
    assert len(panels) == 2 and panels[0].get_ylabel() == "True class"
    for axes in panels:
        own = table[table["method"].map(LABELS) == axes.get_title()].pivot_table("share", "class", "predicted")
        assert_allclose(mesh(axes), 100 * own.loc[labels(panels[0].yaxis), labels(axes.xaxis)])


def test_roc(studied):
    figure, table = drawn("roc", studied["classes"]), studied["classes"].at_final_k("roc")
    for axes, name in zip(figure.axes, "abc", strict=True):
        assert (axes.get_title(), axes.get_xlabel()) == (name, "False positive rate")
        for line, method in zip(axes.lines[1:], legend(figure), strict=True):
            curve = table[(table["method"].replace(LABELS) == method) & (table["class"] == name)]
            assert_line(line, [0, *curve["fpr"]], [0, *curve["tpr"]])
            assert line.get_label() == f"{curve['auc'].iloc[0]:.3f}"


def test_calibration_and_decision_curves(studied):
    results = studied["classes"]
    bins, decisions = results.at_final_k("calibration"), results.table("decision")
    for axes, method in zip(drawn("calibration", results).axes, results.methods, strict=True):
        assert (axes.get_title(), axes.get_ylabel()) == (LABELS[method], "Observed proportion")
        assert_allclose(
            axes.collections[0].get_offsets(), bins.loc[bins["method"] == method, ["predicted", "observed"]]
        )
    figure = drawn("decision", results)
    for axes, (name, own) in zip(figure.axes, decisions.groupby("class"), strict=True):
        lines = dict(zip(legend(figure), axes.lines, strict=True))
        assert axes.get_title() == name
        assert_line(lines["By the model"], 100 * own["threshold"], own["net_benefit"])
        assert_line(lines["Everyone"], 100 * own["threshold"], own["net_benefit_all"])


def test_tuning(studied):
    table = studied["classes"].table("tuning")
    for axes, (method, own) in zip(drawn("tuning", studied["classes"]).axes, table.groupby("method", sort=False)):
        scale, own = 100 if "%" in axes.get_ylabel() else 1, own.sort_values("alpha")
        assert axes.get_title() == LABELS[method]
        assert_line(axes.lines[0], own["alpha"], scale * own["cv_loss"])
        assert_line(axes.lines[-1], own.loc[own["chosen"], "alpha"], scale * own.loc[own["chosen"], "cv_loss"])


def test_panels_and_permutations(studied):
    results = studied["classes"]
    figure, table = drawn("panels", results), results.at_final_k("panels")
    for bars, method in zip(figure.axes[0].containers, legend(figure), strict=True):
        own = table[table["method"].replace(LABELS) == method]
        assert labels(figure.axes[0].xaxis) == ["4", "12"]
        assert_allclose(bars.lines[0].get_xydata()[:, 1], 100 * own["error"])
        assert_allclose(np.array(bars.lines[2][0].get_segments())[:, :, 1], 100 * own[["error_low", "error_high"]])
    null, tests = results.table("permutations"), results.table("permutation_test")
    for axes, test in zip(drawn("permutations", results).axes, tests.itertuples(), strict=True):
        assert axes.lines[0].get_xdata()[0] == pytest.approx(100 * test.error)
        bars = [bar.get_center()[0] for bar in axes.patches for _ in range(int(bar.get_height()))]
        assert_allclose(bars, np.sort(100 * null.loc[null["method"] == test.method, "error"]), atol=1.26)


def test_gene_values_and_gene_sets(studied):
    table, panels = studied["classes"].table("gene_values"), drawn("gene_values", studied["classes"]).axes
    assert len(panels) == table["probe"].nunique()
    for axes in panels:
        own = table[table["probe"] == axes.get_title()]
        for line, name in zip(axes.lines, labels(panels[-1].xaxis), strict=True):
            assert_allclose(line.get_ydata(), own.loc[own["class"] == name, "value"])
    figure, table = drawn("enrichment", studied["survival"]), studied["survival"].table("enrichment")
    (bar,), keys = figure.axes[0].patches, dict(zip(legend(figure), figure.legends[0].get_patches()))
    assert bar.get_width() == pytest.approx(-np.log10(table["q"][0]))
    assert bar.get_facecolor() == keys["goes with higher risk"].get_facecolor()  # as the planted genes do


def test_the_samples(studied):
    results = studied["classes"]
    figure, table = drawn("overview", results), results.table("overview")
    counts, components, values = figure.axes
    assert dict(zip(labels(counts.yaxis), (bar.get_width() for bar in counts.patches))) == {"a": 30, "b": 20, "c": 16}
    for name, points, medians in zip(legend(figure), components.lines, values.lines, strict=True):
        own = table[table["class"] == name]
        assert_line(points, own["pc1"], own["pc2"])
        assert_allclose(medians.get_ydata(), own["q50"])
    figure, table = drawn("axes", results), results.table("axes").query("method == 'signature'")
    for name, points in zip(legend(figure), figure.axes[0].lines, strict=True):
        assert_line(points, *table.loc[table["class"] == name, ["axis_1", "axis_2"]].T.to_numpy())


@pytest.mark.parametrize(("name", "table"), [("risk_groups", "risk_groups"), ("validation", "validation_risk_groups")])
def test_kaplan_meier_curves(studied, name, table):
    axes, below = drawn(name, studied["survival"]).axes[:2]
    table = studied["survival"].of_primary(table) if name == "validation" else studied["survival"].table(table)
    curves = {line.get_label().split(" risk")[0]: line for line in axes.lines if " risk" in line.get_label()}
    assert curves["high"].get_color() == COLOURS[1] and set(curves) == set(table["risk_group"])
    for group, own in table.groupby("risk_group"):
        assert_line(curves[group], own["time"], own["survival"])
        first = next(text for text in below.texts if labels(below.yaxis)[text.get_position()[1]] == group)
        assert first.get_text() == str(own["at_risk"].iloc[0])


def test_predicted_against_observed(studied):
    axes, table = (
        drawn("horizon_calibration", studied["survival"]).axes[0],
        studied["survival"].table("horizon_calibration"),
    )
    assert_line(axes.lines[1], table["predicted"], table["observed"])
    assert axes.get_xlabel().startswith("Predicted")
    number = studied["number"]
    for name, table in (
        ("fitted", number.table("fitted")),
        ("validation", number.of_primary("validation_predictions")),
    ):
        axes = drawn(name, number).axes[0]
        assert_line(axes.lines[1], table["observed"], table["predicted"])
        assert axes.get_xlabel().startswith("Observed")


def test_a_validation_cohort_of_classes(studied):
    results = studied["classes"]
    confusion, roc, calibration, own_class = drawn("validation", results).axes
    rows, curves = results.of_primary("validation_predictions"), results.of_primary("validation_roc")
    counts = pd.crosstab(rows["class"], rows["predicted"])
    assert_allclose(mesh(confusion), 100 * counts.div(counts.sum(axis=1), axis=0))
    bins = results.of_primary("validation_calibration")
    assert_allclose(calibration.collections[0].get_offsets(), bins[["predicted", "observed"]])
    for name, curve, points in zip("abc", roc.lines[1:], own_class.lines, strict=True):
        own = curves[curves["class"] == name]
        assert_line(curve, [0, *own["fpr"]], [0, *own["tpr"]])
        assert_allclose(points.get_ydata(), rows.loc[rows["class"] == name, f"p_{name}"])
    axes, table = drawn("validation_genes", results).axes[0], results.table("validation_genes")
    same = table[table["same_direction"]]
    assert_line(axes.lines[2], same["difference"], same["cohort_difference"])
    assert f"{len(same)} of {len(table)} agree" in axes.get_title()


@pytest.mark.parametrize(
    ("name", "measures"), [("simulation_errors", ["error", "frobenius"]), ("simulation_selection", ["tpr", "tnr"])]
)
def test_the_simulation(name, measures):
    table = pd.DataFrame({"model": 1, "method": np.repeat(["characteristic", "guo", "mai"], 2), "classes": [3, 4] * 3})
    values = np.random.default_rng(0).random((2, 6))
    table = table.assign(exact_precision=True, **dict(zip(measures, values)), **{f"{m}_se": 0.01 for m in measures})
    figure = drawn(name, table, LABELS)
    for axes, measure in zip(figure.axes, measures, strict=True):
        for bars, method in zip(axes.containers, legend(figure), strict=True):
            own = table[table["method"].replace(LABELS) == method]
            assert_line(bars.lines[0], own["classes"], (100 if "%" in axes.get_ylabel() else 1) * own[measure])


def spans(collection):
    return [[start[0], end[0]] for start, end in collection.get_segments()]


def test_the_forest_of_cohorts(studied):
    results = studied["pooled"]
    cohorts, combined = results.of_primary("batches"), results.of_primary("meta_analysis").set_index("measure")
    figure = drawn("meta_analysis", results)
    assert labels(figure.axes[0].yaxis) == ["pooled (66)", "second (66)", "third (66)", "Combined", "A new cohort"]
    for axes, name, scale, axis in zip(figure.axes, ("auc", "error"), (1, 100), ("AUC", "Test error (%)"), strict=True):
        intervals, points, predicted = axes.collections
        assert axes.get_xlabel() == axis
        assert_allclose(points.get_offsets()[:, 0], scale * cohorts[name])
        assert_allclose(spans(intervals), scale * cohorts[[f"{name}_low", f"{name}_high"]])
        assert_allclose(axes.patches[0].get_xy()[:3, 0] / scale, list(combined.loc[name, ["low", "estimate", "high"]]))
        assert_allclose(
            spans(predicted)[0], scale * combined.loc[name, ["prediction_low", "prediction_high"]].astype(float)
        )
    assert_allclose(figure.axes[1].lines[0].get_xdata()[:3], 100 * 36 / 66, rtol=1e-5)


def test_the_genes_and_the_samples_by_cohort(studied):
    results = studied["pooled"]
    axes, table = drawn("gene_cohorts", results).axes[0], results.table("gene_cohorts")
    assert_allclose(
        mesh(axes), table.pivot_table("effect", "cohort", "probe").loc[labels(axes.yaxis), labels(axes.xaxis)]
    )
    crossed = {(labels(axes.xaxis)[int(x)], labels(axes.yaxis)[int(y)]) for x, y in axes.lines[0].get_xydata()}
    assert crossed == set(table.loc[table["disagrees"], ["probe", "cohort"]].itertuples(index=False, name=None))
    figure, table = drawn("cohort_samples", results), results.table("cohort_samples")
    for axes, when in zip(figure.axes, ("before", "after"), strict=True):
        assert axes.get_title().lower().startswith(when)
        for line, name in zip(axes.lines, legend(figure), strict=True):
            assert_line(line, *table.loc[table["cohort"] == name, [f"pc1_{when}", f"pc2_{when}"]].T.to_numpy())
    apart = table.groupby("cohort")[["pc1_before", "pc1_after"]].mean().std()
    assert apart["pc1_before"] > 10 * apart["pc1_after"]


@pytest.mark.parametrize("name", ["adjusted", "validation_adjusted"])
def test_the_forest_of_the_multivariable_model(studied, name):
    (axes,), table = drawn(name, studied["survival"]).axes, studied["survival"].table(name)
    assert labels(axes.yaxis) == ["signature, one standard deviation", "age, per 10"]
    assert_line(axes.lines[1], table["effect"], [0, 1])
    assert_allclose(spans(axes.collections[0]), table[["low", "high"]])
    assert axes.get_xlabel() == "Hazard ratio"
    assert table["low"][0] > 1


def test_the_roc_curves_at_the_horizons(studied):
    (axes,), table = drawn("horizon_roc", studied["survival"]).axes, studied["survival"].table("horizon_roc")
    texts = axes.get_legend().get_texts()
    for line, text, (horizon, own) in zip(axes.lines[1:], texts, table.groupby("horizon"), strict=True):
        assert_allclose(line.get_xydata()[-len(own) :], own[["fpr", "tpr"]])
        assert text.get_text() == f"{own['auc'].iloc[0]:.2f} at {horizon:g} months"
        assert np.trapezoid(own["tpr"], own["fpr"]) == pytest.approx(own["auc"].iloc[0], abs=0.02)


def test_the_patients_in_order_of_risk(studied):
    table = studied["survival"].table("expression")
    figure = drawn("expression", studied["survival"])
    risk, outcomes, genes = figure.axes
    keys = dict(zip(legend(figure), figure.legends[0].get_lines()))
    assert keys["event"].get_color() == outcomes.lines[0].get_color()
    places, died = np.arange(len(table)) + 0.5, table["event"] == 1
    assert table["score"].is_monotonic_increasing
    assert_line(risk.lines[0], places, table["score"])
    assert_line(outcomes.lines[0], places[died], table["time"][died])
    assert outcomes.get_ylabel() == "Time (months)"
    assert_allclose(mesh(genes).T, table[[f"z_{gene}" for gene in labels(genes.yaxis)]])
    assert table["z_" + labels(genes.yaxis)[0]].corr(table["score"]) > 0.5


def test_each_sample_has_its_classs_colour(studied):
    figure, table = drawn("expression", studied["classes"]), studied["classes"].table("expression")
    colours = dict(zip(legend(figure), (key.get_facecolor() for key in figure.legends[0].get_patches())))
    assert [bar.get_facecolor() for bar in figure.axes[0].patches] == [colours[name] for name in table["class"]]
