"""The poles that stand for the test as a whole, and how far they move with amplitude.

Whitening suits the search for poles, since it brings out the faint ones. But it plays down each
resonance, where a structure that is not quite linear errs most, and the resonance is where its damping
shows. So the poles are fitted once more, with the residues held and even weight across each resonance.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..progress import Monitor
from .projection import PoleFit, refined, solve_scaled
from .search import SETTLED
from .spectra import evened
from .uncertainty import Sandwich

_NUDGE = 1e-4
# A frequency that moves this much with amplitude (SD) is not that of one stiffness.
NOT_LINEAR = 0.015


def equivalent_linear(fit: PoleFit, monitor: Monitor) -> PoleFit:
    """The fit with the poles that best give the size and timing of each mode's response."""
    fit = replace(fit, held=fit.coefficients[:, : 2 * len(fit.poles)])
    # Twice, since the first weights are those of errors that whitening let grow.
    for _ in range(2):
        fit = refined(
            replace(fit, spectrum=evened(fit.own_spectrum, fit.lines.omega)), SETTLED, monitor, False
        )[0]
    return fit


def pole_spreads(fit: PoleFit) -> tuple[Floats, Floats]:
    """How the real and imaginary parts of the poles of an `equivalent_linear` fit vary.

    First come their variances (2, m) by chance, with the residues held. Then the roots (2, m, m) of their
    covariances over the amplitudes of the test: each pole is let move with its mode's amplitude, each instant
    counts by the mode's energy, and the part of the movement that chance would give is taken off.
    """
    count, lines = len(fit.poles), fit.lines
    forced = lines.forced(fit.poles)
    power = forced[:count] ** 2 + forced[count:] ** 2 + 1e-280
    shares, sizes = power / power.sum(axis=1, keepdims=True), np.sqrt(power)
    typical = np.exp(np.sum(shares * np.log(sizes), axis=1))
    levels = (sizes - typical[:, None]) / (sizes + typical[:, None])
    levels -= np.sum(shares * levels, axis=1, keepdims=True)
    nudge = -_NUDGE * fit.poles.real
    sandwich, errors = Sandwich(fit), fit.white_errors()
    gram, pull, parts = np.zeros((4 * count,) * 2), np.zeros(4 * count), np.zeros((4 * count, 2 * lines.size))
    for sensor, slopes in fit.projected_slopes((nudge.astype(complex), typical)):
        gram += slopes @ slopes.T
        pull += slopes @ errors[sensor]
        parts += sandwich.parts(sensor, slopes)
    scatter = parts @ parts.T
    of_poles = solve_scaled(gram[: 2 * count, : 2 * count], np.eye(2 * count, 4 * count))
    of_drift = solve_scaled(gram, np.eye(4 * count))[2 * count :]
    by_chance, drift_by_chance = (np.sum(rows @ scatter * rows, axis=1) for rows in (of_poles, of_drift))
    drifts = of_drift @ pull
    drifts = np.sign(drifts) * np.sqrt(np.maximum(drifts**2 - drift_by_chance, 0))
    sds = drifts.reshape(2, count) * np.sqrt(np.sum(shares * levels**2, axis=1)) * nudge
    return by_chance.reshape(2, count), sds[..., None] * _correlation_root(levels, shares.mean(axis=0))


def _correlation_root(levels: Floats, weights: Floats) -> Floats:
    """Modes are strong at much the same times, so a frame that softens lowers all its frequencies at once."""
    root = np.linalg.qr(((levels - (levels @ weights)[:, None]) * np.sqrt(weights)).T).R.T
    return root / (np.linalg.norm(root, axis=1, keepdims=True) + 1e-300)
