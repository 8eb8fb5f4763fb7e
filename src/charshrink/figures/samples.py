"""The samples themselves: the overview of the data, and the discriminant axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.drawing import Drawing
from charshrink.figures.style import (
    MOST_NAMED,
    SCALES,
    WIDTH,
    legend_above,
    look,
    new_figure,
    panel_grid,
    wrapped,
)
from charshrink.results.folder import Results


def _scatter(axes: Axes, table: DataFrame, x: str, y: str, classes: list[str]) -> list[Any]:
    parts = [table[table["class"] == name] for name in classes]
    style: Any = {"linestyle": "", "markersize": 3.2, "markeredgewidth": 0, "alpha": 0.85}
    return [axes.plot(part[x], part[y], **style, **look(j))[0] for j, part in enumerate(parts)]


def _legend(figure: Figure, handles: list[Any], classes: list[str]) -> None:
    if 0 < len(classes) <= MOST_NAMED:
        legend_above(figure, handles, [wrapped(name, 34) for name in classes])


def overview(results: Results) -> Figure:
    table, classes = results.table("overview").dropna(subset="pc1"), results.classes
    figure = new_figure(WIDTH, 5.2 + 0.1 * min(len(classes), MOST_NAMED))
    panels = figure.subplot_mosaic([["counts", "pca"], ["values", "values"]], height_ratios=[1.5, 1])
    Drawing.of(results).outcome(panels["counts"], table)
    table, groups = (table, classes) if classes else (table.assign(**{"class": ""}), [""])
    handles = _scatter(panels["pca"], table, "pc1", "pc2", groups)
    first, second = (f"PC{i} ({table[f'pc{i}_variance'].iloc[0]:.0%} of the variance)" for i in (1, 2))
    panels["pca"].set(xlabel=first, ylabel=second)
    start = 1
    for j, name in enumerate(groups):
        part, colour = table[table["class"] == name], look(j)["color"]
        places, start = np.arange(start, start + len(part)), start + len(part)
        panels["values"].vlines(places, part["q5"], part["q95"], colour, linewidth=0.4)
        panels["values"].vlines(places, part["q25"], part["q75"], colour, linewidth=min(5, 280 / len(table)))
        panels["values"].plot(places, part["q50"], ".", color="black", markersize=2)
    scale = SCALES[results.about["transform"]["name"]]
    panels["values"].set(xlabel="Samples, by class" if classes else "Samples", ylabel=scale, xticks=[])
    _legend(figure, handles, classes)
    return figure


def axes(results: Results) -> Figure:
    table = results.table("axes")
    methods = table["method"].unique()
    figure, panels = panel_grid(
        len(methods),
        4,
        2.8 if len(methods) == 1 else 1.95,
        0.7 + 0.05 * min(len(results.classes), MOST_NAMED),
    )
    for method, panel in zip(methods, panels):
        part = table[table["method"] == method]
        if part["axis_2"].any():
            panel.set_ylabel("Axis 2")
        else:  # with one axis, each class gets a strip of its own
            jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(part))
            part = part.assign(axis_2=jitter - part["class"].map(results.classes.index))
            panel.set_yticks([])
        handles = _scatter(panel, part, "axis_1", "axis_2", results.classes)
        panel.set(title=results.labels[method], xlabel="Axis 1")
    _legend(figure, handles, results.classes)
    return figure
