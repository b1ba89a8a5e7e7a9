"""The Gaussian process against which a hysteretic frame is fitted.

The error is a stationary process times an envelope in time. Its spectrum is the residual's, smoothed so that
weight is even across each resonance. The sensors' errors are correlated as the residual's are. A wrong law is
a force across its own storey, so that correlation keeps it from spoiling the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...arrays import Complexes, Floats
from ...modes.spectra import BROAD, evened, smooth
from ..problem import Stretch
from .response import Shaking

# The envelope is a mean over so many periods. It never falls under this share of the mean power, since no law
# is right at all amplitudes, and it is the strong motion that counts.
_PERIODS, _FLOOR = 3.0, 0.03
# Tilt and cross-talk give each sensor an error of its own. It has at least this share of the power of them
# all.
_APART = 0.02


@dataclass(frozen=True, eq=False)
class Weights:
    """Of one record's ``stretch``: each sample's (n, sensors), and a matrix for each spectral line from the
    first.

    With no ``lines`` the errors are taken to be as strong at every frequency and sensor as at their worst.
    The weighted errors are worth ``count`` independent ones.
    """

    stretch: Stretch
    samples: Floats
    lines: Complexes | None
    count: float

    def whitened(self, columns: Floats) -> Floats:
        """Rows (m, p) of ``columns`` (n, sensors, p), which are overwritten."""
        columns *= self.samples[..., None]
        if self.lines is None:
            return columns.reshape(-1, columns.shape[2])
        lines = fft.rfft(columns, fft.next_fast_len(len(columns), real=True), axis=0)[1 : 1 + len(self.lines)]
        lines = self.lines @ lines
        return np.concatenate([lines.real, lines.imag]).reshape(-1, columns.shape[2])


def weigh(
    records: Sequence[Shaking], residuals: Sequence[Floats], period: float, top: float | None
) -> list[Weights]:
    """From each record's residual. With a ``top``, in rad/s, the weights follow its spectrum up to there."""
    sums = np.zeros((2, 1 + max(one.instruments.max() for one in records)))
    for one, residual in zip(records, residuals, strict=True):
        seen = one.stretch.grid.observed
        sums[:, one.instruments] += [np.sum((residual / one.gains) ** 2 * seen, axis=0), seen.sum(axis=0)]
    sizes, found = np.sqrt((sums[0] + 1e-200) / np.maximum(sums[1], 1)), []
    for one, residual in zip(records, residuals, strict=True):
        seen, dt = one.stretch.grid.observed, one.stretch.grid.dt
        samples = seen / (sizes[one.instruments] * one.gains)
        power, counts = (
            ndimage.gaussian_filter1d(part.sum(axis=1), _PERIODS / 4 * period / dt, truncate=2.5)
            for part in ((residual * samples) ** 2, seen.astype(float))
        )
        samples /= np.sqrt(power / counts.clip(1e-9) + _FLOOR)[:, None]
        size = fft.next_fast_len(len(seen), real=True)
        lines = fft.rfft(residual * samples, size, axis=0)[1:]
        omega = 2 * np.pi * (1 + np.arange(len(lines))) / (size * dt)
        spectrum = evened(np.sum(np.abs(lines) ** 2, axis=1)[None] + 1e-200, omega)[0] / 2
        if top is None:
            samples *= np.sqrt(size / (2 * spectrum.max()))
            found.append(Weights(one.stretch, samples, None, float(np.sum((residual * samples) ** 2))))
            continue
        lines = lines[: max(int(np.sum(omega <= top)), 8)]
        sensors = lines.shape[1]
        cross = np.moveaxis(smooth(lines.T[:, None] * lines.T.conj(), BROAD, max(sensors, 6)), -1, 0)
        shares = cross / (np.trace(cross, axis1=1, axis2=2).real[:, None, None] + 1e-280) + _APART * np.eye(
            sensors
        )
        roots = np.asarray(
            np.linalg.inv(np.linalg.cholesky(shares * spectrum[: len(lines), None, None])), complex
        )
        found.append(
            Weights(one.stretch, samples, roots, float(np.sum(np.abs(roots @ lines[..., None]) ** 2)))
        )
    return found
