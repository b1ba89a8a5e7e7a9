"""Putting the report's figures into plots on screen."""

from gpsi_app.report.figure import Band, Figure, Line, Shading

from ..plots.chart_plot import ChartPlot
from ..plots.time_plot import TimePlot
from .steps import Steps


def plot_for(figure: Figure) -> TimePlot | ChartPlot:
    plot = TimePlot() if figure.histories else ChartPlot()
    plot.setAccessibleName(figure.title)
    return plot


def fill(plot: TimePlot | ChartPlot, figure: Figure) -> Steps:
    """Draw ``figure`` in the plot that `plot_for` made, one chart or long signal a step."""
    # Painting the half-built figure after every step would cost more than building it.
    plot.canvas.setUpdatesEnabled(False)
    # Bands on long records take too long to work out on this thread.
    placed = (yield lambda: list(figure.placed())) if figure.histories else figure.placed()
    plot.clear()
    for row, column, chart in placed:
        yield None
        if isinstance(plot, ChartPlot):
            plot.add_chart(chart, row, column)
            continue
        strip = plot.add_row(chart.title, chart.y_label)
        for mark in chart.marks:
            yield None
            if isinstance(mark, Line):
                strip.add_curve(mark.x, mark.y, mark.name, mark.colour)
            elif isinstance(mark, Band):
                strip.add_band(mark.x, mark.low, mark.high, mark.name, mark.colour)
            elif isinstance(mark, Shading):
                strip.add_shading(mark.windows, mark.name, mark.colour)
    yield None
    plot.canvas.setUpdatesEnabled(True)
