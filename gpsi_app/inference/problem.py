"""The data and the unknowns of one fit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Flags, Floats, Indices
from ..discrepancy.solver import Grid
from ..modes.form import ModalForm
from ..modes.response import Excitation
from ..structure.frame import Layout, ShearFrame
from .priors import Priors


@dataclass(frozen=True, eq=False)
class Stretch:
    """The ``outputs`` (n, sensors) over ``span`` of an input record; zero where the grid has none.

    A stretch ``from_rest`` belongs to another record than the fitted one, whose initial state it ignores.
    """

    excitation: Excitation
    span: slice
    outputs: Floats
    grid: Grid
    from_rest: bool = False

    @classmethod
    def unobserved(cls, excitation: Excitation, sensors: int) -> "Stretch":
        shape = (len(excitation.samples), sensors)
        return cls(
            excitation, slice(0, shape[0]), np.zeros(shape), Grid(excitation.dt, np.zeros(shape, bool)), True
        )

    @classmethod
    def of(
        cls, excitation: Excitation, outputs: Floats, used: Flags, covering: Flags | None = None
    ) -> "Stretch":
        """The ``used`` samples of a whole record, on the shortest span that holds them and ``covering``."""
        rows = np.flatnonzero(used.any(axis=1) if covering is None else used.any(axis=1) | covering)
        span = slice(int(rows[0]), int(rows[-1]) + 1)
        return cls(excitation, span, np.where(used, outputs, 0.0)[span], Grid(excitation.dt, used[span]))

    def part(self, rows: slice) -> "Stretch":
        span = slice(self.span.start + rows.start, self.span.start + rows.stop)
        return replace(
            self, span=span, outputs=self.outputs[rows], grid=Grid(self.grid.dt, self.grid.observed[rows])
        )

    def strongest_part(self, most: int) -> "Stretch":
        """At most ``most`` consecutive samples, where the motion is strongest."""
        if len(self.outputs) <= most:
            return self
        energy = np.cumsum(np.sum(self.outputs**2, axis=1))
        first = int(np.argmax(energy[most:] - energy[:-most]))
        return self.part(slice(first, first + most))

    @property
    def shaking(self) -> Floats:
        return self.excitation.samples[self.span]

    @property
    def duration(self) -> float:
        return len(self.outputs) * self.grid.dt

    def rms(self, signal: Floats) -> Floats:
        """The RMS (sensors,) of ``signal`` over the observed samples; that of all for a sensor with none."""
        sums, counts = np.sum((signal * self.grid.observed) ** 2, axis=0), self.grid.observed.sum(axis=0)
        return np.sqrt(np.where(sums > 0, sums / np.maximum(counts, 1), sums.sum() / counts.sum()))


@dataclass(frozen=True, eq=False)
class FrameUnknowns:
    """How a vector θ sets the frame.

    θ holds the logarithms of the values at ``positions`` among the stiffnesses, damping values and masses
    of ``frame``, then, for a record that starts in motion, each mode's initial coordinate (real, imaginary)
    in units of ``initial_scales``. Outputs are multiplied by ``gains``, which bring sensors of different
    quantities to one size.
    """

    frame: ShearFrame
    layout: Layout
    names: tuple[str, ...]
    positions: Indices
    priors: Priors
    gains: Floats
    initial_scales: Floats

    @cached_property
    def _values(self) -> Floats:
        return np.concatenate([self.frame.stiffness, self.frame.damping, self.frame.masses])

    def coordinates(self, frame: ShearFrame) -> Floats:
        """The θ that comes nearest to ``frame`` at rest."""
        values = np.concatenate([frame.stiffness, frame.damping, frame.masses])[self.positions]
        at_rest = np.zeros(2 * len(self.initial_scales))
        return self.priors.clip(np.concatenate([np.log(np.maximum(values, 1e-300)), at_rest]))

    def frame_at(self, theta: Floats) -> ShearFrame:
        values, storeys = self._values.copy(), len(self.frame.masses)
        values[self.positions] = np.exp(theta[: len(self.positions)])
        return replace(
            self.frame, stiffness=values[:storeys], damping=values[storeys:-storeys], masses=values[-storeys:]
        )

    def form(self, theta: Floats, layout: Layout | None = None) -> ModalForm:
        """The sensors' modal form with their gains, or that of other outputs in SI."""
        form = self.frame_at(theta).modal_form(layout or self.layout)
        if layout is not None:
            return form
        return ModalForm(form.poles, form.residues * self.gains[:, None], form.direct * self.gains)

    def initial(self, theta: Floats, form: ModalForm, stretch: Stretch) -> Complexes | None:
        count = len(self.initial_scales)
        if count == 0 or stretch.from_rest:
            return None
        state = np.zeros(len(form.poles), complex)
        state[:count] = np.ascontiguousarray(theta[len(self.positions) :]).view(complex) * self.initial_scales
        return state
