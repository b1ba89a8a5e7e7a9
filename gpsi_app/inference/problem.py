"""The data and the unknowns of one fit."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Complexes, Flags, Floats, Indices
from ..discrepancy.schur import convolve
from ..discrepancy.solver import Grid
from ..modes.form import ModalForm
from ..modes.response import Excitation
from ..structure.interface import Layout, Parameter, Structure
from .priors import Priors


@dataclass(frozen=True, eq=False)
class Stretch:
    """The ``outputs`` (n, sensors) over ``span`` of an input record; zero where the grid has none.

    The span of an oversampled record may take only every few samples.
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
        kept = range(self.span.start, self.span.stop, self.span.step or 1)[rows]
        grid = Grid(self.excitation.dt * kept.step, np.ascontiguousarray(self.grid.observed[rows]))
        return replace(
            self, span=slice(kept[0], kept[-1] + 1, kept.step), outputs=self.outputs[rows], grid=grid
        )

    def strongest_rows(self, most: int) -> slice:
        """At most ``most`` consecutive samples, where the motion is strongest."""
        if len(self.outputs) <= most:
            return slice(0, len(self.outputs))
        energy = np.cumsum(np.sum(self.outputs**2, axis=1))
        first = int(np.argmax(energy[most:] - energy[:-most]))
        return slice(first, first + most)

    def strongest_part(self, most: int) -> "Stretch":
        return self.part(self.strongest_rows(most))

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
class Unknowns:
    """How a vector θ sets the structure.

    θ holds the logarithms of the parameters at ``places``, then, for a record that starts in motion, each
    mode's initial coordinate (real, imaginary) in units of ``initial_scales``. Outputs are multiplied by
    ``gains``, which bring sensors of different quantities to one size.
    """

    structure: Structure
    layout: Layout
    places: Indices
    priors: Priors
    gains: Floats
    initial_scales: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(self.structure.parameters[place] for place in self.places)

    def coordinates(self, structure: Structure) -> Floats:
        """The θ that comes nearest to ``structure`` at rest."""
        logs = np.log(np.maximum(structure.values[self.places], 1e-300))
        return self.priors.clip(np.pad(logs, (0, 2 * len(self.initial_scales))))

    def structure_at(self, theta: Floats) -> Structure:
        """A batch, if ``theta`` has leading axes."""
        values = np.tile(self.structure.values, (*theta.shape[:-1], 1))
        values[..., self.places] = np.exp(theta[..., : len(self.places)])
        return self.structure.at(values)

    def residue_scales(self, theta: Floats, layout: Layout, poles: Complexes) -> Floats:
        """How far each residue (outputs, poles) moves when the mode shapes are off by their own size.

        A shape enters twice: at the output, and in how strongly the input excites the mode. So a mode
        that is barely excited can be wrong by much more than itself.
        """
        structure = self.structure_at(theta)
        omega, (seen, driven) = structure.modes[0], structure.attachment_scales(layout)
        scales = (
            seen * np.hypot(structure.attachments(layout)[1], driven) * omega ** (layout.derivatives - 1.0)
        )
        return scales[:, np.abs(np.abs(poles) - omega[:, None]).argmin(axis=0)] / np.sqrt(2)

    def form(self, theta: Floats, layout: Layout | None = None) -> ModalForm:
        """The sensors' modal form with their gains, or that of other outputs in SI."""
        form = self.structure_at(theta).modal_form(layout or self.layout)
        if layout is not None:
            return form
        return ModalForm(form.poles, form.residues * self.gains[:, None], form.direct * self.gains)

    def initial(self, theta: Floats, form: ModalForm, stretch: Stretch) -> Complexes | None:
        count = len(self.initial_scales)
        if count == 0 or stretch.from_rest:
            return None
        state = np.zeros(len(form.poles), complex)
        state[:count] = np.ascontiguousarray(theta[len(self.places) :]).view(complex) * self.initial_scales
        return state
