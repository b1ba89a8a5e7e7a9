"""Faults that show in one channel alone: clipping, sticking and spikes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Flags, Floats
from ..timing.gaps import bridge, prediction_filter, runs, straight_across

_BLOCK = 64
_ORDER, _MOST_FITTED, _PASSES = 12, 200_000, 3
# A spike is this many SDs from its prediction, and accounts for this share of the errors around it.
_UNLIKELY, _EXPLAINED = 7.0, 0.6


def resolution(values: Floats) -> float:
    """The smallest change between samples: the converter's step, or next to nothing."""
    steps = np.abs(np.diff(values))
    steps = steps[steps > 1e-9 * np.nanmax(np.abs(values))]
    return float(steps.min()) if len(steps) else 0.0


def clipped(values: Floats) -> Flags:
    """Samples that pile up at the channel's largest or smallest value, as no free motion does."""
    flags = np.zeros(len(values), bool)
    known = values[np.isfinite(values)]
    span = float(np.ptp(known))
    some = known[:: max(len(known) // 20_000, 1)]
    # Pulses and square waves have few levels, and are meant to sit at them.
    if span == 0 or len(np.unique(np.round(some / span, 5))) < 16:
        return flags
    step, middle = resolution(values), float(np.median(some))
    for signed, centre in ((values, middle), (-values, -middle)):
        top = float(np.nanmax(signed))
        if top - centre < 0.1 * span:
            continue
        # The wider tolerance is for an amplifier that saturates before noise is added.
        for tolerance, fewest in ((1e-6 * span, 3), (4e-3 * span, 12)):
            at_top = signed >= top - tolerance
            beneath = np.count_nonzero(signed >= top - 8 * max(tolerance, step, 1e-3 * span)) - at_top.sum()
            if at_top.sum() < fewest or at_top.sum() <= (
                beneath if fewest > 3 or step > 1e-4 * span else beneath / 4
            ):
                continue
            starts, ends = np.array(runs(at_top)).T
            approaches = len(np.unique(np.round(signed[starts - 1] / span, 4)))
            # A periodic signal also repeats its peaks, but always reaches them in the same way.
            if (fewest == 3 and (ends - starts).max() >= 3) or approaches >= max(
                3, min(len(starts) // 2, 10)
            ):
                flags |= at_top
                break
    return flags


def stuck(values: Floats) -> Flags:
    """Stretches that hold one value although the signal is moving briskly as they begin."""
    flags = np.zeros(len(values), bool)
    steps = np.abs(np.diff(values))
    still = [(start, end) for start, end in runs(steps == 0) if end - start >= 7 and start >= 16]
    if not still:
        return flags
    step, swing = resolution(values), float(np.nanstd(values))
    for start, end in still[:2000]:
        before, after = (
            np.nan_to_num(steps[max(start - 33, 0) : start - 1]),
            np.nan_to_num(steps[end + 1 : end + 33]),
        )
        pace = min(np.median(side) for side in (before, after) if len(side) >= 8)
        # A smooth peak creeps on to its top level and off it again.
        abrupt = np.nan_to_num(steps[[start - 1, min(end, len(steps) - 1)]]).max() > 2.5 * step
        if abrupt and pace > 2 * step and pace * (end - start) > 0.05 * swing:
            flags[start : end + 1] = True
    return flags


def spikes(values: Floats) -> Flags:
    """Samples that are no part of the motion: those that leap out, then those that it cannot have held."""
    flags = leaps(values)
    for _ in range(_PASSES if len(values) >= 2 * _BLOCK else 0):
        found = _unpredictable(np.where(flags, np.nan, values))
        if not found.any():
            break
        flags |= found
    return flags


def _local_level(sizes: Floats, share: float) -> Floats:
    """The ``share`` quantile of ``sizes`` in each sample's block, or in one beside it if that is higher."""
    blocks = np.pad(sizes, (0, -len(sizes) % _BLOCK), mode="reflect").reshape(-1, _BLOCK)
    level = np.sort(blocks, axis=1)[:, int(share * _BLOCK)]
    return np.repeat(sliding_window_view(np.pad(level, 1, mode="edge"), 3).max(axis=1), _BLOCK)[: len(sizes)]


def _unpredictable(values: Floats) -> Flags:
    """Lone samples far from what their neighbours predict, however steep or rough the motion is there.

    A spike leaves a copy of the prediction filter in the prediction errors, where a real knock leaves one
    error.
    """
    flags, known = np.zeros(len(values), bool), np.isfinite(values)
    if not known.any():
        return flags
    centred = values - np.nanmean(values)
    taps = prediction_filter(centred[:_MOST_FITTED], _ORDER)
    errors = np.convolve(bridge(centred), taps)[: len(values)]
    errors[: len(taps)] = 0
    energy = float(taps @ taps)
    sizes = np.abs(np.correlate(np.pad(errors, (0, len(taps) - 1)), taps)) / energy
    least = max(float(np.nanstd(values)), 4 * resolution(values))
    limit = np.maximum(_UNLIKELY * _local_level(np.abs(errors), 0.68) / np.sqrt(energy), least)
    suspects = np.flatnonzero((sizes > limit) & known)
    around = sliding_window_view(np.pad(sizes, _ORDER // 2), _ORDER + 1)[suspects]
    nearby = sliding_window_view(np.pad(errors, (2, len(taps))), len(taps) + 2)[suspects]
    # A jump to another level is no spike, though it leaves errors that are much alike.
    jumps = np.cumsum([np.r_[0, 0, taps], np.r_[0, 0, 0, taps[:-1]]], axis=1)
    as_jump = np.max((nearby @ jumps.T) ** 2 / np.sum(jumps**2, axis=1), axis=1, initial=0)
    explained = sizes[suspects] ** 2 * energy > np.maximum(_EXPLAINED * np.sum(nearby**2, axis=1), as_jump)
    flags[suspects] = explained & (sizes[suspects] == around.max(axis=1, initial=0))
    return flags


def leaps(values: Floats) -> Flags:
    """Samples, alone or in pairs, that leap far beyond the roughness around them."""
    flags = np.zeros(len(values), bool)
    if len(values) < 2 * _BLOCK:
        return flags
    filled = straight_across(values)
    bend = np.abs(np.diff(filled, 2, prepend=filled[0], append=filled[-1])) / 2
    least = max(float(np.std(filled)), 4 * resolution(values))
    limit = np.maximum(4.5 * _local_level(bend, 0.85), least)
    suspects = np.flatnonzero(bend > 0.4 * limit)
    around = sliding_window_view(np.pad(filled, 7, mode="reflect"), 15)[suspects]
    heights = np.abs(around[:, 2:-2] - np.median(sliding_window_view(around, 5, axis=1), axis=2))
    # A real knock rings on; a spike has quiet neighbours.
    alone = np.sort(heights, axis=1)[:, -3] < 0.3 * heights[:, 5]
    flags[suspects] = alone & (heights[:, 5] > limit[suspects])
    return flags & np.isfinite(values)
