"""How sure a fit is of its poles and residues.

Real errors are shared between sensors and are largest in strong motion, and Whittle's likelihood allows
for neither. So the covariance is the sandwich estimate: the scatter of what each instant contributes.
"""

import copy
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats
from .form import ModalForm
from .lines import SMOOTHING
from .projection import PoleFit, reach, solve_scaled
from .spectra import evened, smooth

# The errors are enlarged for what the fit absorbed, but where it absorbed nearly all they say nothing.
_MOST_LEVERAGE = 0.8
_UPDATES = 6
# Near a resonance, the errors were at most this many times what the fit has left of them.
_MOST_ABSORBED = 2.0
# The shared source could otherwise be made to explain one sensor exactly.
_LEAST_OWN = 1e-3
# Slight nonlinearity makes two weightings differ by up to a tenth of a mode's residues. More is a conflict.
_CONFLICT = 0.25


@dataclass(frozen=True, eq=False)
class ErrorSources:
    """A fit's errors as noise of power ``own`` at each sensor, plus one source that reaches them all by
    ``shared``; both are (sensors, k).

    Noise on the input, forces that were not measured and slight nonlinearity all leave errors that resonate
    as the structure does: too narrow for a smoothed spectrum to show, and alike at every sensor.
    """

    own: Floats
    shared: Complexes

    @classmethod
    def of(cls, fit: PoleFit) -> "ErrorSources":
        """Both sources have smooth spectra, found by the multiplicative updates of Whittle's likelihood."""
        lines, errors = fit.lines, fit.errors
        # No peak is narrower than the record can resolve.
        form = ModalForm(fit.poles - lines.omega[0] / 4, fit.residues, np.zeros(len(errors)))
        paths = form.transfer(lines.omega).T + 1e-100
        gains, own = np.abs(paths) ** 2, fit.own_spectrum / 2
        drive = np.median(own / smooth(gains, SMOOTHING), axis=0)
        for _ in range(_UPDATES):
            strength, heard = np.sum(gains / own, axis=0), np.sum(paths.conj() * errors / own, axis=0)
            left = 1 / (1 + drive * strength)
            found = np.abs(errors - paths * (drive * left * heard)) ** 2 / own**2
            expected = (1 - drive * left * gains / own) / own
            own = np.maximum(
                own * smooth(found, SMOOTHING) / smooth(expected, SMOOTHING), _LEAST_OWN * fit.own_spectrum
            )
            drive = drive * smooth(np.abs(left * heard) ** 2, SMOOTHING) / smooth(left * strength, SMOOTHING)
            drive = np.maximum(drive, 0)
        # Where the source's own spectrum is steep, smoothing it would put more under a peak than is there.
        drive *= np.minimum(
            np.median(
                _MOST_ABSORBED * fit.own_spectrum / np.maximum(smooth(drive * gains, SMOOTHING), lines.floor),
                axis=0,
            ),
            1,
        )
        return cls(own + lines.floor, paths * np.sqrt(drive))

    @property
    def power(self) -> Floats:
        return self.own + np.abs(self.shared) ** 2

    def heard(self, errors: Complexes) -> tuple[Complexes, Floats]:
        """What ``errors`` say of the shared source (k,), and its precision against a prior one of 1."""
        strength = np.sum(np.abs(self.shared) ** 2 / self.own, axis=0) + 1e-300
        return np.sum(self.shared.conj() * errors / self.own, axis=0), strength


def with_sharp_shapes(fit: PoleFit) -> PoleFit:
    """The fit with its residues held at those that the sensors give once the shared source is taken out.

    At a resonance that source is most of the error, yet it leaves the sensors in the mode's own proportions.
    So the shape is best read there, under even weights. In the quiet valleys between modes it would depend on
    the background, and so on the band and on any filter.
    """
    found = fit
    for _ in range(2):
        sources = ErrorSources.of(found)
        heard, strength = sources.heard(found.errors)
        cleaned = copy.copy(fit.lines)
        cleaned.outputs = fit.lines.outputs - sources.shared * heard / (1 + strength)
        even = evened(sources.own, fit.lines.omega)
        residues = replace(fit, lines=cleaned, spectrum=even).coefficients[:, : 2 * len(fit.poles)]
        found = replace(fit, held=residues)
    return found


def disagreement(fit: PoleFit, other: PoleFit) -> Floats:
    """What to add to the `covariances` of modes whose residues depend on the weights, as under a steady sine,
    where forced and free vibration are hard to tell apart.
    """
    moves = fit.residues - other.residues
    moves *= np.linalg.norm(moves, axis=0) > _CONFLICT * np.linalg.norm(other.residues, axis=0)
    rows = np.pad(np.ascontiguousarray(moves.T).view(float), ((0, 0), (2, 0)))
    return rows[:, :, None] * rows[:, None]


class Sandwich:
    """Turns the rows of a weighted fit into what each instant of each source adds to their product with
    the errors. The instants are independent, so the sum of their squares is that product's variance.
    """

    def __init__(self, fit: PoleFit) -> None:
        sources, self._lines = ErrorSources.of(fit), fit.lines
        self._own, self._shared = (
            np.sqrt(sources.own / fit.spectrum),
            sources.shared.conj() / np.sqrt(fit.spectrum),
        )
        self._errors = fit.errors / np.sqrt(sources.power)
        heard, strength = sources.heard(fit.errors)
        self._source = fit.lines.in_time((heard / np.sqrt(strength * (1 + strength)))[None])

    def parts(self, sensor: int, rows: Floats, leverage: Floats | float = 0.0) -> Floats:
        """(p, 2n) for that sensor's whitened ``rows`` (p, 2k): its own noise, then the shared source."""
        lines, enlarged = self._lines, (1 - np.clip(leverage, 0, _MOST_LEVERAGE)) ** -0.5
        own = lines.in_time(rows.view(complex) * self._own[sensor]) * lines.in_time(
            self._errors[[sensor]] * enlarged
        )
        return np.hstack([own, lines.in_time(rows.view(complex) * self._shared[sensor]) * self._source])


def covariances(fit: PoleFit) -> Floats:
    """For each pole (m, 2 + 2 sensors, 2 + 2 sensors): the real and imaginary parts of the pole, and then
    of each sensor's residue.
    """
    linear, size, sensors = len(fit.basis[0]), 2 * len(fit.poles), len(fit.spectrum)
    gram, sandwich = np.diag(1e-6 / reach(fit) ** 2), Sandwich(fit)
    parts = np.zeros((1 + sensors, size, 2 * fit.lines.size), np.float32)
    leaks = np.zeros((sensors, size, size), np.float32)
    for sensor, rows in fit.designs():
        basis, slopes = rows[:linear], rows[linear:]
        inverse = solve_scaled(basis @ basis.T, np.eye(linear)) @ basis
        cross = inverse @ slopes.T
        slopes = slopes - cross.T @ basis
        gram += slopes @ slopes.T
        leverage = np.einsum("pk,pk->k", inverse, basis).reshape(-1, 2).mean(axis=1)
        both = sandwich.parts(sensor, np.vstack([slopes, inverse[:size]]), leverage)
        parts[0] += both[:size]
        parts[1 + sensor], leaks[sensor] = both[size:], cross[:size]
    parts[0] = solve_scaled(gram, np.eye(size)) @ parts[0]
    for own, leak in zip(parts[1:], leaks, strict=True):
        own -= leak @ parts[0]
        # A residue's imaginary part is its second coefficient negated.
        own[size // 2 :] *= -1
    blocks = (
        parts[:, [mode, mode + size // 2]].reshape(2 + 2 * sensors, -1).astype(float)
        for mode in range(size // 2)
    )
    return np.array([block @ block.T for block in blocks]).reshape(size // 2, *(2 + 2 * sensors,) * 2)
