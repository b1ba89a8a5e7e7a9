"""What the records show at each pole's own frequency, and what noise on the input can have done there.

Where the input fades into its noise, the transfer function seems to fall away, and a pole can imitate that.
"""

import numpy as np

from ..arrays import Flags, Floats
from .projection import PoleFit
from .spectra import smooth
from .uncertainty import ErrorSources

# With errors this many times what it explains at its own frequency, a pole is known only by its flanks.
_INVISIBLE = 8.0
# Within a few half-power widths, a resonance's power falls by a factor of 5 or more. Ask for this much.
_FALL = 2.0
# An input under this share of its power at the strongest pole may be fading into its noise.
_WEAK = 0.05
# The input's usual power is its mean over this share of the frequency to each side.
_USUAL_WIDTH = 0.15


def _bands(fit: PoleFit, offset: float = 0.0) -> Flags:
    """The lines (m, k) in each pole's half-power band, or in one that is ``offset`` half-widths higher."""
    omega, poles = fit.lines.omega, fit.poles[:, None]
    half = np.maximum(-poles.real, 2 * omega[0])
    return np.abs(omega - poles.imag - offset * half) < half


def _powers(fit: PoleFit) -> Floats:
    """(3, sensors, m) in each pole's band: the errors, its own response, and the errors that it removed."""
    near, count = _bands(fit), len(fit.poles)
    powers = np.empty((3, len(fit.spectrum), count))
    for group, basis in zip(fit.lines.groups, fit.basis, strict=True):
        for sensor in group:
            terms = fit.coefficients[sensor, : 2 * count, None] * basis[: 2 * count]
            own, errors = terms[:count] + terms[count:], fit.errors[sensor]
            left = near @ np.abs(errors) ** 2
            powers[0, sensor] = np.maximum(left, near @ fit.own_spectrum[sensor])
            powers[1, sensor] = np.sum(near * np.abs(own) ** 2, axis=1)
            powers[2, sensor] = np.sum(near * np.abs(errors + own) ** 2, axis=1) - left
    return np.maximum(powers, 1e-100)


def visible(fit: PoleFit) -> Flags:
    """The poles that some sensor shows as a resonance.

    Under weak input below the strongest pole, where a false one would pass for the first mode, the response
    must also fall beyond the pole.
    """
    errors, own, removed = _powers(fit)
    outputs, shaking = np.abs(fit.lines.outputs) ** 2, np.abs(fit.lines.input()) ** 2
    peak, *flanks = (
        outputs @ band.T / np.maximum(band.sum(axis=1), 1) for band in (_bands(fit, at) for at in (0, 2, 4))
    )
    falls = np.any(peak > _FALL * np.minimum(*flanks), axis=0)
    strongest, near = np.minimum(own, removed).sum(axis=0).argmax(), _bands(fit)
    level = near @ shaking.max(axis=0) / np.maximum(near.sum(axis=1), 1)
    fading = (fit.poles.imag < fit.poles.imag[strongest]) & (level < _WEAK * level[strongest])
    return np.any(errors < _INVISIBLE * removed, axis=0) & (falls | ~fading)


def input_noise_shares(fit: PoleFit, modes: Flags) -> Floats:
    """The most by which input noise can have made all the residues of each of these ``modes`` too small.

    That share is the noise's power over the input's, at the mode. Noise is broadband, so it is no more than
    would explain the errors at the mode where they are least.
    """
    near, (errors, own, _) = _bands(fit)[modes], _powers(fit)[..., modes]
    # A narrow peak has few lines, and the fit absorbs most of their errors.
    errors = np.maximum(errors, ErrorSources.of(fit).power @ near.T)
    power = np.abs(fit.lines.input()).max(axis=0) ** 2
    noise = errors / own * (near @ power) / near.sum(axis=1)
    usual = near @ smooth(power[None], _USUAL_WIDTH)[0] / near.sum(axis=1)
    return np.minimum(np.min(noise, initial=np.inf) / usual, 1)
