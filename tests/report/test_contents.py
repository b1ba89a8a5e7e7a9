import re
from dataclasses import replace

import numpy as np
import pytest
from support.results import CAUTION, make_judged, make_result

from gpsi_app.examples import cases
from gpsi_app.messages import Message
from gpsi_app.project.migrations import earlier_message
from gpsi_app.report.contents import describe, topics
from gpsi_app.report.document import Bullets, Table
from gpsi_app.report.figure import Band, Figure
from gpsi_app.report.sections import histories, provenance, rebuilt
from gpsi_app.report.sections.summary import summary
from gpsi_app.study.pipeline import run_study

G = 9.80665
RESULT = make_result()
BARE = make_result(1, ("only",), full=False)


def said(result):
    blocks = [block for block in summary(result).blocks if isinstance(block, Bullets)]
    return [" ".join(" ".join(block.items).split()) for block in blocks]


def blocks(result, kind):
    return [
        block for section in describe(result).sections for block in section.blocks if isinstance(block, kind)
    ]


def test_the_summary_says_what_was_found_how_well_it_predicts_and_what_to_distrust():
    found, predicts, doubts = said(RESULT)
    assert "19.41, 19.82 and 20.24 kN/m" in found
    assert "storey 1 is 2.9 % softer" in found
    assert "storey 2 is" not in found
    assert CAUTION in summary(RESULT).blocks[-2].cautions
    assert "floor 1 (2–2.5 s) were rebuilt with an error of 1.2 % (frame model alone: 18 %)" in predicts
    assert "forecast with an error of 11 to 13 %" in predicts
    assert RESULT.warnings[0] in doubts
    assert f"Damping ratio of mode 3: {CAUTION}" in doubts
    assert not re.search("posterior|prior|bayes|likelihood|kernel|evidence", found + predicts + doubts, re.I)


def test_an_unscored_result_does_not_claim_to_predict():
    found, predicts, doubts = said(BARE)
    assert "Storey 1 has a stiffness of 19.41 kN/m" in found
    assert "have not been scored" in predicts
    assert doubts == "None of the checks raised a doubt."


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"scores": (replace(RESULT.scores[0], coverage=0.6),)}, "too narrow: it held 60 %"),
        ({"scores": (replace(RESULT.scores[1], error=0.8),)}, "forecast of floor 1 is 80 %"),
        (
            {
                "diagnostics": replace(
                    RESULT.diagnostics, sensors=(replace(RESULT.diagnostics.sensors[0], innovation_sd=3),)
                )
            },
            "at floor 1 is not plain noise",
        ),
    ],
)
def test_bad_signs_become_doubts(change, words):
    assert words not in said(RESULT)[2]
    assert words in said(replace(RESULT, **change))[2]


def test_a_caution_stands_beside_its_number_in_every_table():
    beside = [
        caution for table in blocks(RESULT, Table) for row, caution in table.cautioned_rows() if "1.08" in row
    ]
    assert beside == [CAUTION] * 2
    assert next(table for table in blocks(RESULT, Table) if table.header[0] == "Mode").cautions[-1] == CAUTION


@pytest.mark.parametrize(("band", "sds"), [("95 %", 1.96), ("±1 SD", 1), ("±3 SD", 3)])
def test_bands_are_as_wide_as_their_names_say(band, sds):
    chart = next(histories.response(RESULT, band).blocks[0].placed())[2]
    drawn, trace = next(mark for mark in chart.marks if isinstance(mark, Band)), RESULT.response.sensors[0]
    np.testing.assert_allclose(
        [G * drawn.high - trace.mean, trace.mean - G * drawn.low], [sds * trace.sd] * 2, rtol=1e-4
    )


def test_only_what_a_result_has_is_offered():
    missing = {topic.name for topic in topics(RESULT)} - {topic.name for topic in topics(BARE)}
    assert missing == {"Rebuilt", "Drifts, floors", "New input", "TMCMC"}


def test_a_tall_frame_with_many_gaps_prints_a_bounded_number_of_charts():
    result = make_result(40, [f"s{i}" for i in range(8)], samples=5000)
    riddled = tuple(replace(trace, rebuilt=np.arange(5000) % 7 == 0) for trace in result.response.sensors)
    result = replace(result, response=replace(result.response, sensors=riddled))
    assert sum(len(figure.charts) for figure in blocks(result, Figure) if figure.printed) < 150
    assert "50 longest of 715" in rebuilt.rebuilt(result).blocks[-1].caption


def test_the_report_keeps_the_authors_folders_to_itself(tmp_path):
    study, file = RESULT.study, str(tmp_path / "run.csv")
    moved = {"input": study.input.model_copy(update={"file": file})}
    moved["sensors"] = tuple(sensor.model_copy(update={"file": file}) for sensor in study.sensors)
    result = replace(
        RESULT, study=study.model_copy(update=moved), sources=(replace(RESULT.sources[0], file=file),)
    )
    text = repr(provenance.data(result)) + repr(provenance.settings(result))
    assert "run.csv" in text
    assert tmp_path.name not in text


def test_a_figure_can_be_cut_to_the_view_on_screen():
    figure = histories.response(RESULT).blocks[0].between(1, 3).without({"Frame model alone"})
    chart = next(figure.placed())[2]
    assert [mark.name for mark in chart.marks] == ["Rebuilt", "95 % band", "Measured", "Prediction"]
    assert chart.marks[-1].x[[0, -1]] == pytest.approx([1, 3], abs=0.011)


def test_what_the_analysis_has_warned_of_is_not_said_twice():
    warning = "The 95 % band holds only 60% of what 'floor 1' measured, so it is too narrow there."
    result = replace(
        RESULT, scores=(replace(RESULT.scores[0], coverage=0.6),), warnings=(earlier_message(warning),)
    )
    assert said(result)[2].count("too narrow") == 1


def test_frequencies_are_compared_with_measured_modes_but_not_with_the_coarse_peaks_of_release_1():
    assert "measured" not in said(RESULT)[0]
    assert "within 0.30 % of the measured modes" in said(make_judged())[0]


def test_a_real_result_is_described_in_full():
    case = cases.oscillator(0)
    analysis = case.study.analysis.model_copy(update={"kernel": "gwn"})
    result = run_study(case.study.model_copy(update={"analysis": analysis}), case.records)
    stiffness = float(re.search(r"stiffness of ([\d.]+) N/m", said(result)[0])[1])
    assert stiffness == pytest.approx(result.parameters["k1"].value, abs=0.1 * result.parameters["k1"].sd)
    assert all(chart.marks for figure in blocks(result, Figure) for _, _, chart in figure.placed())
    assert all(len(row) == len(table.header) for table in blocks(result, Table) for row in table.rows)


def test_a_narrow_band_is_one_doubt_for_all_sensors():
    scores = tuple(replace(each, coverage=0.6) for each in RESULT.scores if each.kind == "forecast")
    warnings = tuple(Message(f"The band misses {each.sensor!r}.", topic="narrow band") for each in scores)
    doubts = said(replace(RESULT, scores=scores, warnings=warnings))[2]
    assert doubts.count("band") == 1 and all(each.sensor in doubts for each in scores)


def test_an_assumed_unit_is_not_credited_to_the_file():
    sensors = tuple(each.model_copy(update={"unit": None}) for each in RESULT.study.sensors)
    result = replace(
        RESULT,
        study=RESULT.study.model_copy(update={"sensors": sensors}),
        warnings=(earlier_message("No unit is given, so SI is assumed for sensor 'floor 2' (m/s^2)."),),
    )
    channels = provenance.data(result).blocks[0]
    assert [row[4] for row in channels.rows[1:4]] == ["from file", "SI assumed", "from file"]


def test_a_frame_too_tall_for_a_table_on_page_1_has_its_caution_in_the_sentence():
    assert f"of critical. Caution for 1 of these: {CAUTION}" in said(make_result(8))[0]
