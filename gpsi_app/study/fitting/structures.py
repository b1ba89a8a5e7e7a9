"""Each of a study's models, fitted to the measured modes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Indices
from ...inference.hysteresis.posterior import Hysteresis
from ...inference.identification.hypothesis import Hypothesis
from ...inference.identification.identify import Identification, identify
from ...inference.identification.pairing import Observed
from ...modes.modes import MeasuredModes
from ...modes.pooling import pooled
from ...modes.torsion import sway_modes
from ...progress import Monitor
from ...structure.laws import LawName
from ..checks.data_check import floor_groups
from ..settings.channels import Sensor
from ..settings.description import Study
from ..settings.model import Model
from .frames import hypotheses, sensor_layout


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The study's model (``index`` 0) or a variant. ``found`` is None if no measured mode is its own.

    ``sensors`` are those of what was ``observed``: the study's own, and then any others of its further tests.
    A frame that was fitted in time has its ``hysteresis`` in place of what was found from the modes. One
    that the study keeps linear has the laws, by storey, that are thus ``overlooked``.
    """

    index: int
    name: str
    model: Model
    hypothesis: Hypothesis
    observed: Observed
    sensors: tuple[Sensor, ...]
    found: Identification | None
    hysteresis: Hysteresis | None = None
    overlooked: Mapping[int, LawName] = field(default_factory=dict)

    @property
    def misfit(self) -> float | None:
        """The share by which the fitted mode shapes are allowed to miss the measured ones."""
        return float(self.found.best.posterior.allowances[0]) if self.found else None


def fit_structures(tests: Sequence[tuple[Study, MeasuredModes]], monitor: Monitor) -> list[FittedModel]:
    """The first study's models, fitted to the sway modes of all the ``tests``."""
    study, fitted = tests[0][0], []
    sensors, modes = _sway_of_all(tests)
    observed = Observed(modes, sensor_layout(study, sensors))
    for index, (name, model) in enumerate(study.named_models.items()):
        forms, count = hypotheses(study, model, sensors), len(study.named_models)
        found = identify(forms, observed, monitor.part(index / count, (index + 1) / count))
        kept = forms[0] if found is None else found.best.coordinates.hypothesis
        fitted.append(FittedModel(index, name, model, kept, observed, sensors, found))
    return fitted


def instruments(tests: Sequence[Study]) -> tuple[tuple[Sensor, ...], list[Indices]]:
    """Every sensor of the tests, the first test's first, and where each test's stand among them.

    Sensors of one floor and quantity are taken for one instrument, which keeps its calibration.
    """
    sensors, found = list(tests[0].sensors), []
    for test in tests:
        places = list[int]()
        for sensor in test.sensors:
            alike = [
                i
                for i, one in enumerate(sensors)
                if (one.floor, one.quantity) == (sensor.floor, sensor.quantity)
            ]
            places.append(next((i for i in alike if i not in places), len(sensors)))
            sensors += [sensor] * (places[-1] == len(sensors))
        found.append(np.array(places))
    return tuple(sensors), found


def _sway_of_all(tests: Sequence[tuple[Study, MeasuredModes]]) -> tuple[tuple[Sensor, ...], MeasuredModes]:
    """All the `instruments`, and the modes at those."""
    (study, modes), placed = tests[0], []
    if len(tests) == 1:
        return study.sensors, sway_modes(modes, floor_groups(study.sensors))
    sensors, places = instruments([test for test, _ in tests])
    for (test, modes), own in zip(tests, places, strict=True):
        sway = sway_modes(modes, floor_groups(test.sensors))
        # Constants are per unit of input, so those of another kind of input give only their proportions.
        alike_input = study.input and test.input and study.input.floor == test.input.floor
        placed.append(replace(sway, scaled=sway.scaled and bool(alike_input)).among(own, len(sensors)))
    return sensors, pooled(placed)
