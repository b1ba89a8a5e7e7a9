import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from support.real_frames import three_storeys, without_input

from gpsi_app.modes.measured import measure_modes
from gpsi_app.modes.output_only.peaks import is_echo
from gpsi_app.modes.output_only.subspace import window_products
from gpsi_app.modes.output_only.surprises import resampled
from gpsi_app.modes.output_only.tracks import Track
from gpsi_app.modes.recording import Recording

pytestmark = pytest.mark.usefixtures("one_thread")

FRAME = three_storeys(count=1500)
BUILDING, DT = FRAME.building, FRAME.dt


def motion(kind, seed=0, noise=0.02):
    return without_input(FRAME, kind, np.random.default_rng(seed), noise).signals[:, 1:]


def modes_of(outputs, dt=DT):
    return measure_modes([Recording(dt, None, outputs)], np.full(outputs.shape[1], 2))


def assert_true_modes(modes):
    assert not modes.scaled and len(modes.poles) == 3
    errors = np.log([modes.omega / BUILDING.omega, modes.ratios / FRAME.ratios]).T
    assert np.all(np.abs(errors) < 3.5 * modes.sds) and np.all(modes.sds[:, 0] < 0.04)
    cosines = np.sum(modes.constants * BUILDING.shapes.T, axis=1) / np.linalg.norm(modes.constants, axis=1)
    assert np.all((cosines / np.linalg.norm(BUILDING.shapes, axis=0)) ** 2 > 0.995)


def test_the_products_of_windows_match_dense_algebra():
    pieces = np.split(np.random.default_rng(0).standard_normal((90, 3)), [50, 53])
    rows = np.vstack([sliding_window_view(piece.ravel(), 21)[::3] for piece in pieces[::2]])
    gram, count = window_products(pieces, 7)
    assert count == len(rows) and gram == pytest.approx(rows.T @ rows / count, rel=2e-6)


@pytest.mark.parametrize("kind", ["ambient", "earthquake", "decay"])
def test_each_kind_of_shaking_gives_the_modes_within_their_sds(kind):
    assert_true_modes(modes_of(motion(kind)))


def test_a_double_blow_does_not_shift_the_modes():
    forces = np.zeros((1500, 3))
    forces[:, 2] = sum(np.exp(-0.5 * (np.arange(1500) - at) ** 2) for at in (100, 117, 700))
    outputs = BUILDING.forced(forces, DT, FRAME.ratios)
    modes = modes_of(
        outputs + 0.002 * outputs.std() * np.random.default_rng(0).standard_normal(outputs.shape)
    )
    assert_true_modes(modes)
    assert modes.omega == pytest.approx(BUILDING.omega, rel=2e-4)


@pytest.mark.parametrize(("hertz", "wander"), [(4.0, 0), (25.0, 0.003)])
def test_a_machine_is_not_taken_for_a_mode(hertz, wander):
    outputs, forces = motion("ambient"), np.zeros((4500, 3))
    speed = hertz * (1 + wander * signal.resample(np.random.default_rng(0).normal(size=6), 4500))
    forces[:, 0] = np.sin(2 * np.pi * DT * np.cumsum(speed))
    hum = BUILDING.forced(forces, DT, FRAME.ratios)
    modes = modes_of(outputs + hum * outputs.std() / hum.std())
    assert_true_modes(modes)
    assert modes.tones / (2 * np.pi) == pytest.approx([hertz], rel=0.01)


def test_coloured_noise_has_no_modes():
    noise = np.random.default_rng(0).standard_normal((4000, 3)) @ [[1, 1, 1], [0, 0.3, 0], [0, 0, 0.3]]
    assert not len(modes_of(signal.lfilter(*signal.butter(2, [0.05, 0.3], "bandpass"), noise, axis=0)).poles)


def test_the_strongest_mode_is_kept_when_the_record_ends_as_it_builds_up():
    forces = np.random.default_rng(2).standard_normal((1500, 3)) * np.exp(np.arange(1500) / 400)[:, None]
    forces += np.outer(
        np.sin(BUILDING.omega[0] * DT * np.arange(1500)) * np.exp(np.arange(1500) / 400), [1, 2, 3]
    )
    modes = modes_of(
        BUILDING.forced(forces, DT, FRAME.ratios) + 0.1 * np.random.default_rng(0).normal(size=(1500, 3))
    )
    assert modes.omega[0] == pytest.approx(BUILDING.omega[0], rel=0.01)
    assert modes.ratios[0] > 0 and modes.sds[0, 1] > 0.5


def test_many_gaps_leave_the_peaks_sharp():
    outputs = motion("ambient")
    outputs[(np.arange(4500) ** 1.05).astype(int) % 230 < 25, 1] = np.nan
    assert_true_modes(modes_of(outputs))


def test_a_long_delay_a_gap_and_oversampling_change_nothing():
    outputs = signal.resample(motion("ambient"), 13_500)
    outputs[:, 0] = np.roll(outputs[:, 0], 22)
    outputs[6000:6600, 1] = np.nan
    modes = modes_of(outputs[30:], DT / 3)
    assert_true_modes(modes)
    assert (modes.likely_delays[0] - modes.likely_delays[2]) / (DT / 3) == pytest.approx(22, abs=0.5)


def test_resampled_records_keep_their_size_when_the_fit_would_grow():
    time = np.arange(3000)[:, None]
    growing = np.exp(time / 600) * np.sin(0.4 * time) + np.random.default_rng(0).normal(size=(3000, 1))
    assert all(np.abs(record[0]).max() < np.abs(growing).max() for record in resampled([growing], 8, 20))


def test_ripples_harmonics_and_sums_of_frequencies_are_echoes():
    def track(omega, shape, power):
        return Track(omega * (1j - 0.01), np.array(shape, complex) / np.linalg.norm(shape), power, 1.0)

    modes = [track(1.0, [1, 2, 3], 1.0), track(3.0, [2, 1, -2], 0.2)]
    assert is_echo(track(1.2, [1, 2, 3], 0.05), modes) and is_echo(track(5.0, [1, 2, 3], 0.005), modes)
    assert is_echo(track(2.0, [1, -2, 1], 0.002), modes)
    assert not is_echo(track(1.2, [1, -2, 1], 0.05), modes) and not is_echo(
        track(5.0, [1, -2, 1], 0.002), modes
    )
