"""The gaps of a default analysis: rebuilt from the other channels and the error model, as trials decide."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats
from ...discrepancy.solver import Grid, Solver
from ...inference.laplace.approximation import Fit
from ...inference.problem import Stretch
from ...progress import Monitor
from ...records.timing.gaps import runs
from ...repair.methods import MODEL
from ...repair.rebuild import Rebuilt, long_gaps, rebuild
from ..gap_list import named_gaps
from ..result import Gap, RebuiltInput
from ..settings.description import Study
from ..signals.measurements import Measurements
from ..signals.samples import Samples

# The error model is shown so many samples to each side of a stretch.
_MARGIN = 400
# What a filter spreads from a spike is under this share of the largest. So many spikes are looked into.
_JOLT, _MOST_JOLTS = 0.1, 8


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

    def _around(self, rows: slice, lost: Flags | None) -> tuple[slice, Floats, Solver]:
        """Where the rows lie in a wider stretch, its residual, and a solver that lacks the ``lost`` sensors
        there.
        """
        samples = self._samples
        around = slice(max(rows.start - _MARGIN, 0), min(rows.stop + _MARGIN, len(self._seen)))
        inside, seen = slice(rows.start - around.start, rows.stop - around.start), self._seen[around].copy()
        if lost is not None:
            seen[inside, lost] = False
        residual = np.where(seen, samples.outputs[around] - self._response[around], 0.0)
        part = Stretch(samples.excitation, around, residual, Grid(samples.excitation.dt, seen))
        return inside, residual, self._fit.model.family.solver(self._fit.phi, part)

    def misfit(self, rows: slice) -> float:
        """Twice the negated log-likelihood of what was measured around these rows, up to a constant."""
        _, residual, solver = self._around(rows, None)
        return float(solver.gram(residual[..., None])[1][0, 0])

    def __call__(self, rows: slice, lost: Flags) -> tuple[Floats, Floats] | None:
        samples = self._samples
        if lost[0] or samples.measurements.input_lost[rows].all():
            return None
        inside, residual, solver = self._around(rows, lost[1:])
        mean = self._response[rows] + solver.smooth(residual[..., None])[inside, :, 0]
        moments = mean / samples.gains, solver.variance()[inside] / samples.gains**2
        return np.pad(moments[0], ((0, 0), (1, 0))), np.pad(moments[1], ((0, 0), (1, 0)))


def _with_real_jolts(samples: Samples, fit: Fit) -> Samples:
    """With the input's spikes put back, if one falls in a long gap and the structure felt them.

    A fit loses nothing by dropping real jolts of the table. But in a gap a jolt is the only sign of the
    ringing that it starts. The spikes are judged together, since those outside the gaps show best what they
    are.
    """
    if samples.jolts is None:
        return samples
    sizes, data = np.abs(samples.jolts), samples.measurements
    spikes = [slice(*one) for one in runs(sizes > _JOLT * sizes.max())]
    in_gaps = long_gaps(~samples.usable & samples.train[:, None])
    if not any(in_gaps[rows].any() for rows in spikes):
        return samples
    largest = sorted(spikes, key=lambda rows: -sizes[rows].max())[:_MOST_JOLTS]
    jolted = samples.driven_by(replace(data, input=data.input + samples.jolts))
    return min(samples, jolted, key=lambda one: sum(map(_ErrorModel(fit, one).misfit, largest)))


def rebuilt_sensors(samples: Samples, fit: Fit | None, monitor: Monitor) -> Rebuilt:
    """The input and then the sensors, whose gaps in the training window are filled.

    They are learnt from every measured sample but those that are hidden or forecast. ``fit`` is an error
    model of the response to the input.
    """
    samples = _with_real_jolts(samples, fit) if fit else samples
    data, seen = samples.measurements, samples.usable & ~samples.predict[:, None]
    shaking = np.where(data.input_lost | (not data.has_input), np.nan, data.input)
    signals = np.column_stack([shaking, np.where(seen, data.outputs, np.nan)])
    wanted = np.pad(~seen & samples.train[:, None], ((0, 0), (1, 0)))
    return rebuild(signals, wanted, _ErrorModel(fit, samples) if fit else None, monitor)


def listed_gaps(study: Study, samples: Samples, sensors: Rebuilt | None, hysteretic: bool) -> tuple[Gap, ...]:
    data, names = samples.measurements, [None, *(sensor.name for sensor in study.sensors)]
    gaps = named_gaps((*samples.gaps, *(sensors.gaps if sensors else ())), names, data.start, data.dt)
    return tuple(
        replace(one, source="the yielding frame") if hysteretic and one.source == MODEL else one
        for one in gaps
    )


def rebuilt_input(data: Measurements) -> RebuiltInput | None:
    if data.input_sd is None:
        return None
    return RebuiltInput(data.time, np.where(data.input_lost, np.nan, data.input), data.input, data.input_sd)
