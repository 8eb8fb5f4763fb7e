"""Drawing a number."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.figures.kinds import Drawing
from charshrink.figures.prognosis import draw_fitted
from charshrink.figures.style import panel_grid, short, wrapped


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
