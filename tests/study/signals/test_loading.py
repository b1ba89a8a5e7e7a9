import numpy as np
import pytest
from support.shaken_frames import shake

from gpsi_app.errors import InputError
from gpsi_app.records.reading import read_file
from gpsi_app.records.record import Channel, Record
from gpsi_app.study.settings.channels import Input, Preparation, Sensor
from gpsi_app.study.settings.description import Study
from gpsi_app.study.signals.loading import load_measurements, read_records

TIME = np.arange(1000) * 0.01
INNER = slice(50, -50)


def motion(time):
    """Up to 0.6 of the Nyquist frequency at 100 Hz, where a straight line between samples is 40 % out."""
    return (
        np.sin(2 * np.pi * 3.1 * time + 1) + np.sin(2 * np.pi * 17.3 * time) + np.cos(2 * np.pi * 30.7 * time)
    )


def stamped(time=TIME, values=None, origin=None):
    values = motion(time) if values is None else values
    return Channel("a", values, "m/s^2", float(np.median(np.diff(time))), time, origin)


def load(table=None, roof=None, input_keys=(), sensor_keys=(), **preparation):
    channels = {"table": table or stamped(), "roof": roof or stamped()}
    records = {name: Record(name, "", "simulated", (channel,)) for name, channel in channels.items()}
    sensor = Sensor(name="roof", floor=1, file="roof", **dict(sensor_keys))
    preparation = Preparation(**{"offset": "none", **preparation})
    return load_measurements(Input(file="table", **dict(input_keys)), [sensor], preparation, records)


def test_a_clean_test_is_untouched_and_gives_no_warning():
    loaded = load()
    np.testing.assert_array_equal(loaded.outputs[:, 0], motion(TIME))
    assert (loaded.dt, loaded.start, loaded.warnings) == (0.01, 0, ())


def test_units_and_scale():
    loaded = load(sensor_keys={"unit": "g", "scale": -2})
    np.testing.assert_allclose(loaded.outputs[:, 0], -2 * 9.80665 * motion(TIME))
    assert "gives sensor 'roof' in m/s^2" in loaded.warnings[0]
    assert "SI is assumed for sensor 'roof'" in load(roof=Channel("a", motion(TIME), dt=0.01)).warnings[0]


@pytest.mark.parametrize(
    ("roof", "keys", "message"),
    [
        (Channel("a", motion(TIME), "g"), {}, "set dt"),
        (Channel("a", motion(TIME), "V", 0.01), {}, "needs a calibration"),
        (Channel("a", motion(TIME), "mm", 0.01), {}, "unit of displacement, not of acceleration"),
        (Channel("accel", motion(TIME), "g", 0.01), {"channel": "acel"}, "Did you mean 'accel'"),
        (stamped(), {"channel": 2}, "no channel 2"),
        (stamped(), {"delay": 99}, "no samples in the time"),
        (stamped(np.r_[TIME[:500], TIME[:500]]), {}, "time runs backwards at sample 501"),
        (stamped(np.r_[TIME[:-1], 1e9]), {}, "time jumps"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(roof, keys, message):
    with pytest.raises(InputError, match=f"roof.*{message}"):
        load(roof=roof, sensor_keys=keys)


def test_dropped_rows_and_an_early_end_become_gaps():
    kept = np.r_[0:300, 301:600, 640:900]
    loaded = load(roof=stamped(TIME[kept]))
    expected = np.full(1000, np.nan)
    expected[kept] = motion(TIME[kept])
    np.testing.assert_array_equal(loaded.outputs[:, 0], expected)
    assert "41 rows were dropped" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("rate", "digits"), [(120, 3), (256, 3), (800, 3), (2048, 3), (128, 2), (100, 0), (333, 4)]
)
def test_rounded_stamps_are_not_taken_for_jitter(tmp_path, rate, digits):
    time = np.arange(3000) / rate
    stamps = np.round(time, digits) if digits else np.floor(time)
    np.savetxt(tmp_path / "run.csv", np.c_[stamps, motion(time)], "%.12g", ",", header="time (s),a (m/s2)")
    loaded = load_measurements(
        Input(file="a"), [], Preparation(offset="none"), {"a": read_file(tmp_path / "run.csv")}
    )
    np.testing.assert_allclose(loaded.input, motion(time), atol=1e-9)
    assert loaded.dt == pytest.approx(1 / rate, rel=1e-5)
    assert not loaded.warnings


def test_a_jittery_clock_is_resampled_and_its_gap_kept():
    time = np.delete(TIME + np.random.default_rng(0).uniform(-0.002, 0.002, 1000), np.r_[400:420])
    loaded = load(roof=stamped(time))
    error = loaded.outputs[:, 0] - motion(TIME)
    assert np.isnan(error[401:419]).all()
    assert np.isnan(error).sum() < 26
    assert np.nanstd(error) < 0.02
    assert "resampled" in loaded.warnings[0]


@pytest.mark.parametrize("delay", [0.0037, -0.025, 0.05])
def test_a_delay_of_either_channel_is_undone(delay):
    late = stamped(values=motion(TIME - delay))
    loaded = load(roof=late, sensor_keys={"delay": delay})
    assert np.nanmax(np.abs(loaded.outputs[:, 0] - motion(TIME))) < 2e-3
    loaded = load(table=late, input_keys={"delay": delay})
    np.testing.assert_allclose(loaded.outputs[INNER, 0], loaded.input[INNER], atol=1e-3)


def test_a_faster_file_is_brought_to_the_slower_rate_without_aliasing():
    time = 0.5 + np.arange(2400) / 256
    loaded = load(roof=stamped(time, motion(time) + np.sin(2 * np.pi * 70 * time)))
    assert np.isnan(loaded.outputs[:50]).all()
    np.testing.assert_allclose(loaded.outputs[50:980, 0], motion(TIME[50:980]), atol=2e-3)


def test_files_are_aligned_by_their_clocks_only_if_those_are_shared():
    later = load(stamped(origin=1.7e9), stamped(values=motion(TIME + 2), origin=1.7e9 + 2))
    np.testing.assert_allclose(later.outputs[200:, 0], motion(TIME[200:]), atol=1e-9)
    for other in (1836.0, 851.4037):
        table, roof = stamped(TIME + 848, motion(TIME)), stamped(TIME + other, motion(TIME))
        unrelated = load(table, roof)
        np.testing.assert_array_equal(unrelated.outputs[:, 0], unrelated.input)
        assert "first samples" in unrelated.warnings[0]
    assert np.isnan(load(table, roof, align="clock").outputs[:340]).all()


def test_gaps_in_the_input_are_marked_and_hold_rough_values():
    bridged = load(table=stamped(np.delete(TIME, np.r_[500:508])))
    np.testing.assert_allclose(bridged.input, motion(TIME), atol=0.01)
    assert np.flatnonzero(bridged.input_lost).tolist() == [*range(500, 508)]
    broken = load(table=stamped(np.delete(TIME, np.r_[200:300])))
    assert any("gap from 2 to 3 s" in warning for warning in broken.warnings)
    assert broken.input_lost[200:300].all() and not broken.input[200:300].any()
    with pytest.raises(InputError, match="missing in short gaps, too much"):
        load(
            table=stamped(
                values=np.where(
                    np.arange(len(TIME)) % 5 == 2,
                    np.nan,
                    np.where(np.arange(len(TIME)) % 5 == 3, np.nan, motion(TIME)),
                )
            )
        )


def test_filters_and_decimation_keep_the_pass_band_in_phase():
    slow = np.sin(2 * np.pi * 3.1 * TIME + 1)
    filtered = load(roof=stamped(values=motion(TIME) + 0.1 * TIME), highpass=0.8, lowpass=8)
    np.testing.assert_allclose(filtered.outputs[200:-200, 0], slow[200:-200], atol=0.01)
    decimated = load(decimate=4, sensor_keys={"missing": [(4, 5)]})
    np.testing.assert_allclose(decimated.input, slow[::4], atol=2e-3)
    assert decimated.time[np.isnan(decimated.outputs[:, 0])][[0, -1]] == pytest.approx([4, 4.96], abs=0.05)
    with pytest.raises(InputError, match="half the sampling rate"):
        load(lowpass=60)


def test_a_placeholder_zero_does_not_become_a_spike():
    values = 9.81 + 0.01 * motion(TIME)
    values[0] = 0
    assert np.ptp(load(table=stamped(values=values)).input) < 0.1


@pytest.mark.parametrize("shaking", ["white", "quake", "sweep", "blow"])
@pytest.mark.parametrize("force_floor", [None, 2])
def test_the_motions_own_mean_is_left_and_a_true_offset_removed(shaking, force_floor):
    quantities = ("acceleration", "displacement")
    test = shake(
        shaking=shaking, force_floor=force_floor, quantities=quantities, mid_motion=shaking == "white"
    )
    size = test.signals.std(axis=0)
    for offset, allowed in ((0.0, 0.005), (2.0, 0.04)):
        loaded = test.with_column(slice(None), test.signals + offset * size).measurements()
        assert np.abs((np.c_[loaded.input, loaded.outputs] - test.signals) / size).max() < allowed


def test_mean_and_trend_are_removed_on_request():
    drifting = stamped(values=motion(TIME) + 5 + TIME)
    assert load(roof=drifting, offset="mean").outputs.mean() == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(load(roof=drifting, offset="trend").outputs[:, 0], motion(TIME), atol=0.03)


def test_keys_given_once_hold_for_the_whole_file(tmp_path):
    path = str(tmp_path / "run.csv")
    np.savetxt(
        path, np.c_[np.arange(1000), motion(TIME), -motion(TIME)], "%g", ",", header="time,Table (g),Roof (g)"
    )

    def run(**keys):
        sensor = {"name": "roof", "floor": 1, "file": path, "channel": "roof [g]"}
        study = Study(
            input={"file": path, "channel": " TABLE", **keys}, sensors=[sensor], model={"masses": [1]}
        )
        return load_measurements(study.input, study.sensors, study.preparation, read_records(study))

    with pytest.raises(InputError, match="time_unit"):
        run()
    for keys in ({"time_unit": "ms"}, {"dt": 0.001}):
        assert (run(**keys).dt, run(**keys).warnings) == (pytest.approx(0.001), ())
