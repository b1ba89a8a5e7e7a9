"""The modal estimator against frames whose modes are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support.frames import modal_specimen
from support.real_frames import Building, shaken, three_storeys

from gpsi_app.examples import cases
from gpsi_app.examples.simulation import Specimen, band_limited_noise, simulate
from gpsi_app.modes.measured import measure_modes
from gpsi_app.modes.recording import Recording, oversampling

TEST = three_storeys()
TRUE_CONSTANTS = -(TEST.building.shapes * TEST.building.participation).T


def measured(signals, dt=TEST.dt):
    return measure_modes([Recording(dt, signals[:, 0], signals[:, 1:])], np.full(signals.shape[1] - 1, 2))


def assert_right(modes, within=0.02):
    assert modes.converged
    assert modes.omega == pytest.approx(TEST.building.omega, rel=0.1 * within)
    assert modes.ratios == pytest.approx(TEST.ratios, rel=5 * within)
    assert modes.constants == pytest.approx(TRUE_CONSTANTS, abs=within)


def test_the_modes_are_found_and_are_stable_across_orders():
    modes = measured(TEST.signals)
    assert_right(modes, 0.005)
    assert not modes.likely_delays.any()
    for poles in modes.history[-3:]:
        assert np.abs(np.abs(poles[:, None]) / modes.omega - 1).min(axis=0).max() < 0.002


def test_the_sds_match_the_scatter_when_the_input_is_noisy():
    """Input noise leaves errors that all sensors share, and that are largest at the resonances."""
    scores = []
    for seed in range(12):
        test = three_storeys(seed, count=1500, noise=0.01)
        test.signals[:, 0] += 0.05 * test.signals[:, 0].std() * np.random.default_rng(seed).normal(size=1500)
        modes = measured(test.signals)
        scores.append(
            np.log(np.column_stack([modes.omega / test.building.omega, modes.ratios / 0.02])) / modes.sds
        )
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.35


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: x[700:], id="start in motion"),
        pytest.param(
            lambda x: signal.sosfilt(signal.butter(8, 0.48, output="sos"), x, axis=0), id="low-passed"
        ),
        pytest.param(
            lambda x: np.where((np.arange(2000)[:, None] // 300 == [9, 1, 3, 3]), np.nan, x), id="gaps"
        ),
        pytest.param(lambda x: x + np.linspace([1, -2, 0, 3], [2, 2, -1, 0], 2000) * x.std(), id="drift"),
    ],
)
def test_a_record_that_is_not_ideal(change):
    assert_right(measured(change(TEST.signals)))


def test_an_oversampled_record_is_worked_in_its_own_band():
    fine = signal.resample(TEST.signals, 6 * len(TEST.signals), axis=0)
    modes = measured(fine, TEST.dt / 6)
    assert_right(modes, 0.005)
    assert modes.top < 1.3 * np.pi / TEST.dt
    assert oversampling(Recording(TEST.dt / 6, fine[:, 0], fine[:, 1:])) == 5
    assert oversampling(Recording(TEST.dt, TEST.signals[:, 0], TEST.signals[:, 1:])) == 1


@pytest.mark.parametrize("lags", [(0.3, 0, -0.4), (5, -2.5, 4.2), (60, 60, 0)])
def test_delays_are_measured_and_taken_out(lags):
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(4000)[:, None] * np.r_[0, lags])
    modes = measured(np.fft.irfft(np.fft.rfft(TEST.signals, 4000, axis=0) * turn, axis=0)[:2000])
    assert modes.likely_delays / TEST.dt == pytest.approx(lags, abs=0.05)
    assert_right(modes)


def test_heavy_noise_on_the_input_leaves_the_poles_and_shapes_and_is_owned_up_to():
    signals = TEST.signals.copy()
    signals[:, 0] += 0.5 * signals[:, 0].std() * np.random.default_rng(1).normal(size=len(signals))
    modes = measured(signals)
    assert np.all(np.abs(np.log(modes.omega / TEST.building.omega)) < 3.5 * modes.sds[:, 0])
    sizes = np.sum(modes.constants * TRUE_CONSTANTS, axis=1) / np.sum(TRUE_CONSTANTS**2, axis=1)
    assert modes.constants / sizes[:, None] == pytest.approx(TRUE_CONSTANTS, abs=0.01)
    assert np.all(sizes < 0.95) and np.all(1 - sizes < 2.5 * modes.size_sds)


def test_a_mode_below_the_shaking_is_not_made_up_from_its_flank():
    rng = np.random.default_rng(0)
    band = TEST.building.omega[1] / (2 * np.pi) * np.array([0.75, 2.2])
    shaking = signal.sosfilt(
        signal.butter(10, band, "bandpass", fs=1 / TEST.dt, output="sos"), rng.normal(size=4000)
    )
    signals = np.column_stack([shaking, TEST.building.accelerations(shaking, TEST.dt, TEST.ratios)])
    modes = measured(
        signals + [0.004, 0.02, 0.02, 0.02] * signals.std(axis=0) * rng.normal(size=signals.shape)
    )
    assert modes.omega == pytest.approx(TEST.building.omega[1:], rel=0.002)


@pytest.mark.parametrize("seed", [9, 10, 103, 139])
def test_five_modes_in_four_cycles(seed):
    channels = cases.five_storey(seed).record.channels
    modes = measured(np.column_stack([channel.values[:3000] for channel in channels]), 0.01)
    assert modes.omega == pytest.approx([0.9001, 2.6273, 4.1417, 5.3206, 6.0684], rel=0.003)


def test_a_softening_storey_is_one_mode_whose_frequency_moves():
    shaking = band_limited_noise(np.random.default_rng(0), 4000, 0.01, (1, 12)) * np.linspace(0, 1, 4000) ** 2
    specimen = Specimen(np.ones(1), np.array([900.0]), np.array([[1.2]]))
    rms = simulate(specimen, shaking, 0.01)["displacement"].std()
    linear, softening = (
        measured(np.column_stack([shaking, simulate(one, shaking, 0.01)["acceleration"]]), 0.01)
        for one in (
            specimen,
            Specimen(specimen.masses, specimen.stiffness, specimen.damping, np.array([0.15 / rms])),
        )
    )
    assert len(linear.poles) == len(softening.poles) == 1
    assert linear.amplitude_sds[0, 0] < 1e-4 and 0.01 < softening.amplitude_sds[0, 0] < 0.06


def test_a_frame_that_softens_lowers_its_frequencies_together():
    shaking = band_limited_noise(np.random.default_rng(0), 4000, 0.01, (1, 16)) * np.linspace(0, 1, 4000) ** 2
    linear = modal_specimen([1, 1], [2000, 2000], [0.02, 0.02])
    softening = np.full(2, 0.08 / simulate(linear, shaking, 0.01)["displacement"][:, 0].std())
    motion = simulate(replace(linear, softening=softening), shaking, 0.01)["acceleration"]
    first, second = measured(np.column_stack([shaking, motion]), 0.01).amplitude_moves[[0, -1], 0]
    assert first @ second > 0.3 * np.linalg.norm(first) * np.linalg.norm(second) > 0


def test_several_records_each_with_its_own_state_and_one_with_no_input():
    building, pieces = TEST.building, (TEST.signals[500:800], TEST.signals[1300:1600])
    blow = np.eye(1, 900, 5)[0] * 30 * TEST.signals[:, 0].std()
    decay = building.accelerations(blow, TEST.dt, TEST.ratios)[300:]
    decay += 0.002 * decay.std() * np.random.default_rng(0).normal(size=decay.shape)
    driven = [Recording(TEST.dt, piece[:, 0], piece[:, 1:]) for piece in pieces]
    alone, together = (
        measure_modes(all_, np.full(3, 2)) for all_ in (driven, [*driven, Recording(TEST.dt, None, decay)])
    )
    assert_right(together)
    assert together.sds[0, 0] < alone.sds[0, 0]


def test_noise_has_no_modes_and_a_silent_sensor_is_not_heard():
    assert len(measured(np.random.default_rng(0).normal(size=(3000, 3))).poles) == 0
    modes = measured(np.where([True, True, False, True], TEST.signals, np.nan))
    assert modes.heard.tolist() == [True, False, True]
    assert modes.constants[:, [0, 2]] == pytest.approx(TRUE_CONSTANTS[:, [0, 2]], abs=0.01)


def test_close_modes_of_a_tall_frame():
    building = Building.of(np.ones(8), np.full(8, 1e4))
    test = shaken(
        building, np.random.default_rng(0), count=4000, per_cycle=3, ratios=0.01, floors=(1, 3, 4, 6, 8)
    )
    assert measured(test.signals, test.dt).omega == pytest.approx(building.omega, rel=0.003)
