"""The study keys that describe the frame."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .section import NonNegative, Ordinal, Positive, Section

MAX_STOREYS = 200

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
        if self.kind == "rayleigh":
            return DAMPING_KEYS["rayleigh"]
        stem = "c" if self.kind == "dashpots" else "zeta"
        return tuple(f"{stem}{i + 1}" for i in range(storeys))


class Model(Section):
    """A shear frame, floor 1 first: masses in kg and storey stiffnesses in N/m.

    ``priors`` is keyed by parameter name: ``k1``, ``m1``, ``zeta1``, ``c1``, ``stiffness_coefficient``,
    ``mass_coefficient``.
    """

    name: str = "Model"
    masses: tuple[Positive, ...] = Field(min_length=1, max_length=MAX_STOREYS)
    stiffness: tuple[Positive, ...] | None = None
    unknown_stiffness: tuple[Ordinal, ...] | None = None
    unknown_masses: tuple[Ordinal, ...] = ()
    damping: Damping = Damping()
    priors: dict[str, Prior] = Field(default_factory=dict)

    @property
    def storeys(self) -> int:
        return len(self.masses)

    def unknown_names(self) -> tuple[str, ...]:
        """Names of the unknown parameters: stiffnesses, then damping, then masses."""
        storeys = range(1, self.storeys + 1) if self.unknown_stiffness is None else self.unknown_stiffness
        names, unknown = self.damping.names(self.storeys), self.damping.unknown
        if isinstance(unknown, bool):
            unknown = tuple(range(1, len(names) + 1)) if unknown else ()
        return (
            *(f"k{i}" for i in sorted(set(storeys))),
            *(names[i - 1] for i in sorted(set(unknown))),
            *(f"m{i}" for i in sorted(set(self.unknown_masses))),
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count, damping = len(self.damping.names(self.storeys)), self.damping
        for key, values, wanted in (
            ("stiffness", self.stiffness, self.storeys),
            (f"damping.{DAMPING_KEYS[damping.kind][0]}", damping.values, count),
        ):
            if values is not None and len(values) != wanted:
                raise ValueError(f"{key} has {len(values)} values, but there are {self.storeys} masses")
        for key, positions, last in (
            ("unknown_stiffness", self.unknown_stiffness or (), self.storeys),
            ("unknown_masses", self.unknown_masses, self.storeys),
            ("damping.unknown", () if isinstance(damping.unknown, bool) else damping.unknown, count),
        ):
            if max(positions, default=0) > last:
                raise ValueError(f"{key} names number {max(positions)}, but there are only {last}")
        unknown = self.unknown_names()
        if self.stiffness is None and any(f"k{i + 1}" not in unknown for i in range(self.storeys)):
            raise ValueError("storeys left out of unknown_stiffness are fixed, so stiffness must be given")
        for name in self.priors:
            if name not in unknown:
                listed = ", ".join(unknown) or "none"
                raise ValueError(f"priors.{name} is not an unknown of this model (unknowns: {listed})")
        return self
