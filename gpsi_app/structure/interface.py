"""What the rest of GPSI may know of a structure."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np

from ..arrays import Floats, Indices
from ..modes.form import DERIVATIVES, ModalForm

Quantity = Literal["acceleration", "velocity", "displacement", "drift"]
# "storey" is a storey's stiffness, shear over drift; "columns" is that of its columns with the joints held.
# "joint" is one joint's departure from the "joints" that all share. "yield" is a yield force, and "law" any
# other value of a storey's hysteretic law.
Role = Literal["storey", "columns", "joints", "bending", "joint", "ratio", "damping", "mass", "yield", "law"]


@dataclass(frozen=True)
class Layout:
    """Where the structure is shaken and where it is observed.

    ``force_floor`` is None for base acceleration. Each output is (floor, quantity). Acceleration is
    absolute; velocity and displacement are relative to the base; drift is across the storey below.
    """

    force_floor: int | None
    outputs: tuple[tuple[int, Quantity], ...]

    @cached_property
    def derivatives(self) -> Indices:
        """How often each output (outputs, 1) is differentiated from displacement."""
        return np.array([[DERIVATIVES[quantity]] for _, quantity in self.outputs])


@dataclass(frozen=True)
class Parameter:
    """One positive quantity of a structure. ``number`` is its storey, floor or mode, counted from 1.

    Unknown, and with no prior from the user, it is lognormal about the structure's present value with
    ``log_sd``, and at most ``largest``.
    """

    name: str
    label: str
    unit: str
    role: Role
    number: int | None = None
    log_sd: float = 1.0
    largest: float = float("inf")


class Structure(Protocol):
    """An immutable structure. Made `at` values with leading axes, it is a batch, and so are its arrays."""

    @property
    def form(self) -> str: ...

    @property
    def parameters(self) -> tuple[Parameter, ...]: ...

    @property
    def values(self) -> Floats:
        """(…, parameters), in SI units."""

    def at(self, values: Floats) -> Self: ...

    @property
    def reported(self) -> tuple[Parameter, ...]:
        """What a result may list: the parameters that users know, and quantities that follow from them."""

    def reported_values(self) -> Floats: ...

    @property
    def modes(self) -> tuple[Floats, Floats]:
        """Undamped frequencies (…, N) in rad/s, ascending, and mass-normalised shapes (…, floors, N)."""

    def damping_ratios(self) -> Floats: ...

    def with_typical_damping(self, ratio: float = ...) -> Self:
        """With the values of its kind of damping that give its modes about this ``ratio``."""

    def with_columns_scaled(self, factors: Floats) -> Self:
        """With each storey's columns so many times (…, storeys) as stiff, and all else as it is."""

    def storey_stiffness(self) -> Floats:
        """Shear over drift in the first mode (…, storeys), in N/m."""

    def attachments(self, layout: Layout) -> tuple[Floats, Floats]:
        """How much of each mode each output sees (…, outputs, N), and how strongly the input drives it."""

    def attachment_scales(self, layout: Layout) -> tuple[Floats, Floats]:
        """The RMS change in each of `attachments` if every floor's shape were off by the shape's own RMS."""

    def modal_form(self, layout: Layout) -> ModalForm:
        """Of a single structure, not a batch."""
