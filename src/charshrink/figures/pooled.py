"""Pooled cohorts: the forest plot of their held-out scores, and the genes and the samples cohort by cohort."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from pandas import DataFrame

from charshrink.figures.style import COLOURS, MARKERS, WIDTH, cells, legend_above, new_figure, notice, short
from charshrink.outcomes.kinds import SCORES
from charshrink.results.folder import Results

MOST_GENES = 30
ROW = 0.24  # inches


def forest(results: Results) -> Figure:
    cohorts, combined = results.of_primary("batches"), results.of_primary("meta_analysis")
    figure = new_figure(WIDTH, 1.3 + ROW * (len(cohorts) + 2))
    panels = figure.subplots(1, len(combined), sharey=True, squeeze=False)[0]
    for axes, overall in zip(panels, combined.to_dict("records")):
        _draw_forest(axes, cohorts, overall)
    sizes = [f"{row['samples']:,}" + _events(row) for row in cohorts.to_dict("records")]
    names = [f"{short(name, 24)} ({size})" for name, size in zip(cohorts["batch"], sizes)]
    names += ["Combined", *["A new cohort"] * int(combined["prediction_low"].notna().any())]
    panels[0].set_yticks(range(len(names)), names)
    panels[0].set_ylim(len(names) - 0.4, -0.7)
    panels[0].get_yticklabels()[len(cohorts)].set_fontweight("bold")
    keys = [Line2D([], [], color=COLOURS[0], marker="s"), Line2D([], [], color=COLOURS[1], marker="|", ms=9, ls="")]
    legend_above(figure, keys, ["held out, with its 95% interval", "with no genes"])
    return figure


def _events(row: dict[Any, Any]) -> str:
    return f", {row['events']:,.0f} events" if row.get("events", np.nan) >= 0 else ""


def _draw_forest(axes: Axes, cohorts: DataFrame, overall: dict[Any, Any]) -> None:
    name, last = overall["measure"], len(cohorts)
    score, places = SCORES[name], np.arange(last)
    value, low, high = (score.scale * cohorts[name + end].to_numpy(float) for end in ("", "_low", "_high"))
    axes.hlines(places, low, high, COLOURS[0], linewidth=1.1)
    axes.scatter(
        value, places, 12 + 50 * cohorts["samples"] / cohorts["samples"].max(), COLOURS[0], marker="s", zorder=3
    )
    own = cohorts["error_guessing"] if name == "error" else np.full(last, score.chance)
    axes.plot(score.scale * np.append(own, overall["baseline"]), [*places, last], "|", color=COLOURS[1], ms=9, mew=1.4)
    centre, left, right, least, most = (
        score.scale * overall[column] for column in ("estimate", "low", "high", "prediction_low", "prediction_high")
    )
    axes.fill([left, centre, right, centre], last + np.array([0, 0.3, 0, -0.3]), color="0.15")
    axes.hlines(last + 1, least, most, "0.45", linewidth=3)
    lowest = np.nanmin([*low, centre, score.scale * score.chance])
    if name == "r2":  # its intervals have no lower bound
        axes.set_xlim(max(np.nanmin([lowest, left, least]), lowest - 1) - 0.05, 1)
    rows = [*zip(value, low, high), (centre, left, right), (np.nan, least, most)]
    for place, row in enumerate(rows):
        if not np.isnan(row[1]):
            texts = [score.number(x / score.scale) for x in row]
            text = f"{texts[0]} ({texts[1]} to {texts[2]})" if row[0] == row[0] else f"{texts[1]} to {texts[2]}"
            axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center", fontsize=7)
    axes.set_xlabel(score.axis)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def genes(results: Results) -> Figure:
    table = results.table("gene_cohorts")
    probes, cohorts = list(table["probe"].unique()[:MOST_GENES]), list(table["cohort"].unique())
    if not probes:
        return notice("The model uses no gene.")
    first = table.drop_duplicates("probe").set_index("probe").loc[probes]
    probes = list(first.sort_values("pooled", ascending=False, kind="stable").index)
    effects, against = (
        table.pivot(index="cohort", columns="probe", values=name).loc[cohorts, probes].to_numpy(float)
        for name in ("effect", "disagrees")
    )
    figure = new_figure(max(0.7 * WIDTH, 2.2 + 0.17 * len(probes)), 1.5 + ROW * len(cohorts))
    axes, limit = figure.add_subplot(), np.nanquantile(np.abs(effects), 0.95)
    shades = (
        "RdBu" if len(results.classes) == 2 else "PRGn_r" if results.classes else "RdBu_r"
    )  # the first class is blue
    cells(axes, effects, cmap=shades, vmin=-limit, vmax=limit, linewidths=0.5)
    _mark(axes, against == 1, "x", "black")
    _mark(axes, np.isnan(effects), ".", "0.6")
    names = [short(first.loc[probe, "symbol"] or probe, 16) for probe in probes]
    axes.set_xticks(np.arange(len(probes)) + 0.5, names, rotation=90, fontsize=7)
    axes.set_yticks(np.arange(len(cohorts)) + 0.5, [short(name, 24) for name in cohorts], rotation=0)
    axes.tick_params(length=0)
    figure.colorbar(axes.collections[0], ax=axes, aspect=12, pad=0.02).set_label(_effect_name(results, first))
    keys = [Line2D([], [], color=colour, marker=marker, ls="") for marker, colour in (("x", "black"), (".", "0.6"))]
    legend_above(figure, keys, ["goes the other way", "not measured"])
    return figure


def _mark(axes: Axes, marked: Any, marker: str, colour: str) -> None:
    row, column = np.nonzero(marked)
    axes.plot(column + 0.5, row + 0.5, marker, color=colour, markersize=4, markeredgewidth=0.9)


def _effect_name(results: Results, genes: DataFrame) -> str:
    if len(results.classes) == 2:
        return f"{short(results.classes[0], 16)} −\n{short(results.classes[1], 16)}, SD"
    return "Difference, SD" if "pair" in genes else "Log hazard\nratio per SD" if "events" in results.facts else "Slope"


def samples(results: Results) -> Figure:
    table, figure = results.table("cohort_samples"), new_figure(WIDTH, 3.6)
    cohorts, handles = list(table["cohort"].unique()), list[Any]()
    for axes, when in zip(figure.subplots(1, 2), ("before", "after")):
        handles = [_points(axes, table[table["cohort"] == name], when, i) for i, name in enumerate(cohorts)]
        axes.set(title=f"{when.capitalize()} standardising", xlabel="PC1", ylabel="PC2")
    _name_cohorts(figure, handles, cohorts)
    return figure


def _points(axes: Axes, rows: DataFrame, when: str, index: int) -> Any:
    """Cohorts take the colours from the far end, since the first ones are the classes'."""
    style: Any = {"color": COLOURS[-1 - index % 5], "marker": MARKERS[index % len(MARKERS)], "ls": ""}
    return axes.plot(rows[f"pc1_{when}"], rows[f"pc2_{when}"], markersize=3, markeredgewidth=0, alpha=0.8, **style)[0]


def _name_cohorts(figure: Figure, handles: Sequence[Any], cohorts: Sequence[str]) -> None:
    if len(cohorts) <= 12:
        legend_above(figure, handles, [short(name, 24) for name in cohorts])
