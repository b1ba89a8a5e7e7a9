"""The mean of a test with no measured input: nothing. The whole response is then the Gaussian process."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...arrays import Floats, Indices
from ...modes.form import ModalForm
from ...modes.modes import MeasuredModes
from ..priors import Priors
from ..problem import Passband, Stretch

# A mode's amplitude is read in a band of this share of its frequency (SD), and so over a few cycles.
_BANDWIDTH = 0.05


@dataclass(frozen=True, eq=False)
class Unforced:
    """A `Mean` of zero. Its modal coordinates are the ``amplitudes`` (n, modes) that the sensors show, which
    is all that a variance needs in order to follow the motion.
    """

    form: ModalForm
    amplitudes: Floats
    held_count: int = 0

    @classmethod
    def of(cls, modes: MeasuredModes, derivatives: Indices, gains: Floats, stretch: Stretch) -> "Unforced":
        """``derivatives`` is the `Layout`'s."""
        residues = np.asarray(modes.constants.T * modes.poles**derivatives * gains[:, None], complex)
        size, seen = fft.next_fast_len(2 * len(stretch.outputs)), stretch.grid.observed.mean(axis=1)
        omega, rows = (
            2 * np.pi * fft.fftfreq(size, stretch.grid.dt),
            np.arange(len(stretch.excitation.samples)),
        )
        lines, known = fft.fft(stretch.outputs, size, axis=0), seen >= seen.max() / 2
        amplitudes = []
        for pole, shape in zip(modes.poles, residues.T, strict=True):
            band = 2 * np.exp(-0.5 * np.minimum(((omega / pole.imag - 1) / _BANDWIDTH) ** 2, 200))
            size_here = (
                np.abs(fft.ifft(lines @ shape.conj() * band)[: len(seen)]) / np.vdot(shape, shape).real
            )
            amplitudes.append(np.interp(rows, rows[stretch.span][known], size_here[known]))
        return cls(ModalForm(modes.poles, residues, np.zeros(len(gains))), np.column_stack(amplitudes))

    @property
    def priors(self) -> Priors:
        return Priors([])

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        return self.form, np.stack([self.amplitudes[span], 0 * self.amplitudes[span]], axis=1)

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        return np.zeros(stretch.outputs.shape)

    def linearise(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        return stretch.outputs[..., None].copy()
