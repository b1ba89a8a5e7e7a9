import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel
from support.results import AWKWARD_NAMES, CAUTION, SHARED_CAUTION, make_judged, make_result

from gpsi_ui.panels.pages import Page
from gpsi_ui.panels.result_view import ResultView
from gpsi_ui.panels.table_view import TableView
from gpsi_ui.panels.viewer import Viewer
from gpsi_ui.plots.chart_plot import ChartPlot
from gpsi_ui.plots.items import Band
from gpsi_ui.plots.time_plot import TimePlot
from gpsi_ui.widgets import theme

RESULT = make_result(names=AWKWARD_NAMES[:2])


@pytest.fixture
def view(qtbot):
    view = ResultView()
    qtbot.addWidget(view)
    view.resize(1050, 520)
    view.show()
    view.set_result(RESULT)
    return view


@pytest.fixture
def settle(qtbot, view):
    return lambda: qtbot.waitUntil(lambda: not view.busy, timeout=30_000)


def test_it_opens_on_the_summary_and_builds_nothing_else(view, settle):
    settle()
    assert view.tabs.tabText(view.tabs.currentIndex()) == "Summary"
    assert len(view.findChildren(Page)) == 1
    naming = [label for label in view.findChildren(QLabel) if "<b>x</b>" in label.text()]
    assert naming
    assert {label.textFormat() for label in naming} == {Qt.TextFormat.PlainText}
    lines = view.findChild(TableView).lines
    assert [lines.text(line, 0) for line in (5, 6)] == ["Damping ratio of mode 3", f"Caution: {CAUTION}"]


@pytest.mark.parametrize(
    "result",
    [RESULT, make_result(1, ("only",), full=False), make_judged("doubtful"), make_judged("unusable")],
    ids=["full", "bare", "doubtful", "unusable"],
)
def test_every_view_of_every_tab_draws_and_fits_a_small_screen(view, settle, result):
    view.set_result(result)
    for tab in range(view.tabs.count()):
        page = view.show_tab(view.tabs.tabText(tab))
        for index in range(page.views.count() if isinstance(page, Viewer) else 1):
            if index:
                page.views.setCurrentIndex(index)
            settle()
            QApplication.processEvents()
            view.grab()
            drawn = [len(each.rows) for each in page.findChildren(TimePlot) if each.isVisible()]
            drawn += [len(each.cells) for each in page.findChildren(ChartPlot) if each.isVisible()]
            drawn += [each.lines.rowCount() for each in page.findChildren(TableView) if each.isVisible()]
            assert drawn and all(drawn)
    assert (view.width(), view.height()) == (1050, 520)


def test_the_band_is_chosen_once_for_all_tabs_and_keeps_the_zoom(view, settle):
    def half_width(page):
        settle()
        band = next(layer for layer in page.content.rows[0].layers if isinstance(layer, Band))
        return (band.envelope.high - band.envelope.low) / 2

    sd = RESULT.response.sensors[0].sd / 9.80665
    discrepancy, response = view.show_tab("Discrepancy"), view.show_tab("Response")
    settle()
    response.content.set_range(1, 2)
    response.band.set_value("±3 SD")
    np.testing.assert_allclose(half_width(response), 3 * sd)
    assert response.content.time_range() == (1, 2)
    view.show_tab("Discrepancy")
    np.testing.assert_allclose(half_width(discrepancy), 3 * sd)


def test_one_sensor_can_have_the_whole_page(view, settle):
    page = view.show_tab("Response")
    settle()
    page.charts.setCurrentIndex(2)
    page.charts.activated.emit(2)
    settle()
    assert [row.name for row in page.content.rows] == ["=1+1"]


def test_any_pair_of_parameters_can_be_plotted(view, settle):
    page = view.show_tab("Posterior")
    page.views.setCurrentText("Any pair")
    page.up.setCurrentText("zeta2")
    settle()
    points = page.content.cells[0].chart.marks[0]
    np.testing.assert_allclose([points.x, points.y], RESULT.posterior.samples.T[[0, 4]] * [[0.001], [100]])


def test_going_stale_keeps_the_place(view):
    page = view.show_tab("Modes")
    assert not view.stale_note.isVisible()
    view.set_result(RESULT, stale=True)
    assert view.stale_note.isVisible() and page.isVisible()


def test_the_result_and_theme_may_change_while_a_tab_is_building(qtbot, view, settle):
    for name in ("Response", "Posterior", "Parameters"):
        view.show_tab(name)
        view.set_result(make_result(2, ("a",)))
    theme.apply_theme("dark")
    view.show_tab("Response")
    view.set_result(None)
    qtbot.waitUntil(lambda: not view.findChildren(Page))
    assert view.empty_note.isVisible()
    assert not any(action.isEnabled() for action in view.exports.actions.values())


def test_a_table_is_copied_as_a_spreadsheet_wants_it(qtbot, view, settle):
    page = view.show_tab("Parameters")
    settle()
    qtbot.keyClick(page.findChild(TableView), Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    rows = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
    assert rows[1] == ["Stiffness of storey 1", "kN/m", "19.41", "0.12", "19.17 to 19.65", "20", "-2.9 %", ""]
    assert (len(rows), rows[-1][-1]) == (7, CAUTION)
    page = view.show_tab("Diagnostics")
    page.views.setCurrentText("Whiteness by sensor")
    page.content.selectRow(1)
    page.content.copy()
    assert QApplication.clipboard().text().splitlines()[1].startswith("'=1+1\t")


def test_the_verdict_leads_the_summary_in_the_windows_own_words(view, settle):
    view.set_result(make_judged("doubtful"))
    settle()
    page = view.show_tab("Summary")
    labels = [label for label in page.findChildren(QLabel) if label.text()]
    assert labels[0].text().startswith("Doubtful")
    assert labels[1].text() == (
        "Sensor '<b>roof</b>' seems reversed. To turn it round, set “Calibration” to -1 in step 2 of the "
        "import for it."
    )
    assert labels[1].textFormat() == Qt.TextFormat.PlainText
    assert sum(SHARED_CAUTION in label.text() for label in labels) == 1
    table = page.findChild(TableView)
    assert table.lines.rowCount() == 6
    table.copy()
    assert QApplication.clipboard().text().count(SHARED_CAUTION) == 6
