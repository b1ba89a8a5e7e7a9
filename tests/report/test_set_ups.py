"""Inputs and sensors as labs have them, and tests that are fitted together."""

from dataclasses import replace

import numpy as np
import pytest
from support.lab_results import TORSION_HZ, twisting_result
from support.results import blocks_of, make_judged, marks_of

from gpsi_app.report.export.tables import result_values
from gpsi_app.report.terminal import result_lines
from gpsi_app.study.settings.description import FurtherTest


def test_a_torsional_mode_is_named_wherever_modes_are():
    result = twisting_result()
    blocks = blocks_of(result)
    table = blocks["Measured modes"]
    assert table.header[-2] == "Twist"
    assert [row[-2:] for row in table.rows[:2]] == [("0.00", "mode 1"), ("> 10", "no: torsion")]
    (across,) = marks_of(blocks["Torsional modes"], "Across one floor")
    assert across.x == pytest.approx([-1, 1], abs=0.05) and across.y.tolist() == [3, 3]
    for title in ("Transfer functions", "Stabilisation diagram"):
        assert marks_of(blocks[title], "Torsion")[0].value == pytest.approx(TORSION_HZ, rel=0.01)
    assert any("is torsion" in item for item in blocks["What was found"].items)
    assert [mode["torsional"] for mode in result_values(result)["measured_modes"]] == [
        False,
        True,
        False,
        False,
    ]
    assert any("(torsion)" in line for line in result_lines(result))
    assert blocks["Channels"].rows[-1][:2] == ("west", "Acceleration of floor 3, at −0.2\u00a0m")
    assert "Twist" not in blocks_of(make_judged())["Measured modes"].header


@pytest.fixture
def transducers():
    """A table's displacement, a laser on floor 1, and a transducer across storey 2."""
    result = make_judged()
    study, traces = result.study, list(result.response.sensors)
    laser = study.sensors[0].model_copy(update={"quantity": "displacement", "reference": "fixed"})
    sensors = (laser, study.sensors[1].model_copy(update={"quantity": "drift"}), study.sensors[2])
    table = study.input.model_copy(update={"quantity": "displacement"})
    traces[1] = replace(traces[1], quantity="drift", unit="m")
    first, second, third = result.modes[0].shape
    return replace(
        result,
        study=study.model_copy(update={"input": table, "sensors": sensors}),
        response=replace(result.response, sensors=tuple(traces)),
        measured_modes=(replace(result.measured_modes[0], shape=(-first, first - second, -third)),),
    )


def test_each_channel_says_what_it_measures(transducers):
    blocks = blocks_of(transducers)
    assert [row[1] for row in blocks["Channels"].rows] == [
        "Base displacement", "Displacement of floor 1 from a fixed point", "Drift across storey 2",
        "Acceleration of floor 3",
    ]  # fmt: skip
    drawing = blocks["The frame and its sensors"]
    assert marks_of(drawing, "Drift sensor")[0].y.tolist() == [1, 2]
    assert marks_of(drawing, "From a fixed point")[0].y.tolist() == [1]


def test_a_measured_drift_is_drawn_as_its_prediction_is(transducers):
    blocks = blocks_of(transducers)
    assert marks_of(blocks["Mode shapes"], "Measured")[0].x == pytest.approx(transducers.modes[0].shape)
    measured, predicted = (marks_of(blocks["Whole record"], name)[1] for name in ("Measured", "Prediction"))
    assert np.std(measured.y) == pytest.approx(np.std(predicted.y), rel=0.1)


def test_the_tests_that_were_fitted_together_are_named():
    result = make_judged()
    other = FurtherTest(name="Run 2", sensors=result.study.sensors[:1], train=(1, 4))
    result = replace(result, study=result.study.model_copy(update={"together": (other,)}))
    blocks = blocks_of(result)
    assert any("together with “Run 2”" in item for item in blocks["What was found"].items)
    assert any("together with “Run 2”" in line for line in result_lines(result))
    table = blocks["Channels of “Run 2”"]
    assert len(table.rows) == 1 and "1–4" in table.caption and "input was not measured" in table.caption
