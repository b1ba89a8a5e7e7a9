import datetime
import io

import numpy as np
import pytest
import xlwt
from scipy.io import wavfile
from support import data_files as files
from support.data_files import COUNT, COUNTS, SIGNALS, TIME, assert_signals, read

from gpsi_app.errors import InputError


def labels(record):
    return [(channel.name, channel.unit) for channel in record.channels]


@pytest.mark.parametrize("dtype", ["<i2", ">i2", "<f4"])
def test_rpc_groups_are_joined_and_scaled(tmp_path, dtype):
    record = read(tmp_path, files.rpc(dtype))
    assert_signals(record)
    assert (labels(record), record.warnings) == ([("table", "g"), ("roof", "g")], ())


def test_rpc_lengths(tmp_path):
    assert_signals(read(tmp_path, files.rpc(SAMPLES=57)), signals=SIGNALS[:57])
    assert_signals(read(tmp_path, files.rpc(FRAMES=14, HALF_FRAMES=1)), signals=SIGNALS[:58])
    record = read(tmp_path, files.rpc()[:-20])
    assert [len(channel.values) for channel in record.channels] == [60, 54]
    assert "cut off" in record.warnings[0]
    with pytest.raises(InputError, match="HISTOGRAM"):
        read(tmp_path, files.rpc(FILE_TYPE="HISTOGRAM"))


def test_rpc_counts_with_no_scale_have_no_unit(tmp_path):
    record = read(tmp_path, files.rpc(**{"SCALE.CHAN_2": ""}))
    assert labels(record)[1] == ("roof", None) and "no scale" in record.warnings[0]


@pytest.mark.parametrize("stored", [0, 1, 2])
def test_catman_channels_keep_their_own_rates(tmp_path, stored):
    record = read(tmp_path, files.catman(stored))
    assert (labels(record), record.warnings, record.questions) == ([("Tisch", "m/s²"), ("Dach", "g")], (), ())
    for channel, values, dt in zip(
        record.channels, (SIGNALS[:, 0], SIGNALS[::2, 1]), (0.01, 0.02), strict=True
    ):
        np.testing.assert_allclose(channel.values, values, atol=1e-4)
        assert channel.dt == pytest.approx(dt)
    assert "'Dach' has" in read(tmp_path, files.catman(stored)[:-9]).warnings[0]


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_gives_the_counts_it_stores(tmp_path, width):
    record = read(tmp_path, files.wav(COUNTS, width))
    assert_signals(record, signals=COUNTS)
    assert record.channels[0].unit is None and "no unit" in record.warnings[0]
    record = read(tmp_path, files.wav(COUNTS, width)[: -2 * width - 1])
    assert_signals(record, signals=COUNTS[:-2])
    assert "cut off" in record.warnings[1]


def test_wav_in_floating_point(tmp_path):
    wavfile.write(stream := io.BytesIO(), 100, SIGNALS.astype("f4"))
    assert_signals(read(tmp_path, stream.getvalue()))


def test_matlab_4(tmp_path):
    content = files.matlab({"acc": SIGNALS, "fs": 100, "units": "g", "later": SIGNALS[:, 0]}, format="4")
    record = read(tmp_path, content[:-8])
    assert_signals(record)
    assert labels(record) == [("acc 1", "g"), ("acc 2", "g")] and record.warnings[0].startswith("later is")


def exported(label, factor, record, along="s"):
    def quantity(label, factor):
        return {"label": label, "unit_transformation": {"offset": 0.0, "factor": factor}}

    axis = {
        "start_value": 0.0,
        "increment": 0.01,
        "number_of_values": COUNT,
        "quantity": quantity(along, 1.0),
    }
    ordinate = {"values": SIGNALS, "quantity": quantity(label, factor)}
    return {"x_values": axis, "y_values": ordinate, "function_record": record}


def test_testlab_labels_are_units_only_where_they_are_si(tmp_path):
    points = np.array([("c",), ("d",)], [("label", object)])
    blocks = {
        "Signal_0": exported("g", 1 / 9.80665, {"name": np.array(["a", "b"], object)}),
        "Signal_1": exported("N", 1.0, {"primary_channel": points}),
        "PSD": exported("g", 1.0, {"name": "e"}, along="Hz"),
    }
    record = read(tmp_path, files.matlab(blocks))
    assert_signals(record, signals=np.tile(SIGNALS, 2))
    assert labels(record) == [("a", None), ("b", None), ("c", "N"), ("d", "N")]
    (warning,) = record.warnings
    assert "'g' of Signal_0" in warning


def test_the_old_excel_format(tmp_path):
    book, start = xlwt.Workbook(), datetime.datetime(2024, 1, 2, 10)
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    seconds, dates = book.add_sheet("Zeit"), book.add_sheet("dates")
    seconds.write(0, 0, "Simulated test")
    for sheet in (seconds, dates):
        for column, name in enumerate(("time", "Étage (g)", "roof (g)")):
            sheet.write(1, column, name)
        for (row, column), value in np.ndenumerate(SIGNALS):
            sheet.write(row + 2, column + 1, value)
    for row, time in enumerate(TIME):
        seconds.write(row + 2, 0, time)
        dates.write(row + 2, 0, start + datetime.timedelta(seconds=row), dated)
    book.save(stream := io.BytesIO())
    record = read(tmp_path, stream.getvalue(), sheet="Zeit")
    assert_signals(record)
    assert (record.format, labels(record)) == ("Excel", [("Étage", "g"), ("roof", "g")])
    assert_signals(read(tmp_path, stream.getvalue(), sheet=2), dt=1.0)
    with pytest.raises(InputError, match="damaged or cut off"):
        read(tmp_path, stream.getvalue()[:1500])
