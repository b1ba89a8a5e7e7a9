"""Which samples of a test are fitted, held out, hidden and predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ...inference.problem import Stretch
from ...messages import cure, setting, worded
from ...modes.recording import Recording, oversampling
from ...modes.response import Excitation
from ...progress import Monitor
from ...records.record import Record
from ...repair.rebuild import Filled
from ..settings.description import Study
from .loading import DROPPED_SPIKES, load_measurements
from .lost_input import with_input_rebuilt
from .measurements import Measurements
from .spikes import spikes_of

LEAST_SAMPLES = 32


def in_window(time: Floats, dt: float, window: tuple[float, float]) -> Flags:
    """[from, to), with room for the round-off in a time that is meant to fall on a sample."""
    return (time >= window[0] - 1e-4 * dt) & (time < window[1] - 1e-4 * dt)


@dataclass(frozen=True, eq=False)
class Samples:
    """Row flags ``train`` and ``predict`` are (n,); the sample flags are (n, sensors).

    ``outputs`` is the measured signals times ``gains``, which are 1 unless sensors measure different
    quantities. A ``sound`` sample was measured and is no spike; a ``usable`` one is not hidden either.
    ``gaps`` are the input's long ones, and ``jolts`` (n,) what was taken out of it as spikes.
    """

    measurements: Measurements
    excitation: Excitation
    outputs: Floats
    gains: Floats
    train: Flags
    predict: Flags
    sound: Flags
    usable: Flags
    warnings: tuple[str, ...]
    gaps: tuple[Filled, ...] = ()
    jolts: Floats | None = None

    @property
    def training(self) -> Flags:
        return self.usable & self.train[:, None]

    @property
    def held_out(self) -> Flags:
        return self.usable & self.predict[:, None]

    def driven_by(self, data: Measurements) -> "Samples":
        """The same samples with the input of ``data``."""
        return replace(self, measurements=data, excitation=Excitation.from_samples(data.input, data.dt))

    def completed(self, monitor: Monitor) -> "Samples":
        """With any lost samples of the input rebuilt."""
        if self.measurements.input_sd is None:
            return self
        data, gaps = with_input_rebuilt(self.measurements, self.usable, self.predict, monitor)
        return replace(self.driven_by(data), gaps=gaps)

    def stretch(self, used: Flags, covering: Flags | None = None) -> Stretch:
        """At the record's own rate if it is ``covering`` other rows, else no finer than is ``used``."""
        stretch = Stretch.of(self.excitation, self.outputs, used, covering)
        if covering is None and self._step > 1 and not used[~self.independent].any():
            return stretch.part(slice(None, None, self._step))
        return stretch

    @cached_property
    def _step(self) -> int:
        outputs = np.where(self.training, self.outputs, np.nan)
        shaking = self.excitation.samples if self.measurements.has_input else None
        step = oversampling(Recording(self.excitation.dt, shaking, outputs))
        return max(min(step, int(self.training.any(axis=1).sum()) // (8 * LEAST_SAMPLES)), 1)

    @cached_property
    def independent(self) -> Flags:
        """Rows far enough apart to carry their own noise: all, unless the record is oversampled."""
        return np.arange(len(self.train)) % self._step == 0

    @classmethod
    def of(cls, study: Study, measurements: Measurements, spikes: Flags | None = None) -> "Samples":
        analysis, time, dt, warnings = study.analysis, measurements.time, measurements.dt, list[str]()
        extent = f"the record runs from {time[0]:g} to {time[-1] + dt:g} s"

        def rows(key: str, title: str, window: tuple[float, float]) -> Flags:
            (start, end), found = window, in_window(time, dt, window)
            named = worded(f"analysis.{key} = [{start:g}, {end:g}]", f"The {title} {start:g}–{end:g} s")
            if not found.any():
                raise InputError(named + f" holds no samples: {extent}.")
            if window[1] > time[-1] + 3 * dt or window[0] < time[0] - 2 * dt:
                warnings.append(named + f" was cut short: {extent}.")
            return found

        predict = (
            rows("predict", "prediction window", study.forecast)
            if study.forecast
            else np.zeros(len(time), bool)
        )
        if analysis.predict and not study.forecast:
            warnings.append("A forecast needs a measured input, so the prediction window was left out.")
        train = rows("train", "training window", analysis.train) if analysis.train else ~predict
        hidden, names = np.zeros(measurements.outputs.shape, bool), [sensor.name for sensor in study.sensors]
        for hide in analysis.hide:
            covered = rows("hide.window", "hidden stretch", hide.window)
            shown = f"{hide.window[0]:g}–{hide.window[1]:g} s"
            if not (covered & (train | predict)).any():
                raise InputError(
                    worded(
                        f"analysis.hide: {shown} lies outside train and predict",
                        f"The hidden stretch {shown} lies outside the training and prediction windows",
                    )
                    + cure("; widen ", setting("train"), " to hold it")
                    + "."
                )
            if (covered & predict).any():
                warnings.append(
                    f"The hidden stretch {shown} lies in the prediction window, so it is forecast "
                    "from the input "
                    "alone. To rebuild it from both sides, extend the training window over it."
                )
            hidden |= covered[:, None] & np.isin(names, names if hide.sensors is None else hide.sensors)
        sound = np.isfinite(measurements.outputs) & (True if spikes is None else ~spikes)
        usable = sound & ~hidden
        training = usable & train[:, None]
        warnings += _check_training(study, measurements, training)
        gains = _gains(study, np.where(training, measurements.outputs, 0), training)
        excitation = Excitation.from_samples(measurements.input, dt)
        outputs = measurements.outputs * gains
        return cls(measurements, excitation, outputs, gains, train, predict, sound, usable, tuple(warnings))


def load_samples(study: Study, records: Mapping[str, Record], monitor: Monitor) -> Samples:
    """The samples to fit come from signals that never held the hidden ones, the forecast window or the
    spikes.
    """
    analysis, setup = study.analysis, (study.input, study.sensors, study.preparation, records)
    whole = load_measurements(*setup, monitor.part(0, 0.25))
    forecast = [study.forecast] if study.forecast else []
    withheld = [
        forecast
        + [hide.window for hide in analysis.hide if hide.sensors is None or sensor.name in hide.sensors]
        for sensor in study.sensors
    ]
    seen = load_measurements(*setup, monitor.part(0.25, 0.5), withheld)
    outputs, spikes = whole.outputs.copy(), np.zeros(whole.outputs.shape, bool)
    for sensor, values, own, dropped, windows in zip(
        study.sensors, outputs.T, seen.outputs.T, spikes.T, withheld, strict=True
    ):
        rows = np.flatnonzero(np.isfinite(own) & np.isfinite(values))
        # What is scored must have the offset that was taken from what is fitted.
        if len(rows) > 1:
            degree = int(study.preparation.offset == "trend")
            values += np.polyval(np.polyfit(rows, (own - values)[rows], degree), np.arange(len(values)))
        values[rows], dropped[:] = own[rows], np.isnan(own)
        if windows:
            unseen = np.any([in_window(whole.time, whole.dt, window) for window in windows], axis=0)
            dropped[unseen] = spikes_of(sensor, values, whole.time, study.input, (whole.time, whole.input))[
                unseen
            ]
    steps = whole.steps + tuple(
        step for step in seen.steps if step.startswith(DROPPED_SPIKES) and step not in whole.steps
    )
    samples = Samples.of(study, replace(whole, input=seen.input, outputs=outputs, steps=steps), spikes)
    return replace(samples, jolts=whole.input - seen.input).completed(monitor.part(0.5, 1))


def _check_training(study: Study, measurements: Measurements, training: Flags) -> list[str]:
    rows = np.flatnonzero(training.any(axis=1))
    if len(rows) < LEAST_SAMPLES:
        raise InputError(
            f"The training window holds {len(rows)} measured samples, and at least "
            f"{LEAST_SAMPLES} are needed." + cure(" Widen ", setting("analysis.train"), ", or hide less.")
        )
    if study.input and measurements.input_sd is None and np.ptp(measurements.input[: rows[-1] + 1]) == 0:
        raise InputError(
            f"The input ({study.input.file}) does not move up to the end of the training window."
        )
    moving = [
        seen.any() and np.ptp(values[seen]) > 0
        for values, seen in zip(measurements.outputs.T, training.T, strict=True)
    ]
    if not any(moving):
        raise InputError(
            "No sensor moves in the training window. Check the channels"
            + cure(", and ", setting("analysis.train"))
            + "."
        )
    return [
        f"Sensor {sensor.name!r} has no samples in the training window, so it is predicted from "
        "the model alone."
        for sensor, seen in zip(study.sensors, training.T, strict=True)
        if not seen.any()
    ]


def _gains(study: Study, outputs: Floats, training: Flags) -> Floats:
    """Factors that bring each quantity to the size of the first, so that one kernel can serve them all."""
    quantities = np.array([sensor.quantity for sensor in study.sensors])
    same = quantities == quantities[:, None]
    sizes = np.sqrt(same @ np.sum(outputs**2, axis=0) / np.maximum(same @ training.sum(axis=0), 1))
    return np.divide(sizes[sizes > 0][0], sizes, out=np.ones(len(sizes)), where=sizes > 0)
