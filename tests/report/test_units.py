import re
from dataclasses import replace

import numpy as np
import pint
import pytest
from support.results import blocks_of, make_judged, marks_of, with_every_table

from gpsi_app.report.campaign import campaign_document
from gpsi_app.report.contents import describe
from gpsi_app.report.export.tables import result_values
from gpsi_app.report.figure import Figure
from gpsi_app.report.phrases.units import Units
from gpsi_app.report.presentation import presented
from gpsi_app.report.terminal import result_lines
from gpsi_app.study.results.comparison import Outcome, compare, summarise
from gpsi_app.study.settings.report import Report

US = Report(units="us")
RESULT = replace(with_every_table(make_judged(storeys=4)), warnings=())
METRIC = re.compile(r"N/m\b|\bkg\b|\bmm\b|m/s|\d m\b|\(m\)")


def words(document):
    parts = []
    for block in (block for section in document.sections for block in section.blocks):
        if isinstance(block, Figure):
            parts.append(block.caption)
            for *_, chart in block.placed():
                parts += [chart.x_label, chart.y_label, *(getattr(mark, "text", "") for mark in chart.marks)]
        else:
            parts.append(repr(block))
    return " ".join(parts)


def test_every_unit_on_offer_is_the_size_that_pint_gives_it():
    registry, seen = pint.UnitRegistry(), set()
    for system in ("si", "us"):
        for unit in ("m", "m/s", "m/s²", "kg", "N", "N/m", "N·s/m", "J"):
            for size in 10.0 ** np.arange(-3, 9):
                scale = Units(system).scale(unit, size)
                name = "standard_gravity" if scale.unit == "g" else scale.unit
                assert scale.factor == pytest.approx(registry.Quantity(1, unit).to(name).magnitude, rel=1e-12)
                seen.add(scale.unit)
    assert {"mm", "t", "MN/m", "kJ", "ft", "lb", "kip/in", "lbf·s/in", "kip·in", "g"} <= seen


@pytest.mark.parametrize(
    ("system", "value", "unit", "text"),
    [
        ("si", 17_457, "N/m", "17.46 kN/m"),
        ("si", 999, "N/m", "999 N/m"),
        ("si", -0.0032, "m", "−3.2 mm"),
        ("us", 3.048, "m", "10 ft"),
        ("us", 4.4, "Hz", "4.4 Hz"),
        ("si", np.nan, "N", "– N"),
    ],
)
def test_a_value_gets_the_unit_that_suits_it(system, value, unit, text):
    assert Units(system).text(value, unit) == text


def test_nothing_metric_is_left_in_a_report_in_us_units_but_json_stays_si():
    model = RESULT.study.model.model_copy(update={"heights": (3.0,) * 4})
    result = replace(RESULT, study=RESULT.study.model_copy(update={"model": model}))
    shown = presented(result, US)
    assert METRIC.search(words(describe(result))) and "m/s²" not in words(describe(result))
    assert METRIC.findall(words(describe(shown)) + " ".join(result_lines(shown))) == []
    blocks = blocks_of(shown)
    assert blocks["Identified parameters"].rows[0][1:3] == ("lbf/in", "110.85")
    assert blocks["Floors"].rows[0][2:] == ("11.023", "9.843")
    drift = next(trace for trace in result.response.unmeasured if trace.quantity == "drift")
    np.testing.assert_allclose(0.0254 * marks_of(blocks["Storey drifts"], "Prediction")[0].y, drift.mean)
    assert result_values(shown)["parameters"] == result_values(result)["parameters"]


def test_a_transfer_function_from_a_force_is_converted_above_and_below():
    force = RESULT.study.input.model_copy(update={"kind": "force", "floor": 1})
    result = presented(replace(RESULT, study=RESULT.study.model_copy(update={"input": force})), US)
    chart = next(blocks_of(result)["Transfer functions"].placed())[2]
    assert chart.y_label == "g per lbf"
    assert chart.marks[0].y[0] == pytest.approx(abs(result.transfer.measured[0, 0]) * 0.45359237)


def test_a_campaign_follows_the_choice():
    comparison = compare([Outcome(name, summarise(RESULT)) for name in "ab"])
    said = words(campaign_document(comparison, US))
    assert "110.85" in said and "11.023" in said and not METRIC.search(said)


def test_the_terminal_prints_a_table_with_digits_to_match_the_sd():
    k1 = replace(RESULT.parameters["k1"], value=17_457.0, sd=100.0, low=17_261.0, high=17_653.0)
    lines = list(result_lines(replace(RESULT, parameters=RESULT.parameters | {"k1": k1})))
    header, _, *rows = lines[lines.index("") + 1 :][: len(RESULT.parameters) + 2]
    assert rows[0].split()[-6:] == ["kN/m", "17.46", "0.10", "17.26", "to", "17.65"]
    assert header.endswith("95 % interval") and {len(row) for row in rows} == {len(header)}
