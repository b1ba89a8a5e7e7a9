"""From what a lab measures to what a model takes: the base's acceleration, and motion relative to it."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from ...arrays import Floats
from ...modes.spectra import edge_taper, smooth
from ...records.offsets import without_trend
from ...records.timing.gaps import bridge, continuation
from ...records.timing.resampling import band_pass
from ..settings.channels import Input, Preparation, Sensor
from .channel_lookup import Log, quantity_measured, title_of

_ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}
# A derivative fades out between this share of the Nyquist frequency and that frequency, or it would ring.
_EXACT_UP_TO = 0.85
# A record is continued for so many samples at each end before it is differentiated.
_MARGIN = 128
# Drift is filtered out below this share of the frame's first frequency, where the filter leaves that mode
# exact to 1 in 100,000.
_DRIFT_BELOW = 0.2
# The table has shaken the frame where its power is over this share of its peak.
_SHAKEN = 1e-3


def analysed_as(source: Input | Sensor) -> str:
    """The quantity that a channel holds once it is prepared."""
    return (
        "acceleration" if isinstance(source, Input) and source.kind == "base" else quantity_measured(source)
    )


def differentiated(values: Floats, dt: float, times: int) -> Floats:
    """The band-limited derivative of ``values``, or with negative ``times`` the integral. Gaps stay gaps."""
    if not times:
        return values
    filled = bridge(values)
    if times > 0:
        before, after = (continuation(part, _MARGIN) for part in (filled[::-1], filled))
        filled = np.concatenate([before[::-1], filled, after])
        # Mirrored, the record has no step at its ends.
        periodic, kept = np.concatenate([filled, filled[::-1]]), slice(_MARGIN, _MARGIN + len(values))
    else:
        periodic, kept = np.pad(filled - filled.mean(), (0, len(filled))), slice(0, len(values))
    share = 2 * fft.rfftfreq(len(periodic))[1:]
    fade = np.sin(0.5 * np.pi * np.minimum((1 - share) / (1 - _EXACT_UP_TO), 1)) ** 2
    gain = np.append(0, (1j * np.pi * share / dt) ** times * fade)
    found = fft.irfft(fft.rfft(periodic) * gain, len(periodic))[kept]
    return np.where(np.isfinite(values), found if times > 0 else without_trend(found), np.nan)


def _first_frequency(relative: Floats, shaking: Floats, order: int, dt: float) -> float:
    """In Hz: where the velocity relative to the base answers the base's acceleration most."""
    seen = np.isfinite(relative + shaking)
    response, drive = (
        fft.rfft(edge_taper(len(seen), 0.1) * np.where(seen, part, 0))[1:] for part in (relative, shaking)
    )
    hertz, power = fft.rfftfreq(len(seen), dt)[1:], smooth(np.abs(drive) ** 2, 0.02, 2)
    # Only the part of the velocity that is in step with the shaking, which an error of gain does not have.
    gain = np.abs(smooth(response * drive.conj() * (1j * hertz) ** (1 - order), 0.02, 2).real) / (
        power + 1e-300
    )
    return float(hertz[np.argmax(gain * (power > _SHAKEN * power.max()))])


def to_model_quantities(
    signals: Floats, dt: float, input: Input, sensors: Sequence[Sensor], preparation: Preparation, log: Log
) -> None:
    """Convert ``signals`` (n, 1 + sensors) in place."""
    if input.kind != "base":
        return
    base, measured = signals[:, 0].copy(), _ORDERS[input.quantity]
    signals[:, 0] = differentiated(base, dt, 2 - measured)
    if measured < 2:
        log.steps.append(f"Differentiated the base's {input.quantity} to give its acceleration.")
    for sensor, values in zip(sensors, signals.T[1:], strict=True):
        if sensor.reference == "fixed" and np.isfinite(values).any():
            order = _ORDERS[sensor.quantity]
            values -= differentiated(base, dt, order - measured)
            step = f"Took the base's own {sensor.quantity} from {title_of(sensor)}"
            if order < measured:
                step += f", integrating its {input.quantity}"
            if order < measured and not preparation.highpass and np.isfinite(values).any():
                cutoff = _DRIFT_BELOW * _first_frequency(values, signals[:, 0], order, dt)
                filtered = band_pass(bridge(without_trend(values)), dt, cutoff, None)
                values[:] = np.where(np.isfinite(values), filtered, np.nan)
                step += f"; motion below {cutoff:.2g} Hz, where an integral drifts, was filtered out"
            log.steps.append(f"{step}.")
