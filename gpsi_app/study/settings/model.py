"""The study keys that describe the frame."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...structure.flexible import FlexibleFrame
from ...structure.frame import damping_parameters
from ...structure.interface import Parameter
from ...structure.laws import LawName
from ...structure.shear import ShearFrame
from .section import NonNegative, Ordinal, Positive, Section, Share

MAX_STOREYS = 200

Form = Literal["shear", "flexible"]
FORM_TITLES = {"shear": "Shear frame", "flexible": "Frame with flexible joints"}

PRIOR_KEYS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "log_sd"),
}
DAMPING_KEYS = {
    "modal": ("ratios",),
    "nominal_modal": ("ratios",),
    "rayleigh": ("stiffness_coefficient", "mass_coefficient"),
    "dashpots": ("coefficients",),
}


def _given(section: Section, keys_by_kind: Mapping[str, tuple[str, ...]]) -> set[str]:
    return {key for keys in keys_by_kind.values() for key in keys if getattr(section, key) is not None}


class Prior(Section):
    """What is believed of one unknown before the test, in SI units."""

    kind: Literal["uniform", "loguniform", "normal", "lognormal"]
    low: NonNegative | None = None
    high: Positive | None = None
    mean: Positive | None = None
    sd: Positive | None = None
    median: Positive | None = None
    log_sd: Positive | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        keys = PRIOR_KEYS[self.kind]
        if _given(self, PRIOR_KEYS) != set(keys):
            raise ValueError(f"a {self.kind} prior takes {keys[0]} and {keys[1]}, and nothing else")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError("low must be less than high")
        if self.kind == "loguniform" and self.low == 0:
            raise ValueError("a loguniform prior needs low above zero")
        return self


class Damping(Section):
    """The damping model. ``unknown`` is all, none, or the 1-based positions of the unknown values.

    Rayleigh damping is ``stiffness_coefficient`` × K + ``mass_coefficient`` × M, in that order.
    Dashpot ``coefficients`` are in N·s/m, storey 1 first.
    """

    kind: Literal["modal", "nominal_modal", "rayleigh", "dashpots"] = "modal"
    ratios: tuple[Annotated[float, Field(ge=0, lt=1)], ...] | None = None
    stiffness_coefficient: NonNegative | None = None
    mass_coefficient: NonNegative | None = None
    coefficients: tuple[NonNegative, ...] | None = None
    unknown: bool | tuple[Ordinal, ...] = True

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        wanted = " and ".join(DAMPING_KEYS[self.kind])
        if stray := _given(self, DAMPING_KEYS) - set(DAMPING_KEYS[self.kind]):
            raise ValueError(f"{self.kind} damping takes {wanted}, not {min(stray)}")
        if self.unknown is not True and self.values is None:
            raise ValueError(f"fixed damping needs its values: give {wanted}, or set unknown = true")
        return self

    @property
    def values(self) -> tuple[float, ...] | None:
        """The given values in parameter order, or None if they are to come from the data."""
        if self.stiffness_coefficient is None and self.mass_coefficient is None:
            return self.coefficients if self.kind == "dashpots" else self.ratios
        return (self.stiffness_coefficient or 0.0, self.mass_coefficient or 0.0)

    def names(self, storeys: int) -> tuple[str, ...]:
        """The parameter names of this damping on a frame of that height."""
        return tuple(one.name for one in damping_parameters(self.kind, storeys))


class Model(Section):
    """A plane frame, floor 1 first: masses in kg, stiffnesses in N/m and heights in m.

    With ``form`` = "flexible", ``stiffness`` is that of each storey's columns with both ends held, and
    ``joint_ratio`` is a guess at the beams' Σ EI/L over the columns'. ``priors`` is keyed by parameter name:
    ``k1`` (or ``kc1`` and ``joint_ratio``), ``m1``, ``zeta1``, ``c1``, ``stiffness_coefficient``,
    ``mass_coefficient``. The tolerances and ``misfit`` are the error budget: one SD each, as a share.

    ``yielding`` lists the storeys that follow a hysteretic ``law``.
    """

    name: str = "Model"
    masses: tuple[Positive, ...] = Field(min_length=1, max_length=MAX_STOREYS)
    stiffness: tuple[Positive, ...] | None = None
    unknown_stiffness: tuple[Ordinal, ...] | None = None
    unknown_masses: tuple[Ordinal, ...] = ()
    damping: Damping = Damping()
    priors: dict[str, Prior] = Field(default_factory=dict)
    form: Literal["auto"] | Form = "auto"
    heights: tuple[Positive, ...] | None = None
    joint_ratio: Positive | None = None
    mass_tolerance: Share = 0.02
    joint_tolerance: Annotated[float, Field(ge=0, le=10)] = 0.3
    misfit: Literal["auto"] | Annotated[float, Field(gt=0, lt=1)] = "auto"
    yielding: Literal["auto"] | tuple[Ordinal, ...] = "auto"
    law: Literal["auto"] | LawName = "auto"

    @property
    def storeys(self) -> int:
        return len(self.masses)

    @property
    def fixes_a_storey(self) -> bool:
        return self.unknown_stiffness is not None and len(set(self.unknown_stiffness)) < self.storeys

    def parameters(self, form: Form | None = None) -> tuple[Parameter, ...]:
        """Of the frame in this form, or in the model's own; "auto" counts as a shear frame."""
        kind = FlexibleFrame if (form or self.form) == "flexible" else ShearFrame
        return kind.parameters_of(self.storeys, self.damping.kind)

    def unknown_names(self, form: Form | None = None) -> tuple[str, ...]:
        """Names of the unknown `parameters`: stiffnesses, then any joints, then damping, then masses."""
        damping, listed = self.damping.names(self.storeys), self.damping.unknown

        def unknown(one: Parameter) -> bool:
            if one.role in ("storey", "columns"):
                return self.unknown_stiffness is None or one.number in self.unknown_stiffness
            if one.role in ("ratio", "damping"):
                return listed if isinstance(listed, bool) else damping.index(one.name) + 1 in listed
            if one.role == "mass":
                return one.number in self.unknown_masses
            return one.role != "joint" or self.joint_tolerance > 0

        return tuple(one.name for one in self.parameters(form) if unknown(one))

    def given_values(self) -> dict[str, float]:
        """The values that the user gave, by parameter name."""
        given = {
            ("storey", "columns"): self.stiffness,
            ("ratio", "damping"): self.damping.values,
            ("mass",): self.masses,
            ("joints",): self.joint_ratio and (self.joint_ratio,),
        }
        names = {roles: [one.name for one in self.parameters() if one.role in roles] for roles in given}
        return {
            name: value
            for roles in given
            for name, value in zip(names[roles], given[roles] or (), strict=False)
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count, damping = len(self.damping.names(self.storeys)), self.damping
        for key, values, wanted in (
            ("stiffness", self.stiffness, self.storeys),
            ("heights", self.heights, self.storeys),
            (f"damping.{DAMPING_KEYS[damping.kind][0]}", damping.values, count),
        ):
            if values is not None and len(values) != wanted:
                raise ValueError(f"{key} has {len(values)} values, but there are {self.storeys} masses")
        for key, positions, last in (
            ("unknown_stiffness", self.unknown_stiffness or (), self.storeys),
            ("unknown_masses", self.unknown_masses, self.storeys),
            ("yielding", () if self.yielding == "auto" else self.yielding, self.storeys),
            ("damping.unknown", () if isinstance(damping.unknown, bool) else damping.unknown, count),
        ):
            if max(positions, default=0) > last:
                raise ValueError(f"{key} names number {max(positions)}, but there are only {last}")
        unknown = self.unknown_names()
        if self.stiffness is None and self.fixes_a_storey:
            raise ValueError("storeys left out of unknown_stiffness are fixed, so stiffness must be given")
        for name in self.priors:
            if name not in unknown:
                listed = ", ".join(unknown) or "none"
                raise ValueError(f"priors.{name} is not an unknown of this model (unknowns: {listed})")
        return self
