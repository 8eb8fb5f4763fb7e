"""Test error and model size over the splits, by method and k."""

import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator
from pandas import DataFrame

from charshrink.figures.kinds import Drawing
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
    palette = colormaps["Blues"](np.linspace(0, 1, len(ks) + 3)[1:-2])
    width = 0.8 / len(ks)
    for (method, k), values in table.groupby(["method", "k"])["value"]:
        line = {"color": "0.15", "linewidth": 0.7}
        axes.boxplot(
            values.to_numpy(),
            positions=[methods.index(method) - 0.4 + width * (ks.index(k) + 0.5)],
            widths=0.85 * width,
            patch_artist=True,
            manage_ticks=False,
            showmeans=means,
            boxprops={"facecolor": palette[ks.index(k)], "edgecolor": "0.15", "linewidth": 0.7},
            whiskerprops=line,
            capprops=line,
            medianprops=line | {"linewidth": 1.4, "solid_capstyle": "butt"},
            meanprops={"marker": "D", "markersize": 3.2, "markerfacecolor": "white", "markeredgecolor": "0.1"},
            flierprops={"markersize": 2.5, "markeredgewidth": 0.5},
        )
    names = [textwrap.fill(results.labels[method], 14) for method in methods]
    axes.set_xticks(range(len(methods)), names)
    axes.set_xlim(-0.5, len(methods) - 0.5)
    axes.grid(axis="y")
    handles = [Patch(facecolor=colour, edgecolor="0.15", linewidth=0.7) for colour in palette]
    legend_above(figure, handles, [f"k = {results.k_label(k)}" for k in ks])
    return figure, axes
