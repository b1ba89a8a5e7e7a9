"""The shear frame: its matrices, its modes, and its input–output behaviour as poles and residues."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ..arrays import Complexes, Floats
from ..modes.form import ModalForm

DampingKind = Literal["modal", "nominal_modal", "rayleigh", "dashpots"]
Quantity = Literal["acceleration", "velocity", "displacement", "drift"]

_DERIVATIVES = {"drift": 0, "displacement": 0, "velocity": 1, "acceleration": 2}


@dataclass(frozen=True)
class Layout:
    """Where the frame is shaken and where it is observed.

    ``force_floor`` is None for base acceleration. Each output is (floor, quantity). Acceleration is
    absolute; velocity and displacement are relative to the base; drift is across the storey below.
    """

    force_floor: int | None
    outputs: tuple[tuple[int, Quantity], ...]

    @cached_property
    def derivatives(self) -> Floats:
        """How often each output (outputs, 1) is differentiated from displacement."""
        return np.array([[_DERIVATIVES[quantity]] for _, quantity in self.outputs])


def chain_matrix(storeys: Floats) -> Floats:
    """The tridiagonal matrix of springs or dashpots between consecutive floors (Eq. 31)."""
    count = len(storeys)
    matrix = np.zeros((count, count))
    flat = matrix.reshape(-1)
    flat[:: count + 1] = storeys
    flat[: -1 : count + 1] += storeys[1:]
    flat[1 :: count + 1] = flat[count :: count + 1] = -storeys[1:]
    return matrix


def normal_modes(masses: Floats, stiffness: Floats) -> tuple[Floats, Floats]:
    """Undamped frequencies (N,) in rad/s, ascending, and mass-normalised shapes (floors, modes)."""
    scale = masses**-0.5
    squares, vectors = np.linalg.eigh(chain_matrix(stiffness) * scale * scale[:, None])
    return np.sqrt(np.maximum(squares, squares[-1] * 1e-16)), vectors * scale[:, None]


@lru_cache(maxsize=64)
def _selectors(layout: Layout, storeys: int) -> tuple[Floats, Floats]:
    """Rows that pick each output from floor motion, and where the force acts."""
    rows = np.zeros((len(layout.outputs), storeys))
    forced = np.zeros(len(rows))
    for i, (floor, quantity) in enumerate(layout.outputs):
        rows[i, floor - 1] = 1.0
        if quantity == "drift" and floor > 1:
            rows[i, floor - 2] = -1.0
        forced[i] = quantity == "acceleration" and floor == layout.force_floor
    return rows, forced


@dataclass(frozen=True, eq=False)
class ShearFrame:
    """Masses (kg) and storey stiffnesses (N/m), lowest first, with a damping model.

    ``damping`` holds the modal ratios, the dashpot coefficients (N·s/m), or Rayleigh's α and β in
    C = αK + βM. "nominal_modal" builds C on the modes of ``nominal``, a pair of masses and stiffnesses
    (Eq. 32).
    """

    masses: Floats
    stiffness: Floats
    damping_kind: DampingKind
    damping: Floats
    nominal: tuple[Floats, Floats] | None = None

    @cached_property
    def modes(self) -> tuple[Floats, Floats]:
        return normal_modes(self.masses, self.stiffness)

    def damping_matrix(self) -> Floats:
        if self.damping_kind == "dashpots":
            return chain_matrix(self.damping)
        if self.damping_kind == "rayleigh":
            return self.damping[0] * chain_matrix(self.stiffness) + self.damping[1] * np.diag(self.masses)
        masses, (omega, shapes) = self.masses, self.modes
        if self.damping_kind == "nominal_modal" and self.nominal is not None:
            masses, (omega, shapes) = self.nominal[0], normal_modes(*self.nominal)
        inertia = masses[:, None] * shapes
        return (inertia * (2 * self.damping * omega)) @ inertia.T

    def damping_ratios(self) -> Floats:
        """Each undamped mode's share of critical damping; coupling between modes is left out."""
        omega, shapes = self.modes
        if self.damping_kind == "modal":
            return self.damping
        if self.damping_kind == "rayleigh":
            return 0.5 * (self.damping[0] * omega + self.damping[1] / omega)
        return np.sum(shapes * (self.damping_matrix() @ shapes), axis=0) / (2 * omega)

    def modal_form(self, layout: Layout) -> ModalForm:
        omega, shapes = self.modes
        rows, forced = _selectors(layout, len(omega))
        floor, participation = layout.force_floor, self._participation(layout)
        ratios = self.damping_ratios()
        motion: Complexes
        if self.damping_kind in ("modal", "rayleigh") and ratios.max() < 0.999:
            damped = omega * np.sqrt(1 - ratios**2)
            poles, motion = 1j * damped - ratios * omega, -1j * (shapes * participation / damped)
        else:
            poles, motion = self._complex_modes(participation)
        direct = forced if floor is None else forced / self.masses[floor - 1]
        return ModalForm(poles, np.asarray(rows @ motion) * poles**layout.derivatives, direct)

    def residue_scales(self, layout: Layout, poles: Complexes) -> Floats:
        """How far each residue (outputs, poles) moves when the mode shapes are off by their own size.

        A shape enters twice: at the output, and in how strongly the input excites the mode. So a mode
        that is barely excited can be wrong by much more than itself.
        """
        omega, shapes = self.modes
        participation = self._participation(layout)
        excited = np.sqrt(0.5 * (participation**2 + np.mean(participation**2)))
        drifts = np.diff(shapes, axis=0, prepend=0)
        seen = [np.mean((drifts if kind == "drift" else shapes) ** 2, axis=0) for _, kind in layout.outputs]
        scales = np.sqrt(seen) * excited * omega ** (layout.derivatives - 1.0)
        return scales[:, np.abs(np.abs(poles) - omega[:, None]).argmin(axis=0)]

    def _participation(self, layout: Layout) -> Floats:
        shapes = self.modes[1]
        return -self.masses @ shapes if layout.force_floor is None else shapes[layout.force_floor - 1]

    def _complex_modes(self, participation: Floats) -> tuple[Complexes, Complexes]:
        """Poles and displacement residues for any damping, from the well-scaled state (ωη, η')."""
        omega, shapes = self.modes
        count = len(omega)
        system = np.zeros((2 * count, 2 * count))
        system[:count, count:] = np.diag(omega)
        system[count:, :count] = -np.diag(omega)
        # The nudge splits the double pole of an exactly critical mode.
        system[count:, count:] = -(1 + 1e-12) * shapes.T @ self.damping_matrix() @ shapes
        poles, vectors = np.linalg.eig(system)
        gains = np.linalg.solve(vectors, np.concatenate([np.zeros(count), participation]))
        motion = (shapes / omega) @ vectors[:count] * gains * np.where(poles.imag > 0, 2, 1)
        kept = np.flatnonzero(poles.imag >= 0)
        kept = kept[np.lexsort((np.abs(poles[kept]), poles.imag[kept] == 0))]
        return poles[kept].astype(complex), motion[:, kept].astype(complex)
