"""Which samples of a channel are spikes, given what shakes the frame."""

import numpy as np

from ...arrays import Flags, Floats
from ...records.checks import faults
from ...records.timing.gaps import runs
from ..settings.channels import Input, Sensor

# A sensor's leap within so many samples of a blow is the frame's answer to it.
_NEAR_A_BLOW = 6
# A leap was a blow if the motion in so many samples after it has this many times the power of that before.
_AFTERMATH, _LOUDER = 48, 1.5


def _ring_on(values: Floats, spikes: Flags) -> Flags:
    """The spikes that leave the structure ringing, as an unrecorded blow does and a glitch does not."""
    calm, struck = np.where(spikes, np.nan, values - np.nanmedian(values)), np.zeros(len(values), bool)
    # The first differences bring out the higher modes, which have died away since the last blow.
    power = np.diff(calm, prepend=np.nan) ** 2
    for start, end in runs(spikes):
        sides = power[max(start - _AFTERMATH, 0) : start], power[end : end + _AFTERMATH]
        before, after = (np.nansum(side) / max(np.isfinite(side).sum(), 1) for side in sides)
        struck[start:end] = after > _LOUDER * before
    return struck


def spikes_of(
    source: Input | Sensor, values: Floats, time: Floats, input: Input | None, shaking: tuple[Floats, Floats]
) -> Flags:
    """``values`` at ``time`` are the source's; ``shaking`` is the input's times and values on that clock."""
    if source.despike is False or (isinstance(source, Input) and source.kind == "force"):
        return np.zeros(len(values), bool)
    spikes = faults.spikes(values)
    if not spikes.any():
        return spikes
    if source is input:
        # A pulse of the table is a spike by design, and is then most of the shaking.
        return spikes & (
            np.nanstd(np.where(spikes, np.nan, values)) > 0.1 * np.nanstd(values) or spikes.sum() > 10
        )
    if input is None:
        return spikes & ~_ring_on(values, spikes)
    if input.kind == "force":
        force = np.abs(np.nan_to_num(shaking[1] - np.nanmedian(shaking[1])))
        struck = np.convolve(force > 6 * force.std(), np.ones(2 * _NEAR_A_BLOW + 1), "same")
        spikes &= np.interp(time, shaking[0], struck) == 0
    return spikes
