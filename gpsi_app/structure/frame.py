"""What all plane frames share: a mass on each floor, damping, modes, and the places of sensors and inputs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ..arrays import Complexes, Floats
from ..modes.form import ModalForm
from .interface import Layout, Parameter

DampingKind = Literal["modal", "nominal_modal", "rayleigh", "dashpots"]

# Log SDs of the default priors. 95 % of a stiffness's lies within a factor of ten.
STIFFNESS_SD, RATIO_SD, _COEFFICIENT_SD, _MASS_SD = 1.15, 1.2, 2.0, 0.5
TYPICAL_RATIO, _LARGEST_RATIO = 0.02, 0.95


def chain_matrix(storeys: Floats) -> Floats:
    """The tridiagonal matrix (…, N, N) of springs or dashpots between consecutive floors (Eq. 31)."""
    count = storeys.shape[-1]
    flat = np.zeros((*storeys.shape[:-1], count * count))
    flat[..., :: count + 1] = storeys
    flat[..., : -1 : count + 1] += storeys[..., 1:]
    flat[..., 1 :: count + 1] = flat[..., count :: count + 1] = -storeys[..., 1:]
    return flat.reshape(*storeys.shape, count)


def numbered(count: int, name: str, label: str, *rest: Any, **options: Any) -> list[Parameter]:
    """A parameter for each of ``count`` storeys, floors or modes, with its number after name and label."""
    return [
        Parameter(f"{name}{i}", f"{label} {i}", *rest, number=i, **options)  # type: ignore[misc]
        for i in range(1, count + 1)
    ]


def storey_parameters(storeys: int) -> list[Parameter]:
    return numbered(storeys, "k", "Stiffness of storey", "N/m", "storey", log_sd=STIFFNESS_SD)


def damping_parameters(kind: DampingKind, storeys: int) -> list[Parameter]:
    if kind == "rayleigh":
        return [
            Parameter(
                f"{part}_coefficient", f"Rayleigh {part} coefficient", unit, "damping", None, _COEFFICIENT_SD
            )
            for part, unit in (("stiffness", "s"), ("mass", "1/s"))
        ]
    if kind == "dashpots":
        return numbered(storeys, "c", "Dashpot of storey", "N·s/m", "damping", log_sd=_COEFFICIENT_SD)
    return numbered(
        storeys, "zeta", "Damping ratio of mode", "", "ratio", log_sd=RATIO_SD, largest=_LARGEST_RATIO
    )


def mass_parameters(storeys: int) -> list[Parameter]:
    return numbered(storeys, "m", "Mass of floor", "kg", "mass", log_sd=_MASS_SD)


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
class Frame(ABC):
    """A `Structure` of ``masses`` (kg) and a ``stiffness`` (N/m) for each storey, lowest first.

    ``damping`` holds the modal ratios, the dashpot coefficients (N·s/m), or Rayleigh's α and β in
    C = αK + βM. "nominal_modal" builds C on the modes of the frame ``nominal`` (Eq. 32).
    """

    form: ClassVar[str]
    # The fields that hold the parameters' values, in order.
    _FIELDS: ClassVar[tuple[str, ...]] = ("stiffness", "damping", "masses")

    masses: Floats
    stiffness: Floats
    damping_kind: DampingKind
    damping: Floats
    nominal: "Frame | None" = None

    @classmethod
    @abstractmethod
    def parameters_of(cls, storeys: int, damping_kind: DampingKind) -> tuple[Parameter, ...]: ...

    @abstractmethod
    def stiffness_matrix(self) -> Floats:
        """(…, N, N), for the floors' sway."""

    @abstractmethod
    def storey_stiffness(self) -> Floats: ...

    @property
    def storeys(self) -> int:
        return self.masses.shape[-1]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.parameters_of(self.storeys, self.damping_kind)

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([getattr(self, field) for field in self._FIELDS], axis=-1)

    def at(self, values: Floats) -> Self:
        parts, first = dict[str, Any](), 0
        for field in self._FIELDS:
            count = getattr(self, field).shape[-1]
            parts[field], first = values[..., first : first + count], first + count
        return replace(self, **parts)

    @cached_property
    def _listed(self) -> list[int]:
        """The parameters that `reported` does not have already, as storey stiffnesses and damping ratios."""
        own = ("storey", "bending", "joint", "ratio")
        return [place for place, one in enumerate(self.parameters) if one.role not in own]

    @property
    def reported(self) -> tuple[Parameter, ...]:
        derived = (*storey_parameters(self.storeys), *damping_parameters("modal", self.storeys))
        return (*derived, *(self.parameters[place] for place in self._listed))

    def reported_values(self) -> Floats:
        ratios = self.damping if self.damping_kind == "nominal_modal" else self.damping_ratios()
        return np.concatenate([self.storey_stiffness(), ratios, self.values[..., self._listed]], axis=-1)

    @cached_property
    def modes(self) -> tuple[Floats, Floats]:
        scale = self.masses[..., None] ** -0.5
        squares, vectors = np.linalg.eigh(self.stiffness_matrix() * scale * scale.mT)
        return np.sqrt(np.maximum(squares, squares[..., -1:] * 1e-16)), vectors * scale

    def with_typical_damping(self, ratio: float = TYPICAL_RATIO) -> Self:
        """With the values of its kind of damping that give its modes about this ``ratio``."""
        omega = self.modes[0]
        damping: Floats = np.full(len(omega), ratio)
        if self.damping_kind == "rayleigh":
            damping = 2 * ratio / (omega[0] + omega[-1]) * np.array([1, omega[0] * omega[-1]])
        elif self.damping_kind == "dashpots":
            damping = 2 * ratio * self.storey_stiffness() / np.sqrt(omega[0] * omega[min(1, len(omega) - 1)])
        return replace(self, damping=damping)

    def with_columns_scaled(self, factors: Floats) -> Self:
        return replace(self, stiffness=self.stiffness * factors)

    def damping_matrix(self) -> Floats:
        if self.damping_kind == "dashpots":
            return chain_matrix(self.damping)
        if self.damping_kind == "rayleigh":
            inertia = self.masses[..., None] * np.eye(self.storeys)
            return (
                self.damping[..., :1, None] * self.stiffness_matrix() + self.damping[..., 1:, None] * inertia
            )
        basis = (self.nominal or self) if self.damping_kind == "nominal_modal" else self
        omega, shapes = basis.modes
        inertia = basis.masses[..., None] * shapes
        return (inertia * (2 * self.damping * omega)[..., None, :]) @ inertia.mT

    def damping_ratios(self) -> Floats:
        """Each undamped mode's share of critical damping; coupling between modes is left out."""
        if self.damping_kind == "modal":
            return self.damping
        omega, shapes = self.modes
        if self.damping_kind == "rayleigh":
            return 0.5 * (self.damping[..., :1] * omega + self.damping[..., 1:] / omega)
        return np.sum(shapes * (self.damping_matrix() @ shapes), axis=-2) / (2 * omega)

    def attachments(self, layout: Layout) -> tuple[Floats, Floats]:
        shapes, floor = self.modes[1], layout.force_floor
        driven = (
            -(self.masses[..., None, :] @ shapes)[..., 0, :] if floor is None else shapes[..., floor - 1, :]
        )
        return _selectors(layout, self.storeys)[0] @ shapes, driven

    def attachment_scales(self, layout: Layout) -> tuple[Floats, Floats]:
        shapes = self.modes[1]
        sizes, drifts = (
            np.sqrt(np.mean(part**2, axis=0)) for part in (shapes, np.diff(shapes, axis=0, prepend=0))
        )
        seen = np.array([drifts if quantity == "drift" else sizes for _, quantity in layout.outputs])
        return seen, sizes * (np.linalg.norm(self.masses) if layout.force_floor is None else 1.0)

    def modal_form(self, layout: Layout) -> ModalForm:
        omega, ratios, (seen, driven) = self.modes[0], self.damping_ratios(), self.attachments(layout)
        motion: Complexes
        if self.damping_kind in ("modal", "rayleigh") and ratios.max() < 0.999:
            damped = omega * np.sqrt(1 - ratios**2)
            poles, motion = 1j * damped - ratios * omega, -1j * (seen * driven / damped)
        else:
            poles, coordinates = self._complex_modes(driven)
            motion = seen @ coordinates
        forced, floor = _selectors(layout, self.storeys)[1], layout.force_floor
        direct = forced if floor is None else forced / self.masses[floor - 1]
        return ModalForm(poles, motion * poles**layout.derivatives, direct)

    def _complex_modes(self, driven: Floats) -> tuple[Complexes, Complexes]:
        """Poles, and residues of the undamped modes' coordinates, from the well-scaled state (ωη, η')."""
        omega, shapes = self.modes
        count = len(omega)
        system = np.zeros((2 * count, 2 * count))
        system[:count, count:] = np.diag(omega)
        system[count:, :count] = -np.diag(omega)
        # The nudge splits the double pole of an exactly critical mode.
        system[count:, count:] = -(1 + 1e-12) * shapes.T @ self.damping_matrix() @ shapes
        poles, vectors = np.linalg.eig(system)
        gains = np.linalg.solve(vectors, np.concatenate([np.zeros(count), driven]))
        coordinates = vectors[:count] / omega[:, None] * gains * np.where(poles.imag > 0, 2, 1)
        kept = np.flatnonzero(poles.imag >= 0)
        kept = kept[np.lexsort((np.abs(poles[kept]), poles.imag[kept] == 0))]
        return poles[kept].astype(complex), coordinates[:, kept].astype(complex)
