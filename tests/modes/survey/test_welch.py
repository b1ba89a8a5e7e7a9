import numpy as np
import pytest
from scipy import signal

from gpsi_app.modes.survey import welch

DT = 0.01
NOISE = np.random.default_rng(0).normal(size=(2, 8192))
FILTER = signal.butter(2, [0.1, 0.2], "bandpass")
RESPONSE = signal.lfilter(*FILTER, NOISE[0]) + 0.05 * NOISE[1]
SCIPY = {"fs": 1 / DT, "nperseg": 512, "noverlap": 384}


@pytest.fixture(autouse=True)
def _several_batches(monkeypatch):
    monkeypatch.setattr(welch, "_BATCH", 5 * 512)


def test_power_and_transfer_agree_with_scipy():
    hertz, power = signal.welch(RESPONSE + 3, **SCIPY)
    found = welch.power_spectrum(RESPONSE + 3, DT, 512)
    np.testing.assert_allclose([found.hertz, found.values], [hertz, power], rtol=1e-9)
    transfer = welch.transfer_function(NOISE[0], RESPONSE, DT, 512)
    ratio = signal.csd(NOISE[0], RESPONSE, **SCIPY)[1] / signal.welch(NOISE[0], **SCIPY)[1]
    np.testing.assert_allclose(transfer.ratio, ratio, rtol=1e-9)
    np.testing.assert_allclose(
        transfer.coherence, signal.coherence(NOISE[0], RESPONSE, **SCIPY)[1], rtol=1e-9
    )


@pytest.mark.parametrize("lost", [slice(2000, 4500), slice(0, None, 37), np.arange(8192) % 400 < 30])
def test_gaps_bias_neither_the_power_nor_the_transfer_function(lost):
    shaking, response = NOISE[0].copy(), RESPONSE.copy()
    shaking[7000:7100] = response[lost] = np.nan
    power = welch.power_spectrum(response, DT, 512)
    assert power.values.sum() * power.hertz[1] == pytest.approx(RESPONSE.var(), rel=0.08)
    found = welch.transfer_function(shaking, response, DT, 512)
    band, exact = (found.hertz > 5) & (found.hertz < 10), signal.freqz(*FILTER, found.hertz, fs=1 / DT)[1]
    np.testing.assert_allclose(found.ratio[band], exact[band], atol=0.08)


def test_a_channel_with_no_samples_has_no_spectrum():
    assert welch.power_spectrum(np.full(500, np.nan), DT, 64).segments == 0
    assert np.isnan(welch.transfer_function(NOISE[0], np.nan * RESPONSE, DT, 64).ratio).all()


def test_the_fourier_amplitude_of_a_gaussian_pulse_is_a_gaussian():
    time = DT * np.arange(4000) - 20
    found = welch.fourier_amplitude(np.exp(-np.pi * (time / 0.2) ** 2), DT)
    np.testing.assert_allclose(
        found.values[1:], 0.2 * np.exp(-np.pi * (0.2 * found.hertz[1:]) ** 2), atol=1e-9
    )


def test_the_spectrogram_agrees_with_scipy():
    found = welch.spectrogram(RESPONSE, DT, 512)
    _, times, power = signal.spectrogram(RESPONSE, 1 / DT, "hann", 512, 480)
    np.testing.assert_allclose(found.power, power.T, rtol=1e-7)
    edges = np.linspace(*found.span, len(found.power) + 1)
    np.testing.assert_allclose((edges[1:] + edges[:-1]) / 2, times)


def test_a_pooled_spectrogram_follows_a_sweep_and_leaves_its_gap_blank():
    time = DT * np.arange(60_000)
    sweep = np.where((time > 300) & (time < 340), np.nan, signal.chirp(time, 2, 600, 32))
    found = welch.spectrogram(sweep, DT, 256, most_columns=100)
    centres = np.linspace(*found.span, 2 * len(found.power) + 1)[1::2]
    blank = np.isnan(found.power[:, 0])
    assert len(centres) <= 100 and blank.sum() >= 5 and (abs(centres[blank] - 320) < 22).all()
    np.testing.assert_allclose(
        found.hertz[found.power[~blank].argmax(axis=1)], 2 + centres[~blank] / 20, atol=0.5
    )
