"""The input-driven error: the response that follows from the input is that of the measured modes.

Each mode keeps its own frequency and damping, both moving with its amplitude, and its own size and phase
at each sensor; each sensor may also feel the input directly. None of this depends on the structural model,
so a poor model cannot spoil a prediction, and a good prediction cannot hide a poor model. The terms are
integrated out about their best values, which makes a kernel of low rank.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Complexes, Floats, Indices
from ...modes.form import ModalForm
from ...modes.modes import MeasuredModes
from ...modes.projection import solve_scaled
from ...modes.response import modal_coordinates
from ...progress import Monitor
from ...structure.frame import RATIO_SD, TYPICAL_RATIO
from ..priors import Priors, gaussian, lognormal, loguniform
from ..problem import Passband, Stretch

# The direct path takes the input at these lags, in fitted samples. It also stands for modes above the band.
_LAGS = (0, -1, 1, -2, 2)
_NUDGE = 1e-6
# Least squares in time may move a mode by this many half-power widths, and its damping by this log factor.
# Further than that, a faint mode is being spent on the errors of a strong one.
_REACH, _DAMPING_REACH = 1.0, 0.7
# The weights are not integrated out exactly if their basis would hold more than the first number of values.
# Nor past the second, if each has the third number of samples: they then add under 1 % to a band's variance.
_MOST_BASIS_VALUES, _MANY_BASIS_VALUES, _SAMPLES_A_WEIGHT = 40_000_000, 5_000_000, 100


@dataclass(frozen=True, eq=False)
class ModalResponse:
    """A `Mean`. The ``fixed`` poles are too faint to be called modes, and have only residues.

    x is the nonlinear terms (kinds, modes): ln ω, ln ζ, the change of damping and of frequency with amplitude
    (in units of ζω), and for a start ``in_motion`` the initial coordinate (real, imaginary). Then come each
    sensor's weights on the `regressors`, in units of its ``sizes``, unless those are ``held``. ``scales`` is
    the RMS of each pole's coordinate and of the input, and ``amplitudes`` each mode's typical amplitude.
    """

    modes: int
    fixed: Complexes
    scales: Floats
    amplitudes: Floats
    sizes: Floats
    delays: Floats
    spacing: float
    band: tuple[float, float]
    in_motion: bool
    held: Floats | None = None

    @property
    def kinds(self) -> int:
        return 6 if self.in_motion else 4

    @property
    def width(self) -> int:
        """How many weights each sensor has."""
        return 2 * (self.modes + len(self.fixed)) + len(_LAGS)

    @cached_property
    def priors(self) -> Priors:
        """Wide, and free of what was measured but for the scales."""
        poles = [loguniform(*self.band), lognormal(TYPICAL_RATIO, RATIO_SD, high=0.95)]
        count = (self.kinds - 2) * self.modes + (len(self.sizes) * self.width if self.held is None else 0)
        return Priors([prior for prior in poles for _ in range(self.modes)] + [gaussian(0, 1.0)] * count)

    @property
    def held_count(self) -> int:
        return 0 if self.held is None else self.held.size

    def _split(self, x: Floats) -> tuple[Floats, Floats]:
        terms, weights = np.split(x, [self.kinds * self.modes])
        return terms.reshape(self.kinds, -1), weights.reshape(
            -1, self.width
        ) if self.held is None else self.held

    def poles(self, terms: Floats) -> Complexes:
        ratios = np.minimum(np.exp(terms[1]), 0.99)
        return np.append(np.exp(terms[0]) * (1j * np.sqrt(1 - ratios**2) - ratios), self.fixed)

    def _coordinates(self, terms: Floats, stretch: Stretch, span: slice, delay: float) -> Floats:
        poles, rest = self.poles(terms), (0, len(self.fixed))
        # tanh keeps the damping positive at every amplitude.
        drift = poles.real * np.pad(np.tanh(terms[2]) - 1j * terms[3], rest)
        initial = None
        if self.in_motion and not stretch.from_rest:
            initial = np.pad(terms[4] + 1j * terms[5], rest) * self.scales[:-1]
        levels = np.pad(self.amplitudes, rest, constant_values=1)
        return modal_coordinates(poles, stretch.excitation.delayed(delay), span, initial, (drift, levels))[
            ..., : len(poles)
        ]

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        terms, weights = self._split(x)
        weights, count = weights * self.sizes[:, None], len(self.scales) - 1
        residues = (
            np.asarray(weights[:, :count] - 1j * weights[:, count : 2 * count], complex) / self.scales[:-1]
        )
        form = ModalForm(self.poles(terms), residues, weights[:, 2 * count] / self.scales[-1])
        return form, self._coordinates(terms, stretch, span, 0.0)

    @cached_property
    def groups(self) -> list[tuple[float, Indices]]:
        """Each delay, and the sensors that have it."""
        return [(delay, np.flatnonzero(self.delays == delay)) for delay in np.unique(self.delays).tolist()]

    def regressors(self, terms: Floats, stretch: Stretch, delay: float) -> Floats:
        """(n, width): the real and then the imaginary parts of the coordinates, then the direct path."""
        modal = self._coordinates(terms, stretch, stretch.span, delay) / self.scales[:-1]
        direct = [
            stretch.excitation.delayed(delay + lag * self.spacing).samples[stretch.span] for lag in _LAGS
        ]
        return np.hstack([modal.reshape(len(modal), -1), np.column_stack(direct) / self.scales[-1]])

    def slopes(self, terms: Floats, stretch: Stretch, delay: float, weights: Floats) -> Floats:
        """Of the regressors times ``weights`` (sensors, width), against the terms: (n, sensors, terms)."""
        centre, count = self._coordinates(terms, stretch, stretch.span, delay), self.modes
        pairs = (
            weights[:, : 2 * centre.shape[2]].reshape(len(weights), 2, -1)[..., :count] / self.scales[:count]
        )
        found = np.empty((len(centre), len(weights), self.kinds, count))
        # The modes do not interact, so one run nudges them all.
        for kind, move in enumerate(_NUDGE * np.eye(self.kinds)):
            change = (self._coordinates(terms + move[:, None], stretch, stretch.span, delay) - centre)[
                ..., :count
            ] / _NUDGE
            found[:, :, kind] = change[:, :1] * pairs[:, 0] + change[:, 1:] * pairs[:, 1]
        return found.reshape(len(centre), len(weights), -1)

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        (terms, weights), response = self._split(x), np.empty(stretch.outputs.shape)
        for delay, sensors in self.groups:
            response[:, sensors] = self.regressors(terms, stretch, delay) @ weights[sensors].T
        return response * self.sizes

    def linearise(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        (terms, weights), columns = self._split(x), np.zeros((*stretch.outputs.shape, 1 + len(x)))
        for delay, sensors in self.groups:
            regressors, own = (
                self.regressors(terms, stretch, delay),
                weights[sensors] * self.sizes[sensors, None],
            )
            columns[:, sensors, 0] = stretch.outputs[:, sensors] - regressors @ own.T
            columns[:, sensors, 1 : 1 + terms.size] = self.slopes(terms, stretch, delay, own)
            for sensor in sensors if self.held is None else ():
                first = 1 + terms.size + sensor * self.width
                columns[:, sensor, first : first + self.width] = regressors * self.sizes[sensor]
        return columns


class _Projection:
    """The best weights for these nonlinear terms, sensor by sensor, under white noise."""

    def __init__(self, mean: ModalResponse, stretch: Stretch, terms: Floats) -> None:
        self.terms, self._mean, self._stretch = terms, mean, stretch
        self.weights, self.errors = np.zeros((len(mean.sizes), mean.width)), stretch.outputs / mean.sizes
        self._rows: dict[int, tuple[Floats, Floats]] = {}
        for delay, sensors in mean.groups:
            regressors = mean.regressors(terms, stretch, delay)
            whole = regressors.T @ regressors
            for sensor in sensors.tolist():
                lost = regressors[~stretch.grid.observed[:, sensor]]
                # The ridge is the prior's, for noise a thousandth of the signal.
                gram = whole - lost.T @ lost + 1e-6 * np.eye(mean.width)
                self._rows[sensor] = regressors, gram
                self.weights[sensor] = solve_scaled(gram, regressors.T @ self.errors[:, [sensor]])[:, 0]
            self.errors[:, sensors] -= regressors @ self.weights[sensors].T
        self.errors *= stretch.grid.observed
        counts = stretch.grid.observed.sum(axis=0)
        self.variances = np.sum(self.errors**2, axis=0) / np.maximum(counts, 1) + 1e-12
        self.misfit = 0.5 * float(counts @ np.log(self.variances) + np.sum(terms[2:] ** 2))

    def normal_equations(self) -> tuple[Floats, Floats]:
        prior = np.repeat(np.arange(len(self.terms)) > 1, self.terms.shape[1])
        gram, pull = np.eye(self.terms.size), -self.terms.ravel() * prior
        for delay, sensors in self._mean.groups:
            slopes = self._mean.slopes(self.terms, self._stretch, delay, self.weights[sensors])
            for index, sensor in enumerate(sensors.tolist()):
                rows, (regressors, own) = (
                    slopes[:, index] * self._stretch.grid.observed[:, [sensor]],
                    self._rows[sensor],
                )
                cross = regressors.T @ rows
                gram += (rows.T @ rows - cross.T @ solve_scaled(own, cross)) / self.variances[sensor]
                pull += rows.T @ self.errors[:, sensor] / self.variances[sensor]
        return gram, pull


def _start(modes: MeasuredModes, stretch: Stretch, in_motion: bool) -> tuple[ModalResponse, Floats]:
    poles, count, dt = np.append(modes.poles, modes.faint_poles), len(modes.poles), stretch.grid.dt
    power = (
        np.sum(modal_coordinates(poles, stretch.excitation, stretch.span)[..., : len(poles)] ** 2, axis=1)
        + 1e-280
    )
    amplitudes = np.exp(0.5 * np.sum(power * np.log(power), axis=0) / power.sum(axis=0))
    scales = np.append(np.sqrt(power.mean(axis=0)), np.std(stretch.excitation.samples))
    # The direct path's lags take up the rest of a delay.
    delays = dt * np.round(modes.likely_delays / dt)
    band = (min(1 / stretch.duration, 0.5 * modes.omega[0]), 1.2 * np.pi / stretch.excitation.dt)
    mean = ModalResponse(
        count,
        modes.faint_poles,
        scales,
        amplitudes[:count],
        stretch.rms(stretch.outputs),
        delays,
        dt,
        band,
        in_motion,
    )
    terms = np.zeros((mean.kinds, count))
    terms[:2] = np.log([modes.omega, modes.ratios])
    return mean, terms


def fit_modal_response(
    modes: MeasuredModes, stretch: Stretch, in_motion: bool, longest: int, monitor: Monitor
) -> tuple[ModalResponse, Floats]:
    """The mean and its x, by least squares in time: the error that counts in a forecast or a long gap.

    ``longest`` is the most samples that it will be asked to predict at once.
    """
    mean, terms = _start(modes, stretch, in_motion)
    reach = np.full(terms.shape, 30.0)
    reach[0], reach[1], reach[2:4] = _REACH * modes.ratios, _DAMPING_REACH, 3.0
    low, high, fit, damping = terms - reach, terms + reach, _Projection(mean, stretch, terms), 1e-4
    for _ in range(20):
        monitor.check()
        gram, pull = fit.normal_equations()
        at = fit.terms.ravel()
        free = ~(((at <= low.ravel()) & (pull < 0)) | ((at >= high.ravel()) & (pull > 0)))
        gram, step = gram[np.ix_(free, free)], np.zeros(terms.size)
        for _ in range(5):
            step[free] = solve_scaled(gram + damping * np.diag(gram.diagonal()), pull[free, None])[:, 0]
            trial = _Projection(mean, stretch, np.clip(fit.terms + step.reshape(terms.shape), low, high))
            if trial.misfit < fit.misfit:
                break
            damping = max(10 * damping, 0.01)
        gain, damping = fit.misfit - trial.misfit, damping / 10
        fit = trial if gain > 0 else fit
        # Such a gain changes the RMS error by a thousandth.
        if gain < 1e-3 * stretch.grid.count:
            break
    plenty = stretch.grid.count > _SAMPLES_A_WEIGHT * fit.weights.size
    if longest * len(mean.sizes) * fit.weights.size > (_MANY_BASIS_VALUES if plenty else _MOST_BASIS_VALUES):
        return replace(mean, held=fit.weights), fit.terms.ravel()
    return mean, np.concatenate([fit.terms.ravel(), fit.weights.ravel()])
