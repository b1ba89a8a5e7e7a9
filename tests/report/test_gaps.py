import json
from dataclasses import replace

import numpy as np
import pytest
from support.lab_results import INPUT_GAP, twisting_result
from support.results import blocks_of, make_result, marks_of

from gpsi_app.errors import InputError
from gpsi_app.records.reading import read_file
from gpsi_app.report.export.filled import filled_lines, write_filled_csv
from gpsi_app.report.export.tables import write_input_csv, write_result_json
from gpsi_app.report.phrases.gaps import expectation, gap_table
from gpsi_app.report.phrases.numbers import percent
from gpsi_app.study.fill import FilledRecord
from gpsi_app.study.result import Gap


def test_each_long_gap_is_given_with_the_error_to_expect(tmp_path):
    result = twisting_result()
    blocks, (of_input, of_floor) = blocks_of(result), result.gaps
    assert [row[1:] for row in blocks["Long gaps and the error to expect"].rows] == [
        (name, gap.source, percent(gap.expected_error), str(gap.trials))
        for name, gap in (("the input", of_input), ("floor 2", of_floor))
    ]
    assert {expectation([of_input]), expectation([of_floor])} <= set(blocks["How well it predicts"].items)
    (stretch,) = (block for title, block in blocks.items() if title.startswith("Rebuilt stretch,"))
    assert stretch.caption.startswith(expectation([of_floor]))
    write_result_json(result, tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text())["gaps"]
    assert [(gap["sensor"], gap["trials"]) for gap in stored] == [
        (None, of_input.trials),
        ("floor 2", of_floor.trials),
    ]


def test_only_gaps_that_the_error_model_did_not_fill_are_credited_to_other_channels():
    assert "other channels" in blocks_of(twisting_result())["Whole record"].caption
    named = replace(twisting_result(), gaps=twisting_result().gaps[:1])
    assert "other channels" not in blocks_of(named)["Whole record"].caption


def test_a_gap_that_cannot_be_rebuilt_well_is_warned_of():
    hopeless = Gap("floor 2", (4.0, 4.2), "the motion around the gap", 0.9, 0)
    warnings = blocks_of(replace(make_result(), gaps=(hopeless,)))["What to distrust"].items
    assert any("floor 2 may be off by 90" in warning for warning in warnings)
    assert (
        "no similar measured stretch" in expectation([hopeless])
        and "too low" in gap_table([hopeless]).caption
    )


def test_a_rebuilt_input_is_drawn_in_its_band_and_written_exactly(tmp_path):
    result = twisting_result()
    (figure,) = (block for title, block in blocks_of(result).items() if title.startswith("Rebuilt input"))
    (band,), whole = marks_of(figure, "95 % band"), result.rebuilt_input
    assert 9.80665 * np.nansum(band.high - band.low) == pytest.approx(2 * 1.96 * whole.sd.sum(), rel=1e-3)
    write_input_csv(result, tmp_path / "input.csv")
    table = np.genfromtxt(tmp_path / "input.csv", delimiter=",", names=True)
    assert table.dtype.names == ("time", "measured", "mean", "sd")
    for name in table.dtype.names:
        np.testing.assert_array_equal(table[name], getattr(whole, name))
    assert np.flatnonzero(np.isnan(table["measured"])).tolist() == list(
        range(INPUT_GAP.start, INPUT_GAP.stop)
    )
    with pytest.raises(InputError, match="no input samples were rebuilt"):
        write_input_csv(make_result(), tmp_path / "none.csv")


@pytest.fixture
def filled():
    values, rebuilt = np.random.default_rng(0).normal(size=(200, 2)), np.zeros((200, 2), bool)
    rebuilt[50:70, 0] = True
    gap = Gap("roof, east", (0.5, 0.7), "the other channels", 0.031, 12)
    names, time = ("roof, east", "=1+1"), 0.01 * np.arange(200)
    return FilledRecord(names, ("m/s^2", None), time, values, rebuilt / 3, rebuilt, (gap,), ())


def test_a_repaired_record_reads_back_exactly(filled, tmp_path):
    write_filled_csv(filled, tmp_path / "filled.csv")
    record = read_file(tmp_path / "filled.csv")
    assert [(channel.name, channel.unit) for channel in record.channels[:4]] == [
        ("roof, east", "m/s^2"), ("roof, east sd", "m/s^2"), ("roof, east rebuilt", None), ("'=1+1", None),
    ]  # fmt: skip
    for channel, written in zip(record.channels, (filled.values, filled.sd, filled.rebuilt), strict=False):
        np.testing.assert_array_equal(channel.values, written[:, 0])
    assert record.channels[0].dt == pytest.approx(0.01) and not record.questions


def test_with_no_rate_a_repaired_record_counts_samples(filled, tmp_path):
    counted = replace(filled, time=None, gaps=(replace(filled.gaps[0], window=(50, 70)),))
    write_filled_csv(counted, tmp_path / "filled.csv")
    assert [line.split(",")[0] for line in (tmp_path / "filled.csv").read_text().splitlines()[:3]] == [
        "sample",
        "0",
        "1",
    ]
    assert "(samples 50–69)" in list(filled_lines(counted))[1]


def test_the_terminal_gets_a_few_lines_however_many_gaps(filled):
    first, second = filled_lines(filled)
    assert "20 samples of roof, east" in first and "3.1\u00a0%, going by 12 trials" in second
    many = tuple(replace(filled.gaps[0], window=(i, i + 0.1 + 0.001 * i)) for i in range(300))
    lines = list(filled_lines(replace(filled, gaps=many)))
    assert len(lines) == 12 and lines[1].startswith("300 gaps") and "(299–" in lines[-1]
