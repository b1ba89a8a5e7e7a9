import numpy as np
import pytest

from gpsi_app.modes.survey.levels import levels


def test_a_burst_of_sine_has_its_closed_form_levels():
    time = 0.001 * np.arange(20_000)
    values = np.where((time >= 4) & (time < 14), 3 * np.sin(10 * np.pi * time), 0.0)
    values[16_000:] = np.nan
    found = levels(values, 0.001)
    assert abs(found.peak) == pytest.approx(3) and found.lost == pytest.approx(0.2)
    assert found.rms == pytest.approx(np.sqrt(4.5 * 10 / 16))
    assert found.arias_intensity == pytest.approx(np.pi / (2 * 9.80665) * 4.5 * 10)
    assert found.strong == pytest.approx((4.5, 13.5), abs=0.01)


def test_the_peak_keeps_its_sign_and_stillness_has_no_duration():
    found = levels(np.array([np.nan, 1.0, -2.0, 0.5]), 0.5)
    assert (found.peak, found.peak_time) == (-2, 1)
    assert np.isnan(levels(np.zeros(9), 1).significant_duration) and np.isnan(
        levels(np.full(9, np.nan), 1).rms
    )
