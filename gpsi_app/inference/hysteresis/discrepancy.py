"""The Gaussian process against which a hysteretic frame is fitted.

The error is a stationary process times an envelope in time. It is taken to be as strong at every frequency as
the residual is at its worst: weights that followed its spectrum would spend the law on faint, fast motion,
and spoil a forecast. The sensors' errors are correlated as the residual's are, frequency by frequency. A
wrong law is a force across its own storey, so that correlation keeps it from spoiling the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...arrays import Complexes, Floats
from ...modes.spectra import BROAD, smooth
from ..problem import Stretch
from .response import Shaking

# The envelope is the residual's power over so many periods. No law is right at all amplitudes, and it is the
# strong motion that counts: so it keeps this share of its highest value so far, and this share of its mean
# throughout. The motion before anything yielded thus has most weight, and sets the elastic stiffness.
_PERIODS, _LINGERS, _FLOOR = 3.0, 0.3, 0.01
# Tilt and cross-talk give each sensor an error of its own. It has at least this share of the power of them
# all.
_APART = 0.01


@dataclass(frozen=True, eq=False)
class Weights:
    """Of one record's ``stretch``: each sample's (n, sensors), and a matrix for each spectral line from the
    first.

    With no ``lines`` each sensor is given the error of them all.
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
    """From each record's residual. With a ``top``, in rad/s, the sensors are correlated up to there."""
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
        power /= counts.clip(1e-9)
        samples /= np.sqrt(power + _LINGERS * np.maximum.accumulate(power) + _FLOOR)[:, None]
        size = fft.next_fast_len(len(seen), real=True)
        lines = fft.rfft(residual * samples, size, axis=0)[1:]
        worst = smooth(np.sum(np.abs(lines) ** 2, axis=1), BROAD).max() / 2 + 1e-200
        if top is None:
            samples *= np.sqrt(size / (2 * worst))
            found.append(Weights(one.stretch, samples, None, float(np.sum((residual * samples) ** 2))))
            continue
        lines, sensors = lines[: max(int(top * size * dt / (2 * np.pi)), 8)], seen.shape[1]
        cross = np.moveaxis(smooth(lines.T[:, None] * lines.T.conj(), BROAD, max(sensors, 6)), -1, 0)
        shares = cross / (np.trace(cross, axis1=1, axis2=2).real[:, None, None] + 1e-280)
        roots = np.linalg.inv(np.linalg.cholesky(worst * (shares + _APART * np.eye(sensors)))).astype(complex)
        found.append(
            Weights(one.stretch, samples, roots, float(np.sum(np.abs(roots @ lines[..., None]) ** 2)))
        )
    return found
