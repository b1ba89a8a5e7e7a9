"""Which poles the records hold: one is added at each order, and those that stay put and matter are kept."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Flags, Floats
from ..progress import Monitor
from .lines import Lines
from .projection import PoleFit, refined, solve_scaled
from .spectra import BROAD, smooth
from .uncertainty import ErrorSources, covariances

# New poles are sought at these damping ratios, a little over a half-power width apart.
_TRIAL_RATIOS = (0.01, 0.04, 0.2)
# The search ends after this many orders in a row that found nothing, which also shows what is stable.
_PATIENCE = 3
MOST_POLES = 32
# Poles need not settle at each order, since the next goes on refining them.
_STEPS_AN_ORDER = 2
# A pole that earns this many times its price is kept unasked; one that earns less must make a mode clear.
_PLAINLY = 5.0
# So is one that leaves under this share of the errors' power.
_MUCH_LESS = 0.85
# Nearer than this to a pole, in log frequency, what is left is likely that mode's own nonlinearity.
_NEW = 0.2
# The last step of a fit gains less than this, and so is under a third of an SD long.
SETTLED = 0.05
# A mode's residues lie this many SDs from zero. Chance peaks are picked from thousands of trials, and reach
# 6.
_CLEAR = 8.0
# Harmonics of a strong mode make faint peaks between the real ones. A peak under this share of modes on
# both sides of it must be much clearer.
_FAINT, _VERY_CLEAR = 0.15, 25.0
# So must one of fewer cycles in the record than this, which the drift of two sensors can imitate.
_FEW_CYCLES = 10
# A pole damped more than this is part of the smooth background.
LARGEST_MODAL_RATIO = 0.45
# One mode whose frequency moves with amplitude takes several poles: of one shape, and this close.
_SAME_SHAPE, _SAME_FREQUENCY = 0.9, 0.06


@dataclass(frozen=True, eq=False)
class Search:
    """``history`` holds the poles of each order, for the stabilisation diagram."""

    fit: PoleFit
    history: tuple[Complexes, ...]
    converged: bool


def _price(lines: Lines) -> float:
    """What a pole must add to the log-likelihood: the Bayesian information criterion's charge for its
    frequency, damping and residues.
    """
    return (1 + len(lines.outputs)) * float(np.log(2 * len(lines.omega)))


class _Trials:
    """Scores a grid of poles by what each would explain of a fit's errors."""

    def __init__(self, lines: Lines) -> None:
        poles, spacing = [], lines.omega[0]
        for ratio in _TRIAL_RATIOS:
            omega = 2 * spacing
            while omega < lines.omega[-1]:
                poles.append(1j * omega - max(ratio * omega, spacing / 2))
                omega -= 1.2 * poles[-1].real
        self.poles: Complexes = np.array(poles)
        self._responses = 1 / (
            (1j * lines.omega / spacing).astype(np.complex64)
            - (self.poles / spacing).astype(np.complex64)[:, None]
        )
        self._powers, self._input = np.abs(self._responses) ** 2, lines.input()

    def _best(self, errors: Complexes, weights: Floats, allowed: Flags | bool = True) -> complex:
        """The ``allowed`` pole whose forced and free vibration explain most of the weighted ``errors``."""
        weights, drive = weights / weights.max(), self._input / (np.abs(self._input).max() + 1e-300)
        pushes = np.vstack([drive, np.ones_like(drive)]) * np.tile(
            weights * errors.conj() / np.abs(errors).max(), (2, 1)
        )
        forced, free = np.split(self._responses @ pushes.T.astype(np.complex64), 2, axis=1)
        parts = np.vstack([weights * part for part in (np.abs(drive) ** 2, drive.real, drive.imag, 1)])
        own, real, imag, plain = np.split(
            (self._powers @ parts.T.astype(np.float32)).astype(float) + 1e-60, 4, axis=1
        )
        share = (real + 1j * imag) / plain
        left = np.maximum(own - np.abs(share) ** 2 * plain, 0.01 * own)
        explained = np.abs(forced - share * free) ** 2 / left + np.abs(free) ** 2 / plain
        return complex(self.poles[np.argmax(explained.sum(axis=1) * allowed)])

    def added_to(self, fit: PoleFit, stalled: bool) -> PoleFit:
        """The fit with one pole more.

        Whitening finds faint peaks, but caps what a strong one seems to be worth. So a pole is also sought
        with none. It is taken if it is new and explains much of the errors, or if no other earns its price. A
        search that has ``stalled`` looks away from the poles found, and with broad whitening too.
        """
        distances = np.abs(np.log(self.poles.imag[:, None] / fit.poles.imag)).min(axis=1, initial=np.inf)
        allowed = distances > _NEW / 2 if stalled else True
        strong = self._best(fit.errors, np.ones(fit.errors.shape), allowed)
        poles = [strong, self._best(fit.errors, 1 / fit.own_spectrum)]
        if stalled:
            poles.append(self._best(fit.errors, np.exp(-smooth(np.log(fit.own_spectrum), BROAD)), allowed))
        grown = [
            PoleFit.of(fit.lines, np.append(fit.poles, pole), True, fit.own_spectrum)
            for pole in dict.fromkeys(poles)
        ]
        if np.all(np.abs(np.log(strong.imag / fit.poles.imag)) > _NEW) and _explains_much(grown[0], fit):
            return grown[0]
        likeliest = max(grown, key=lambda one: one.log_likelihood)
        return likeliest if likeliest.log_likelihood > fit.log_likelihood + _price(fit.lines) else grown[0]


def _explains_much(fit: PoleFit, before: PoleFit) -> bool:
    """With few cycles every mode lies within one smoothing, and the likelihood shows only the last."""
    return bool(np.linalg.norm(fit.errors) ** 2 < _MUCH_LESS * np.linalg.norm(before.errors) ** 2)


def clear_modes(fit: PoleFit, covariance: Floats) -> Flags:
    """The poles that are beyond doubt resonances of the structure, given their `covariances`."""
    poles, omega = fit.poles, fit.lines.omega
    values = np.ascontiguousarray(fit.residues.T).view(float)
    squares = np.array(
        [
            row @ solve_scaled(block[2:, 2:], row[:, None])[:, 0]
            for row, block in zip(values, covariance, strict=True)
        ]
    )
    clear = (squares - values.shape[1] > _CLEAR**2) & (-poles.real < LARGEST_MODAL_RATIO * np.abs(poles))
    clear &= (poles.imag > 1.5 * omega[0]) & (np.abs(poles) < omega[-1])
    sizes = np.linalg.norm(values, axis=1) / np.abs(poles)
    below, above = (
        np.max(np.where(side.outer(poles.imag, poles.imag), sizes * clear, 0), axis=1, initial=0)
        for side in (np.greater, np.less)
    )
    doubtful = (sizes < _FAINT * np.minimum(below, above)) | (poles.imag < _FEW_CYCLES * omega[0])
    return clear & (~doubtful | (squares > _VERY_CLEAR**2))


def _count_clear(fit: PoleFit) -> int:
    return int(clear_modes(fit, covariances(fit)).sum()) if len(fit.poles) else 0


def _worth(fit: PoleFit) -> Floats:
    """What the log-likelihood would lose without each pole's residues, the other poles staying put."""
    count, worth = len(fit.poles), np.zeros(len(fit.poles))
    pairs = np.add.outer(np.arange(count), [0, count])
    for group, basis in zip(fit.lines.groups, fit.basis, strict=True):
        for sensor in group:
            white = basis.view(float) * np.repeat(fit.spectrum[sensor] ** -0.5, 2)
            covariance = solve_scaled(white @ white.T, np.eye(len(white), 2 * count))
            blocks, values = covariance[pairs[:, :, None], pairs[:, None]], fit.coefficients[sensor, pairs]
            worth += np.sum(values * np.linalg.solve(blocks, values[..., None])[..., 0], axis=1)
    return worth


def merged(fit: PoleFit) -> Complexes | None:
    """The poles with the closest two that are one mode made one; None if there are no such two."""
    poles, shapes = fit.poles, fit.residues / (np.linalg.norm(fit.residues, axis=0) + 1e-300)
    reach = _SAME_FREQUENCY * np.abs(poles) - poles.real
    apart = np.abs(np.subtract.outer(poles.imag, poles.imag)) / np.maximum.outer(reach, reach)
    modal = -poles.real < LARGEST_MODAL_RATIO * np.abs(poles)
    alike = (np.abs(shapes.conj().T @ shapes) ** 2 > _SAME_SHAPE) & np.outer(modal, modal)
    apart[~np.triu(alike, 1)] = np.inf
    if not apart.min(initial=np.inf) < 1:
        return None
    pair = list(divmod(int(apart.argmin()), len(poles)))
    sizes = np.linalg.norm(fit.residues[:, pair], axis=0)
    return np.append(np.delete(poles, pair), np.average(poles[pair], weights=sizes))


def _simplified(fit: PoleFit, monitor: Monitor) -> PoleFit:
    """Without the poles that do not earn their price, and with one pole to a mode."""
    price = _price(fit.lines)
    while len(fit.poles):
        fit = fit.reweighted()
        worth = _worth(fit)
        if worth.min() < price:
            poles: Complexes | None = np.delete(fit.poles, worth.argmin())
        else:
            poles = merged(fit)
        if poles is None:
            break
        fit = refined(PoleFit.of(fit.lines, poles, fit.in_motion, fit.spectrum), price / 20, monitor)[0]
    return fit


def search(lines: Lines, monitor: Monitor) -> Search:
    trials, price, history = _Trials(lines), _price(lines), []
    fit = PoleFit.of(lines, np.zeros(0, complex), True, lines.spectrum(lines.outputs)).reweighted()
    kept, idle = fit, 0
    # Each pole takes two of a sensor's lines: its residue and its initial state.
    while idle < _PATIENCE and len(fit.poles) < min(MOST_POLES, len(lines.omega) // 8):
        before = fit
        fit = refined(trials.added_to(fit, stalled=idle > 0), price / 10, monitor, steps=_STEPS_AN_ORDER)[0]
        history.append(fit.poles)
        gain, idle = fit.log_likelihood - before.log_likelihood, idle + 1
        plain = gain > _PLAINLY * price or _explains_much(fit, before)
        # While strong modes are still among the errors, they hide how clear a new one is.
        if plain or (gain > price and _count_clear(fit) > _count_clear(kept)):
            kept, idle = fit, 0
    fit = _simplified(kept, monitor)
    at_rest = PoleFit.of(lines, fit.poles, False, fit.spectrum)
    if at_rest.misfit - fit.misfit < 0.5 * price * len(fit.poles):
        fit = at_rest
    return settled(fit, tuple(history), monitor)


def settled(fit: PoleFit, history: tuple[Complexes, ...], monitor: Monitor) -> Search:
    """With the poles in order, and refined under the errors' resonant spectrum."""
    fit = fit.moved(fit.poles[np.argsort(np.abs(fit.poles))])
    converged = True
    for _ in range(2 if len(fit.poles) else 0):
        fit, converged = refined(
            replace(fit, spectrum=ErrorSources.of(fit).power), SETTLED, monitor, reweigh=False
        )
    return Search(fit, history, converged)
