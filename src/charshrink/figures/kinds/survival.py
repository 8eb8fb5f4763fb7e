"""Drawing a survival time."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.kinds import Drawing
from charshrink.figures.prognosis import draw_calibration, draw_curves
from charshrink.figures.style import COLOURS, WIDTH, new_figure, short, wrapped


class SurvivalDrawing(Drawing):
    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        times = [overview.loc[overview["event"] == event, "time"] for event in (1, 0)]
        axes.hist(times, 15, stacked=True, color=[COLOURS[1], "0.7"], label=["event", "censored"])
        axes.legend()
        axes.set(xlabel=wrapped(self.results.outcome.name, 40), ylabel="Samples")

    def directions(self) -> list[str]:
        return ["goes with higher risk", "goes with lower risk"]

    def cohorts(self) -> Figure:
        parts = self.results.of_primary("validation_risk_groups").groupby("cohort", sort=False)
        figure = new_figure(WIDTH, 4 * len(parts))
        grid = figure.add_gridspec(2 * len(parts), 2, height_ratios=[5, 1] * len(parts), width_ratios=[2, 1])
        levels = self.results.of_primary("validation_horizon_calibration")
        for i, (name, own) in enumerate(parts):
            axes = figure.add_subplot(grid[2 * i, 0])
            draw_curves(axes, figure.add_subplot(grid[2 * i + 1, 0]), own, self.results.outcome.name)
            axes.set_title(short(name, 40), fontweight="bold")
            draw_calibration(
                figure.add_subplot(grid[2 * i, 1]), levels[levels["cohort"] == name], self.results.outcome.name
            )
        return figure
