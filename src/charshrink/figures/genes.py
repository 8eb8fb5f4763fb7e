"""The best supported genes' values by class, and the gene sets."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from charshrink.figures.drawing import Drawing
from charshrink.figures.style import (
    COLOURS,
    MOST_NAMED,
    SCALES,
    SIGN_COLOURS,
    WIDTH,
    class_ticks,
    legend_above,
    look,
    new_figure,
    notice,
    panel_grid,
    short,
    strips,
    wrapped,
)
from charshrink.outcomes.contrasts import REST
from charshrink.results.folder import Results

MOST_SETS = 15


def values(results: Results) -> Figure:
    table, classes = results.table("gene_values"), results.classes
    if table.empty:
        return notice("No gene is supported, so none is shown: the best of many always look convincing.")
    many = len(classes) > MOST_NAMED
    genes, columns = list(table.groupby("probe", sort=False)), 4 if many or len(classes) <= 6 else 3
    figure, panels = panel_grid(len(genes), columns, 1.8, 0.7)
    figure.set_figwidth(figure.get_figwidth() * 4 / columns)
    symbols = [rows["symbol"].iloc[0] for _, rows in genes]
    for i, (axes, symbol, (probe, rows)) in enumerate(zip(panels, symbols, genes)):
        axes.set_title(short(f"{symbol} ({probe})" if symbol and symbols.count(symbol) > 1 else symbol or probe, 24))
        if many:  # the class that stands out most, against the rest
            own = (rows.groupby("class")["value"].mean() - rows["value"].mean()).abs().idxmax()
            sides = [rows.loc[(rows["class"] == own) == side, "value"].to_numpy(float) for side in (True, False)]
            strips(axes, sides, [look(classes.index(own))["color"], "0.6"])
            axes.set_xticks([0, 1], [wrapped(own, 14), REST], fontsize=7)
        else:
            strips(axes, [rows.loc[rows["class"] == name, "value"].to_numpy(float) for name in classes])
            class_ticks(axes, classes)
            axes.tick_params(labelbottom=i >= len(genes) - columns)
        if i % columns == 0:
            axes.set_ylabel(SCALES[results.about["transform"]["name"]])
    return figure


def enrichment(results: Results) -> Figure:
    table = results.table("enrichment")
    table = table[(table["q"] <= results.fdr) & (table["similar_to"] == "")][:MOST_SETS]
    if table.empty:
        return notice("No gene set is shown to go with the outcome.")
    names = [wrapped(name, 55) for name in table["set"]]
    figure = new_figure(WIDTH + 1, 1.1 + 0.3 * len(table))
    axes, up = figure.add_subplot(), table["direction"] == "up"
    many = len(results.classes) > 2
    colours = SIGN_COLOURS[::-1] if many else COLOURS[:2] if results.classes else COLOURS[1::-1]
    bars = axes.barh(range(len(table)), -np.log10(table["q"].clip(1e-300)), 0.7, color=np.where(up, *colours))
    labels = [f"{row.genes:.0f} genes" + (f"; {short(row.pair, 44)}" if many else "") for row in table.itertuples()]
    axes.bar_label(bars, labels, padding=3, fontsize=6.5)
    axes.set_yticks(range(len(table)), names, fontsize=7)
    axes.set(xlabel="−log10 q", ylim=(len(table) - 0.4, -0.6))
    axes.margins(x=0.9 if many else 0.2)
    keys = Drawing.of(results).directions()
    legend_above(figure, [Patch(facecolor=colour) for colour in colours], keys)
    return figure
