"""The part of the measured response that follows from the input."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..discrepancy.schur import convolve
from ..modes.form import ModalForm
from ..modes.response import Excitation, combine, modal_coordinates, respond
from .error_models.driven import Corrections
from .problem import FrameUnknowns, Stretch

NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Passband:
    """The input with only the retained frequencies in it; the filter's lead-in adds ``lead`` samples.

    Filtering the input filters the response, so truncation costs no transform per evaluation.
    """

    excitation: Excitation
    lead: int

    @classmethod
    def of(cls, excitation: Excitation, taps: Floats) -> "Passband":
        """``taps`` is a symmetric filter of odd length."""
        return cls(Excitation.from_samples(convolve(excitation.samples, taps), excitation.dt), len(taps) // 2)


@dataclass(frozen=True, eq=False)
class MeanResponse:
    """The response as a function of x: the frame's unknowns θ, then the weights of any ``corrections``."""

    unknowns: FrameUnknowns
    corrections: Corrections | None = None

    @property
    def frame_size(self) -> int:
        return len(self.unknowns.priors)

    @property
    def size(self) -> int:
        return self.frame_size + (self.corrections.size if self.corrections else 0)

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        """The corrected modal form, and its modal coordinates over ``span`` of the stretch's input."""
        theta, weights = np.split(x, [self.frame_size])
        form = self.unknowns.form(theta)
        initial = self.unknowns.initial(theta, form, stretch)
        if self.corrections is None:
            return form, modal_coordinates(form.poles, stretch.excitation, span, initial)
        moved = self.corrections.coordinates(form.poles, weights, stretch.excitation, span, initial)
        return self.corrections.corrected(form, weights), moved

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        """The response (n, sensors); with a ``passband``, the part of it that may move with θ."""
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
        """Columns (n, sensors, 1 + size): the residual, then the response's slope against each of x."""
        columns = np.zeros((*stretch.outputs.shape, 1 + self.size))
        centre = self.evaluate(x, stretch)
        columns[..., 0] = stretch.outputs - centre
        if passband is not None:
            centre = self.evaluate(x, stretch, passband)
        for index, move in enumerate(NUDGE * np.eye(self.frame_size, self.size)):
            columns[..., 1 + index] = (self.evaluate(x + move, stretch, passband) - centre) / NUDGE
        self.fill_basis(x, stretch, columns[..., 1 + self.frame_size :])
        return columns

    def fill_basis(self, x: Floats, stretch: Stretch, out: Floats) -> None:
        """Write the response's slopes against the weights, if any, into ``out``, which is zero."""
        if self.corrections:
            theta, weights = np.split(x, [self.frame_size])
            form = self.unknowns.form(theta)
            initial = self.unknowns.initial(theta, form, stretch)
            self.corrections.fill_basis(form, weights, stretch.excitation, stretch.span, initial, out)
