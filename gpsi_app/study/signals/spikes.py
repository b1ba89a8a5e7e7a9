"""Which samples of a channel are spikes, given what shakes the frame."""

import numpy as np

from ...arrays import Flags, Floats
from ...records.checks import faults
from ..settings.channels import Input, Sensor

# A sensor's leap within so many samples of a blow is the frame's answer to it.
_NEAR_A_BLOW = 6


def spikes_of(
    source: Input | Sensor, values: Floats, time: Floats, input: Input, shaking: tuple[Floats, Floats]
) -> Flags:
    """``values`` at ``time`` are the source's; ``shaking`` is the input's times and values on that clock."""
    if source.despike is False or (source is input and input.kind == "force"):
        return np.zeros(len(values), bool)
    spikes = faults.spikes(values)
    if not spikes.any():
        return spikes
    if source is input:
        # A pulse of the table is a spike by design, and is then most of the shaking.
        return spikes & (
            np.nanstd(np.where(spikes, np.nan, values)) > 0.1 * np.nanstd(values) or spikes.sum() > 10
        )
    if input.kind == "force":
        force = np.abs(np.nan_to_num(shaking[1] - np.nanmedian(shaking[1])))
        struck = np.convolve(force > 6 * force.std(), np.ones(2 * _NEAR_A_BLOW + 1), "same")
        spikes &= np.interp(time, shaking[0], struck) == 0
    return spikes
