"""Storeys followed in time by equilibrium, on frames whose every moment is known."""

from functools import cache

import numpy as np
import pytest
from support.real_frames import Building, random_building, random_test, shaken, without_input
from support.yielding_frames import broken_frame, yielded

from gpsi_app.modes.recording import Recording
from gpsi_app.modes.tracking.changes import course
from gpsi_app.modes.tracking.equilibrium import Placement, storey_motion
from gpsi_app.modes.tracking.stiffness import track

BUILDING = Building.of([1000, 1000, 900, 800], [1.5e6, 1.3e6, 1.2e6, 9e5])


def tracks(test):
    """The times, and the track of each group of storeys."""
    shape = np.diff(test.building.shapes[:, 0], prepend=0)
    place = Placement.of([(floor, "acceleration") for floor in test.floors], None, shape)
    recording = Recording(test.dt, test.signals[:, 0] if test.has_input else None, test.signals[:, 1:])
    motion = storey_motion(recording, place, np.array(test.masses), test.building.omega[0])
    own = {group: [storey - 1 for storey in group] for group in place.groups}
    return motion.time, {
        group: track(motion, shape[rows] / shape[rows].sum(), rows) for group, rows in own.items()
    }


def changed(test):
    went = {group: course(one, test.has_input) for group, one in tracks(test)[1].items()}
    return {
        group: one for group, one in went.items() if one and one.changed and (test.has_input or group[0] > 1)
    }


@cache
def linear(quake=False):
    return shaken(BUILDING, np.random.default_rng(0), count=6000, quake=quake, ratios=0.03)


def test_a_linear_frame_shows_its_stiffness_and_damping_inside_the_bands():
    found = tracks(linear())[1]
    errors = np.column_stack(
        [(one.stiffness / k - 1) / one.sd for one, k in zip(found.values(), BUILDING.stiffness, strict=True)]
    )
    assert np.mean(np.abs(errors[np.isfinite(errors)]) < 1.96) > 0.9 and np.nanstd(errors) > 0.4
    assert np.nanmedian([one.loss_factor for one in found.values()]) == pytest.approx(0.06, rel=0.15)


def test_weak_motion_and_gaps_are_left_blank():
    def lose(signals):
        signals[1500:1700, 2] = np.nan

    test = linear(True).with_signals(lose)
    time, found = tracks(test)
    share, top = time / (test.dt * 6000), found[4,].stiffness
    assert np.isnan(top[(share < 0.04) | ((share > 0.25) & (share < 0.283))]).all()
    assert np.nanmedian(top) == pytest.approx(9e5, rel=0.02)
    assert np.isfinite(top[(share > 0.32) & (share < 0.4)]).mean() > 0.8


def test_storeys_with_no_sensor_between_them_are_one_group():
    place = Placement.of([(2, "acceleration"), (4, "drift"), (5, "velocity")], None, np.ones(6))
    assert place.groups == ((1, 2), (3, 5), (4,))
    np.testing.assert_allclose(place.spans @ place.to_drifts, np.eye(3), atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_sudden_loss_is_placed_in_time_and_storey(seed):
    test, storey, instant = broken_frame(np.random.default_rng([15, seed + 8]), count=1500)
    time, before = tracks(test)[0], test.building.stiffness[storey - 1]
    ((group, went),) = ((group, one) for group, one in changed(test).items() if one.lasting)
    assert group == (storey,) and time[went.middle] == pytest.approx(instant, abs=0.5)
    assert time[went.last] - time[went.first] < 3
    assert [went.before.value, went.after.value] == pytest.approx([before, 0.7 * before], rel=0.04)


def test_one_small_yielding_is_noticed_and_does_not_last():
    test, _, drifts = yielded(level=0.5)
    assert 1.3 < np.abs(drifts[:, 0]).max() / 0.005 < 2.2
    ((group, went),) = changed(test).items()
    assert group == (1,) and went.spread < 0.1 and not went.lasting


def test_a_gain_error_above_a_yielding_storey_is_no_change():
    test = yielded(level=1.5, stiffness=(1.2e6, 1e7, 1e7))[0]
    assert list(changed(test.with_signals(lambda signals: signals * [1, 1, 1.04, 0.97]))) == [(1,)]


def test_a_filters_transient_in_a_quiet_end_is_no_change():
    def ring(signals):
        signals[-600:, 3] += 2e-3 * np.abs(signals).max() * np.hanning(600) * np.sin(0.16 * np.arange(600))

    test = shaken(BUILDING, np.random.default_rng(0), count=6000, quake=True, ratios=0.05, noise=1e-4)
    assert not changed(
        test.with_signals(lambda signals: np.pad(signals, ((0, 1500), (0, 0)))).with_signals(ring)
    )


@pytest.mark.parametrize("shaking", [None, "ambient", "hammer"])
def test_linear_frames_with_a_labs_faults_do_not_change(shaking):
    for seed in range(20):
        rng = np.random.default_rng([14, seed])
        test = random_test(random_building(rng), rng)
        assert not changed(without_input(test, shaking, rng) if shaking else test), seed
