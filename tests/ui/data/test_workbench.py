from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication
from support.driving import choose, click, dialogs, settle, type_into
from support.projects import noise_project
from support.shaken_frames import shake

from gpsi_app.project.items import Test
from gpsi_app.project.model import Project
from gpsi_app.records.record import Channel, Record
from gpsi_ui.data.workbench import VIEWS


def as_test(shaken, with_input=True):
    channels = tuple(Channel(f"c{i}", values, dt=shaken.dt) for i, values in enumerate(shaken.signals.T))
    records = {"run": Record("run", "", "simulated", channels)}
    return Test("Simulated", records, shaken.input if with_input else None, shaken.sensors)


@pytest.fixture
def bench(open_window):
    def opened(test):
        window = open_window()
        window.workspace.reset(Project((test,)))
        settle()
        return window

    return opened


def shown(window, name):
    view = window.page.workbench.show_view(name)
    settle()
    return view


def curves(view, chart=0):
    return {mark.name: mark for mark in view.plot.cells[chart].chart.marks}


def test_a_test_with_no_model_shows_its_resonance_in_every_way(bench):
    shaken = shake()
    window, top = bench(as_test(shaken)), shaken.sensors[-1].name
    spectrum = curves(shown(window, "Spectra"))[top]
    assert spectrum.x[spectrum.y.argmax()] == pytest.approx(2, abs=0.1)
    assert np.trapezoid(spectrum.y, spectrum.x) == pytest.approx(
        shaken.signals[:, -1].var() / 9.80665**2, rel=0.25
    )

    view = shown(window, "Transfer")
    size, phase, coherence = (curves(view, chart)[top] for chart in range(3))
    assert size.x[np.nanargmax(size.y)] == pytest.approx(2, abs=0.1)
    assert np.interp(0.5, size.x, size.y) == pytest.approx(1.08, abs=0.05)
    assert abs(np.interp(1, phase.x, phase.y)) < 10 and np.interp(2.6, phase.x, phase.y) < -160
    assert np.interp(1, coherence.x, coherence.y) > 0.98

    view = shown(window, "Response spectra")
    usual = curves(view)[top]
    assert usual.x[usual.y.argmax()] == pytest.approx(0.5, rel=0.05)
    type_into(view.damping, "1")
    settle()
    assert curves(view)[top].y.max() > 1.5 * usual.y.max()

    image = shown(window, "Spectrogram").plot.image.image
    assert image.mean(axis=0).argmax() / (image.shape[1] - 1) / (2 * shaken.dt) == pytest.approx(2, abs=0.3)

    view = shown(window, "Modes")
    rows = view.table.lines.table.rows
    assert [float(row[1].split()[0]) for row in rows] == pytest.approx(shaken.frequencies, rel=0.01)
    assert view.drawing.moving and (np.diff([0, *view.drawing.shape]) > 0).all()
    view.table.selectRow(2)
    assert np.count_nonzero(np.diff(np.sign(view.drawing.shape))) == 2


def test_levels_follow_the_units_and_the_zoom(bench):
    shaken = shake(force_floor=3, quantities=("displacement",), samples=1500)
    window = bench(as_test(shaken))
    view = shown(window, "Levels")

    def peak(row):
        cells = view.table.lines.table.rows[row]
        return cells[1], abs(float(cells[2].replace("−", "-")))

    force, sway = np.abs(shaken.signals[:, :2]).max(axis=0)
    assert peak(1) == ("mm", pytest.approx(1000 * sway, rel=0.03))
    window.menus.units["us"].trigger()
    settle()
    assert peak(0) == ("lbf", pytest.approx(force / 4.44822, rel=0.03))
    row = window.page.signals.plot.rows[1]
    assert row.unit == "in" and np.abs(row.signals()[0].envelope.low).max() == pytest.approx(
        sway / 0.0254, rel=0.03
    )
    assert "this test has none" in shown(window, "Response spectra").status.label.text()
    assert shown(window, "Transfer").plot.cells[0].chart.y_label == "in per lbf"

    window.page.signals.plot.set_range(2, 4)
    click(shown(window, "Levels").zoomed)
    settle()
    assert all(2 <= float(row[3]) <= 4 for row in view.table.lines.table.rows)


@pytest.mark.parametrize("with_input", [True, False])
def test_every_tab_copes_with_gaps(bench, with_input):
    shaken = shake(samples=2500)
    shaken.signals[600:900, 3] = shaken.signals[1500:1560, 0] = np.nan
    window = bench(as_test(shaken, with_input))
    for name in VIEWS:
        view = shown(window, name)
        assert view.content.isVisible() and view.status.isHidden(), view.status.label.text()
        assert ("Samples are missing" in view.caption.text()) == (name not in ("Levels", "Modes"))
    view = shown(window, "Transfer")
    assert ("not the structure's modes" in view.caption.text()) != with_input
    choose(view.response, "All")
    settle()
    assert len(curves(view)) == 2 + with_input


@pytest.mark.parametrize("values", [np.zeros(20), np.random.default_rng(0).normal(size=40)])
def test_one_short_channel_breaks_no_tab(bench, values):
    test = noise_project().tests[0]
    record = replace(test.records["run.csv"], channels=(Channel("a1", values, "g", 0.01),))
    window = bench(replace(test, records={"run.csv": record}, input=None, sensors=test.sensors[:1]))
    for name in VIEWS:
        view = shown(window, name)
        assert "unexpected" not in view.status.label.text() and not dialogs(window)
    assert "only one" in window.page.workbench.views["Transfer"].status.label.text()
    assert "No mode" in view.status.label.text() and not view.content.isVisible()


def test_a_choice_passes_to_the_next_test_only_if_the_user_made_it(bench):
    test = as_test(shake(samples=600))
    window = bench(replace(test, input=None, sensors=test.sensors[:1]))
    view, other = shown(window, "Transfer"), shown(window, "Spectrogram")
    window.workspace.reset(Project((test,)))
    settle()
    assert other.channel.currentText() == test.sensors[-1].name
    shown(window, "Transfer")
    assert (view.response.currentText(), view.reference.currentIndex()) == (test.sensors[-1].name, 0)
    choose(view.response, "All")
    window.workspace.reset(Project((as_test(shake(samples=500)),)))
    settle()
    assert view.response.currentText() == "All"


@pytest.mark.parametrize("name", ["Signals", "Spectra", "Spectrogram"])
def test_a_plot_is_copied_with_its_curves(bench, name):
    window = bench(noise_project().tests[0])
    plot = window.page.signals.plot if name == "Signals" else shown(window, name).plot
    QApplication.clipboard().clear()
    click(plot.copy_button)
    image = QApplication.clipboard().image()
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4).astype(int)
    assert image.width() == 2 * plot.canvas.width() and image.height() >= 2 * plot.canvas.height()
    assert np.mean(pixels[..., 0] - pixels[..., 2] > 40) > 0.002, "nothing blue was drawn"
    QApplication.clipboard().clear()
