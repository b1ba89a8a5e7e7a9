"""Records as spectral lines, and the signals that poles would leave in them.

Whatever is done to the measured signals (the taper, the gaps, the choice of lines) is also done to the
simulated ones, so a linear structure is matched exactly however short the record.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from ..arrays import Complexes, Floats
from .recording import Recording
from .response import Excitation, modal_coordinates
from .spectra import smooth

# The smooth part of the transfer function: the direct path, modes outside the band, a delay's fraction.
_DEGREE = 5
# Each end of the record, and of a gap, is tapered over this share of the record.
_TAPER = 0.015
# A linear model is never trusted to better than these shares of the power nearby and at the peak.
_LOCAL_FLOOR, _PEAK_FLOOR = 1e-6, 1e-11
# The error's spectrum is averaged over this share of the frequency to each side.
SMOOTHING = 0.06


class Lines:
    """The ``recordings``, of one time step, laid end to end and transformed up to ``top`` rad/s.

    ``outputs`` (sensors, k) is in units of ``sizes``, and the input in units of ``input_size``. Sensors in
    one of ``groups`` share their gaps, and so a window.
    """

    def __init__(self, recordings: Sequence[Recording], top: float) -> None:
        self.dt = dt = recordings[0].dt
        self._spans = [recording.span for recording in recordings]
        driven = [one.input[one.span] for one in recordings if one.input is not None]
        self.input_size = float(np.std(np.concatenate(driven))) or 1.0
        self._excitations = [
            Excitation.from_samples(
                np.zeros(len(one.outputs)) if one.input is None else one.input / self.input_size, dt
            )
            for one in recordings
        ]
        outputs = np.vstack([recording.centred()[1] for recording in recordings]).T
        self.count = outputs.shape[1]
        self.size = fft.next_fast_len(self.count, real=True)
        omega = 2 * np.pi * fft.rfftfreq(self.size, dt)
        self._kept = slice(1, int(np.searchsorted(omega, top)))
        self.omega: Floats = omega[self._kept]
        self.sizes: Floats = np.maximum(outputs.std(axis=1), 1e-300)
        self.window = np.hstack([recording.window(_TAPER) for recording in recordings])
        members: dict[bytes, list[int]] = {}
        for sensor, window in enumerate(self.window):
            members.setdefault(window.tobytes(), []).append(sensor)
        self.groups = list(members.values())
        self.outputs: Complexes = self._lines(self.window * outputs / self.sizes[:, None])
        self.background = self.transform(self._background())
        self.power = smooth(np.abs(self.outputs) ** 2, SMOOTHING)
        self.floor = _LOCAL_FLOOR * self.power + _PEAK_FLOOR * self.power.max()

    def _lines(self, signals: Floats) -> Complexes:
        return np.ascontiguousarray(fft.rfft(signals, self.size)[:, self._kept])

    def transform(self, signals: Floats) -> list[Complexes]:
        """The lines (p, k) of ``signals`` (p, n), as each group of sensors would see them."""
        return [self._lines(self.window[group[0]] * signals) for group in self.groups]

    def in_time(self, lines: Complexes) -> Floats:
        """The signals (p, size) that hold these lines and no others, keeping sums of products."""
        full = np.zeros((len(lines), self.size // 2 + 1), complex)
        full[:, self._kept] = lines
        return fft.irfft(full, self.size) * np.sqrt(self.size / 2)

    def input(self) -> Complexes:
        """The input's lines (sensors, k), as each sensor's window leaves them."""
        lines = np.empty(self.outputs.shape, complex)
        for group, background in zip(self.groups, self.background, strict=True):
            lines[group] = background[0]
        return lines

    def spectrum(self, errors: Complexes) -> Floats:
        """The expected power (sensors, k) of ``errors``."""
        return smooth(np.abs(errors) ** 2, SMOOTHING) + self.floor

    def _background(self) -> Floats:
        """The input filtered by each Chebyshev polynomial of frequency, then each record's offset."""
        degrees, parts = np.arange(_DEGREE + 1)[:, None], []
        for excitation, span in zip(self._excitations, self._spans, strict=True):
            size = fft.next_fast_len(2 * len(excitation.samples), real=True)
            omega = 2 * np.pi * fft.rfftfreq(size, self.dt)
            gains = np.cos(degrees * np.arccos(np.minimum(omega / self.omega[-1], 1))) * 1j ** (degrees % 2)
            # An odd term must vanish at the Nyquist frequency, or it would ring on without end.
            gains[1::2] *= (
                np.sin(
                    0.5 * np.pi * np.minimum((omega[-1] - omega) / (omega[-1] - self.omega[-1] + 1e-300), 1)
                )
                ** 2
            )
            parts.append(fft.irfft(gains * fft.rfft(excitation.samples, size), size)[:, span])
        return np.vstack([np.hstack(parts), self._apart([np.ones((1, part.shape[1])) for part in parts])])

    def _apart(self, parts: Sequence[Floats]) -> Floats:
        """Each record's signals on rows of their own, zero during the other records."""
        signals, row, first = np.zeros((sum(map(len, parts)), self.count)), 0, 0
        for part in parts:
            signals[row : row + len(part), first : first + part.shape[1]] = part
            row, first = row + len(part), first + part.shape[1]
        return signals

    def forced(self, poles: Complexes, drift: tuple[Complexes, Floats] | None = None) -> Floats:
        """Rows (2m, n) of the real and then the imaginary parts of q, where q' = poles · q + input."""
        parts = [
            modal_coordinates(poles, excitation, span, None, drift)[..., : len(poles)]
            for excitation, span in zip(self._excitations, self._spans, strict=True)
        ]
        return np.concatenate(parts).reshape(self.count, -1).T

    def free(self, poles: Complexes) -> tuple[Floats, Floats]:
        """The same rows for free vibration from the start of each record, and their slopes by pole."""
        decays, slopes = [], []
        for span in self._spans:
            time = self.dt * np.arange(span.stop - span.start)
            # Products of two short tables cost far less than an exponential for every sample.
            coarse, fine = (np.exp(poles[:, None] * part) for part in (time[::64], time[:64]))
            coarse[np.abs(coarse) < 1e-30] = 0
            decay = (coarse[:, :, None] * fine[:, None]).reshape(len(poles), -1)[:, : len(time)]
            decays.append(np.vstack([decay.real, decay.imag]))
            slopes.append(decays[-1] * time)
        return self._apart(decays), self._apart(slopes)
