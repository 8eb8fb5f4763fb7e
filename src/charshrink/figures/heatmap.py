"""The gene-selection heatmap: signs in the fit to all samples, beside how often the splits agree."""

import math
from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pandas import DataFrame

from charshrink.arrays import Floats
from charshrink.figures.style import (
    COLOURS,
    SIGN_COLOURS,
    WIDTH,
    cells,
    legend_above,
    new_figure,
    notice,
    short,
    wrapped,
)
from charshrink.outcomes.contrasts import MOST_PAIRED, contrast_names
from charshrink.results.folder import Results

MAX_GENES = 200
BLOCK_ROWS = 50  # longer lists continue in a block to the right, where there is room
ROW, NUMBERED_PAIRS = 0.15, 3  # a row's height in inches; with more pairs, long class names give way to numbers
VEIL = 0.6
CHOSEN = 2  # the code for a gene that Mai uses, beside −1, 0 and 1


class Selection(NamedTuple):
    """A row per gene. `signs` has a column per pair, and one for Mai if it is shown; `frequencies` one per pair.

    The first `supported` rows have evidence of their own.
    """

    names: list[str]
    signs: Floats
    frequencies: Floats | None
    left_out: int
    supported: int = 0


def gene_selection(results: Results) -> Figure:
    selection, classes = _selection(results), results.classes
    if len(classes) > MOST_PAIRED:
        return _markers(results, selection)
    crowded = math.comb(len(classes), 2) > NUMBERED_PAIRS
    numbered = crowded and max(map(len, classes)) > 6
    names = [str(j + 1) for j in range(len(classes))] if numbered else [wrapped(name, 22) for name in classes]
    pairs = [(" vs " if crowded else "\nvs ").join(pair) for pair in combinations(names, 2)]
    if not selection.names:
        return notice("The tuned models use no gene.")
    cell = (
        0.15
        if len(pairs) > 15
        else 0.24
        if crowded
        else 0.3
        if len(pairs) > 1
        else 0.3 + 0.06 * min(max(map(len, names)), 22)
    )
    widths = [cell * selection.signs.shape[1]] + [cell * len(pairs)] * (selection.frequencies is not None)
    block_width = sum(widths) + 0.35 + 0.062 * max(map(len, selection.names))
    rows = 25 if len(selection.names) <= 75 else BLOCK_ROWS
    blocks = max(1, min(math.ceil(len(selection.names) / rows), int(13 / block_width)))
    rows = math.ceil(len(selection.names) / blocks)
    margin = 1.3 + 0.055 * (max(map(len, names)) * (len(pairs) > 1) + 4) + numbered * 0.12 * len(classes) / 2
    figure = new_figure(max(blocks * block_width, 0.65 * WIDTH), rows * ROW * (1.5 if rows < 12 else 1) + margin)
    grid = figure.subplots(1, blocks * len(widths), width_ratios=widths * blocks, squeeze=False).reshape(blocks, -1)
    for block, axes in enumerate(grid):
        part = slice(block * rows, (block + 1) * rows)
        _draw_signs(axes[0], selection.signs[part], [*pairs, "Mai"], selection.names[part], rows, _shades(classes))
        if selection.frequencies is not None:
            _draw_frequencies(axes[1], selection.frequencies[part], pairs, rows, selection.supported - block * rows)
        _set_apart(list(axes), selection.supported - block * rows, len(selection.names[part]))
    _explain(figure, results, selection, numbered)
    return figure


def _shades(classes: list[str]) -> ListedColormap:
    """For −1, 0, 1 and `CHOSEN`. Of two classes, a sign has the colour of the one that it speaks for."""
    minus, plus = (COLOURS[1], COLOURS[0]) if len(classes) == 2 else SIGN_COLOURS
    return ListedColormap([minus, "#F4F4F4", plus, "0.25"])


def _markers(results: Results, selection: Selection) -> Figure:
    """For many classes: the signs of each against the rest, with the genes in the order of their first class."""
    if not selection.names:
        return notice("The tuned models use no gene.")
    order, classes = np.argsort((selection.signs != 0).argmax(axis=1), kind="stable"), results.classes
    figure = new_figure(1.5 + 0.085 * len(classes), 2 + 0.08 * len(order))
    axes = figure.add_subplot()
    cells(axes, selection.signs[order], cmap=_shades(classes), vmin=-1.5, vmax=2.5, rasterized=True)
    axes.set_xticks(np.arange(len(classes)) + 0.5, [short(name) for name in classes], rotation=90, fontsize=5)
    axes.set_yticks(np.arange(len(order)) + 0.5, [selection.names[i] for i in order], fontsize=5)
    title = f"The first {len(order)} of {len(order) + selection.left_out:,} genes, each class against the rest"
    legend_above(
        figure, [Patch(facecolor=_shades(classes)(code)) for code in (2, 0)], ["speaks for it", "against it"], title
    )
    return figure


def _selection(results: Results) -> Selection:
    genes, stability = results.table("genes"), results.at_final_k("stability")
    lead, stability = genes[genes["method"] == results.primary], stability[stability["method"] == results.primary]
    with_mai = results.primary != "mai" and "mai" in results.methods
    shown = genes[genes["method"].isin([results.primary, "mai"])]
    strength = shown["standardised"].abs().groupby(shown["probe"], sort=False).max()
    order = DataFrame({"strength": strength}).assign(
        lead=strength.index.isin(lead["probe"]), stable=stability.groupby("probe")["any_pair"].first()
    )
    evidence = results.table("gene_evidence") if results.has("gene_evidence") else lead.assign(supported=False)
    order["supported"] = order.index.isin(evidence.loc[evidence["supported"].astype(bool), "probe"])
    probes = order.sort_values(["supported", "lead", "stable", "strength"], ascending=False).index[:MAX_GENES]
    pairs = [(a, b) for _, a, b in contrast_names(results.classes)]

    def by_pair(table: DataFrame, value: str) -> Floats:
        found = dict(zip(zip(table["probe"], table["class_a"], table["class_b"]), table[value]))
        return np.reshape([[found.get((probe, *pair), 0.0) for pair in pairs] for probe in probes], (-1, len(pairs)))

    signs = np.sign(by_pair(lead, "coefficient"))
    if with_mai:
        mai = by_pair(genes[genes["method"] == "mai"], "coefficient")
        signs = np.column_stack([signs, np.sign(mai) if len(pairs) == 1 else CHOSEN * mai.any(axis=1)])
    symbols = dict(zip(shown["probe"], shown["symbol"]))
    uses = Counter(symbols[probe] for probe in probes)
    names = [
        short(symbols[probe] or probe, 20)
        + (f" ({short(probe, 16)})" if symbols[probe] and uses[symbols[probe]] > 1 else "")
        for probe in probes
    ]
    return Selection(
        names,
        signs,
        by_pair(stability, "frequency") if len(stability) else None,
        len(order) - len(probes),
        min(int(order["supported"].sum()), MAX_GENES),
    )


def _cells(axes: Axes, values: Floats, columns: list[str], rows: int, title: str, **colours: Any) -> None:
    upright = len(columns) <= 2  # with one pair of classes the columns are as wide as their labels
    cells(axes, values, linewidths=0.5, **colours)
    axes.set_xticks(
        np.arange(values.shape[1]) + 0.5, columns[: values.shape[1]], rotation=0 if upright else 90, fontsize=7
    )
    axes.set_ylim(rows, 0)
    axes.tick_params(length=0)
    axes.set_title(title, fontsize=7)


def _draw_signs(axes: Axes, signs: Floats, columns: list[str], names: list[str], rows: int, shades: Any) -> None:
    _cells(axes, signs, columns, rows, "Sign", cmap=shades, vmin=-1.5, vmax=2.5)
    axes.set_yticks(np.arange(len(names)) + 0.5, names, fontsize=7)
    for code, marker in ((1, "+"), (-1, "_")):
        row, column = np.nonzero(signs == code)
        axes.plot(column + 0.5, row + 0.5, marker, color="white", markersize=4.5, markeredgewidth=0.9)
    if signs.shape[1] == len(columns):
        axes.axvline(len(columns) - 1, color="white", linewidth=4)


def _draw_frequencies(axes: Axes, frequencies: Floats, columns: list[str], rows: int, supported: int) -> None:
    numbers = {"annot": len(columns) <= 15, "fmt": ".0f", "annot_kws": {"fontsize": 6}}
    _cells(axes, 100 * frequencies, columns, rows, "% of splits", cmap="Greens", vmin=0, vmax=100, **numbers)
    for text in axes.texts[max(supported, 0) * len(columns) :]:  # their cells will be veiled
        text.set_color("0.15")


def _set_apart(panels: list[Axes], first: int, rows: int) -> None:
    """Veil the rows from `first` on, and rule a line above them."""
    for axes in panels if first < rows else ():
        axes.axhspan(max(first, 0), rows, color="white", alpha=VEIL, linewidth=0, zorder=2.5)
        if first >= 0:
            axes.axhline(first, color="black", linewidth=1.2, zorder=4, clip_on=False)
        for label in axes.get_yticklabels()[max(first, 0) :]:
            label.set(color="0.5", fontstyle="italic")


def _explain(figure: Figure, results: Results, selection: Selection, numbered: bool) -> None:
    shades = _shades(results.classes)
    keys = {"+ speaks for the first class": shades(2), "− speaks for the second": shades(0)}
    if selection.supported < len(selection.names):
        keys["pale: not supported"] = (*shades(2)[:3], 1 - VEIL)
    if (selection.signs == CHOSEN).any():
        keys["used by Mai, for all pairs at once"] = shades(3)
    if selection.frequencies is not None and selection.frequencies.shape[1] > 15:
        keys |= {f"chosen in {share:.0%} of splits": colormaps["Greens"](share) for share in (0.5, 1.0)}
    if numbered:
        keys |= {f"{j}: {wrapped(name, 34)}": (1, 1, 1, 0) for j, name in enumerate(results.classes, 1)}
    title = f"{results.labels[results.primary]}, k = {results.k_label(results.k)}"
    if selection.left_out:
        title += f": the first {MAX_GENES} of {MAX_GENES + selection.left_out:,} genes"
    if not selection.supported:
        title += ". None is supported"
    legend_above(figure, [Patch(facecolor=colour) for colour in keys.values()], list(keys), title)
