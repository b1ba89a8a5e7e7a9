import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from support.shaken import choose, first_run, settle, type_in, type_in_cell

from gpsi_app.examples.campaign import MASSES, STIFFNESS
from gpsi_app.progress import SILENT
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.model import Model
from gpsi_ui.builder import preview
from gpsi_ui.builder.builder import ModelBuilder
from gpsi_ui.builder.draft import Draft
from gpsi_ui.builder.value_table import shown

FRAME = Model(masses=MASSES, stiffness=STIFFNESS)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return first_run(tmp_path_factory.mktemp("run")).tests[0]


@pytest.fixture
def builder(qtbot):
    made = ModelBuilder()
    qtbot.addWidget(made)
    made.resize(1050, 600)
    made.show()
    made.emitted = []
    made.model_changed.connect(made.emitted.append)
    return made


def tick(table, row, column):
    item = table.item(row, column)
    item.setCheckState(Qt.Unchecked if item.checkState() == Qt.Checked else Qt.Checked)


def command(table, start):
    next(action for action in table.actions() if action.text().startswith(start)).trigger()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"form": "shear", "heights": [4, 3], "mass_tolerance": 0.05, "misfit": 0.01, "joint_ratio": 2},
        {
            "form": "flexible",
            "stiffness": [3, 4],
            "joint_tolerance": 0.1,
            "priors": {
                name: {"kind": "normal", "mean": 3, "sd": 1} for name in ("kc2", "joint_ratio", "feet")
            },
        },
        {"stiffness": [3, 4], "unknown_stiffness": [2], "unknown_masses": [1], "name": "<b>x</b>"},
        {
            "damping": {
                "kind": "rayleigh",
                "stiffness_coefficient": 1e-4,
                "mass_coefficient": 0,
                "unknown": [1],
            }
        },
        {"damping": {"kind": "dashpots", "coefficients": [1, 0], "unknown": False}},
        {
            "damping": {"kind": "nominal_modal"},
            "priors": {"zeta2": {"kind": "uniform", "low": 0, "high": 0.1}},
        },
    ],
)
def test_a_draft_gives_back_the_model_it_was_made_from(keys):
    model = Model.model_validate({"masses": [1, 2], **keys})
    assert Draft.from_model(model).to_model() == model


def test_masses_alone_make_a_model_once_all_are_typed(builder, run):
    builder.set_model(None, run)
    for row, text in enumerate(["12", "11,0", "11000 g"]):
        type_in_cell(builder.editor.storeys, row, 0, text)
    assert builder.emitted == []
    assert "mass of floor 4" in builder.status.text()
    type_in_cell(builder.editor.storeys, 3, 0, "9")
    assert builder.emitted == [Model(masses=MASSES)]


def test_changing_the_unit_converts_what_is_shown_and_what_is_typed(builder):
    builder.set_model(FRAME, None)
    choose(builder.editor.stiffness_unit, "kN/m")
    assert builder.editor.storeys.item(0, 1).text() == "42"
    assert builder.emitted == []
    type_in_cell(builder.editor.storeys, 1, 1, "35,5")
    assert [model.stiffness for model in builder.emitted] == [(42_000, 35_500, 33_000, 27_000)]


@pytest.mark.parametrize("text", ["-3", "0", "<b>x</b>"])
def test_a_bad_value_is_explained_and_changes_nothing(builder, text):
    builder.set_model(FRAME, None)
    type_in_cell(builder.editor.storeys, 0, 0, text)
    assert builder.emitted == []
    assert builder.editor.storeys.item(0, 0).text() == "12"
    assert builder.status.property("role") == "error"
    assert builder.status.textFormat() == Qt.PlainText


def test_a_pasted_frame_of_twenty_storeys_is_one_edit_with_the_right_modes(builder):
    builder.set_model(FRAME, None)
    QGuiApplication.clipboard().setText("Mass (t)\tStiffness (MN/m)\n" + "2,5\t40\n" * 20)
    builder.editor.paste_button.click()
    settle()
    assert [(model.masses, model.stiffness) for model in builder.emitted] == [((2500,) * 20, (4e7,) * 20)]
    uniform_chain = [
        math.sqrt(4e7 / 2500) / math.pi * math.sin((2 * j + 1) * math.pi / 82) for j in range(20)
    ]
    assert [mode.frequency_hz for mode in builder.modes.modes] == pytest.approx(uniform_chain)
    assert [builder.editor.storeys.item(19, column).text() for column in (0, 1)] == ["2.5", "40"]
    assert builder.minimumSizeHint().width() <= 1000
    assert builder.minimumSizeHint().height() <= 560


def test_cells_are_pasted_from_the_selected_one_and_a_bad_paste_changes_nothing(builder):
    builder.set_model(FRAME, None)
    table = builder.editor.storeys
    table.setCurrentCell(2, 1)
    for text in ("1\n-2", "1\n2"):
        QGuiApplication.clipboard().setText(text)
        command(table, "Paste")
    assert [model.stiffness for model in builder.emitted] == [(42_000, 38_000, 1, 2)]


def test_copied_cells_paste_back(builder):
    builder.set_model(FRAME, None)
    builder.editor.storeys.selectAll()
    command(builder.editor.storeys, "Copy")
    builder.set_model(Model(masses=(1,)), None)
    builder.editor.paste_button.click()
    assert builder.emitted == [FRAME]


def test_a_prior_and_a_fixed_value_move_with_their_storey(builder):
    prior = {"kind": "normal", "mean": 33_000, "sd": 900}
    builder.set_model(Model.model_validate(FRAME.model_dump() | {"priors": {"k3": prior}}), None)
    tick(builder.editor.storeys, 1, 2)
    builder.editor.storeys.setCurrentCell(0, 0)
    command(builder.editor.storeys, "Remove")
    model = builder.emitted[-1]
    assert (model.stiffness, model.unknown_stiffness, list(model.priors)) == (STIFFNESS[1:], (2, 3), ["k2"])


def test_priors_are_typed_in_the_units_shown(builder):
    builder.set_model(FRAME, None)
    editor = builder.editor
    choose(editor.stiffness_unit, "kN/m")
    editor.tabs.setCurrentIndex(1)
    choose(editor.priors.kind_box(0), "uniform")
    type_in_cell(editor.priors, 0, 2, "50,5")
    type_in_cell(editor.priors, 0, 1, "60")
    assert "less than" in builder.status.text()
    prior = builder.emitted[-1].priors["k1"]
    assert (prior.low, prior.high) == (21_000, 50_500)
    tick(editor.storeys, 0, 2)
    assert builder.emitted[-1].priors == {}


def test_damping_is_typed_in_percent_and_outlasts_a_look_at_another_kind(builder):
    builder.set_model(FRAME, None)
    editor = builder.editor
    type_in_cell(editor.damping, 0, 0, "2")
    editor.damping.setCurrentCell(0, 0)
    command(editor.damping, "Use this value")
    choose(editor.damping_kind, "rayleigh")
    assert editor.damping.rowCount() == 2
    choose(editor.damping_kind, "modal")
    assert [model.damping.values for model in builder.emitted] == [(0.02,) * 4, None, (0.02,) * 4]


def test_unknown_masses_that_cannot_be_identified_are_explained(builder, run):
    builder.set_model(FRAME, run)
    builder.editor.free_masses.click()
    for row in range(4):
        tick(builder.editor.storeys, row, 1)
    settle()
    assert builder.emitted[-1].unknown_masses == (1, 2, 3, 4)
    assert builder.status.property("role") == "warning"
    assert "mass" in builder.status.text()
    tick(builder.editor.storeys, 0, 1)
    settle()
    assert builder.status.property("role") == "good"


def test_a_frame_too_low_for_its_sensors_is_pointed_out(builder, run):
    builder.set_model(FRAME, run)
    builder.editor.storey_count.setValue(1)
    settle()
    assert "floor 2" in builder.status.text()
    assert not builder.grab().isNull()


def test_estimating_from_masses_alone_finds_the_frame(builder, run):
    builder.set_model(Model(masses=MASSES), run)
    settle()
    assert builder.chart.isVisible()
    builder.estimate_button.click()
    settle()
    (model,) = builder.emitted
    assert model.stiffness == pytest.approx(STIFFNESS, rel=0.03)
    assert model.damping.ratios is not None
    assert len(builder.modes.modes) == 4


def test_an_estimate_is_dropped_when_the_frame_is_edited_meanwhile(builder, run):
    builder.set_model(Model(masses=MASSES), run)
    settle()
    builder.estimate_button.click()
    builder.editor.storey_count.setValue(5)
    settle()
    assert [model.stiffness for model in builder.emitted] == [None]
    assert not builder.progress.isVisible()


def test_an_echo_or_a_renamed_test_keeps_what_is_half_typed(builder, run):
    builder.set_model(Model(masses=MASSES), run)
    type_in_cell(builder.editor.storeys, 0, 1, "40000")
    builder.set_model(Model(masses=MASSES), replace(run, name="other"))
    assert builder.editor.storeys.item(0, 1).text() == "40000"


def test_the_drawing_sways_in_the_chosen_mode_only_while_it_is_seen(builder, qtbot):
    builder.set_model(FRAME, None)
    settle()
    drawing = builder.modes.drawing
    builder.modes.table.selectRow(2)
    assert drawing.shape == builder.modes.modes[2].shape
    assert drawing.moving
    qtbot.mouseClick(drawing, Qt.LeftButton, pos=QPoint(100, 30))
    assert builder.editor.storeys.currentRow() == 3
    builder.hide()
    assert not drawing.moving


def test_enter_moves_down_so_that_a_column_is_typed_in_one_go(builder, qtbot):
    builder.set_model(FRAME, None)
    table = builder.editor.storeys
    table.setCurrentCell(0, 0)
    for digit in "567":
        qtbot.keyClicks(table, digit)
        qtbot.keyClick(table.indexWidget(table.currentIndex()), Qt.Key_Return)
        settle()
    assert builder.emitted[-1].masses == (5, 6, 7, 9)
    assert len(builder.emitted) == 3


def test_the_chart_opens_on_the_band_that_was_shaken(run):
    chart = preview.sensor_chart(run, 3, preview.measure(run, SILENT), preview.Preview(), Units())
    assert 20 < chart.x_range[1] < 35


def test_the_form_heights_and_error_budget_can_be_set(builder, run):
    builder.set_model(FRAME, run)
    editor = builder.editor
    choose(editor.form, "flexible")
    assert "columns" in builder.status.text()
    assert editor.storeys.horizontalHeaderItem(1).text() == "Columns (N/m)"
    type_in(editor.joint_ratio, "0,5")
    for row, text in enumerate(["4", "3", "3000 mm"]):
        type_in_cell(editor.storeys, row, 3, text)
    assert "height of storey 4" in builder.status.text()
    type_in_cell(editor.storeys, 3, 3, "3")
    for key, text in {"mass_tolerance": "5", "joint_tolerance": "10", "misfit": "1"}.items():
        type_in(editor.budget.fields[key], text)
    changes = {"form": "flexible", "joint_ratio": 0.5, "heights": (4, 3, 3, 3)}
    changes |= {"mass_tolerance": 0.05, "joint_tolerance": 0.1, "misfit": 0.01}
    assert builder.emitted[-1] == FRAME.model_copy(update=changes)
    type_in(editor.budget.fields["misfit"], " ")
    assert builder.emitted[-1].misfit == "auto"
    assert builder.modes.drawing.flexible and builder.modes.drawing.heights == [4, 3, 3, 3]
    editor.tabs.setCurrentIndex(1)
    headings = [editor.priors.verticalHeaderItem(line).text() for line in (0, 4, 5)]
    assert headings == ["kc1 (N/m)", "Joint ratio", "ζ1 (%)"]


def test_a_flexible_frame_is_estimated_from_the_data(builder, run):
    builder.set_model(Model(masses=MASSES, form="flexible"), run)
    settle()
    builder.estimate_button.click()
    settle()
    model = builder.emitted[-1]
    assert model.form == "flexible" and builder.editor.joint_ratio.value() == model.joint_ratio > 1
    first, true = (preview.preview(each, None, None, SILENT).modes[0] for each in (model, FRAME))
    assert first.frequency_hz == pytest.approx(true.frequency_hz, rel=0.03)


def test_a_value_keeps_the_digits_that_were_typed_and_gains_none_by_conversion():
    pound = 0.45359237
    assert [shown(1234567.8 * pound, pound), shown(1200, pound), shown(1e6, pound)] == [
        "1234567.8",
        "2645.55",
        "2204620",
    ]
