"""The samples in order of their predictions, over their outcomes and the model's genes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pandas import DataFrame

from charshrink.arrays import Floats
from charshrink.figures.style import COLOURS, MOST_NAMED, WIDTH, cells, legend_above, look, new_figure, short, wrapped
from charshrink.outcomes.kinds import SURVIVAL
from charshrink.results.folder import Results

ROW = 0.125  # inches


def expression(results: Results) -> Figure:
    table = results.table("expression")
    genes = [name for name in table if name.startswith("z_")]
    heights = [1.0] * (1 if results.classes else 2) + [0.3 + ROW * len(genes)] * bool(genes)
    figure = new_figure(WIDTH, 0.9 + sum(heights))
    panels = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    places = np.arange(len(table)) + 0.5
    if results.classes:
        _draw_classes(figure, panels[0], places, table, results.classes)
    else:
        panels[0].plot(places, table["score"], color="0.15")
        panels[0].set_ylabel("Risk score" if results.kind == SURVIVAL else "Predicted")
        _draw_response(figure, panels[1], places, table, results)
    if genes:
        _draw_genes(figure, panels[-1], table[genes], results)
    for axes in panels:
        axes.set(xlim=(0, len(table)), xticks=[])
    panels[-1].set_xlabel(f"{len(table):,} samples, in order of their held-out prediction")
    figure.align_ylabels()
    return figure


def _draw_classes(figure: Figure, axes: Axes, places: Floats, table: DataFrame, classes: list[str]) -> None:
    colours = [look(j)["color"] for j in range(len(classes))]
    axes.bar(places, 0.25, 1, -0.32, color=[colours[classes.index(name)] for name in table["class"]], linewidth=0)
    axes.plot(places, table["score"], ".", color="0.15", ms=2)
    whose = short(classes[1], 16) if len(classes) == 2 else "its own class"
    axes.set(ylabel=f"Probability of\n{whose}", ylim=(-0.32, 1.05), yticks=[0, 0.5, 1])
    if len(classes) <= MOST_NAMED:
        legend_above(figure, [Patch(facecolor=colour) for colour in colours], [short(name, 24) for name in classes])


def _draw_response(figure: Figure, axes: Axes, places: Floats, table: DataFrame, results: Results) -> None:
    if results.kind != SURVIVAL:
        axes.plot(places, table["observed"], "o", color=COLOURS[0], ms=2.8, mew=0)
        axes.set_ylabel("Observed")
        return
    for event, colour, layer in ((1, COLOURS[1], 3), (0, "0.7", 2)):
        own = (table["event"] == event).to_numpy()
        axes.plot(places[own], table["time"][own], "o", color=colour, ms=2.8, mew=0, zorder=layer)
    axes.set_ylabel(wrapped(results.time_axis, 16))
    legend_above(figure, list(axes.lines), ["event", "censored"])


def _draw_genes(figure: Figure, axes: Axes, values: DataFrame, results: Results) -> None:
    """The genes go from those that are highest on the right to those that are highest on the left."""
    position = np.linspace(-1, 1, len(values))
    values = values.iloc[:, np.argsort(-position @ values.fillna(0).to_numpy(), kind="stable")]
    cells(axes, values.to_numpy(float).T, cmap="PRGn_r", vmin=-2.5, vmax=2.5, rasterized=True)
    evidence = results.table("gene_evidence")
    symbols = dict(zip(evidence["probe"], evidence["symbol"]))
    names = [short(symbols.get(name[2:]) or name[2:], 18) for name in values]
    axes.set_yticks(np.arange(len(names)) + 0.5, names, fontsize=6.5, rotation=0)
    axes.tick_params(length=0)
    bar = figure.colorbar(axes.collections[0], cax=axes.inset_axes((1.015, 0, 0.015, 1)), ticks=[-2, 0, 2])
    bar.set_label("Expression, SD")
