"""The hysteretic laws of a storey: their names, their values and their default priors."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from .interface import Parameter

LawName = Literal["bilinear", "smooth", "degrading", "pinching", "bearing", "sudden"]


@dataclass(frozen=True)
class Value:
    """One value of a law. Its default prior is lognormal about ``typical``, which is a multiple of the
    storey's peak shear or peak drift, or of the time of the change, if it has that ``unit``.
    """

    label: str
    typical: float
    log_sd: float
    largest: float = float("inf")
    unit: str = ""


_VALUES = {
    "fy": Value("Yield force", 0.8, 0.7, unit="N"),
    "post_yield": Value("Post-yield stiffness ratio", 0.08, 1.2, 0.95),
    "corner": Value("Rounding of the first yield", 0.2, 1.2, 6.0),
    "rounding": Value("Further rounding after yielding", 1.5, 1.0, 20.0),
    "slip_range": Value("Range of the slips", 2.0, 0.6, 5.0),
    "loss": Value("Greatest loss of stiffness", 0.5, 0.7, 0.98),
    "loss_drift": Value("Drift at half that loss", 0.5, 1.2, unit="m"),
    "early_slip": Value("Lean towards early slip", 0.5, 0.7, 2.0),
    "stiffening_drift": Value("Drift at which stiffening doubles the force", 3.0, 1.0, unit="m"),
    "unloading": Value("Loss of unloading stiffness", 0.3, 1.0, 0.99),
    "pinching": Value("Pinching", 0.6, 0.5, 1.0),
    "pinch_level": Value("Force at the pinch over the peak force", 0.35, 0.6, 0.9),
    "wear": Value("Weakening with dissipated energy", 0.02, 1.5, 1.0),
    "both_ways": Value("Share of the damage felt both ways", 0.3, 1.2, 0.95),
    "reserve": Value("Reserve of strength past yield", 0.7, 1.0),
    "kept": Value("Share of the stiffness kept", 0.7, 0.7, 3.0),
    "instant": Value("Time of the change", 1.0, 0.5, unit="s"),
}


@dataclass(frozen=True)
class Law:
    title: str
    values: tuple[str, ...]

    @property
    def ratchets(self) -> bool:
        """Whether nothing but its hardening draws the storey back, so that residual drift wanders."""
        return not {"loss", "unloading", "kept"} & set(self.values)

    @property
    def soft_from_the_start(self) -> bool:
        """Whether even weak motion may show much less than the elastic stiffness."""
        return "slip_range" in self.values


_YIELDING = ("fy", "post_yield")
LAWS: dict[LawName, Law] = {
    "bilinear": Law("Sharp yielding", _YIELDING),
    "smooth": Law("Smooth yielding", (*_YIELDING, "corner", "rounding")),
    "degrading": Law("Yielding with loss of stiffness", (*_YIELDING, "slip_range", "loss", "loss_drift")),
    "pinching": Law(
        "Pinched loops with loss of stiffness",
        (*_YIELDING, "corner", "unloading", "pinching", "pinch_level", "wear", "both_ways", "reserve"),
    ),
    "bearing": Law(
        "Friction or rubber bearings",
        (*_YIELDING, "slip_range", "early_slip", "loss", "loss_drift", "stiffening_drift"),
    ),
    "sudden": Law("Sudden change of stiffness", ("kept", "instant")),
}


def law_parameters(law: LawName, storey: int) -> list[Parameter]:
    return [
        Parameter(
            f"{name}{storey}",
            f"{one.label} of storey {storey}" if name == "fy" else f"{one.label}, storey {storey}",
            one.unit, "yield" if name == "fy" else "law", storey, one.log_sd, one.largest,
        )
        for name, one in ((name, _VALUES[name]) for name in LAWS[law].values)
    ]  # fmt: skip


def typical_values(law: LawName, shear: float, drift: float, time: float) -> Floats:
    """For a storey that reaches this ``shear`` and ``drift``, and changes most at this ``time``."""
    scales = {"": 1.0, "N": shear, "m": drift, "s": time}
    return np.array([_VALUES[name].typical * scales[_VALUES[name].unit] for name in LAWS[law].values])
