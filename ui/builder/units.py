"""The units in which a frame may be entered. Each maps to its size in SI."""

_POUND = 0.45359237
_POUND_FORCE = _POUND * 9.80665
_INCH = 0.0254

MASS_UNITS = {
    "kg": 1.0,
    "g": 1e-3,
    "t": 1e3,
    "lb": _POUND,
    "lbf·s²/in": _POUND_FORCE / _INCH,
    "kip·s²/in": 1e3 * _POUND_FORCE / _INCH,
}
STIFFNESS_UNITS = {
    "N/m": 1.0,
    "kN/m": 1e3,
    "MN/m": 1e6,
    "N/mm": 1e3,
    "kN/mm": 1e6,
    "kN/cm": 1e5,
    "lbf/in": _POUND_FORCE / _INCH,
    "kip/in": 1e3 * _POUND_FORCE / _INCH,
}
DASHPOT_UNITS = {
    "N·s/m": 1.0,
    "kN·s/m": 1e3,
    "N·s/mm": 1e3,
    "lbf·s/in": _POUND_FORCE / _INCH,
    "kip·s/in": 1e3 * _POUND_FORCE / _INCH,
}
HEIGHT_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 12 * _INCH, "in": _INCH}
RATIO_UNITS = {"%": 0.01}

_SPELLINGS = {"tonne": "t", "tonnes": "t", "lbs": "lb", "lb/in": "lbf/in", "kips/in": "kip/in"}


def _bare(unit: str) -> str:
    return "".join(letter for letter in unit.lower().replace("²", "2") if letter not in " ·.*-^")


def size_of(unit: str, units: dict[str, float]) -> float | None:
    """The SI size of a unit as someone typed it, or None if it is not one of ``units``."""
    if unit in ("Mg", "mN/m"):  # The two whose letter case matters.
        return {"Mg": units.get("t"), "mN/m": 1e-3 if "N/m" in units else None}[unit]
    typed = _bare(unit)
    return {_bare(name): size for name, size in units.items()}.get(_SPELLINGS.get(typed, typed))
