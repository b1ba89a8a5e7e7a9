"""The gaps of a default analysis: rebuilt from the other channels and the error model, as trials decide."""

from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats
from ...discrepancy.solver import Grid
from ...inference.laplace.approximation import Fit
from ...inference.problem import Stretch
from ...progress import Monitor
from ...repair.rebuild import Rebuilt, rebuild
from ..gap_list import named_gaps
from ..result import Gap, RebuiltInput
from ..settings.description import Study
from ..signals.measurements import Measurements
from ..signals.samples import Samples

# The error model is shown so many samples to each side of a stretch.
_MARGIN = 400


class _ErrorModel:
    """The fitted error model as a `repair.methods.Model` of the input and the sensors."""

    def __init__(self, fit: Fit, samples: Samples) -> None:
        self._fit, self._samples = fit, samples
        self._seen = samples.usable & (samples.independent & ~samples.predict)[:, None]

    @cached_property
    def _response(self) -> Floats:
        whole = Stretch.of(
            self._samples.excitation, self._samples.outputs, self._seen, np.ones(len(self._seen), bool)
        )
        return self._fit.model.mean.evaluate(self._fit.x, whole)

    def __call__(self, rows: slice, lost: Flags) -> tuple[Floats, Floats] | None:
        samples, fit = self._samples, self._fit
        if lost[0] or samples.measurements.input_lost[rows].all():
            return None
        around = slice(max(rows.start - _MARGIN, 0), min(rows.stop + _MARGIN, len(self._seen)))
        inside, seen = slice(rows.start - around.start, rows.stop - around.start), self._seen[around].copy()
        seen[inside, lost[1:]] = False
        residual = np.where(seen, samples.outputs[around] - self._response[around], 0.0)
        part = Stretch(samples.excitation, around, residual, Grid(samples.excitation.dt, seen))
        solver = fit.model.family.solver(fit.phi, part)
        mean = self._response[rows] + solver.smooth(residual[..., None])[inside, :, 0]
        moments = mean / samples.gains, solver.variance()[inside] / samples.gains**2
        return np.pad(moments[0], ((0, 0), (1, 0))), np.pad(moments[1], ((0, 0), (1, 0)))


def rebuilt_sensors(samples: Samples, fit: Fit | None, monitor: Monitor) -> Rebuilt:
    """The input and then the sensors, whose gaps in the training window are filled.

    They are learnt from every measured sample but those that are hidden or forecast. ``fit`` is an error
    model of the response to the input.
    """
    data, seen = samples.measurements, samples.usable & ~samples.predict[:, None]
    shaking = np.where(data.input_lost | (not data.has_input), np.nan, data.input)
    signals = np.column_stack([shaking, np.where(seen, data.outputs, np.nan)])
    wanted = np.pad(~seen & samples.train[:, None], ((0, 0), (1, 0)))
    return rebuild(signals, wanted, _ErrorModel(fit, samples) if fit else None, monitor)


def listed_gaps(study: Study, samples: Samples, sensors: Rebuilt | None) -> tuple[Gap, ...]:
    data, names = samples.measurements, [None, *(sensor.name for sensor in study.sensors)]
    return named_gaps((*samples.gaps, *(sensors.gaps if sensors else ())), names, data.start, data.dt)


def rebuilt_input(data: Measurements) -> RebuiltInput | None:
    if data.input_sd is None:
        return None
    return RebuiltInput(data.time, np.where(data.input_lost, np.nan, data.input), data.input, data.input_sd)
