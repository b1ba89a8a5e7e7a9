"""The part of the measured response that follows from the input."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..modes.form import ModalForm
from ..modes.response import combine, modal_coordinates, respond
from .priors import Priors
from .problem import Passband, Stretch, Unknowns

_NUDGE = 1e-6


class Mean(Protocol):
    """A response (n, sensors) as a function of a vector x."""

    @property
    def priors(self) -> Priors: ...

    @property
    def held_count(self) -> int:
        """How many further values were fitted to the data, and are not in x."""

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        """The modal form, and its modal coordinates over ``span`` of the stretch's input."""

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        """The response; with a ``passband``, the part of it that may move with x."""

    def linearise(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        """Columns (n, sensors, 1 + len(x)): the residual, then the response's slope against each of x."""


@dataclass(frozen=True, eq=False)
class StructureResponse:
    """The paper's `Mean`: the response of the structure, whose θ is x."""

    unknowns: Unknowns
    held_count: int = 0

    @property
    def priors(self) -> Priors:
        return self.unknowns.priors

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        form = self.unknowns.form(x)
        return form, modal_coordinates(
            form.poles, stretch.excitation, span, self.unknowns.initial(x, form, stretch)
        )

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        span = stretch.span
        if passband is None:
            return combine(*self.coordinates(x, stretch, span), stretch.shaking)
        form = self.unknowns.form(x)
        initial = self.unknowns.initial(x, form, stretch)
        forced = respond(
            form, passband.excitation, slice(span.start + passband.lead, span.stop + passband.lead)
        )
        if initial is None:
            return forced
        return (
            forced
            + respond(form, stretch.excitation, span, initial)
            - respond(form, stretch.excitation, span)
        )

    def linearise(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        columns = np.zeros((*stretch.outputs.shape, 1 + len(x)))
        centre = self.evaluate(x, stretch)
        columns[..., 0] = stretch.outputs - centre
        if passband is not None:
            centre = self.evaluate(x, stretch, passband)
        for index, move in enumerate(_NUDGE * np.eye(len(x))):
            columns[..., 1 + index] = (self.evaluate(x + move, stretch, passband) - centre) / _NUDGE
        return columns
