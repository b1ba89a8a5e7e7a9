import numpy as np
import pytest
from support.real_frames import three_storeys

from gpsi_app import InputError
from gpsi_app.normal import Z95
from gpsi_app.progress import SILENT
from gpsi_app.records.record import Channel, Record
from gpsi_app.study.checks.examined import examine
from gpsi_app.study.fill import fill_record
from gpsi_app.study.signals.loading import load_new_input
from gpsi_app.study.signals.samples import load_samples

pytestmark = pytest.mark.usefixtures("one_thread")

TEST = three_storeys(noise=0.01)
PLAIN = {"preparation": {"offset": "none"}}


def without(rows, channels):
    return TEST.with_signals(lambda signals: signals.__setitem__((rows, channels), np.nan))


def seconds(first, last):
    return first * TEST.dt, last * TEST.dt


def errors_in_sds(result):
    values, sds = np.array(
        [(one.value, one.sd) for one in result.parameters.values() if one.role == "storey"]
    ).T
    return np.abs(values - TEST.building.stiffness) / sds


def test_a_long_gap_in_the_input_is_rebuilt_with_a_band():
    result, rows = without(slice(700, 1100), 0).run(top=PLAIN), slice(700, 1100)
    found, truth = result.rebuilt_input, TEST.signals[:, 0]
    assert result.verdict.level == "sound" and errors_in_sds(result).max() < 0.5
    assert (
        np.flatnonzero(np.isnan(found.measured)).tolist()
        == np.flatnonzero(found.sd).tolist()
        == [*range(700, 1100)]
    )
    miss, (gap,) = (found.mean - truth)[rows], result.gaps
    assert gap.sensor is None and gap.window == pytest.approx(seconds(700, 1100))
    assert miss.std() / truth.std() == pytest.approx(gap.expected_error, rel=0.3) and gap.expected_error < 0.3
    assert 0.9 < np.mean(np.abs(miss) < Z95 * found.sd[rows]) < 0.995


def test_when_the_logger_stops_the_bands_allow_for_the_lost_shaking():
    blank = without(np.r_[700:900, 1600:1800], slice(None))
    result = blank.run(top=PLAIN, predict=seconds(1400, 2000))
    assert errors_in_sds(result).max() < 0.5
    for trace, truth in zip(result.response.sensors, TEST.signals.T[1:], strict=True):
        inside = np.abs(trace.mean - truth) < Z95 * trace.sd
        assert inside[700:900].mean() > 0.8 and inside[1600:1900].mean() > 0.7
        assert trace.sd[1790] > 10 * trace.sd[1500]


def test_an_input_that_is_mostly_lost_is_not_fitted_as_if_measured():
    test = without(slice(300, 1900), 0)
    assert not examine(test.study(), test.records, SILENT).modes.scaled


def test_neither_hidden_nor_forecast_samples_reach_a_rebuilt_input():
    test, keys = (
        without(slice(700, 900), 0),
        {"predict": seconds(1500, 2000), "hide": [{"window": seconds(780, 820)}]},
    )
    other = test.with_signals(
        lambda x: x * np.where(np.isin(np.arange(2000), np.r_[780:820, 1500:2000])[:, None], [1, 2, 2, 2], 1)
    )
    first, second = (load_samples(one.study(top=PLAIN, **keys), one.records, SILENT) for one in (test, other))
    assert np.array_equal(first.measurements.input, second.measurements.input)


def test_a_new_input_has_no_sensors_to_rebuild_a_long_gap_from():
    study = TEST.study(top={"new_input": {"file": "other", "channel": "c0"}})
    with pytest.raises(InputError, match=r"other: the input has a gap from .* no sensors to rebuild it"):
        load_new_input(study, {"other": without(slice(700, 900), 0).records["data"]})


def test_a_lost_sensor_is_rebuilt_whatever_the_frame():
    hide = [{"window": seconds(900, 1100), "sensors": ["floor 2"]}]
    result = TEST.run({"masses": [9.0, 0.5, 4.0], "form": "shear"}, hide=hide)
    (score,), (gap,) = result.scores, result.gaps
    assert score.model_error > 0.1 and score.error < 0.015 and 0.88 < score.coverage < 0.995
    assert gap.sensor == "floor 2" and gap.expected_error == pytest.approx(score.error, rel=0.25)


@pytest.mark.parametrize("real", [True, False])
def test_a_spike_of_the_input_inside_a_gap_counts_only_if_the_frame_felt_it(real):
    jolt = np.zeros(2000)
    jolt[1000] = 15 * TEST.signals[:, 0].std()
    answer = TEST.building.accelerations(jolt, TEST.dt, TEST.ratios) * real
    test = TEST.with_signals(lambda signals: signals + np.column_stack([jolt, answer]))
    result = test.run(top=PLAIN, hide=[{"window": seconds(950, 1080)}])
    assert any("spikes of the input" in step for step in result.steps)
    assert max(score.error for score in result.scores) < 0.1


def record(signals, **keys):
    return Record(
        "run.csv",
        "",
        "simulated",
        tuple(Channel(f"c{i}", one, "g", **keys) for i, one in enumerate(signals.T)),
    )


def test_a_file_is_filled_where_cells_are_empty_and_where_its_clock_skips():
    kept = np.r_[0:1500, 1503:2000]
    filled = fill_record(record(without(slice(700, 900), 2).signals[kept], dt=0.01, time=5 + 0.01 * kept))
    assert filled.time == pytest.approx(5 + 0.01 * np.arange(2000)) and filled.units == ("g",) * 4
    assert filled.rebuilt.sum(axis=0).tolist() == [3, 3, 203, 3] and np.array_equal(
        filled.rebuilt, filled.sd > 0
    )
    assert np.array_equal(filled.values[~filled.rebuilt], TEST.signals[~filled.rebuilt])
    assert np.std((filled.values - TEST.signals)[700:900, 2]) < 0.02 * TEST.signals[:, 2].std()
    assert [(gap.sensor, gap.window) for gap in filled.gaps] == [("c2", pytest.approx((12, 14)))]


def test_spikes_are_kept_in_a_filled_record_but_not_learnt_from():
    signals = without(slice(700, 900), 2).signals
    signals[[300, 800, 1500], [1, 3, 2]] += 100 * TEST.signals.std()
    filled = fill_record(record(signals, dt=0.01))
    assert np.array_equal(filled.values[~filled.rebuilt], signals[np.isfinite(signals)])
    assert np.std((filled.values - TEST.signals)[700:900, 2]) < 0.02 * TEST.signals[:, 2].std()


def test_a_gap_in_stronger_motion_than_was_ever_measured_is_widened_and_flagged():
    truth = three_storeys(quake=True, noise=0.01, count=3000).signals
    signals = truth.copy()
    signals[200:2200, 1:] = np.nan
    filled = fill_record(record(signals, dt=0.01))
    assert filled.gaps[0].beyond > 2 and "an extrapolation" in filled.warnings[0]
    assert np.mean((np.abs(filled.values - truth) < Z95 * filled.sd)[filled.rebuilt]) > 0.85


def test_filling_needs_no_rate_and_says_what_it_cannot_do():
    signals = np.column_stack([without(slice(700, 900), 1).signals, np.full(2000, np.nan)])
    filled = fill_record(record(signals), ["c1", "c2", "c4"])
    assert filled.time is None and filled.names == ("c1", "c2", "c4") and filled.gaps[0].window == (700, 900)
    assert "'c4' has too few samples" in filled.warnings[0] and "counted in samples" in filled.warnings[1]
    assert "nothing was rebuilt" in fill_record(record(TEST.signals), dt=0.1).warnings[0]
    with pytest.raises(InputError, match=r"run\.csv: there is no channel 'roof'"):
        fill_record(record(signals), ["roof"])
    mixed = Record(
        "two.tdms",
        "",
        "simulated",
        (Channel("a", signals[:, 0], dt=0.01), Channel("b", signals[:, 2], dt=0.02)),
    )
    with pytest.raises(InputError, match="'b' is sampled at 50 Hz and 'a' at 100 Hz"):
        fill_record(mixed)
