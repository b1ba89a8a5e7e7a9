"""Tables whose layout misleads: they are read rightly, asked about or refused, and never made into junk."""

import numpy as np
import pytest
from support.data_files import SIGNALS, TIME, assert_signals, fortran, read, rows

from gpsi_app.errors import InputError
from gpsi_app.study.settings.channels import Input
from gpsi_app.study.signals.channel_lookup import Log, load_series

NOISE = np.round(np.random.default_rng(2).standard_normal(1200), 4)
BARE = "".join(f"{a} {b}\n" for a, b in SIGNALS)
ONE = fortran(SIGNALS[:, 0], ".4f", 1)


def names(record):
    return [channel.name for channel in record.channels]


def test_a_signal_is_no_clock_whatever_it_is_called(tmp_path):
    record = read(tmp_path, "fs = 100\ntime,b\n" + BARE.replace(" ", ","))
    assert_signals(record)
    assert "do not run like a clock" in record.warnings[0]
    assert_signals(read(tmp_path, "fs = 100\ntime,a,b\n" + rows(lambda t: "0")))
    forced = read(tmp_path, "a b\n" + BARE, time_column=1, time_unit="s")
    with pytest.raises(InputError, match="not sorted"):
        load_series(Input(file="run.csv"), forced, Log())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Time history\n" + BARE, ["column 1", "column 2"]),
        ("Time history\ntable roof\n" + BARE, ["table", "roof"]),
        ("time test roof\n" + rows(separator=" "), ["test", "roof"]),
        ("Operator: lab\n" + BARE, ["column 1", "column 2"]),
        ("Filter;30 Hz\n" + BARE.replace(" ", ";"), ["column 1", "column 2"]),
        ("EVENT: simulated\nUSER5: \n" + ONE, ["column 1"]),
        ("Shake table test\n" + ONE, ["column 1"]),
        ("Data rate 9600 baud\n" + ONE, ["column 1"]),
        ("Zeit Verlauf Messung\nfs,100\n" + rows(), ["column 2", "column 3"]),
        ("Time history,Frame A\nfs,100\n" + BARE.replace(" ", ","), ["column 1", "column 2"]),
        ("floor 2\n" + ONE, ["floor 2"]),
        ("roof east\n" + ONE, ["roof east"]),
        ("# a1 a2\n# fs = 100\n" + BARE, ["a1", "a2"]),
        ("time,5 Hz,10 Hz\n" + rows(), ["5 Hz", "10 Hz"]),
        ("Name,table,roof\nCH No,CH1,CH2\nOffset,0,0\nUnit,g,g\n" + rows(), ["table", "roof"]),
        ('"time\n(s)","table\n(g)","the ""top""\nfloor"\n' + rows(), ["table", 'the "top" floor']),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_titles_and_settings_are_not_names(tmp_path, text, expected):
    assert names(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "dt:\n0.01\n" + ONE,
        "60\n" + ONE,
        "60 0.01\n" + ONE,
        "60\n0.01\n" + ONE,
        "Name,a\nSize,60\nOffset,0.5\n" + "".join(f",{value}\n" for value in SIGNALS[:, 0]),
    ],
    ids=lambda text: text[:8],
)
def test_numbers_in_the_header_are_not_samples(tmp_path, text):
    np.testing.assert_array_equal(read(tmp_path, text).channels[0].values, SIGNALS[:, 0])


def test_quoted_line_breaks_join_but_a_stray_quote_swallows_no_rows(tmp_path):
    lines = rows().splitlines()
    notes = {0: '"start,\n2nd line"', 20: '"6 inch', 30: 'bolt of 2"'}
    text = "time,a,b,note\n" + "".join(f"{line},{notes.get(i, 'ok')}\n" for i, line in enumerate(lines))
    assert_signals(read(tmp_path, text))


@pytest.mark.parametrize("heading", ["t1,a,b,t2,c\n", ""])
@pytest.mark.parametrize("padding", [",,", ""])
def test_each_group_has_its_own_clock_and_length(tmp_path, heading, padding):
    later = [f",{4 * t:.2f},{value}" for t, value in zip(TIME[:25], NOISE, strict=False)] + [padding] * 35
    record = read(tmp_path, heading + "".join(map("{}{}\n".format, rows().splitlines(), later)))
    assert [(len(c.values), c.dt) for c in record.channels] == [(60, 0.01), (60, 0.01), (25, 0.04)]
    assert not record.warnings


@pytest.mark.parametrize(
    "stamp", [lambda i: "" if i % 20 else i // 20, lambda i: i // 20], ids=["sparse", "coarse"]
)
def test_a_second_opinion_of_the_time_starts_no_group(tmp_path, stamp):
    lines = (f"{t:.2f},{a},{stamp(i)},{b}\n" for i, (t, (a, b)) in enumerate(zip(TIME, SIGNALS, strict=True)))
    assert_signals(read(tmp_path, "time,a,GPS time,b\n" + "".join(lines)))


@pytest.mark.parametrize(
    ("signal", "above"),
    [
        (NOISE[:-3], ""),
        (NOISE, "Number of points: 1200\n"),
        (NOISE, "Duration: 12 s\n"),
        (np.round(np.diff(np.random.default_rng(3).standard_normal(8001)), 4), ""),
    ],
    ids=["short last line", "count", "duration", "rougher than white"],
)
@pytest.mark.parametrize("separator", [",", "\t", ""])
def test_a_wrapped_signal_of_any_roughness(tmp_path, signal, above, separator):
    lines = (signal[start : start + 8] for start in range(0, len(signal), 8))
    text = "".join(separator.join(f"{value:11.4E}" for value in line) + "\n" for line in lines)
    assert_signals(read(tmp_path, f"fs = 100\n{above}{text}"), signals=signal[:, None])


@pytest.mark.parametrize("cycles_a_line", [1.02, 2.05])
def test_a_wrapped_vibration_that_is_smooth_downwards_is_not_taken_for_channels(tmp_path, cycles_a_line):
    signal = np.sin(2 * np.pi * cycles_a_line / 6 * np.arange(1200)) + 0.05 * NOISE
    record = read(tmp_path, "fs = 100\n" + fortran(signal, "9.4f", 6))
    assert [(question.key, question.required) for question in record.questions] == [("time_kind", True)]


def test_noise_that_may_or_may_not_be_wrapped_is_asked_about(tmp_path):
    text = fortran(NOISE, "9.4f", 6)
    with pytest.raises(InputError, match='time_kind = "none" or "wrapped"'):
        load_series(Input(file="run.csv", dt=0.01), read(tmp_path, text), Log())
    assert_signals(read(tmp_path, text, time_kind="wrapped"), None, NOISE[:, None])
    for known in (read(tmp_path, text, time_kind="none"), read(tmp_path, "a b c d e f\n" + text)):
        assert_signals(known, None, NOISE.reshape(-1, 6))
        assert [question.key for question in known.questions] == ["dt"]


@pytest.mark.parametrize("floors", [2, 3, 4, 6])
def test_a_short_table_of_floors_that_move_together_raises_no_question(tmp_path, floors):
    shapes = np.sin(np.outer([1, 3], np.arange(1, floors + 1)) * np.pi / (2 * floors + 1))
    table = np.round(np.sin(np.outer(np.arange(60), [0.2, 0.55])) @ shapes, 4)
    record = read(tmp_path, "fs = 100\n" + fortran(table.ravel(), "9.4f", floors))
    assert_signals(record, signals=table)
    assert not record.questions and not record.warnings


def test_three_axes_of_noise_are_channels(tmp_path):
    record = read(tmp_path, "fs = 100\n" + fortran(NOISE, "9.4f", 3))
    assert_signals(record, signals=NOISE.reshape(-1, 3))
    assert not record.questions


def test_a_signal_written_two_values_to_a_line(tmp_path):
    signal = np.round(np.convolve(NOISE, np.hanning(9), "same"), 4)
    assert_signals(read(tmp_path, fortran(signal[:-1], "9.4f", 2)), None, signal[:-1, None])
    question = read(tmp_path, fortran(signal, "9.4f", 2)).questions[0]
    assert question.required and "wrapped" in question.choices


def test_wrapped_pairs_of_time_and_value(tmp_path):
    text = fortran(np.column_stack([TIME, SIGNALS[:, 0]]).ravel()[:-2], "9.4f", 8)
    assert_signals(read(tmp_path, text), signals=SIGNALS[:-1, :1])


def test_wrapped_values_after_each_lines_time(tmp_path):
    signal = np.round(np.convolve(NOISE, np.hanning(7), "same"), 4)
    text = fortran(np.column_stack([np.arange(240) * 0.05, signal.reshape(-1, 5)]).ravel(), "9.4f", 6)
    assert_signals(read(tmp_path, text), signals=signal[:, None])
    assert len(read(tmp_path, text, time_column=1).channels) == 5


def test_two_columns_of_counts_are_not_one_with_decimal_commas(tmp_path):
    counts = np.round(9800 + 50 * NOISE).reshape(-1, 2)
    assert_signals(read(tmp_path, "Run 3\n" + "".join(f"{a:.0f},{b:.0f}\n" for a, b in counts)), None, counts)


def test_decimal_commas_with_a_comma_and_a_space_between(tmp_path):
    assert_signals(read(tmp_path, BARE.replace(".", ",").replace(" ", ", ")), None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BARE.replace(".", ",").replace(" ", ","), "columns and decimals"),
        ("time,a\n" + "".join(f"{t:.2f},7\n".replace(".", ",") for t in TIME), "columns and decimals"),
        (
            "".join(f"{i},{900 * value:,.1f}\n".replace(",", ".5,", 1) for i, value in enumerate(NOISE)),
            "thousands",
        ),
        ("Channel 1\nUnit: g\n" + ONE + "Channel 2\nUnit: g\n" + ONE, "several blocks.*line 63"),
        (
            fortran(range(1, 25), "9d", 8) + fortran(np.sin(np.arange(800) / 5), "9.4f", 8),
            "header of a format",
        ),
        ("".join(" ".join(map(str, NOISE[i : i + 3 + i % 3])) + "\n" for i in range(90)), "differ in length"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_layout_in_doubt_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
