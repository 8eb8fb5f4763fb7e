"""Forest plots of the model with the signature and the covariates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.style import WIDTH, new_figure, notice, plain_log_axis, short
from charshrink.results.folder import Results

ROW, MARGIN = 0.22, 0.85  # inches
WIDEST = 100.0  # a ratio's axis goes no further than this from 1


def adjusted(results: Results) -> Figure:
    return _forests(results.table("adjusted").assign(cohort=results.name))


def in_cohorts(results: Results) -> Figure:
    table = results.table("validation_adjusted")
    return _forests(table) if len(table) else notice("No validation cohort has the covariates.")


def _forests(table: DataFrame) -> Figure:
    parts = list(table.groupby(["cohort", "class"] if "class" in table else ["cohort"], sort=False))
    heights = [MARGIN + ROW * len(rows) for _, rows in parts]
    figure = new_figure(WIDTH, 0.2 + sum(heights))
    for axes, (names, rows) in zip(figure.subplots(len(parts), height_ratios=heights, squeeze=False)[:, 0], parts):
        _draw(axes, rows)
        title = ", for ".join(short(str(name), 30) for name in names)
        axes.set_title(f"{title} ({rows['samples'].iloc[0]:,} subjects)", loc="left")
    return figure


def _draw(axes: Axes, rows: DataFrame) -> None:
    measure, places = rows["measure"].iloc[0], np.arange(len(rows))
    effect, low, high = (rows[name].to_numpy(float) for name in ("effect", "low", "high"))
    if is_ratio := measure.endswith("ratio"):
        axes.set_xscale("log")
        effect, low, high = np.clip([effect, low, high], 1 / WIDEST, WIDEST)
        ends = np.nanmin([*low, 0.8]) / 1.1, np.nanmax([*high, 1.25]) * 1.1
        axes.set_xlim(*ends)
        plain_log_axis(axes.xaxis, (1, 2, 5) if ends[1] < 300 * ends[0] else (1,))
    axes.axvline(int(is_ratio), color="0.6", linewidth=0.7, linestyle="--")
    axes.hlines(places, low, high, "0.15", linewidth=1.1)
    axes.plot(effect, places, "s", color="0.15")
    axes.set_yticks(places, [f"{short(row.term, 30)}, {short(row.compares, 30)}" for row in rows.itertuples()])
    axes.get_yticklabels()[0].set_fontweight("bold")
    for place, row in enumerate(rows.itertuples()):
        text = "" if np.isnan(row.effect) else f"{row.effect:.3g} ({row.low:.3g} to {row.high:.3g}), "
        text += "p < 0.001" if row.p < 0.001 else f"p = {row.p:.3f}"
        axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center", fontsize=7)
    axes.set(xlabel=measure.capitalize(), ylim=(len(rows) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
