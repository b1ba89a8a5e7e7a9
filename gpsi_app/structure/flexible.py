"""The frame with flexible joints: columns continuous through the floors, and a rotational spring at each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats
from .frame import (
    STIFFNESS_SD,
    DampingKind,
    Frame,
    chain_matrix,
    damping_parameters,
    mass_parameters,
    numbered,
)
from .interface import Parameter

# The prior on the joint ratio holds 95 % between 0.02, nearly a cantilever, and 50, nearly a shear frame.
TYPICAL_JOINT_RATIO, _JOINT_RATIO_SD = 1.0, 2.0
# The bending ratio is about (column depth / frame half-width)²: 0.0001 on a bench, 0.02 in a slender
# building.
TYPICAL_BENDING_RATIO, _BENDING_RATIO_SD = 0.0005, 1.8


@dataclass(frozen=True, eq=False, kw_only=True)
class FlexibleFrame(Frame):
    """``stiffness`` is that of each storey's columns with both ends held, kc = Σ 12EI/h³.

    Rotational stiffnesses are measured against G, the geometric mean of kc h². ``ratios`` (…, 2) is ρ and β.
    A floor's joints have a spring of ρG, which makes ρ the usual ratio of the beams' Σ EI/L to the columns'.
    The columns also stretch, so that each storey tilts the floors above it against a spring of G/β.

    ``factors`` (…, N + 1) multiply each floor's joint spring, and then the height of storey 1: feet that are
    not quite fixed act like a taller storey. Only the proportions of the ``heights`` matter, and without
    them the storeys are equally high.
    """

    form = "flexible"
    _FIELDS = ("stiffness", "ratios", "factors", "damping", "masses")

    ratios: Floats
    factors: Floats
    heights: Floats

    @classmethod
    def of(
        cls, frame: Frame, joint_ratio: float | None = None, heights: Floats | None = None
    ) -> "FlexibleFrame":
        """The frame with the same masses and damping, whose columns have ``frame``'s stiffness."""
        return cls(
            frame.masses, frame.stiffness, frame.damping_kind, frame.damping,
            ratios=np.array([joint_ratio or TYPICAL_JOINT_RATIO, TYPICAL_BENDING_RATIO]),
            factors=np.ones(frame.storeys + 1),
            heights=np.ones(frame.storeys) if heights is None else heights,
        )  # fmt: skip

    @classmethod
    def parameters_of(cls, storeys: int, damping_kind: DampingKind) -> tuple[Parameter, ...]:
        return (
            *numbered(storeys, "kc", "Columns of storey", "N/m", "columns", log_sd=STIFFNESS_SD),
            Parameter("joint_ratio", "Joint stiffness ratio", "", "joints", log_sd=_JOINT_RATIO_SD),
            Parameter("bending_ratio", "Overall bending ratio", "", "bending", log_sd=_BENDING_RATIO_SD),
            *numbered(storeys, "joint", "Factor on the joints of floor", "", "joint"),
            Parameter("feet", "Factor on the height of storey 1", "", "joint"),
            *damping_parameters(damping_kind, storeys),
            *mass_parameters(storeys),
        )

    def stiffness_matrix(self) -> Floats:
        """The beam elements' matrix, with the joints' rotations and the floors' tilts condensed out."""
        floors, identity = np.arange(self.storeys), np.eye(self.storeys)
        usual = np.exp(np.log(self.stiffness * self.heights**2).mean(axis=-1))[..., None, None]
        yielding = identity / (self.ratios[..., :1] * self.factors[..., :-1])[..., None]
        yielding = yielding + self.ratios[..., 1:, None] * (1 + np.minimum.outer(floors, floors))
        heights = self.heights * np.where(floors == 0, self.factors[..., -1:], 1)
        # Each end of a column takes 4EI/h = kc h²/3 for its own rotation, and half that for the other's.
        turning = np.abs(chain_matrix(self.stiffness * heights**2 / 6)) * (1 + identity)
        drifts = identity - np.eye(self.storeys, k=-1)
        coupling = (np.abs(drifts).T * (self.stiffness * heights / 2)[..., None, :]) @ drifts
        turns = np.linalg.solve(usual * identity + yielding @ turning, yielding @ coupling)
        return chain_matrix(self.stiffness) - coupling.mT @ turns

    def with_columns_scaled(self, factors: Floats) -> Self:
        # The other springs are measured against the columns, and must not move with them.
        level = np.exp(np.log(factors).mean(axis=-1, keepdims=True))
        return replace(
            self, stiffness=self.stiffness * factors, ratios=self.ratios * level ** np.array([-1, 1])
        )

    def storey_stiffness(self) -> Floats:
        omega, shapes = self.modes
        return shear_over_drift(self.masses, omega[..., 0], shapes[..., 0])


def shear_over_drift(masses: Floats, omega: Floats, shape: Floats) -> Floats:
    """kᵢ = ω² Σⱼ≥ᵢ mⱼφⱼ / (φᵢ − φᵢ₋₁) in size: the shear frame with this ``shape`` (…, N) at ``omega``."""
    shears = np.cumsum((masses * shape)[..., ::-1], axis=-1)[..., ::-1]
    drifts = np.maximum(
        np.abs(np.diff(shape, axis=-1, prepend=0)), 1e-12 * np.abs(shape).max(axis=-1, keepdims=True)
    )
    return np.asarray(omega)[..., None] ** 2 * np.abs(shears) / drifts
