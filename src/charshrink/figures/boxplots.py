"""Test error and model size over the splits, by method and k."""

import textwrap

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator
from pandas import DataFrame

from charshrink.figures.drawing import Drawing
from charshrink.figures.style import WIDTH, legend_above, new_figure, plain_log_axis
from charshrink.results.folder import Results


def misclassification(results: Results) -> Figure:
    table = results.table("performance")
    figure, axes = _boxes(results, table.assign(value=100 * table["error"]), means=True)
    axes.set_ylabel("Test error (%)")
    axes.set_ylim(bottom=-0.02 * max(axes.get_ylim()[1], 1))
    return figure


def scores(results: Results) -> Figure:
    table = results.table("performance").dropna(subset=results.score_name)
    figure, axes = _boxes(results, table.assign(value=table[results.score_name]), means=True)
    axes.axhline(results.score.chance, color="0.5", linewidth=0.7, linestyle="--")
    axes.set_ylabel(results.score.axis)
    return figure


def model_size(results: Results) -> Figure:
    table = results.table("performance").dropna(subset="model_size").astype({"model_size": int})
    figure, axes = _boxes(results, table.assign(value=table["model_size"]), means=False)
    smallest, largest = table["model_size"].min(), table["model_size"].max()
    if smallest > 0:
        axes.set_yscale("log")
        axes.set_ylim(smallest / 1.6, largest * 1.6)
        plain_log_axis(axes.yaxis, (1, 2, 5))
        axes.yaxis.set_minor_locator(NullLocator())
    else:  # an empty model needs a zero on the axis
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        ticks = [0, *(10**power for power in range(len(str(largest))))]
        axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(-0.2, 1.5 * largest + 1)
    axes.set_ylabel(Drawing.of(results).model_size)
    return figure


def _boxes(results: Results, table: DataFrame, means: bool) -> tuple[Figure, Axes]:
    methods, ks = list(table["method"].unique()), sorted(table["k"].unique(), key=lambda k: (k == "all", len(k), k))
    figure = new_figure(max(0.6 * WIDTH, min(WIDTH, 1.2 + 1.1 * len(methods))), 3.6)
    axes = figure.add_subplot()
    palette = sns.color_palette("Blues", len(ks) + 1)[:-1]
    sns.boxplot(
        table,
        x="method",
        y="value",
        hue="k",
        order=methods,
        hue_order=ks,
        palette=palette,
        saturation=1,
        dodge=True,
        gap=0.15,
        linecolor="0.15",
        linewidth=0.7,
        medianprops={"linewidth": 1.4},
        showmeans=means,
        meanprops={"marker": "D", "markersize": 3.2, "markerfacecolor": "white", "markeredgecolor": "0.1"},
        flierprops={"markersize": 2.5, "markeredgewidth": 0.5},
        legend=False,
        ax=axes,
    )
    names = [textwrap.fill(results.labels[method], 14) for method in methods]
    axes.set_xticks(range(len(methods)), names)
    axes.set_xlabel("")
    axes.grid(axis="y")
    handles = [Patch(facecolor=colour, edgecolor="0.15", linewidth=0.7) for colour in palette]
    if ks != ["all"]:
        legend_above(figure, handles, [f"k = {results.k_label(k)}" for k in ks])
    return figure, axes
