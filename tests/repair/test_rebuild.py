import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from support.real_frames import Building, shaken, three_storeys

from gpsi_app.normal import Z95
from gpsi_app.repair.methods import CONTINUATION, MODEL, NEIGHBOURS
from gpsi_app.repair.rebuild import rebuild

pytestmark = pytest.mark.usefixtures("one_thread")

QUAKE = three_storeys(quake=True, noise=0.005, count=3000).signals


def without(signals, rows, channels):
    broken = signals.copy()
    broken[rows, channels] = np.nan
    return broken


def scored(found, truth, rows, channels):
    miss = (found.mean - truth)[rows, channels]
    error = np.linalg.norm(miss) / np.linalg.norm((truth - truth.mean(axis=0))[rows, channels])
    return error, np.mean(np.abs(miss) < Z95 * found.sd[rows, channels])


def regression_error(truth, rows, channel):
    others = np.pad(np.delete(truth, channel, axis=1), ((20, 20), (0, 0)))
    design = sliding_window_view(others, 41, axis=0).reshape(len(truth), -1)
    weights = np.linalg.lstsq(np.delete(design, rows, axis=0), np.delete(truth[:, channel], rows))[0]
    return np.linalg.norm(design[rows] @ weights - truth[rows, channel]) / np.linalg.norm(
        truth[rows, channel]
    )


def test_a_lost_sensor_that_is_not_linear_gets_a_band_that_follows_the_motion():
    truth = QUAKE.copy()
    truth[:, 2] += 0.03 * np.abs(truth[:, 2]) * truth[:, 3] / truth[:, 3].std()
    strong, weak = slice(700, 900), slice(2400, 2600)
    found = rebuild(without(truth, np.r_[strong, weak], 2))
    for rows, gap in zip((strong, weak), found.gaps, strict=True):
        error, coverage = scored(found, truth, rows, 2)
        assert error < 1.1 * regression_error(truth, rows, 2) and 0.85 < coverage < 0.995
        assert (gap.channel, gap.start, gap.stop, gap.source) == (2, rows.start, rows.stop, NEIGHBOURS)
        assert gap.trials >= 8 and 0.6 < gap.error / error < 1.6
    assert found.sd[strong, 2].mean() > 4 * found.sd[weak, 2].mean()
    assert np.array_equal(found.mean[:700], truth[:700]) and not found.sd[:700].any()


def test_the_base_and_overlapping_gaps_are_rebuilt_in_any_units():
    truth = QUAKE * [1e-6, 1.0, 1e4, 1.0] + [0, 9.81, 0, 0]
    found = rebuild(without(without(truth, slice(700, 900), 0), slice(800, 1000), 2))
    for rows, channel in ((slice(700, 900), 0), (slice(800, 1000), 2)):
        error, coverage = scored(found, truth, rows, channel)
        assert error < 0.15 and coverage > 0.85


def test_with_every_channel_lost_the_band_grows_to_the_size_of_the_motion():
    truth, rows = three_storeys(count=4000).signals[:, 1:], slice(2000, 2400)
    found = rebuild(without(truth, rows, slice(None)))
    assert found.gaps[0].source == CONTINUATION and scored(found, truth, rows, slice(None))[1] > 0.85
    assert found.sd[2200] == pytest.approx(truth.std(axis=0), rel=0.4)
    assert np.all(found.sd[2000] < 0.3 * found.sd[2200])


def test_scattered_samples_are_rebuilt_to_the_noise():
    lost = np.random.default_rng(0).random(QUAKE.shape) < 0.05
    found = rebuild(np.where(lost, np.nan, QUAKE))
    error, coverage = scored(found, QUAKE, *np.nonzero(lost))
    assert error < 0.03 and 0.9 < coverage < 0.99 and not found.gaps


def test_an_oversampled_record_is_rebuilt_across_cycles_of_its_slowest_mode():
    truth = signal.resample(three_storeys(noise=0, count=1500).signals[:, [0, 3]], 24_000)
    truth += 0.01 * truth.std(axis=0) * np.random.default_rng(0).standard_normal(truth.shape)
    rows = slice(12_000, 13_000)
    error, coverage = scored(rebuild(without(truth, rows, 1)), truth, rows, 1)
    assert error < 0.15 < 0.5 < regression_error(truth, rows, 1) and coverage > 0.8


def test_a_model_is_used_as_far_as_the_trials_bear_it_out():
    truth, rows = three_storeys(count=2000).signals[:, [0, 3]], slice(1000, 1300)

    def rebuilt(off):
        return rebuild(
            without(truth, rows, 1), model=lambda at, _: (truth[at] * (1 + off), np.ones(truth[at].shape))
        )

    good, bad = rebuilt(0.002), rebuilt(-3.0)
    assert (good.gaps[0].source, bad.gaps[0].source) == (MODEL, NEIGHBOURS)
    assert scored(good, truth, rows, 1)[0] < 0.003 < scored(bad, truth, rows, 1)[0] < 0.3


def test_of_many_channels_the_nearest_are_used():
    building, rng = Building.of(np.ones(16), np.full(16, 3e4)), np.random.default_rng(0)
    truth, rows = shaken(building, rng, count=2500).signals, slice(1000, 1100)
    error, coverage = scored(rebuild(without(truth, rows, 9)), truth, rows, 9)
    assert error < 0.04 and coverage > 0.85


def test_channels_that_say_nothing_spoil_no_other():
    signals = np.column_stack([without(QUAKE, slice(700, 900), 2), np.full((3000, 3), [np.nan, 5.0, np.nan])])
    signals[100:200, 5], signals[:30, 6] = np.nan, QUAKE[1000:1030, 1]
    found = rebuild(signals)
    assert scored(found, np.pad(QUAKE, ((0, 0), (0, 3))), slice(700, 900), 2)[0] < 0.02
    assert (
        np.isnan(found.mean[:, 4]).all()
        and np.all(found.mean[:, 5] == 5)
        and np.isnan(found.mean[30:, 6]).all()
    )
