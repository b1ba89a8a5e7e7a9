"""The measured modes of a test whose shaking is unknown: ambient, an unrecorded table, blows or a decay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Complexes, Floats, Indices
from ...progress import Monitor
from ...records.timing.gaps import runs
from ...records.timing.resampling import sample_at
from ..delays import delays_by_phase
from ..modes import MeasuredModes, Spectra
from ..projection import solve_scaled
from ..recording import USABLE, Recording, decimation, informative_band
from .peaks import Peaks, is_echo, without_tones
from .subspace import Poles, Subspace, window_products
from .surprises import between_blows, resampled
from .tracks import Track, stable_tracks

# A horizon of a few dozen samples spans no cycle of a slow mode, so the rate is cut again and again by this.
_RATE_STEP = 3
# The horizon holds up to so many values over all the sensors, within these numbers of samples; and it is
# shortened until the record has so many rows for each value.
_HORIZON_VALUES, _SHORTEST, _LONGEST, _ROWS_A_VALUE = 96, 5, 48, 12
# More sensors than this are first reduced to as many principal components.
_MOST_SIGNALS = 20
# Of a longer record, each rate takes the strongest so many values.
_MOST_VALUES = 200_000
# Orders are tried in steps of one pole, from the number of states that stand above chance.
_ORDERS, _MOST_STATES = 6, 56
# The scatter comes from so many resampled records, and a mode must come back in this share of them.
_RESAMPLES, _COMES_BACK = 40, 0.7
# A pole of fewer cycles in the record than this is drift.
_FEWEST_CYCLES = 5
# A pole is a ripple beside a stronger mode if their MAC is over the first number, and the SD of its frequency
# over both that many times the mode's and that share.
_ALIKE, _VAGUER, _SHARP = 0.85, 2.0, 0.008
# So is one, whatever its shape, with under such a share of its power and an SD over the last number.
_FAINT, _VERY_FAINT, _VAGUE = 0.05, 0.005, 0.025


@dataclass(frozen=True, eq=False)
class _Found:
    """A mode in radians a second, and its resampled ``poles`` (b,) and ``shapes`` (b, sensors).

    It is ``suited`` to its rate if the horizon spanned a cycle of it.
    """

    track: Track
    poles: Complexes
    shapes: Complexes
    suited: bool

    @property
    def scatter(self) -> float:
        """The SD of its log frequency."""
        return float(np.sqrt(np.mean(np.log(np.abs(self.poles / self.track.pole)) ** 2)))

    def is_ripple_beside(self, other: "_Found") -> bool:
        """A ripple of the shaking has no sharp frequency, and is faint or has the shape of the mode that
        answers it.
        """
        share = self.track.power / other.track.power
        if share < 1 and self.track.likeness(other.track) > _ALIKE:
            return self.scatter > max(_VAGUER * other.scatter, _SHARP)
        if self.track.pole.imag > other.track.pole.imag:
            return share < _VERY_FAINT and self.scatter > _VAGUE
        # A false mode below the others would pass for the first.
        return share < _FAINT and self.scatter > (_SHARP if share < _VERY_FAINT else _VAGUE)


@dataclass(frozen=True, eq=False)
class _Rate:
    """The ``whole`` record at one step ``dt``, zero where missing, and its unbroken ``pieces``."""

    dt: float
    whole: Floats
    pieces: list[Floats]
    horizon: int

    def orders(self, pieces: Sequence[Floats], first: int | None = None) -> tuple[list[Poles], int]:
        """The poles at each order from the ``first``, by default the lowest that the data ask for."""
        signals = pieces[0].shape[1]
        most = min(_MOST_STATES, (self.horizon - 1) * signals * 3 // 4)
        space = Subspace.of(pieces, self.horizon, most)
        if first is None:
            # The largest canonical correlation of two sets of pure noise (Wachter).
            chance = 2 * np.sqrt(self.horizon * signals / space.count)
            first = max(min(int(np.sum(space.correlations > chance)), most - 2 * (_ORDERS - 1)), 2)
        return space.at_orders(range(first, min(first + 2 * _ORDERS, most + 1), 2)), first


def _windows(pieces: Sequence[Floats], horizon: int) -> int:
    return sum(max(len(piece) - 2 * horizon, 0) for piece in pieces)


def _unbroken(signals: Floats) -> list[Floats]:
    return [signals[start:stop] for start, stop in runs(np.isfinite(signals.sum(axis=1)))]


def _rate(dt: float, whole: Floats, pieces: Sequence[Floats]) -> _Rate | None:
    """With the longest horizon that the ``pieces`` can afford; None if they are too short for any."""
    if not pieces:
        return None
    signals = pieces[0].shape[1]
    joined = np.vstack([part for piece in pieces for part in (piece, np.full((1, signals), np.nan))])
    pieces = _unbroken(Recording(dt, None, joined).strongest(_MOST_VALUES // signals).outputs)
    strongest = Recording(dt, None, whole).strongest(_MOST_VALUES // signals)
    whole = strongest.outputs[strongest.span]
    for horizon in range(
        int(np.clip(_HORIZON_VALUES // signals, 2 * _SHORTEST, _LONGEST)), _SHORTEST - 1, -1
    ):
        if _windows(pieces, horizon) >= _ROWS_A_VALUE * horizon * signals:
            return _Rate(dt, whole, [piece for piece in pieces if len(piece) > 2 * horizon], horizon)
    return None


def _slower(signals: Floats) -> Floats:
    return np.column_stack([sample_at(one, 0, _RATE_STEP, len(signals) // _RATE_STEP) for one in signals.T])


def _rates(dt: float, signals: Floats) -> Iterator[_Rate]:
    """``signals`` (n, signals) is NaN where missing."""
    pieces = [piece for piece in _unbroken(signals) if len(piece) > 2 * _SHORTEST]
    whole = np.nan_to_num(signals)
    if rate := _rate(dt, whole, pieces):
        # A blow may lie in a window's past, which then knows the state that the blow left.
        calm, led = between_blows(pieces, rate.horizon)
        # Where blows follow one another without pause, they are so many that they do average out.
        if _windows(led, rate.horizon) > _windows(pieces, rate.horizon) / 2:
            pieces, rate = calm, _rate(dt, whole, led) or rate
    while rate:
        yield rate
        # Each piece is filtered alone, or a blow would ring before it lands.
        whole, pieces = (
            _slower(whole),
            [_slower(one) for one in pieces if len(one) > 2 * _SHORTEST * _RATE_STEP],
        )
        rate = _rate(rate.dt * _RATE_STEP, whole, pieces)


def _at_rate(rate: _Rate, top: float, monitor: Monitor) -> tuple[list[_Found], list[float], list[Poles]]:
    """The modes up to ``top`` radians a sample, the frequencies of steady tones, and each order's poles."""
    orders, first = rate.orders(rate.pieces)
    # A pole's power is that in the windows' futures, which matters where a decay starts with the record.
    peaks = Peaks.of(rate.whole[rate.horizon :])
    tones, kept = peaks.tones(orders[-1]), list[Track]()
    tracks = stable_tracks([without_tones(one, tones) for one in orders])
    for track in sorted(tracks, key=lambda track: -track.power):
        inside = _FEWEST_CYCLES * 2 * np.pi / len(peaks.signals) < track.pole.imag < top
        if inside and peaks.stands_out(track, kept):
            if peaks.is_steady(track, kept):
                tones = np.append(tones, track.pole.imag)
            # A pole that grows is no mode, unless it is the strongest and chance has hidden its damping.
            elif (track.pole.real < 0 or not kept) and not is_echo(track, kept):
                kept.append(track)
    again: list[list[Track]] = [[] for _ in kept]
    for record in resampled(rate.pieces, 2 * rate.horizon, _RESAMPLES) if kept else ():
        monitor.check()
        poles = [without_tones(one, tones) for one in rate.orders(record, first)[0]]
        for track, own in zip(kept, again, strict=True):
            if one := track.followed(poles, [other for other in tracks if other is not track]):
                own.append(one)
    found = [
        _Found(
            replace(track, pole=track.pole / rate.dt), np.array([one.pole for one in own]) / rate.dt,
            np.array([one.shape for one in own]), track.pole.imag * rate.horizon > 2 * np.pi,
        )
        for track, own in zip(kept, again, strict=True)
        if len(own) >= _COMES_BACK * _RESAMPLES
    ]  # fmt: skip
    return found, (tones[tones < top] / rate.dt).tolist(), orders


def _explained(rate: _Rate) -> Floats:
    """The share of each signal that the others account for."""
    signals, length = rate.pieces[0].shape[1], rate.horizon | 1
    gram, shares = window_products(rate.pieces, length)[0], []
    for own in range(signals):
        others, middle = np.flatnonzero(np.arange(len(gram)) % signals != own), length // 2 * signals + own
        weights = solve_scaled(gram[np.ix_(others, others)], gram[others, middle, None])[:, 0]
        shares.append(gram[middle, others] @ weights / gram[middle, middle])
    return np.array(shares)


def measure_without_input(recording: Recording, orders: Indices, monitor: Monitor) -> MeasuredModes:
    """Of sensors that all have samples. ``orders`` says how often each differentiates displacement."""
    top = informative_band(recording)
    recording = recording.decimated(decimation(top, recording.dt))
    centred = recording.centred()[1]
    sizes = centred.std(axis=0)
    axes = np.eye(len(sizes))
    if len(sizes) > _MOST_SIGNALS:
        axes = np.linalg.eigh((centred / sizes).T @ (centred / sizes))[1][:, -_MOST_SIGNALS:]
    missing = np.isnan(recording.outputs[recording.span])
    rates = list(_rates(recording.dt, np.where(missing, np.nan, centred / sizes) @ axes))
    candidates, tones, history = list[_Found](), list[float](), list[Complexes]()
    for index, rate in enumerate(rates):
        monitor.report(index / len(rates), "Measuring the modes")
        # Each rate leaves to the one before it what that could see well.
        limit = min(top * rate.dt, np.pi * (USABLE if index else 1))
        found, steady, poles = _at_rate(rate, limit, monitor)
        candidates += found
        for tone in steady:
            tones += [tone] * (not np.isclose(tone, tones, rtol=0.01).any())
        floor = USABLE * np.pi / _RATE_STEP if index + 1 < len(rates) else 0
        shown = [one.poles[(one.poles.imag > floor) & (one.poles.imag < limit)] / rate.dt for one in poles]
        history = [np.concatenate([own, *history[order : order + 1]]) for order, own in enumerate(shown)]
    modes = list[_Found]()
    for one in sorted(candidates, key=lambda one: not one.suited):
        known = any(other.track.matches(np.array(one.track.pole), one.track.shape) for other in modes)
        if not (known or np.isclose(one.track.pole.imag, tones, rtol=0.003).any()):
            modes.append(one)
    modes = [one for one in modes if not is_echo(one.track, [other.track for other in modes])]
    modes = [one for one in modes if not any(one.is_ripple_beside(other) for other in modes)]
    modes.sort(key=lambda one: abs(one.track.pole))
    nothing = replace(
        MeasuredModes.none(len(orders), top), heard=np.ones(len(orders), bool), scaled=False,
        history=tuple(poles[poles.real < 0] for poles in history), tones=np.sort(tones),
    )  # fmt: skip
    if not modes:
        return nothing
    powers = [one.track.power for one in modes]
    shares = powers @ np.abs([axes @ one.track.shape for one in modes]) ** 2
    explained = np.maximum(shares.clip(0, 1), _explained(rates[0]) if len(axes) == axes.shape[1] else 0)
    omega = np.linspace(2 * np.pi / (len(centred) * recording.dt), top, 2)
    lines = np.zeros((len(orders), 2), complex)
    described = _described(modes, axes * sizes[:, None], orders)
    return replace(
        nothing, **described, explained=explained, spectra=Spectra(omega, lines, lines, lines.real + 1)
    )


def _described(modes: Sequence[_Found], to_sensors: Floats, orders: Indices) -> dict[str, Any]:
    """The fields of `MeasuredModes`. A mode's constants are the RMS displacements it gives the sensors."""
    poles = np.array([one.track.pole for one in modes])
    doubts = np.array([np.sqrt(np.mean((one.poles - one.track.pole).real ** 2)) for one in modes])
    poles = np.where(poles.real < 0, poles, 1j * poles.imag - doubts)
    # Each mode's shape, and then its resampled ones.
    shapes = [
        np.vstack([one.track.shape, one.shapes]) @ to_sensors.T * np.sqrt(one.track.power) / pole**orders
        for one, pole in zip(modes, poles, strict=True)
    ]
    sizes = np.linalg.norm(to_sensors, axis=1)
    evenness = [np.abs(pole) ** orders / sizes for pole in poles]
    delays, delay_sds, chances = _delays(shapes, evenness, poles)
    constants, covariances = [], []
    for one, pole, shape, weights in zip(modes, poles, shapes, evenness, strict=True):
        shape = shape * np.exp(pole * np.where(chances > 0.5, delays, 0.0)) * weights
        real = (shape * np.exp(-0.5j * np.angle(np.sum(shape**2, axis=1, keepdims=True)))).real
        real *= (
            np.sign(real @ real[0])[:, None] * np.linalg.norm(real[0]) / np.linalg.norm(real, axis=1)[:, None]
        )
        real *= np.sign(real[0].sum()) or 1
        # About the estimate and not their own mean, so that a bias counts too.
        moves = np.column_stack(
            [np.log(np.abs(one.poles / pole)), one.poles.real / pole.real - 1, (real[1:] - real[0]) / weights]
        )
        moves[:, 1] *= np.sqrt(np.log1p(np.mean(moves[:, 1] ** 2)) / np.mean(moves[:, 1] ** 2))
        covariance, share = moves.T @ moves / len(moves), moves.shape[1] / (moves.shape[1] + len(moves))
        # So few records would show some combination of the values as far surer than it is.
        covariances.append((1 - share) * covariance + share * np.diag(covariance.diagonal() + 1e-300))
        constants.append(real[0] / weights)
    return {
        "poles": poles, "constants": np.array(constants), "covariances": np.array(covariances),
        "amplitude_moves": np.zeros((len(poles), 2, 1)), "size_sds": np.zeros(len(poles)), "delays": delays,
        "delay_sds": delay_sds, "delay_chances": chances,
    }  # fmt: skip


def _delays(
    shapes: Sequence[Complexes], evenness: Sequence[Floats], poles: Complexes
) -> tuple[Floats, Floats, Floats]:
    """As `delays_by_phase`, behind the sensor that is furthest from a node in every mode."""
    reference = int(
        np.min(
            [np.abs(shape[0]) * weights for shape, weights in zip(shapes, evenness, strict=True)], axis=0
        ).argmax()
    )
    turned = [shape * np.exp(-1j * np.angle(shape[:, [reference]])) for shape in shapes]
    errors = np.array([np.sqrt(np.mean((shape[1:] - shape[0]).imag ** 2, axis=0)) for shape in turned])
    # Half a cycle of the first mode looks like a reversal, unless several other modes tell them apart.
    cycles = 0.5 if len(poles) > 2 else 0.25
    found = delays_by_phase(
        np.array([shape[0] for shape in turned]), errors, poles, np.zeros(errors.shape[1]), cycles
    )
    for part in found:
        part[reference] = 0
    return found
