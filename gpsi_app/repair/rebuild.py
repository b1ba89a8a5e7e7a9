"""Every lost sample of a record, with its SD.

An autoregression of all the channels first fills every gap. Each long gap is then rebuilt by the blend of
methods that did best on measured stretches like it, and gets the band that held there.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..modes.recording import Recording, decimation, informative_band
from ..progress import SILENT, Monitor
from ..records.timing.gaps import bridge, runs
from .autoregression import Autoregression
from .lagged import Lagged
from .methods import CONTINUATION, NEIGHBOURS, Attempt, Methods, Model, local_power
from .trials import Recipe, rehearse

# Up to so many samples in a row are best told by those on either side, and need no trials.
SHORT_GAP = 8
# A channel is rebuilt from at most so many channels, itself included; those most like it.
_MOST_CHANNELS = 12
# So many kinds of gap are given trials: those that hold the most samples.
_MOST_KINDS = 24
# Rows in which every channel was measured, for each channel, without which nothing can be learnt.
_FEWEST_ROWS = 20
# An oversampled record is spaced out no further than leaves each channel this many rows.
_SPACED_ROWS = 200


@dataclass(frozen=True)
class Filled:
    """A long gap of one channel, from row ``start`` up to ``stop``, and its main ``source``.

    ``error`` is the RMS error to expect over the RMS signal. It rests on so many ``trials``; with none, on
    the autoregression alone. The motion was ``beyond`` times as strong as in the strongest of them.
    """

    channel: int
    start: int
    stop: int
    source: str
    error: float
    trials: int
    beyond: float


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """``mean`` and ``sd`` (n, channels) are the measured value and zero where there is one."""

    mean: Floats
    sd: Floats
    gaps: tuple[Filled, ...]


def long_gaps(missing: Flags) -> Flags:
    """The samples (n, channels) that lie in a gap of more than `SHORT_GAP`."""
    long = np.zeros(missing.shape, bool)
    for own, flags in zip(long.T, missing.T, strict=True):
        for start, stop in runs(flags):
            own[start:stop] = stop - start > SHORT_GAP
    return long


def rebuild(
    signals: Floats, wanted: Flags | None = None, model: Model | None = None, monitor: Monitor = SILENT
) -> Rebuilt:
    """Fill the NaN of ``signals`` (n, channels), or those that are ``wanted``. ``model`` competes in the
    trials.

    What cannot be rebuilt stays NaN: a channel with no samples, or one that was hardly ever measured.
    """
    missing = ~np.isfinite(signals)
    wanted = missing if wanted is None else wanted & missing
    counts, known = np.maximum(np.sum(~missing, axis=0), 1), np.where(missing, 0.0, signals)
    levels = known.sum(axis=0) / counts
    sizes = np.sqrt(np.sum(((known - levels) * ~missing) ** 2, axis=0) / counts)
    moving = sizes > 1e-12 * np.abs(levels)
    steady = missing & ~moving & ~missing.all(axis=0)
    mean, sd, gaps = np.where(steady, levels, signals), np.where(missing & ~steady, np.nan, 0.0), []
    scaled, long = (signals - levels) / np.where(moving, sizes, 1.0), long_gaps(missing)
    groups = list(_groups(scaled, long, moving, moving & wanted.any(axis=0)))
    for index, (group, own) in enumerate(groups):
        part, asked = monitor.part(index / len(groups), (index + 1) / len(groups)), wanted[:, group] & own
        seen = model and _as_seen_by(model, group, levels, np.where(moving, sizes, 1.0))
        found = _rebuild(scaled[:, group], long[:, group], asked, seen, part)
        mean[:, group] = np.where(asked, found.mean * sizes[group] + levels[group], mean[:, group])
        sd[:, group] = np.where(asked, found.sd * sizes[group], sd[:, group])
        gaps += [replace(gap, channel=int(group[gap.channel])) for gap in found.gaps]
    return Rebuilt(mean, sd, tuple(sorted(gaps, key=lambda gap: (gap.start, gap.channel))))


def _as_seen_by(model: Model, group: Indices, levels: Floats, sizes: Floats) -> Model:
    def scaled(rows: slice, lost: Flags) -> tuple[Floats, Floats] | None:
        found = model(rows, np.isin(np.arange(len(sizes)), group[lost]))
        return found and (((found[0] - levels) / sizes)[:, group], (found[1] / sizes**2)[:, group])

    return scaled


def _groups(scaled: Floats, long: Flags, moving: Flags, lacking: Flags) -> Iterator[tuple[Indices, Flags]]:
    """Channels to fit together, and which of them that fit is to rebuild."""
    some = np.nan_to_num(scaled[:: 1 + len(scaled) // 50_000])
    # Against the slope too, since a channel a quarter cycle behind another says as much of it.
    slopes = np.gradient(some, axis=0) if len(some) > 1 else some
    sizes, slope_sizes = (np.linalg.norm(part, axis=0) + 1e-300 for part in (some, slopes))
    likeness = np.hypot(some.T @ some / sizes, some.T @ slopes / slope_sizes) / sizes[:, None]
    np.fill_diagonal(likeness, np.inf)
    left = lacking.copy()
    # A channel that is mostly lost comes last, and only where it leaves the others most of their rows.
    for channel in sorted(np.flatnonzero(lacking).tolist(), key=lambda one: long[:, one].sum()):
        if not left[channel]:
            continue
        group, sound = list[int](), ~long[:, channel]
        least = sound.sum() / 2
        for other in np.argsort(-likeness[channel]).tolist():
            if moving[other] and len(group) < _MOST_CHANNELS and np.sum(sound & ~long[:, other]) >= least:
                group, sound = [*group, other], sound & ~long[:, other]
        # The further members have closer neighbours of their own outside a full group.
        near = len(group) if len(group) == moving.sum() else max(len(group) // 3, 1)
        own = left[group] & (np.arange(len(group)) < near)
        left[np.array(group)[own]] = False
        yield np.array(group), own


def _first_filling(signals: Floats, long: Flags, monitor: Monitor) -> tuple[Floats, Floats, Lagged] | None:
    """The mean and variance by the autoregression, and the products it was fitted to."""
    missing, sound = ~np.isfinite(signals), np.sum(long, axis=1) == 0
    filled = np.column_stack([bridge(values) for values in signals.T])
    # Short gaps are fitted with the values put in them, so the fit is made again once those are better.
    for _ in range(1 + 2 * bool((missing & ~long).any(axis=1).mean() > 0.002)):
        monitor.check()
        lagged = Lagged.of(filled, sound, 1)
        if (rows := int(lagged.counts.sum())) < _FEWEST_ROWS * lagged.channels:
            return None
        fitted = Autoregression.of(lagged, lagged.covariance(np.ones(len(lagged.counts))), rows)
        filled, variance = fitted.interpolate(filled, missing)
    # The band follows how hard the measured samples nearby are to tell from the rest.
    seen = ~missing & (np.arange(len(filled)) % (len(filled) - fitted.order) >= fitted.order)[:, None]
    surprise, share = (local_power(part * seen, 2) for part in (fitted.surprise(filled), np.ones(seen.shape)))
    return filled, variance * np.maximum((surprise + 1e-3) / (share + 1e-3), long), lagged


def _stretches(long: Flags, wanted: Flags) -> list[tuple[slice, Flags]]:
    """The rows over which the same channels are in a long gap, where any of them is wanted."""
    edges = [0, *(1 + np.flatnonzero(np.any(long[1:] != long[:-1], axis=1))).tolist(), len(long)]
    found = [(slice(start, stop), long[start]) for start, stop in pairwise(edges)]
    return [(rows, lost) for rows, lost in found if wanted[rows, lost].any()]


def _rebuild(signals: Floats, long: Flags, wanted: Flags, model: Model | None, monitor: Monitor) -> Rebuilt:
    monitor.report(0, "Rebuilding the gaps")
    if (first := _first_filling(signals, long, monitor)) is None:
        return Rebuilt(signals, signals * 0, ())
    (rough, variance, lagged), sound = first, np.sum(long, axis=1) == 0
    mean, stretches = rough.copy(), _stretches(long, wanted)
    trials, source = np.zeros(signals.shape, np.int8), dict[tuple[int, int], str]()
    beyond = np.zeros(len(signals))
    if stretches:
        spacings = [lagged]
        spacing = decimation(informative_band(Recording(1.0, None, rough)), 1.0)
        if (spacing := min(spacing, int(sound.sum()) // (_SPACED_ROWS * lagged.channels))) > 1:
            spacings.append(Lagged.of(rough, sound, spacing))
        spacings = [one for one in spacings if one.counts.sum() >= _FEWEST_ROWS * one.channels]
        methods = Methods(rough, ~np.isfinite(signals), tuple(spacings), model)
        for rows, lost, recipe, attempt in _rehearsed(methods, stretches, sound, monitor):
            mean[rows, lost], variance[rows, lost] = recipe.apply(attempt)
            trials[rows, lost], beyond[rows] = recipe.trials, recipe.beyond(attempt)
            for channel, shares in zip(np.flatnonzero(lost).tolist(), recipe.blend.T, strict=True):
                names = np.array(attempt.sources)
                source[rows.start, channel] = max(
                    attempt.sources, key=lambda name: shares[names == name].sum()
                )
    gaps = []
    for channel in range(signals.shape[1]):
        for start, stop in runs(long[:, channel] & wanted[:, channel]):
            spread, size = variance[start:stop, channel].sum(), np.sum(mean[start:stop, channel] ** 2)
            named = source.get((start, channel), CONTINUATION if long[start].all() else NEIGHBOURS)
            error = float(np.sqrt(spread / (spread + size + 1e-300)))
            tried = int(trials[start:stop, channel].max()), float(beyond[start:stop].max())
            gaps.append(Filled(channel, start, stop, named, error, *tried))
    return Rebuilt(mean, np.sqrt(variance), tuple(gaps))


def _rehearsed(
    methods: Methods, stretches: list[tuple[slice, Flags]], sound: Flags, monitor: Monitor
) -> Iterator[tuple[slice, Flags, Recipe, Attempt]]:
    """Gaps of the same channels, and within a factor of two in length and amplitude, share their trials."""
    kinds = [
        (lost.tobytes(), (rows.stop - rows.start).bit_length(), round(np.log2(methods.level(rows, lost)) / 2))
        for rows, lost in stretches
    ]
    samples = Counter[tuple[bytes, int, int]]()
    for kind, (rows, _) in zip(kinds, stretches, strict=True):
        samples[kind] += rows.stop - rows.start
    tried, recipes = dict(samples.most_common(_MOST_KINDS)), dict[object, Recipe | None]()
    for index, (kind, (rows, lost)) in enumerate(zip(kinds, stretches, strict=True)):
        monitor.report(index / len(kinds), "Rebuilding the gaps")
        for with_model in (True, False) if kind in tried else ():
            if (attempt := methods.attempt(rows, lost, with_model)) is None:
                continue
            if (kind, with_model) not in recipes:
                recipes[kind, with_model] = rehearse(methods, rows, lost, sound, with_model, monitor)
            if (recipe := recipes[kind, with_model]) is not None:
                yield rows, lost, recipe, attempt
                break
