"""Faults that show in one channel alone: clipping, sticking and spikes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Flags, Floats
from ..timing.gaps import runs, straight_across

_BLOCK = 64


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
    """Samples, alone or in pairs, that leap far beyond the roughness around them."""
    flags = np.zeros(len(values), bool)
    if len(values) < 2 * _BLOCK:
        return flags
    filled = straight_across(values)
    bend = np.abs(np.diff(filled, 2, prepend=filled[0], append=filled[-1])) / 2
    blocks = np.pad(bend, (0, -len(bend) % _BLOCK), mode="reflect").reshape(-1, _BLOCK)
    rough = np.sort(blocks, axis=1)[:, int(0.85 * _BLOCK)]
    rough = sliding_window_view(np.pad(rough, 1, mode="edge"), 3).max(axis=1)
    least = max(float(np.std(filled)), 4 * resolution(values))
    limit = np.maximum(4.5 * np.repeat(rough, _BLOCK)[: len(values)], least)
    suspects = np.flatnonzero(bend > 0.4 * limit)
    around = sliding_window_view(np.pad(filled, 7, mode="reflect"), 15)[suspects]
    leaps = np.abs(around[:, 2:-2] - np.median(sliding_window_view(around, 5, axis=1), axis=2))
    # A real knock rings on; a spike has quiet neighbours.
    alone = np.sort(leaps, axis=1)[:, -3] < 0.3 * leaps[:, 5]
    flags[suspects] = alone & (leaps[:, 5] > limit[suspects])
    return flags & np.isfinite(values)
