import datetime
import re

import numpy as np
import pytest
from support.data_files import COUNT, SIGNALS, TIME, assert_signals, fortran, read, rows
from support.shaken_frames import shake

from gpsi_app.errors import Cancelled, InputError
from gpsi_app.progress import Monitor
from gpsi_app.records.reading import read_file

HEADING = "time (s),table (g),Étage 1 (m/s²)\n"
CLEAN = HEADING + rows()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines(keepends=True)


def quoted(text, separator):
    return "".join(
        ",".join(f'"{cell}"' for cell in line.split(separator)) + "\n" for line in text.splitlines()
    )


SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "decimal comma": EUROPEAN,
    "decimal comma and tabs": EUROPEAN.replace(";", "\t"),
    "decimal comma and spaces": EUROPEAN.replace(";", "  "),
    "decimal comma in quotes": quoted(EUROPEAN, ";"),
    "quotes": quoted(CLEAN, ","),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "leading empty column": "".join("," + line for line in LINES),
    "title": "sep=,\nShake test 3, day 2, frame A\nOperator,B,C\n2024\n\n" + CLEAN,
    "padded title": "Shake test,,\n,,\n" + CLEAN,
    "long preamble": "".join(f"setting {i},{i}\n" for i in range(700)) + CLEAN,
    "comment heading": "# made by a script\n# " + CLEAN,
    "unit row": "time,table,Étage 1\ns,g,m/s²\n" + rows(),
    "bracketed unit row": "time,table,Étage 1\n[s],[g],[m/s²]\nSmp,Avg,Max\n" + rows(),
    "footer": CLEAN + "\nMean,0.1,0.2\nMax,2.0,3.0\nEnd of record, 60 rows\n",
    "blank rows": CLEAN.replace("\n", "\n\n") + ",,\n,,\n",
    "repeated heading": "".join([*LINES[:30], HEADING, "# paused\n", *LINES[30:]]),
    "typographic minus": CLEAN.replace("-", "−"),
    "trailing minus": re.sub(r"-([\d.]+)", r"\1-", CLEAN),
    "units in cells": "time,table,Étage 1\n" + re.sub(r"(.*),(.*),(.*)", r"\1 s,\2 g,\3 m/s²", rows()),
    "row numbers": "," + HEADING + "".join(f"{i},{line}" for i, line in enumerate(LINES[1:])),
    "text column": "time (s),table (g),Étage 1 (m/s²),state\n" + rows().replace("\n", ",running\n"),
    "newest first": HEADING + "".join(LINES[:0:-1]),
    "lost time stamp": CLEAN.replace("0.30,", "n/a,").replace("\n0.00,", "\n,"),
    "power cut": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, variant):
    record = read(tmp_path, SAME[variant])
    assert_signals(record)
    assert [channel.unit for channel in record.channels] == ["g", "m/s²"]
    assert record.channels[0].name == "table"
    assert not record.warnings
    assert not record.questions


def dated(form, start=datetime.datetime(2024, 3, 4, 23, 59, 59, 700_000)):
    return lambda t: (start + datetime.timedelta(seconds=t)).strftime(form)


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("TIME [MS]", lambda t: f"{1000 * t:.0f}"),
        ("t_us", lambda t: f"{1e6 * t + 5e8:.0f}"),
        ("micros", lambda t: f"{(round(1e6 * t) - 200_000) % 2**32}"),
        ("Zeit in ms", lambda t: f"{1000 * t:.1f}"),
        ("timestamp", lambda t: f"{1.7e9 + t:.2f}"),
        ("timestamp", lambda t: f"{1.7e12 + 1000 * t:.0f}"),
        ("time", lambda t: f"{45000 + t / 86400:.15f}"),
        ("dt (ms)", lambda t: "10"),
        ("clock", dated("%H:%M:%S.%f")),
        ("clock", dated("%M:%S.%f")),
        ("when", dated("%Y-%m-%dT%H:%M:%S.%fZ")),
        ("when", dated("%Y-%m-%d %H:%M:%S.%f+02:00")),
        ("when", dated("%d/%m/%Y %H:%M:%S.%f")),
        ("when", dated("%m/%d/%y %I:%M:%S.%f %p")),
        ("when", dated("%d-%b-%Y %H:%M:%S.%f")),
        ("when,ms", lambda t: f"2024/01/02 10:00:00,{1000 * t:.0f}"),
        ("elapsed", lambda t: f"0 days 00:00:{t:09.6f}"),
        ("date,time", dated("%d.%m.%Y,%H:%M:%S.%f")),
    ],
)
def test_time_in_any_form_gives_seconds(tmp_path, heading, stamp):
    record = read(tmp_path, f"{heading},a,b\n" + rows(stamp))
    assert_signals(record)
    time = record.channels[0].time
    np.testing.assert_allclose(time - time[0], TIME, atol=1e-6)
    assert not record.questions


def test_a_time_unit_that_is_not_stated_is_asked_about(tmp_path):
    text = "time,a,b\n" + rows(lambda t: f"{1000 * t:.0f}")
    (question,) = read(tmp_path, text).questions
    assert (question.key, question.assumed, question.required) == ("time_unit", "ms", False)
    answered = read(tmp_path, text, time_unit="us")
    assert_signals(answered, dt=1e-5)
    assert not answered.questions


def test_unnamed_intervals_are_recognised_and_can_be_overruled(tmp_path):
    text = "".join(f"{a};{b};{0 if i == 0 else 10 + (i % 7 == 0)}\n" for i, (a, b) in enumerate(SIGNALS))
    record = read(tmp_path, text)
    assert (len(record.channels), record.layout.time_kind) == (2, "intervals")
    assert {question.key for question in record.questions} == {"time_kind", "time_unit"}
    assert len(read(tmp_path, text, time_kind="none").channels) == 3


UNTIMED = "a,b\n" + "".join(f"{a},{b}\n" for a, b in SIGNALS)


@pytest.mark.parametrize(
    "line",
    [
        "Sample rate: 100 Hz",
        "# fs = 100",
        "Sampling frequency (kHz),0.1",
        "dt:\n0.01",
        "Sample interval,10,ms",
    ],
)
def test_the_rate_is_found_in_the_preamble(tmp_path, line):
    assert_signals(read(tmp_path, f"Run 3\n{line}\n{UNTIMED}"))


def test_without_a_rate_none_is_made_up(tmp_path):
    record = read(tmp_path, "Filter frequency: 30 Hz\nStrain rate: 5\n" + UNTIMED)
    assert_signals(record, dt=None)
    assert [(question.key, question.required) for question in record.questions] == [("dt", True)]


@pytest.mark.parametrize(
    "spelling", ["", "NaN", "nan", "NA", "#N/A", "n/a", "null", "-", "-Inf", "1.#QNAN", "#DIV/0!"]
)
def test_missing_values_stay_missing_and_in_place(tmp_path, spelling):
    expected = SIGNALS.copy()
    expected[[0, 20, 21], 0] = expected[[5, COUNT - 1], 1] = np.nan
    text = "".join(f"{t:.2f},{a},{b}\n" for t, (a, b) in zip(TIME, expected, strict=True))
    record = read(tmp_path, HEADING + text.replace("nan", spelling))
    assert_signals(record, signals=expected)
    assert not record.warnings


def test_a_damaged_cell_is_named_and_shifts_nothing(tmp_path):
    expected = SIGNALS.copy()
    expected[9, 0] = np.nan
    record = read(tmp_path, UNTIMED.replace(f"\n{SIGNALS[9, 0]},", "\noops,"))
    assert_signals(record, dt=None, signals=expected)
    assert "Line 11: 'oops' in 'a'" in record.warnings[0]


def test_a_number_that_was_cut_short_is_not_believed(tmp_path):
    record = read(tmp_path, CLEAN[:-3])
    assert np.isnan(record.channels[1].values[-1])
    assert record.channels[0].values[-1] == SIGNALS[-1, 0]
    assert "cut off" in record.warnings[0]


def test_a_counter_shows_dropped_rows(tmp_path):
    lines = rows(lambda t: f"{round(100 * t)}").splitlines(keepends=True)
    expected = SIGNALS.copy()
    expected[10:13] = np.nan
    assert_signals(read(tmp_path, "".join(["Sample,a,b\n", *lines[:10], *lines[13:]])), None, expected)


def test_one_column_with_decimal_commas_is_not_two(tmp_path):
    text = "".join(f"{value:.4f}\n" for value in SIGNALS[:, 0]).replace(".", ",")
    assert_signals(read(tmp_path, text), None, SIGNALS[:, :1])


def test_an_empty_line_in_a_lone_column_is_asked_about(tmp_path):
    text = "roof\n0.5\n0.25\n\n-0.5\n0.75\n"
    assert read(tmp_path, text).questions[0].key == "blank_rows"
    values = read(tmp_path, text, blank_rows="missing").channels[0].values
    np.testing.assert_array_equal(values, [0.5, 0.25, np.nan, -0.5, 0.75])


def test_labels_in_cells_become_names(tmp_path):
    record = read(tmp_path, re.sub(r"(.*),(.*),(.*)", r"t=\1, ax=\2, ay=\3", rows()))
    assert_signals(record)
    assert [channel.name for channel in record.channels] == ["ax", "ay"]


def test_each_channel_may_have_its_own_time_column(tmp_path):
    text = "t1,a,t2,b\n" + "".join(
        f"{t:.2f},{a},{2 * t:.2f},{b}\n" for t, (a, b) in zip(TIME, SIGNALS, strict=True)
    )
    assert [channel.dt for channel in read(tmp_path, text).channels] == pytest.approx([0.01, 0.02])


def test_one_channel_a_row(tmp_path):
    signals = np.tile(SIGNALS, (3, 1))
    table = {"time": 0.01 * np.arange(len(signals)), "a": signals[:, 0], "b": signals[:, 1]}
    record = read(tmp_path, "".join(f"{name},{','.join(map(str, row))}\n" for name, row in table.items()))
    assert_signals(record, signals=signals)


def test_one_signal_written_several_values_to_a_line(tmp_path):
    signal = np.round(np.convolve(np.random.default_rng(0).standard_normal(1001), np.hanning(7), "same"), 5)
    text = "Simulated ground motion, dt = 0.01 s\n" + fortran(signal, "10.5f", 8)
    assert_signals(read(tmp_path, text), signals=signal[:, None])
    assert len(read(tmp_path, text, time_kind="none").channels) == 8


def test_the_floors_of_one_frame_are_not_taken_for_a_wrapped_signal(tmp_path):
    for per_cycle in (3, 20):
        np.savetxt(tmp_path / "run.txt", shake(8, per_cycle=per_cycle, samples=1000).signals[:, 1:])
        assert len(read_file(tmp_path / "run.txt").channels) == 8


def test_thousands_marks_with_decimal_commas(tmp_path):
    text = "time [us];a;b\n" + rows(lambda t: f"{round(1e6 * t):_}", ";").replace(".", ",").replace("_", ".")
    assert_signals(read(tmp_path, text))


def test_the_layout_can_be_given(tmp_path):
    options = {
        "separator": "semicolon",
        "decimal": "comma",
        "header_row": 1,
        "data_row": 12,
        "time_column": 1,
    }
    record = read(tmp_path, EUROPEAN, **options)
    assert_signals(record, signals=SIGNALS[10:])
    assert record.layout.columns == ("time", "table", "Étage 1")


def test_a_large_file_with_faults_reports_progress_and_can_be_cancelled(tmp_path):
    count = 150_000
    lines = [f"{i / 1000:.3f},{i % 97}.5,{'' if i % 40_000 == 7 else i % 89}\n" for i in range(count)]
    lines[100_000] = "100.000,junk,1\n"
    record = read(tmp_path, "time,a,b\n" + "".join(lines))
    assert np.flatnonzero(np.isnan(record.channels[1].values)).tolist() == [7, 40_007, 80_007, 120_007]
    assert "Line 100002" in record.warnings[0]
    seen = []
    with pytest.raises(Cancelled):
        read_file(
            tmp_path / "run.csv", monitor=Monitor(lambda share, _: seen.append(share), lambda: len(seen) > 2)
        )
    assert 0 < seen[-1] < 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADING, "no signals"),
        ("just words\n", "no columns"),
        (EUROPEAN.replace(";", ","), "both columns and decimals"),
        (bytes(range(256)) * 9, "neither text"),
    ],
)
def test_what_is_no_table_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"run.csv.*{cause}"):
        read(tmp_path, content)
