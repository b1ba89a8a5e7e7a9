"""The test: how the specimen was shaken, and what was recorded."""

from functools import partial

import numpy as np

from ...arrays import Floats
from ...study.result import Result, Trace
from ..document import Section, Table, Text
from ..drawing.envelope import time_step, windows
from ..figure import Chart, Figure, Line
from ..phrases.channels import prepared_input_title, sensor_role, trace_title
from ..phrases.numbers import NONE, counted, listed, number, span
from ..phrases.units import Scale, units_of
from ..sections import histories
from ..sections.provenance import sensors_as_fitted
from ..sections.wording import highest, input_scale


def shaking(result: Result) -> Section:
    data, top = result.response, highest(result)
    charts = [partial(_record, result, top)]
    if result.study.input:
        charts.append(partial(histories.input_chart, result, data))
    caption = f"The highest sensor{' and the input' * bool(result.study.input)}, as analysed."
    record = Figure("The record", charts, caption, row_height=1.0, histories=True)
    return Section("The test", (Text(_story(result)), _levels(result), record))


def _story(result: Result) -> str:
    study, data = result.study, result.response
    if study.input is None:
        said = ["The shaking itself was not measured."]
    elif study.input.kind == "force":
        said = [f"The specimen was shaken by a measured force at floor {study.input.floor}."]
    else:
        said = [f"The specimen was shaken at its base, whose {study.input.quantity} was measured."]
    fitted, kept = (
        [span(each) for each in windows(part, data.time)] for part in (data.training, ~data.training)
    )
    said.append(
        f"The response was recorded by {counted(len(data.sensors), 'sensor')}, and analysed at "
        f"{number(1 / time_step(data.time), 6)} samples a second. The fit uses {listed(fitted)}."
    )
    if kept and study.input:
        said.append(f"The response over {listed(kept)} was forecast from the input alone.")
    filters = (("below", study.preparation.highpass), ("above", study.preparation.lowpass))
    if cuts := [f"{side} {number(hertz)}\u00a0Hz" for side, hertz in filters if hertz]:
        said.append(f"Motion {listed(cuts)} was filtered out.")
    return " ".join(said)


def _levels(result: Result) -> Table:
    def sizes(values: Floats, scale: Scale) -> tuple[str, str, str]:
        if not len(known := values[np.isfinite(values)]):
            return scale.unit, NONE, NONE
        peak, rms = np.abs(known).max(), np.sqrt(np.mean(known**2))
        return scale.unit, number(peak * scale.factor, 3), number(rms * scale.factor, 3)

    data, units, rows = result.response, units_of(result), []
    if source := result.study.input:
        rows.append(("Input", prepared_input_title(source), *sizes(data.input, input_scale(result))))
    roles = {sensor.name: sensor_role(sensor, units) for sensor in sensors_as_fitted(result)}
    rows += [(t.name, roles.get(t.name, NONE), *sizes(t.measured, units.scale(t.unit))) for t in data.sensors]
    return Table("Levels measured", ("Channel", "Measures", "Unit", "Peak", "RMS"), tuple(rows), "lllrr")


def _record(result: Result, trace: Trace) -> Chart:
    data, scale = result.response, units_of(result).scale(trace.unit)
    line = Line(data.time, trace.measured * scale.factor, "Measured", "measured")
    return Chart((line,), y_label=scale.unit, title=trace_title(trace, data.sensors))
