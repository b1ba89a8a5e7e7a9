"""Each of a study's models, fitted to the measured modes."""

from dataclasses import dataclass

from ...inference.identification.hypothesis import Hypothesis
from ...inference.identification.identify import Identification, identify
from ...inference.identification.pairing import Observed
from ...modes.measured import MeasuredModes
from ...progress import Monitor
from ..settings.description import Study
from ..settings.model import Model
from .frames import hypotheses, sensor_layout


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The study's model (``index`` 0) or a variant. ``found`` is None if no measured mode is its own."""

    index: int
    name: str
    model: Model
    hypothesis: Hypothesis
    observed: Observed
    found: Identification | None


def fit_structures(study: Study, modes: MeasuredModes, monitor: Monitor) -> list[FittedModel]:
    observed, fitted = Observed(modes, sensor_layout(study)), []
    for index, (name, model) in enumerate(study.named_models.items()):
        forms, count = hypotheses(study, model), len(study.named_models)
        found = identify(forms, observed, monitor.part(index / count, (index + 1) / count))
        kept = forms[0] if found is None else found.best.coordinates.hypothesis
        fitted.append(FittedModel(index, name, model, kept, observed, found))
    return fitted
