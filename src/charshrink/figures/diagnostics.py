"""How far to trust the result: confusion, ROC curves, calibration, tuning, panel size and the permutation test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.arrays import Floats
from charshrink.figures.style import (
    COLOURS,
    MOST_NAMED,
    WIDTH,
    cells,
    legend_above,
    look,
    new_figure,
    panel_grid,
    plain_log_axis,
    short,
    wrapped,
)
from charshrink.results.folder import Results

LOSSES = {"squared error": "Squared error", "error": "Error (%)", "brier": "Brier score", "log loss": "Log loss"}

MOST_DECISIONS = 6  # classes; the table has them all


def _lowest_score(results: Results) -> float | None:
    """Where an axis of scores or losses starts. Only errors have a floor."""
    return 0 if results.classes else None


def draw_confusion(axes: Axes, percentages: Floats, numbers: Floats) -> None:
    """Cells that are shaded by `percentages` and show `numbers`."""
    shown = np.where(numbers >= 0.5, np.char.mod("%.0f", numbers), "") if len(numbers) <= MOST_NAMED else None
    cells(axes, percentages, vmin=0, vmax=100, cmap="Blues", annot=shown, fmt="")
    axes.tick_params(length=0)


def confusion(results: Results) -> Figure:
    table, J = results.at_final_k("confusion"), len(results.classes)
    columns = 4 if J <= 4 else 3 if J <= 10 else 2
    figure, panels = panel_grid(len(results.methods), columns, max(1.9, min(0.26 * J, max(7.8, 0.085 * J))), 1.9)
    figure.set_figwidth(figure.get_figwidth() + 1)
    names, size = (
        [wrapped(name, 20) if J <= 4 else short(name, 36) for name in results.classes],
        8 if J <= MOST_NAMED else 5,
    )
    for i, (method, axes) in enumerate(zip(results.methods, panels)):
        shares = 100 * table.loc[table["method"] == method, "share"].to_numpy().reshape(J, J)
        draw_confusion(axes, shares, shares)
        if len(panels) == 1:  # it would otherwise fill the figure's width
            axes.set_box_aspect(1)
        axes.set_title(results.labels[method])
        if i % columns == 0:
            axes.set_yticks(np.arange(J) + 0.5, names, fontsize=size)
            axes.set_ylabel("True class")
        if i >= (len(panels) - 1) // columns * columns:
            axes.set_xticks(np.arange(J) + 0.5, names, rotation=90, fontsize=size)
            axes.set_xlabel("Predicted")
    return figure


def roc(results: Results) -> Figure:
    table = results.at_final_k("roc")
    classes = results.classes[-1:] if len(results.classes) == 2 else results.classes
    if len(classes) > MOST_NAMED:
        return _many_curves(table[table["method"] == results.primary])
    figure, panels = panel_grid(len(classes), *((3, 2.5) if len(classes) <= 6 else (5, 1.7)), 0.8)
    lines = {}
    for name, axes in zip(classes, panels):
        axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
        for i, method in enumerate(results.methods):
            curve = table[(table["method"] == method) & (table["class"] == name)]
            if len(curve):
                style: Any = {"label": f"{curve['auc'].iloc[0]:.3f}", "markevery": (4 + 3 * i, 25), "ms": 3} | look(i)
                if len(results.methods) == 1:
                    style |= {"color": look(results.classes.index(name))["color"], "marker": ""}
                lines[results.labels[method]] = axes.plot([0, *curve["fpr"]], [0, *curve["tpr"]], **style)[0]
        if len(axes.lines) > 1:
            axes.legend(loc="lower right", fontsize=6.5, title="AUC", title_fontsize=6.5, labelspacing=0.25)
        axes.set(title=wrapped(name, 26), xlabel="False positive rate", ylabel="True positive rate")
        axes.set_box_aspect(1)
    if len(lines) > 1:
        legend_above(figure, list(lines.values()), list(lines))
    return figure


def _many_curves(table: DataFrame) -> Figure:
    """All classes in one panel, with the hardest named."""
    figure = new_figure(0.8 * WIDTH, 4.2)
    axes, hardest = figure.add_subplot(), list(table.groupby("class")["auc"].first().nsmallest(5).index)
    for name, curve in table.groupby("class", sort=False):
        colour = COLOURS[hardest.index(name)] if name in hardest else "0.8"
        (line,) = axes.plot([0, *curve["fpr"]], [0, *curve["tpr"]], color=colour, zorder=2 + (name in hardest))
        line.set_label(f"{curve['auc'].iloc[0]:.2f} {short(name, 40)}" if name in hardest else "_")
    if hardest:
        axes.legend(loc="lower right", title="Lowest AUCs")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    return figure


def tuning(results: Results) -> Figure:
    table = results.table("tuning")
    figure, panels = panel_grid(table["method"].nunique(), 4, 1.95, 0.3)
    for method, axes in zip(table["method"].unique(), panels):
        points = table[table["method"] == method].dropna(axis=1, how="all")
        axes.set(title=results.labels[method], ylabel=LOSSES[points["loss"].iloc[0]])
        if "alpha" not in points:
            _draw_grid(axes, points)
            continue
        second = next((name for name in ("n_components", "gamma") if name in points), "method")
        scale, chosen = 100 if points["loss"].iloc[0] == "error" else 1, points[points["chosen"]]
        for value, curve in points.sort_values("alpha").groupby(second):
            loss, spread = scale * curve["cv_loss"], scale * curve["cv_se"]
            if value == chosen[second].iloc[0]:
                axes.fill_between(
                    curve["alpha"], loss - spread, loss + spread, color=COLOURS[0], alpha=0.2, linewidth=0
                )
                axes.plot(curve["alpha"], loss, color=COLOURS[0], zorder=3)
            else:
                axes.plot(curve["alpha"], loss, color="0.7", linewidth=0.7)
        axes.plot(chosen["alpha"], scale * chosen["cv_loss"], "o", ms=7, mfc="none", mec=COLOURS[1], mew=1.3, zorder=4)
        if second == "method" or not results.classes:  # these grids are geometric
            axes.set_xscale("log")
            plain_log_axis(axes.xaxis, (1,) if points["alpha"].max() > 25 * points["alpha"].min() else (1, 2, 5))
        axes.set_xlabel("alpha")
        axes.set_ylim(bottom=_lowest_score(results))
    return figure


def _draw_grid(axes: Axes, points: DataFrame) -> None:
    """A declared estimator's settings, in the order of its grid."""
    places, chosen = np.arange(len(points)), points["chosen"].to_numpy(bool)
    axes.errorbar(places, points["cv_loss"], points["cv_se"], color=COLOURS[0], elinewidth=0.5)
    axes.plot(places[chosen], points["cv_loss"][chosen], "o", ms=7, mfc="none", mec=COLOURS[1], mew=1.3, zorder=4)
    axes.set_xticks(places[chosen], [short(text, 24) for text in points["setting"][chosen]])
    axes.set_xlabel("The grid, in order")


def panels(results: Results) -> Figure:
    table, figure = results.at_final_k("panels"), new_figure(0.8 * WIDTH, 3.0)
    axes, sizes = figure.add_subplot(), sorted(table["max_genes"].unique())
    methods = list(table["method"].unique())  # a given signature has no smaller sizes
    for i, method in enumerate(methods):
        curve = table[table["method"] == method]
        places = np.arange(len(sizes)) + 0.06 * (i - (len(methods) - 1) / 2)
        name, scale = results.score_name, results.score.scale
        bars = scale * np.abs(curve[[f"{name}_low", f"{name}_high"]].to_numpy().T - curve[name].to_numpy())
        axes.errorbar(places, scale * curve[name], bars, elinewidth=0.5, **look(i))
    axes.set_xticks(range(len(sizes)), [str(size) for size in sizes])
    axes.set(xlabel="Most genes allowed", ylabel=results.score.axis, ylim=(_lowest_score(results), None))
    axes.grid(axis="y")
    if len(methods) > 1:
        legend_above(figure, axes.containers, [results.labels[method] for method in methods])
    return figure


def permutations(results: Results) -> Figure:
    null, tests = results.table("permutations"), results.table("permutation_test")
    figure, panels = panel_grid(len(tests), 4, 1.95, 0.3)
    for test, axes in zip(tests.itertuples(), panels):
        scale, values = results.score.scale, null.loc[null["method"] == test.method, results.score_name].dropna()
        axes.hist(scale * values, bins=40, range=(scale * min(0, values.min()), scale), color="0.65")
        axes.axvline(scale * getattr(test, results.score_name), color=COLOURS[1])
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.set(
            title=f"{results.labels[test.method]}\np = {test.p:.3g}", xlabel=results.score.axis, ylabel="Permutations"
        )
    return figure


def draw_calibration(axes: Axes, bins: DataFrame, classes: list[str], title: str = "") -> None:
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
    axes.scatter(
        bins["predicted"],
        bins["observed"],
        4 + 90 * bins["count"] / bins["count"].max(),
        COLOURS[1] if len(classes) == 2 else "0.3",
        linewidths=0,
        zorder=3,
    )
    said = wrapped(f"Probability of {classes[1]}", 28) if len(classes) == 2 else "Probability of a class"
    axes.set(xlabel=said, ylabel="Observed proportion", xlim=(-0.06, 1.06), ylim=(-0.06, 1.06))
    axes.text(0.98, 0.03, f"Brier score {bins['brier'].iloc[0]:.3f}", ha="right", fontsize=7, transform=axes.transAxes)
    axes.set_title(title)


def calibration(results: Results) -> Figure:
    table, alone = results.at_final_k("calibration"), len(results.methods) == 1
    figure, panels = panel_grid(len(results.methods), 4, 2.8 if alone else 2.05, 0.2)
    for method, axes in zip(results.methods, panels):
        draw_calibration(axes, table[table["method"] == method], results.classes, results.labels[method])
        if alone:  # it would otherwise fill the figure's width
            axes.set_box_aspect(1)
    return figure


def decision(results: Results) -> Figure:
    table = results.table("decision")
    names = list(table["class"].unique())[:MOST_DECISIONS]
    figure, panels = panel_grid(len(names), 3, 2.8 if len(names) == 1 else 2.3, 0.6)
    for name, axes in zip(names, panels):
        own = table[table["class"] == name]
        thresholds, top = 100 * own["threshold"], max(own["net_benefit_all"].max(), own["net_benefit"].max(), 0.01)
        axes.plot(thresholds, own["net_benefit"], color=look(results.classes.index(name))["color"], zorder=3)
        axes.plot(thresholds, own["net_benefit_all"], "--", color="0.45")
        axes.axhline(0, color="0.15", linewidth=0.7)
        axes.set(xlabel="Threshold (%)", ylabel="Net benefit", xlim=(0, 100), ylim=(-0.15 * top, 1.1 * top))
        axes.set_title(wrapped(name, 30))
    legend_above(figure, list(panels[0].lines), ["By the model", "Everyone", "No one"])
    return figure
