"""The fitted modes against the peaks of the measured transfer function."""

from dataclasses import replace

import numpy as np

from ...modes.spectra import measured_peaks
from ..fitting.baseline import training_spectra
from ..result import Mode, Response
from ..signals.samples import Samples

# Model and measurement disagree about a peak when one is this many times the other.
_CLEARLY_HIGHER = 2.5
_NEAR, _SAME = 0.06, 0.025


def compare_peaks(
    modes: tuple[Mode, ...], response: Response, samples: Samples
) -> tuple[tuple[Mode, ...], list[str], list[str]]:
    """The modes with their measured peaks; warnings of modes that have none; and of peaks that have no mode.

    The model's response goes through the same estimator as the measured one, so that leakage, weak input
    and heavy damping affect both alike.
    """
    simulated = np.zeros(samples.outputs.shape)
    simulated[samples.train | samples.predict] = np.column_stack([trace.model for trace in response.sensors])
    measured, modelled = (
        training_spectra(samples, samples.training, part)
        for part in (samples.outputs, simulated * samples.gains)
    )
    omega, weights = measured.windows(0.005, 0.6)
    (seen, doubt), (meant, _) = measured.smoothed(weights), modelled.smoothed(weights)
    seen_height, meant_height = np.linalg.norm(seen, axis=1), np.linalg.norm(meant, axis=1)
    hertz, line = omega / (2 * np.pi), measured.omega[0] / (2 * np.pi)
    peaks = measured_peaks(measured) / [2 * np.pi, 1]
    matched, astray, unexplained = [], [], []
    for number, mode in enumerate(modes, 1):
        at = mode.frequency_hz
        near = peaks[np.abs(peaks[:, 0] - at) < _NEAR * at + line]
        peak = float(near[near[:, 1].argmax(), 0]) if len(near) else None
        too_high = np.interp(at, hertz, meant_height) > _CLEARLY_HIGHER * np.interp(at, hertz, seen_height)
        if at > hertz[-1]:
            unexplained.append(
                f"Mode {number} ({at:.4g} Hz) lies above half the sample rate, so this test cannot show it."
            )
        elif too_high and (peak is None or abs(peak - at) > _SAME * at + line):
            astray.append(
                f"Mode {number} of the fitted frame, at {at:.4g} Hz, is far from any measured peak."
            )
            peak = None
        matched.append(replace(mode, measured_peak_hz=peak))
    frequencies = np.array([mode.frequency_hz for mode in modes])
    tallest = max(np.interp(frequencies, hertz, meant_height).max(), 1e-300)
    for at in peaks[np.argsort(-peaks[:, 1]), 0]:
        height, expected = np.interp(at, hertz, seen_height), np.interp(at, hertz, meant_height)
        certain = height**2 > 16 * np.interp(at, hertz, doubt.sum(axis=1))
        lonely = np.all(np.abs(frequencies - at) > _NEAR * at + line)
        if certain and lonely and height > max(_CLEARLY_HIGHER * expected, 0.15 * tallest):
            unexplained.append(
                f"The measured response has a strong peak at {at:.4g} Hz where the fitted frame has no mode. "
                "Check the number of storeys; torsion or a loose fixture can also cause this."
            )
            break
    return tuple(matched), astray, unexplained
