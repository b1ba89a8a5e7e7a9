"""The shear frame: floors that do not rotate, and a spring across each storey."""

from dataclasses import dataclass

from ..arrays import Floats
from .frame import DampingKind, Frame, chain_matrix, damping_parameters, mass_parameters, storey_parameters
from .interface import Parameter


@dataclass(frozen=True, eq=False)
class ShearFrame(Frame):
    form = "shear"

    @classmethod
    def parameters_of(cls, storeys: int, damping_kind: DampingKind) -> tuple[Parameter, ...]:
        return (
            *storey_parameters(storeys),
            *damping_parameters(damping_kind, storeys),
            *mass_parameters(storeys),
        )

    def stiffness_matrix(self) -> Floats:
        return chain_matrix(self.stiffness)

    def storey_stiffness(self) -> Floats:
        return self.stiffness
