"""Gaps in the input, rebuilt from the sensors."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags
from ...progress import Monitor
from ...repair.rebuild import Filled, rebuild
from .measurements import Measurements


def with_input_rebuilt(
    data: Measurements, usable: Flags, forecast: Flags, monitor: Monitor
) -> tuple[Measurements, tuple[Filled, ...]]:
    """From the ``usable`` samples (n, sensors). Those in the ``forecast`` rows serve only the gaps there, so
    that they cannot reach the fit.
    """
    lost, mean, gaps = data.input_lost, data.input.copy(), list[Filled]()
    # What cannot be rebuilt keeps its rough value, and is as uncertain as the input is large.
    sd = np.where(lost, np.std(mean[~lost]), 0.0)
    for rows, seen in ((lost & ~forecast, usable & ~forecast[:, None]), (lost & forecast, usable)):
        if rows.any():
            signals = np.column_stack(
                [np.where(lost, np.nan, data.input), np.where(seen, data.outputs, np.nan)]
            )
            found = rebuild(signals, np.outer(rows, np.arange(signals.shape[1]) == 0), monitor=monitor)
            rows = rows & np.isfinite(found.mean[:, 0])
            mean[rows], sd[rows] = found.mean[rows, 0], found.sd[rows, 0]
            gaps += found.gaps
    return replace(data, input=mean, input_sd=np.where(lost, np.maximum(sd, 1e-300), 0.0)), tuple(gaps)
