import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QPainter, QPicture, QWheelEvent

from gpsi_app.report.figure import Chart, Label, Line, Points
from gpsi_ui.plots.chart_plot import ChartPlot

X = np.arange(1.0, 5)


@pytest.fixture
def show(qapp, qtbot):
    plot = ChartPlot()
    qtbot.addWidget(plot)
    plot.resize(600, 400)
    plot.show()

    def show(chart):
        plot.set_chart(chart)
        qapp.processEvents()
        plot.grab()
        return plot, plot.cells[0]

    return show


def ticks(cell, side, size=400):
    axis = cell.plot.getAxis(side)
    [(step, values)] = axis.tickValues(*axis.range, size)
    return axis.tickStrings(values, 1, step)


def test_a_log_axis_shows_and_reads_true_values_and_skips_zero(show):
    _, cell = show(Chart((Line(X, np.array([0, 0.001, 1, 10])),), "f", "p", log_y=True))
    assert ticks(cell, "left") == ["0.001", "0.01", "0.1", "1", "10"]
    assert cell.reading(cell.plot.vb.mapViewToScene(QPointF(2, -1))) == "f: 2   p: 0.1"


def test_storeys_are_counted_in_whole_numbers_and_error_bars_are_in_view(show):
    _, cell = show(Chart((Points(X, X, low=X - 9, high=X + 9),), whole="x"))
    assert ticks(cell, "bottom") == ["1", "2", "3", "4"]
    low, high = cell.plot.vb.viewRange()[1]
    assert low <= -8 and high >= 13


def test_names_stay_text_and_a_new_chart_replaces_the_old(show):
    name = "<b>x</b>"
    show(Chart((Line(X, X, "old"),)))
    plot, cell = show(Chart((Line(X, X, name), Label(1, 1, name)), name, name, name, x_names=(name,) * 4))
    assert list(plot.legend.buttons) == [name]
    assert cell.plot.getAxis("left").label.toPlainText().strip() == name
    assert cell.title.text() == cell.items[-1][1].toPlainText() == ticks(cell, "bottom")[0] == name
    assert plot.canvas.ci.height() == plot.canvas.height()


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ({"y_range": (5e-6, 0.02), "log_y": True}, ["10⁻⁴", "10⁻²"]),
        ({"y_range": (-190, 190), "y_label": "Phase (°)"}, ["−180", "0", "180"]),
        ({"y_range": (0, 1.05)}, ["0", "0.5", "1"]),
    ],
)
def test_a_short_axis_has_the_numbers_that_are_looked_for(show, keys, wanted):
    _, cell = show(Chart((Line(X, X),), **keys))
    assert ticks(cell, "left", 80) == wanted


def test_the_numbers_at_the_ends_of_an_axis_are_drawn(show):
    _, cell = show(Chart((Line(X, X),), x_range=(0, 5)))
    painter = QPainter(_picture := QPicture())
    *_, texts = cell.plot.getAxis("bottom").generateDrawSpecs(painter)
    painter.end()
    assert {"0", "5"} <= {text for *_, text in texts}


@pytest.mark.parametrize("on_a_page", [False, True])
def test_the_wheel_zooms_unless_it_has_a_page_to_scroll(show, qapp, on_a_page):
    plot, cell = show(Chart((Line(X, X),), x_range=(0, 5)))
    if on_a_page:
        plot.leave_wheel_to_page()
    at, still = QPointF(300, 150), (Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    view = plot.canvas.viewport()
    qapp.sendEvent(view, QWheelEvent(at, view.mapToGlobal(at), QPoint(), QPoint(0, 120), *still))
    assert (cell.plot.vb.viewRange()[0] == [0, 5]) == on_a_page == ("Ctrl" in plot.readout.text())
