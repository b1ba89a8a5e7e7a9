"""The rate: read as people write it, checked against the rest of the file, and shown with its source."""

import numpy as np
import pytest
from support import data_files as files
from support.data_files import SIGNALS, assert_signals, read, rows

from gpsi_app.errors import InputError
from gpsi_app.inspection import describe, describe_text
from gpsi_app.study.settings.channels import Input
from gpsi_app.study.signals.channel_lookup import Log, load_series

UNTIMED = "a,b\n" + "".join(f"{a},{b}\n" for a, b in SIGNALS)


@pytest.mark.parametrize(
    ("lines", "rate"),
    [
        ("Sample rate: 1,024 Hz", 1024),
        ("Sample rate,1,024", 1024),
        ('"Sample rate","2,500"', 2500),
        ("Sample rate: 1 024 Hz", 1024),
        ("Sample rate: 1\u202f024", 1024),
        ("Abtastrate: 102,4 Hz", 102.4),
        ("Sample rate: 100.000 Hz", 100),
        ("Sample rate: 2k", 2000),
        ("Rate = 1.6 kS/s", 1600),
        ("Sampling rate,kHz,2", 2000),
        ("Sampling rate,200,200,200", 200),
        ("Sample rate ch 1: 200 Hz", 200),
        ("Sampling: 5 ms", 200),
        ("Sample rate (channel 12): 400 Hz", 400),
        ("Sampling rate: 100Hz/ch", 100),
        ("fs 200 channels 2", 200),
        ("Sample rate: approx. 100 Hz", 100),
        ("The sampling frequency was set to 128 Hz", 128),
        ("Time resolution: 1 us\nSample rate: 100 Hz", 100),
        ("Number of time steps: 60\nTime step: 0.01", 100),
        ("Time steps: 60\ntime_step_s: 0.01", 100),
        ("fs = 100\nDecimation: 1", 100),
        ("dt = 1/256 s", 256),
        ("dt = .5D-02", 200),
        ("Time unit: ms\ndt: 0.5", 2000),
        ("100 sps, 2024-03-01T10:00:00", 100),
        ("100 sps 2024", 100),
        ("200 Hz sampling rate, 3 channels", 200),
        ("60 samples at 5 ms intervals", 200),
        ("Filter: 30 Hz sample rate: 200", 200),
        ("Channels,Sample rate\n2,200", 200),
        ("Fréquence d'échantillonnage : 200 Hz", 200),
        ("サンプリング周波数(Hz),200", 200),
        ("Частота дискретизации: 200 Гц", 200),
        ("Sampling time: 0.6 s\nSample rate: 100 Hz", 100),
        ("Sampling time: 0.06 s\nSample rate: 1 kHz", 1000),
        ("Sampling time: 0.01 s", 100),
        ("dt = 0.000977\nfs = 1024", 1024),
        ("Sampling time: 0.05 s", 20),
        ("dt = 0.015", 1 / 0.015),
        ("Max sample rate: 51200\nSample rate: 200", 200),
        ("Sample rate: 1.024 Hz\nDuration: 0.0586 s", 1024),
    ],
)
def test_a_rate_as_people_write_it(tmp_path, lines, rate):
    record = read(tmp_path, f"{lines}\n{UNTIMED}")
    assert_signals(record, 1 / rate)
    assert not record.questions and not record.warnings


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Sample rate: 100 Hz\ndt = 0.02", "more than one rate: line 1 .* 100 Hz, but line 2 .* 50 Hz"),
        ("fs = 102.4\ndt = 0.01", "more than one rate"),
        ("Sampling rate;100;200", "more than one rate"),
        ("Sample rate: 2000 Hz, downsampled to 200 Hz", "more than one rate"),
        ("Sample rate: 100 Hz (ch 1), 50 Hz (ch 2)", "more than one rate"),
        ("Sampling: 2024", "does not give"),
        ("Sample rate: 100-200 Hz", "does not give"),
        ("Sample rate: 12.8 x 10^3 Hz", "does not give"),
        ("Sampling rate: 16 channels at 200 Hz", "does not give"),
        ("Sample rate: 1.024 Hz", "1.024 Hz or 1024 Hz"),
        ("Sample rate: 25.600 Hz", "25.6 Hz or 25600 Hz"),
        ("Sample rate,2,500", "2500 Hz or 2 Hz"),
        ("fs=200,16 bit", "does not give"),
        ("Sampling time: 0.0664 s", "in doubt"),
        ("dt = 1,953 ms", "in doubt"),
        ("Sample rate: 0.005", "200 Hz or 0.005 Hz"),
        ("Output frequency: 10 Hz", "in doubt"),
        ("Sampling time: 6 s", "in doubt"),
        ("Original sample rate: 1000 Hz", "in doubt"),
        *(
            (line, "does not give")
            for line in ("Duration: 0.6 s", "Rate: 5 mm/min", "Data rate: 9600 baud", "Sample rate: 2k5")
        ),
    ],
)
def test_no_analysis_runs_on_a_rate_in_doubt(tmp_path, lines, words):
    record = read(tmp_path, f"{lines}\n{UNTIMED}")
    assert_signals(record, None)
    with pytest.raises(InputError, match=words):
        load_series(Input(file="run.csv"), record, Log())
    assert load_series(Input(file="run.csv", dt=0.01), record, log := Log()).dt == 0.01
    assert log.steps[0] == "run.csv: Sampled at 100 Hz, from dt in the study." and not log.warnings


@pytest.mark.parametrize(
    ("text", "dt", "words"),
    [
        ("fs = 102.4\ntime,a,b\n" + rows(), 0.01, "102.4 Hz, but the time column 'time' gives 100 Hz"),
        ("fs = 100\nDuration: 1.2 s\n" + UNTIMED, 0.01, "60 samples last 0.6 s"),
        ("fs = 100\nNumber of samples: 1,200\n" + UNTIMED, 0.01, "less than it declares"),
        ("Sample rate: 2\n" + UNTIMED, 0.5, "not one at which structures are measured"),
        ("dt: 0.000488\n" + UNTIMED, 0.000488, "may stand for 2,048 Hz"),
        (files.lvm(stamped=False).replace("0.01\t", "0.000195\t"), 0.000195, "may stand for 5,120 Hz"),
        (files.lvm(stamped=False).replace("0.01\t", "0.000020\t"), 0.00002, "may stand for 51,200 Hz"),
        ("fs = 100\nDecimation: 4\n" + UNTIMED, 0.01, "dt = 0.01 or 0.04"),
        (files.lvm(stamped=False).replace("0.01\t", "1.000000\t"), 1, "1 Hz, from Delta_X, is not one"),
        (files.lvm(stamped=False).replace("X0", "X_Unit_Label\tticks\tticks\nX0"), 0.01, "'ticks'"),
    ],
    ids=[
        "clock",
        "duration",
        "count",
        "slow",
        "rounded",
        "rounded in LVM",
        "rounded to a round step",
        "decimated",
        "LabVIEW's default",
        "unknown unit",
    ],
)
def test_a_rate_that_is_used_in_spite_of_something_is_flagged(tmp_path, text, dt, words):
    record = read(tmp_path, text)
    assert_signals(record, dt)
    load_series(Input(file="run.csv"), record, log := Log())
    assert words in log.warnings[0]


@pytest.mark.parametrize("by", ["X0", "Time"])
def test_a_rounded_step_is_refined_by_the_starts_of_segments(tmp_path, by):
    head, *segments = files.lvm(3, stamped=False).replace("0.01\t", "0.000195\t").split("X0\t0\t0\t\n")
    for index, segment in enumerate(segments):
        start = index * 20 / 5120
        cell = f"{start:.16E}" if by == "X0" else f"10:00:{start:012.9f}"
        head += f"{by}\t{cell}\t{cell}\t\n{segment}"
    record = read(tmp_path, head)
    assert record.channels[0].dt == pytest.approx(1 / 5120, rel=1e-4)
    assert not describe(record)["warnings"]


def test_the_rate_is_shown_with_its_source(tmp_path):
    record = read(tmp_path, f"Run 3\n{UNTIMED}Sample rate: 1,024 Hz\n")
    note = "Sampled at 1024 Hz, from line 63 ('Sample rate: 1,024 Hz')."
    load_series(Input(file="run.csv"), record, log := Log())
    assert note in describe_text(record) and log.steps == [f"run.csv: {note}"]
    assert describe(read(tmp_path, "t,a,b\n" + rows()))["channels"][0]["dt_source"] == "the time column 't'"


@pytest.mark.parametrize(
    ("variables", "dt"),
    [
        ({"settings": {"fs": 100.0}}, 0.01),
        ({"fs": np.array([100.0, 100.0])}, 0.01),
        ({"fs": 0.1, "fs_unit": "kHz"}, 0.01),
        ({"fs": "1,024 Hz"}, 1 / 1024),
        ({"fs": 100.0, "dt": 0.02}, None),
        ({"delta": 0.05}, None),
        ({"pump": {"rate": 100.0}}, None),
    ],
    ids=str,
)
def test_the_rate_among_a_files_variables(tmp_path, variables, dt):
    assert_signals(read(tmp_path, files.matlab({"acc": SIGNALS} | variables)), dt)
