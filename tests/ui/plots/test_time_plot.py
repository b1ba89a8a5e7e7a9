import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage

from gpsi_ui.plots.time_plot import TimePlot
from gpsi_ui.widgets import theme


@pytest.fixture
def plot(qtbot):
    plot = TimePlot()
    qtbot.addWidget(plot)
    plot.resize(700, 400)
    plot.show()
    return plot


def ink(qapp, plot, row, time, value):
    """How far from the background the most strongly coloured pixel near that point is."""
    qapp.processEvents()
    qapp.processEvents()
    image = plot.canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    place = row.plot.vb.mapViewToScene(QPointF(time, value)) * image.devicePixelRatio()
    x, y = int(place.x()), int(place.y())
    near = pg.functions.ndarray_from_qimage(image)[y - 2 : y + 3, x - 3 : x + 4, :3]
    return np.abs(near.astype(int) - QColor(theme.colours().background).getRgb()[2::-1]).max()


@pytest.mark.parametrize("samples", [300, 300_000])
def test_peaks_are_drawn_and_gaps_and_jumps_are_not(qapp, plot, samples):
    time = np.linspace(0, 10, samples)
    time[time > 7] += 2
    values = np.where((time > 4) & (time < 5), np.nan, 0.0)
    values[samples // 5] = 10
    row = plot.add_row("a", "m")
    row.add_band(time, values - 2, values + 2, "band")
    row.add_curve(time, values, "curve")
    assert ink(qapp, plot, row, 2, 9.5) > 100
    assert ink(qapp, plot, row, 3, 0) > 100 > ink(qapp, plot, row, 3, 1) > 20
    assert [ink(qapp, plot, row, *point) for point in ((3, 4), (4.5, 0), (4.5, 1), (8, 0), (8, 1))] == [0] * 5


def test_a_one_sample_stretch_is_shaded_in_either_theme(qapp, plot):
    row = plot.add_row("a")
    row.add_curve(np.linspace(0, 10, 100_000), np.linspace(0, 1, 100_000))
    row.add_shading([(2, 2.0001)], "lost")
    for mode in ("light", "dark"):
        theme.apply_theme(mode)
        assert ink(qapp, plot, row, 2, 0.8) > 5
        assert ink(qapp, plot, row, 3, 0.8) == 0


def test_rows_share_their_time_and_keep_it_when_redrawn(qapp, plot):
    def draw():
        plot.clear()
        for name in "ab":
            plot.add_row(name).add_curve(np.arange(100.0), np.arange(100.0))

    draw()
    plot.rows[1].plot.vb.setXRange(10, 20, padding=0)
    assert plot.rows[0].plot.vb.viewRange()[0] == [10, 20]
    draw()
    qapp.processEvents()
    assert plot.time_range() == (10, 20)
    assert plot.rows[0].plot.vb.viewRange()[1] == pytest.approx([10, 20], abs=1)
    assert plot.canvas.ci.height() == plot.canvas.height()
    plot.show_all()
    assert plot.time_range() == (0, 100)


def test_the_time_axis_stays_under_rows_that_scroll(qapp, plot):
    for _ in range(12):
        plot.add_row("a").add_curve(np.arange(9.0), np.arange(9.0))
    for width in (700, 900, 400):
        plot.resize(width, 400)
        for _ in range(4):
            qapp.processEvents()
        assert plot.canvas.height() > plot.height()
        rows, axis = plot.rows[-1].plot.vb.sceneBoundingRect(), plot.axis.geometry()
        assert (axis.left(), axis.right()) == pytest.approx((rows.left(), rows.right()), abs=1.5)
        assert axis.right() > width - 40
    assert plot.axis.range == [0, 9]


def test_the_cursor_reads_values_and_names_stay_text(qapp, qtbot, plot):
    row = plot.add_row("<b>x</b>", "m")
    time = np.arange(10.0)
    row.add_curve(time, np.where(time == 7, np.nan, 1.5 * time), "R&D")
    row.add_band(time, time - 0.25, time + 0.25, "band")
    qapp.processEvents()
    plot.canvas.scene().sigMouseMoved.emit(row.plot.vb.mapViewToScene(QPointF(3.2, 5)))
    assert plot.readout.text().split() == ["3", "s", "<b>x</b>:", "R&D", "4.5,", "band", "±0.25", "m"]
    assert plot.readout.textFormat() == Qt.TextFormat.PlainText
    assert "R&D missing" in plot.reading(row, 7)
    assert row.title.text() == "<b>x</b> (m)"
    qtbot.mouseClick(plot.legend.buttons["R&D"], Qt.MouseButton.LeftButton)
    assert [layer.isVisible() for layer in row.layers] == [False, True]


@pytest.mark.parametrize("values", [[], [1.0], [np.nan, np.nan], [5.0, 5.0], [1e300, -1e300], [np.inf, 1.0]])
def test_degenerate_signals_leave_a_usable_view(qapp, plot, values):
    row = plot.add_row("a")
    row.add_curve(np.arange(float(len(values))), np.array(values))
    qapp.processEvents()
    plot.grab()
    assert np.isfinite(row.plot.vb.viewRange()).all()


def test_the_keyboard_zooms_and_pans(qtbot, plot):
    plot.add_row("a").add_curve(np.arange(100.0), np.arange(100.0))
    for key, shown in (
        (Qt.Key.Key_Plus, (25, 75)),
        (Qt.Key.Key_Right, (35, 85)),
        (Qt.Key.Key_Home, (0, 100)),
    ):
        qtbot.keyClick(plot.canvas, key)
        assert plot.time_range() == pytest.approx(shown)
