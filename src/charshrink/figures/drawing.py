"""The figures of the validation cohorts, and the other parts of figures that differ by the kind of outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, crosstab

from charshrink.figures.diagnostics import draw_calibration, draw_confusion
from charshrink.figures.prognosis import draw_curves, draw_fitted, draw_horizon_calibration, draw_horizon_roc
from charshrink.figures.style import (
    COLOURS,
    MOST_NAMED,
    WIDTH,
    class_ticks,
    look,
    new_figure,
    notice,
    panel_grid,
    short,
    strips,
    wrapped,
)
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL
from charshrink.results.folder import Results


class Drawing(ABC):
    model_size: ClassVar[str] = "Genes"  # what a model's size counts
    effect_name: ClassVar[str] = "effect"  # the column that has the size of a gene's effect

    def __init__(self, results: Results) -> None:
        self.results = results

    @staticmethod
    def of(results: Results) -> Drawing:
        return DRAWINGS[results.kind](results)

    @abstractmethod
    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        """Draws how the outcome is distributed."""

    @abstractmethod
    def cohorts(self) -> Figure:
        """Returns the figure of the primary method on each validation cohort."""

    @abstractmethod
    def directions(self) -> list[str]:
        """Returns what it means for a gene set to be up, and to be down."""


class ClassesDrawing(Drawing):
    model_size = "Nonzero coefficients"
    effect_name = "difference"

    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        classes, sizes = self.results.classes, list(self.results.about["classes"].values())
        if len(classes) > MOST_NAMED:
            axes.hist(sizes, 15, color="0.6")
            axes.set(xlabel="Samples in a class", ylabel="Classes")
            return
        places = range(len(classes))
        bars = axes.barh(places, sizes, 0.6, color=[look(j)["color"] for j in places])
        axes.bar_label(bars, padding=2)
        axes.set_yticks(places, [wrapped(name, 24) if len(classes) < 8 else short(name, 36) for name in classes])
        axes.set(xlabel="Samples", ylim=(len(classes) - 0.4, -0.6))

    def directions(self) -> list[str]:
        names = ["the first class", "the second"] if len(self.results.classes) > 2 else self.results.classes
        return [f"higher in {wrapped(name)}" for name in names]

    def cohorts(self) -> Figure:
        results = self.results
        predictions, classes = results.of_primary("validation_predictions"), results.classes
        curves, bins = results.of_primary("validation_roc"), results.of_primary("validation_calibration")
        names, side = list(predictions["cohort"].unique()), max(2.1, 0.27 * min(len(classes), 16))
        figure = new_figure(4 * side + 0.6, len(names) * (side + 0.6) + 0.2)
        for name, (confusion, roc, calibration, scores) in zip(names, figure.subplots(len(names), 4, squeeze=False)):
            rows = predictions[(predictions["cohort"] == name) & (predictions["class"] != "")]
            _confusion(confusion, rows, classes)
            confusion.set_title(short(name), fontweight="bold")
            _roc(roc, curves[curves["cohort"] == name], classes)
            draw_calibration(calibration, bins[bins["cohort"] == name], classes)
            strips(scores, [rows.loc[rows["class"] == own, f"p_{own}"].to_numpy(float) for own in classes])
            class_ticks(scores, classes)
            scores.set(ylabel="Probability of its own class", ylim=(-0.04, 1.04))
        return figure


def _confusion(axes: Axes, rows: DataFrame, classes: list[str]) -> None:
    counts = (
        crosstab(rows["class"].to_numpy(), rows["predicted"].to_numpy())
        .reindex(index=classes, columns=classes, fill_value=0)
        .to_numpy()
    )
    draw_confusion(axes, 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), counts)
    class_ticks(axes, classes, 0.5)
    if len(classes) <= MOST_NAMED:
        axes.set_yticks(np.arange(len(classes)) + 0.5, [short(name, 26) for name in classes], fontsize=7)
    axes.set(xlabel="Predicted", ylabel="True class", xlim=(0, len(classes)))


def _roc(axes: Axes, curves: DataFrame, classes: list[str]) -> None:
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
    for j, name in list(enumerate(classes))[len(classes) == 2 :]:
        if len(curve := curves[curves["class"] == name]):
            label = f"{curve['auc'].iloc[0]:.2f} {wrapped(name, 22)}"
            axes.plot([0, *curve["fpr"]], [0, *curve["tpr"]], color=look(j)["color"], label=label)
    if curves.empty:
        axes.text(0.5, 0.5, "One class: no curve", ha="center")
    elif len(classes) <= 12:
        axes.legend(loc="lower right", fontsize=6, title="AUC", title_fontsize=6, labelspacing=0.2, handlelength=1)
    axes.set(xlabel="False positive rate", ylabel="True positive rate")


class NumericDrawing(Drawing):
    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        axes.hist(overview["observed"], 15, color="0.6")
        axes.set(xlabel=wrapped(self.results.outcome.name, 40), ylabel="Samples")

    def directions(self) -> list[str]:
        return [f"goes with {way} {short(self.results.outcome.name)}" for way in ("higher", "lower")]

    def cohorts(self) -> Figure:
        parts = self.results.of_primary("validation_predictions").groupby("cohort", sort=False)
        figure, panels = panel_grid(len(parts), 2, 3.6, 0.2)
        for axes, (name, own) in zip(panels, parts):
            draw_fitted(axes, own.dropna(subset="observed"), self.results.outcome.name)
            axes.set_title(short(name, 40), fontweight="bold")
        return figure


class SurvivalDrawing(Drawing):
    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        times = [overview.loc[overview["event"] == event, "time"] for event in (1, 0)]
        axes.hist(times, 15, stacked=True, color=[COLOURS[1], "0.7"], label=["event", "censored"])
        axes.legend()
        axes.set(xlabel=wrapped(self.results.time_axis, 40), ylabel="Samples")

    def directions(self) -> list[str]:
        return ["goes with higher risk", "goes with lower risk"]

    def cohorts(self) -> Figure:
        results = self.results
        parts = results.of_primary("validation_risk_groups").groupby("cohort", sort=False)
        figure, scores = new_figure(WIDTH + 0.6, 4.6 * len(parts)), results.of_primary("validation").set_index("cohort")
        rocs, levels = (results.of_primary(f"validation_horizon_{name}") for name in ("roc", "calibration"))
        for row, (name, own) in zip(figure.subfigures(len(parts), squeeze=False)[:, 0], parts):
            left, right = row.subfigures(1, 2, width_ratios=[2, 1])
            (axes, below), (roc, level) = left.subplots(2, height_ratios=[6, 1]), right.subplots(2)
            draw_curves(axes, below, own, results.time_axis)
            axes.set_title(f"{short(name, 40)}\n{_ratio_and_test(scores.loc[name])}")
            draw_horizon_roc(roc, rocs[rocs["cohort"] == name], results)
            draw_horizon_calibration(level, levels[levels["cohort"] == name], results)
        return figure


def _ratio_and_test(row: Any) -> str:
    ratio, low, high = (row[f"hazard_ratio{end}"] for end in ("", "_low", "_high"))
    parts = {
        f"Hazard ratio per SD {ratio:.2f} ({low:.2f} to {high:.2f})": ratio,
        f"log-rank p = {row['logrank_p']:.2g}": row["logrank_p"],
    }
    return ", ".join(text for text, value in parts.items() if not np.isnan(value))


DRAWINGS: dict[str, type[Drawing]] = {CLASSES: ClassesDrawing, NUMERIC: NumericDrawing, SURVIVAL: SurvivalDrawing}


def cohorts(results: Results) -> Figure:
    return Drawing.of(results).cohorts()


def genes(results: Results) -> Figure:
    size = Drawing.of(results).effect_name
    table = results.table("validation_genes").dropna(subset=f"cohort_{size}")
    if table.empty:
        return notice("No supported gene could be compared in a cohort.")
    figure, panels = panel_grid(table["cohort"].nunique(), 3, 2.7, 0.3)
    for axes, (name, rows) in zip(panels, table.groupby("cohort", sort=False)):
        same = rows["same_direction"].astype(bool)
        for line in (axes.axhline, axes.axvline):
            line(0, color="0.75", linewidth=0.7)
        for part, colour, marker in ((rows[same], COLOURS[0], "o"), (rows[~same], COLOURS[1], "X")):
            axes.plot(part[size], part[f"cohort_{size}"], marker, color=colour, ms=3.5, mew=0, alpha=0.75)
        axes.set(
            title=f"{short(name, 20)}: {same.sum():,} of {len(same):,} agree",
            xlabel=f"{size.capitalize()} in the training data",
            ylabel=f"{size.capitalize()} in the cohort",
        )
        axes.set_box_aspect(1)
    return figure
