"""Predicted probability against what came true."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.style import COLOURS, legend_above, panel_grid, wrapped
from charshrink.results.folder import Results

MOST_DECISIONS = 6  # classes; the table has them all


def draw_calibration(axes: Axes, bins: DataFrame, classes: list[str], title: str = "") -> None:
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
    axes.scatter(
        bins["predicted"],
        bins["observed"],
        4 + 90 * bins["count"] / bins["count"].max(),
        COLOURS[0],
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
        axes.plot(thresholds, own["net_benefit"], color=COLOURS[0], zorder=3)
        axes.plot(thresholds, own["net_benefit_all"], "--", color="0.45")
        axes.axhline(0, color="0.15", linewidth=0.7)
        axes.set(xlabel="Threshold (%)", ylabel="Net benefit", xlim=(0, 100), ylim=(-0.15 * top, 1.1 * top))
        axes.set_title(wrapped(name, 30))
    legend_above(figure, list(panels[0].lines), ["By the model", "Everyone", "No one"])
    return figure
