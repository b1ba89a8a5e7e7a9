"""The units that values are shown in. Results, data exports and JSON stay in SI.

units = Units(report.units)
scale = units.scale("N/m", 17_457)      # kN/m, or lbf/in
shown = value * scale.factor            # for a plot or a field; divide to go back to SI
scale.titled("Stiffness")               # "Stiffness (kN/m)"
units.text(5.63, "kg")                  # "5.63 kg", or "12.41 lb"
"""

from dataclasses import dataclass

from ...study.result import Result
from ...study.settings.report import UnitSystem
from .numbers import number

_GRAVITY, _POUND, _INCH = 9.80665, 0.45359237, 0.0254
_POUND_FORCE = _POUND * _GRAVITY

# A unit's name, its size in SI, and how many of it a value must reach for it to be used.
_Ladder = tuple[tuple[str, float, float], ...]


def _prefixed(unit: str) -> _Ladder:
    return ((unit, 1.0, 0), (f"k{unit}", 1e3, 1), (f"M{unit}", 1e6, 1))


def _in_pounds(rest: str, size: float) -> _Ladder:
    return ((f"lbf{rest}", _POUND_FORCE * size, 0), (f"kip{rest}", 1e3 * _POUND_FORCE * size, 1))


_LADDERS: dict[UnitSystem, dict[str, _Ladder]] = {
    "si": {
        "m": (("mm", 1e-3, 0), ("m", 1.0, 1)),
        "m/s": (("mm/s", 1e-3, 0), ("m/s", 1.0, 1)),
        "m/s²": (("g", _GRAVITY, 0),),
        "kg": (("kg", 1.0, 0), ("t", 1e3, 10)),
        **{unit: _prefixed(unit) for unit in ("N", "N/m", "N·s/m", "J")},
    },
    "us": {
        "m": (("in", _INCH, 0), ("ft", 12 * _INCH, 6)),
        "m/s": (("in/s", _INCH, 0),),
        "m/s²": (("g", _GRAVITY, 0),),
        "kg": (("lb", _POUND, 0),),
        "N": _in_pounds("", 1),
        "N/m": _in_pounds("/in", 1 / _INCH),
        "N·s/m": _in_pounds("·s/in", 1 / _INCH),
        "J": _in_pounds("·in", _INCH),
    },
}


@dataclass(frozen=True)
class Scale:
    """The unit that a quantity is shown in, and what its SI value is multiplied by."""

    unit: str
    factor: float = 1.0

    def titled(self, title: str) -> str:
        return f"{title} ({self.unit})" if self.unit else title

    def text(self, value: float, digits: int = 4) -> str:
        """An SI value, converted and with its unit."""
        return f"{number(value * self.factor, digits)} {self.unit}".rstrip()


@dataclass(frozen=True)
class Units:
    """SI with prefixes, or US customary. Accelerations are in g in both."""

    system: UnitSystem = "si"

    def scale(self, unit: str, size: float = 0.0) -> Scale:
        """How to show values of about ``size`` in the SI ``unit``: m, m/s, m/s², kg, N, N/m, N·s/m or J.

        With no ``size`` it is the smallest unit, such as mm. Any other ``unit``, such as Hz, is kept.
        """
        ladder = _LADDERS[self.system].get(unit.replace("^2", "²"))
        if ladder is None:
            return Scale(unit)
        reached = [rung for rung in ladder if abs(size) >= rung[1] * rung[2]]
        name, in_si, _ = reached[-1] if reached else ladder[0]
        return Scale(name, 1 / in_si)

    def text(self, value: float, unit: str, digits: int = 4) -> str:
        """One value in the SI ``unit``, converted to the unit that suits it."""
        return self.scale(unit, value).text(value, digits)


SI = Units()


def units_of(result: Result) -> Units:
    return Units(result.study.report.units)
