"""A frame in which some storeys follow a hysteretic law, and its response in time.

The storey shears are the elastic frame's stiffness matrix times the storeys' elastic drifts. So with flexible
joints the inelastic drift acts in series with the columns, and in a shear frame each storey stands alone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats
from ..lanes import WIDTH, aligned, padded
from ..modes.form import ModalForm
from ..modes.response import Excitation
from . import stepping
from .frame import Frame
from .interface import Layout, Parameter
from .law_tables import KINDS, constants
from .laws import LAWS, LawName, law_parameters

# The highest mode turns by at most this many radians in a step, which leaves errors under 0.5 %. A mode that
# would need more steps to a sample lies far above the record's band, where its timing does not matter.
_TURN, _MOST_STEPS = 0.6, 16
_BACKBONE_POINTS = 81


@dataclass(frozen=True, eq=False)
class HystereticFrame:
    """A `Structure` whose modes are those of its ``elastic`` frame.

    ``laws`` is by storey, ascending from 1, and ``law_values`` holds their values in that order.
    """

    elastic: Frame
    laws: Mapping[int, LawName]
    law_values: Floats

    @property
    def form(self) -> str:
        return self.elastic.form

    @cached_property
    def _own(self) -> tuple[Parameter, ...]:
        return tuple(one for storey, law in self.laws.items() for one in law_parameters(law, storey))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.elastic.parameters + self._own

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([self.elastic.values, self.law_values], axis=-1)

    def at(self, values: Floats) -> Self:
        count = self.elastic.values.shape[-1]
        return replace(self, elastic=self.elastic.at(values[..., :count]), law_values=values[..., count:])

    @property
    def reported(self) -> tuple[Parameter, ...]:
        return self.elastic.reported + self._own

    def reported_values(self) -> Floats:
        return np.concatenate([self.elastic.reported_values(), self.law_values], axis=-1)

    @property
    def modes(self) -> tuple[Floats, Floats]:
        return self.elastic.modes

    def damping_ratios(self) -> Floats:
        return self.elastic.damping_ratios()

    def with_typical_damping(self, *ratio: float) -> Self:
        return replace(self, elastic=self.elastic.with_typical_damping(*ratio))

    def with_columns_scaled(self, factors: Floats) -> Self:
        return replace(self, elastic=self.elastic.with_columns_scaled(factors))

    def storey_stiffness(self) -> Floats:
        return self.elastic.storey_stiffness()

    def attachments(self, layout: Layout) -> tuple[Floats, Floats]:
        return self.elastic.attachments(layout)

    def attachment_scales(self, layout: Layout) -> tuple[Floats, Floats]:
        return self.elastic.attachment_scales(layout)

    def modal_form(self, layout: Layout) -> ModalForm:
        return self.elastic.modal_form(layout)

    def yield_drifts(self) -> Floats:
        """Yield force over elastic stiffness (…, storeys); NaN where there is none."""
        forces = np.full(self.elastic.masses.shape, np.nan)
        for place, one in enumerate(self._own):
            if one.role == "yield" and one.number:
                forces[..., one.number - 1] = self.law_values[..., place]
        return forces / self.storey_stiffness()

    def _tables(self) -> Floats:
        """(batch, storeys, constants)."""
        stiffness, values = np.atleast_2d(self.storey_stiffness()), np.atleast_2d(self.law_values)
        tables, first = np.zeros((*stiffness.shape, stepping.CONSTANTS)), 0
        for storey, law in self.laws.items():
            last = first + len(LAWS[law].values)
            tables[:, storey - 1], first = (
                constants(law, values[:, first:last], stiffness[:, storey - 1]),
                last,
            )
        return tables

    def _march(
        self, dynamics: Floats, readout: Floats, state: Floats, shaking: Floats, clock: tuple[float, float],
        stride: int, rows: int,
    ) -> Floats:  # fmt: skip
        """`stepping.march` for each eight of a batch: (rows, outputs, batch)."""
        count = len(dynamics)
        kinds = np.zeros(self.elastic.storeys, np.intp)
        kinds[[storey - 1 for storey in self.laws]] = [KINDS[law] for law in self.laws.values()]
        members = np.minimum(np.arange(padded(count)), count - 1).reshape(-1, WIDTH)
        parts = [
            aligned(np.moveaxis(part[members], 1, -1)) for part in (self._tables(), state, dynamics, readout)
        ]
        out = np.empty((rows, readout.shape[1], members.size))
        for block, own in enumerate(zip(*parts, strict=True)):
            stepping.march(kinds, *own, shaking, clock, stride, block * WIDTH, out)
        return out[..., :count]

    def restoring(self, drifts: Floats) -> Floats:
        """Each storey's force (n, storeys) when all are taken through these ``drifts`` (n,) from zero."""
        count = self.elastic.storeys
        dynamics, readout = np.zeros((1, count, 2 * count + 1)), np.eye(count, 3 * count, count)[None]
        dynamics[..., -1] = 1
        moves, state = np.append(np.diff(drifts, prepend=0), 0), np.zeros((1, count, stepping.STATES))
        elastic = self._march(dynamics, readout, state, moves, (-math.inf, 1.0), 1, len(drifts))
        return elastic[..., 0] * self.storey_stiffness()

    def backbone(self, storey: int, reach: float) -> Floats:
        """Rows of drift and force under one push each way, out to the drift ``reach``."""
        drifts = np.linspace(0, reach, _BACKBONE_POINTS)
        half = np.column_stack([drifts, self.restoring(drifts)[:, storey - 1]])
        return np.vstack([-half[:0:-1], half])

    def simulate(
        self,
        layout: Layout,
        excitation: Excitation,
        span: slice,
        top: float | None = None,
        start: float = 0.0,
        initial: Floats | None = None,
        scales: Floats | float = 1.0,
        restoring: bool = False,
    ) -> Floats:
        """The outputs (samples in ``span``, outputs, batch) of a run from the first input sample.

        Störmer's steps with Gautschi's (1961) filter, which makes them exact for free elastic vibration. They
        resolve the frequency ``top``, by default the highest mode's. ``start`` is the time of the first
        sample, ``initial`` (batch, 2, modes) the modal displacements and velocities then, and ``scales``
        multiply the input. With ``restoring`` the storeys' elastic drifts follow the outputs.
        """
        frame = self.elastic if self.values.ndim > 1 else self.elastic.at(self.elastic.values[None])
        (omega, shapes), count, spacing = frame.modes, frame.storeys, span.step or 1
        rows = range(span.start, span.stop, spacing)
        if span.start % spacing or not 0 <= span.start < span.stop <= len(excitation.samples):
            raise ValueError("the span lies outside the input record, or off its grid")
        stride = min(math.ceil((top or omega.max()) * spacing * excitation.dt / _TURN), _MOST_STEPS * spacing)
        step = spacing * excitation.dt / stride
        to_floors, to_drifts = np.tri(count), np.eye(count) - np.eye(count, k=-1)
        masses, identity = frame.masses[..., None], np.eye(count)
        pulls, drags = (
            matrix @ to_floors / masses for matrix in (frame.stiffness_matrix(), frame.damping_matrix())
        )
        pushes = -np.ones(masses.shape)
        if layout.force_floor is not None:
            pushes = identity[:, [layout.force_floor - 1]] / masses
        pushes = pushes * np.reshape(scales, (-1, 1, 1))
        smoothed = (
            to_drifts @ (shapes * np.sinc(omega * step / (2 * np.pi))[:, None] ** 2) @ (masses * shapes).mT
        )
        drag = step / 2 * to_drifts @ drags
        terms = [identity - drag, -(step**2) * smoothed @ pulls, step**2 * smoothed @ pushes]
        dynamics = np.linalg.solve(identity + drag, np.concatenate(terms, axis=-1))

        readout = np.zeros((len(omega), len(layout.outputs) + count * restoring, 3, count))
        for output, (floor, quantity) in enumerate(layout.outputs):
            if quantity == "acceleration":
                readout[:, output, 0], readout[:, output, 1] = (
                    -drags[:, floor - 1] / (2 * step),
                    -pulls[:, floor - 1],
                )
            elif quantity == "velocity":
                readout[:, output, 0] = to_floors[floor - 1] / (2 * step)
            else:
                readout[:, output, 2] = (identity if quantity == "drift" else to_floors)[floor - 1]
        if restoring:
            readout[:, -count:, 1] = identity
        state = np.zeros((len(omega), count, stepping.STATES))
        if initial is not None:
            before = initial[:, 0] * np.cos(omega * step) - initial[:, 1] * np.sin(omega * step) / omega
            now, earlier = (to_drifts @ shapes @ part[..., None] for part in (initial[:, 0], before))
            state[..., stepping.DRIFT], state[..., stepping.MOVE] = now[..., 0], (now - earlier)[..., 0]
        shaking = excitation.stepped(spacing, stride)[: rows[-1] // spacing * stride + 1]
        flat = readout.reshape(len(omega), -1, 3 * count)
        out = self._march(dynamics, flat, state, shaking, (start, step), stride, len(rows))
        for output, place in enumerate(layout.outputs):
            if place == (layout.force_floor, "acceleration"):
                out[:, output] += excitation.samples[span, None] * pushes[:, place[0] - 1, 0]
        return out
