"""Predictions of a survival time or a number, against what happened."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.style import COLOURS, WIDTH, new_figure, notice, short, wrapped
from charshrink.results.folder import Results

RISK_COLOURS = {"low": COLOURS[0], "high": COLOURS[1], "middle 2": COLOURS[2], "middle 3": COLOURS[3]}


def draw_curves(axes: Axes, below: Axes, curves: DataFrame, name: str) -> None:
    """Kaplan–Meier curves and their bands, with the numbers at risk in the axes `below`."""
    axes.set(xlim=(0, curves["time"].max() * 1.02), ylim=(0, 1.02), ylabel="Share free of the event")
    ticks = [tick for tick in axes.get_xticks() if 0 <= tick <= curves["time"].max()]
    groups = list(curves.groupby("risk_group", sort=False))
    for row, (group, curve) in enumerate(groups):
        colour = RISK_COLOURS.get(group, "0.45")
        label = f"{group} risk"
        if "events" in curve:
            label += f": {curve['events'].max():,} events in {curve['at_risk'].max():,}"
            axes.fill_between(curve["time"], curve["low"], curve["high"], step="post", color=colour, alpha=0.13, lw=0)
        axes.step(curve["time"], curve["survival"], where="post", color=colour, label=label)
        censored = curve[(curve["survival"].diff() == 0)]
        axes.plot(censored["time"], censored["survival"], "|", color=colour, markersize=4, markeredgewidth=0.6)
        for tick in ticks:
            at_risk = curve["at_risk"].iloc[max(curve["time"].searchsorted(tick) - 1, 0)]
            below.text(tick, row, f"{at_risk:,}", ha="center", va="center", color=colour)
    axes.set(xticks=ticks, xlabel=wrapped(name, 50))
    axes.legend(loc="best")
    below.set(xlim=axes.get_xlim(), ylim=(len(groups) - 0.5, -0.5), xticks=[])
    below.set_yticks(range(len(groups)), [group for group, _ in groups])
    below.set_title("Number at risk", loc="left", fontsize=8)
    below.tick_params(length=0, pad=14)
    below.spines[:].set_visible(False)


def draw_fitted(axes: Axes, table: DataFrame, name: str) -> None:
    ends = np.array([table[["observed", "predicted"]].min().min(), table[["observed", "predicted"]].max().max()])
    axes.plot(ends, ends, color="0.8", linewidth=0.7)
    axes.plot(
        table["observed"], table["predicted"], "o", color=COLOURS[0], markersize=3.2, markeredgewidth=0, alpha=0.7
    )
    axes.set(xlabel=wrapped(f"Observed {name}", 40), ylabel=wrapped(f"Predicted {name}", 40))
    axes.set_box_aspect(1)


def risk_groups(results: Results) -> Figure:
    figure = new_figure(0.8 * WIDTH, 4.2)
    axes, below = figure.subplots(2, height_ratios=[5, 1])
    draw_curves(axes, below, results.table("risk_groups"), results.time_axis)
    return figure


def draw_horizon_calibration(axes: Axes, table: DataFrame, results: Results) -> None:
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
    axes.plot(table["predicted"], table["observed"], "o-", color=COLOURS[0], clip_on=False)
    if len(cut_short := table[(table.get("followed", table["count"]) == 0) & (table["observed"] > 0)]):
        style: Any = {"color": COLOURS[0], "markerfacecolor": "white", "markersize": 6, "clip_on": False}
        axes.plot(cut_short["predicted"], cut_short["observed"], "v", label="at most: none followed so long", **style)
        axes.legend(loc="best", fontsize=6.5, handletextpad=0.2)
    if table["observed"].isna().all():
        axes.text(0.5, 0.5, "No one was followed\nfor so long.", ha="center", va="center")
    axes.set(xlabel="Predicted proportion", ylabel="Observed proportion", xlim=(0, 1), ylim=(0, 1))
    axes.set_title(wrapped(f"Free of the event at {results.time_text(table['horizon'].iloc[0])}", 32))
    axes.set_box_aspect(1)


def calibration(results: Results) -> Figure:
    figure = new_figure(0.5 * WIDTH, 3.3)
    draw_horizon_calibration(figure.add_subplot(), results.table("horizon_calibration"), results)
    return figure


def draw_horizon_roc(axes: Axes, table: DataFrame, results: Results) -> None:
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
    for i, (horizon, curve) in enumerate(table.groupby("horizon")):
        label = f"{curve['auc'].iloc[0]:.2f} at {short(results.time_text(horizon))}"
        axes.plot([0, *curve["fpr"]], [0, *curve["tpr"]], color=COLOURS[2:][i % 5], label=label)
    if table.empty:
        axes.text(0.5, 0.5, "No horizon has patients\non both sides of it.", ha="center", va="center")
    else:
        axes.legend(loc="lower right", title="AUC", fontsize=6.5, title_fontsize=6.5, handlelength=1)
    axes.set(xlabel="False positive rate", ylabel="True positive rate", xlim=(0, 1), ylim=(0, 1.01))
    axes.set_box_aspect(1)


def roc(results: Results) -> Figure:
    if (table := results.table("horizon_roc")).empty:
        return notice("No test set has patients on both sides of a horizon.")
    figure = new_figure(0.5 * WIDTH, 3.3)
    draw_horizon_roc(figure.add_subplot(), table, results)
    return figure


def fitted(results: Results) -> Figure:
    figure = new_figure(0.7 * WIDTH, 3.6)
    draw_fitted(figure.add_subplot(), results.table("fitted"), results.facts["name"])
    return figure
