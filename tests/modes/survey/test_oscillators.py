import numpy as np
import pytest
from scipy import signal

from gpsi_app.modes.survey.oscillators import peak_displacements

DT = 0.01


@pytest.mark.parametrize("period", [0.04, 0.053, 0.11, 0.5])
def test_resonance_amplifies_by_one_over_twice_the_damping_even_at_four_samples_a_cycle(period):
    omega, time = 2 * np.pi / period, DT * np.arange(6000)
    shaking = np.sin(omega * time + np.pi / 4) * signal.windows.tukey(len(time), 0.2)
    (peak,) = peak_displacements(shaking, DT, np.array([period]), 0.05)
    assert peak * omega**2 == pytest.approx(10, rel=0.01)


def test_the_swing_after_the_record_has_ended_counts():
    blow, periods = np.zeros(20), np.array([8.0, 30.0])
    blow[10] = 3 / DT
    np.testing.assert_allclose(
        peak_displacements(blow, DT, periods, 0.0), 3 * periods / (2 * np.pi), rtol=1e-3
    )


def test_random_shaking_agrees_with_scipy():
    shaking = signal.lfilter(*signal.butter(4, 0.3), np.random.default_rng(1).normal(size=600))
    fine = signal.resample(np.pad(shaking, (0, 300)), 8 * 900)
    periods = np.geomspace(0.05, 3, 40)
    found = peak_displacements(shaking, DT, periods, 0.02)
    for period, peak in zip(periods[::8], found[::8], strict=True):
        omega = 2 * np.pi / period
        motion = signal.lsim(([1], [1, 0.04 * omega, omega**2]), fine, DT / 8 * np.arange(len(fine)))[1]
        assert peak == pytest.approx(np.abs(motion).max(), rel=0.01)
