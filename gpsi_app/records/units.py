"""Units as instruments and engineers write them, and their conversion to SI."""

import re
import unicodedata
from functools import cache
from typing import Any

from ..errors import InputError

GRAVITY = 9.80665

SI_UNITS = {"acceleration": "m/s^2", "velocity": "m/s", "displacement": "m", "force": "N"}
USUAL_UNITS: dict[str, tuple[str, ...]] = {
    "acceleration": ("m/s^2", "g", "mg", "cm/s^2", "gal", "mm/s^2", "in/s^2", "ft/s^2"),
    "velocity": ("m/s", "cm/s", "mm/s", "in/s", "ft/s"),
    "displacement": ("m", "cm", "mm", "um", "in", "ft"),
    "force": ("N", "kN", "lbf", "kip", "kgf"),
}

_POUND = 0.45359237 * GRAVITY
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_FACTORS: dict[str, dict[str, float]] = {
    "displacement": _LENGTHS | {"mil": 2.54e-5, "mils": 2.54e-5, "micron": 1e-6, "microns": 1e-6},
    "velocity": {f"{name}/s": size for name, size in _LENGTHS.items()} | {"ips": 0.0254, "kine": 0.01},
    "acceleration": {f"{name}/s2": size for name, size in _LENGTHS.items()}
    | dict.fromkeys(("g", "gs", "g's", "gn", "g0"), GRAVITY)
    | {"mg": 1e-3 * GRAVITY, "ug": 1e-6 * GRAVITY, "%g": 0.01 * GRAVITY, "g/10": 0.1 * GRAVITY}
    | {"gal": 1e-2, "gals": 1e-2, "mgal": 1e-5},
    "force": {"n": 1.0, "kn": 1e3, "dan": 10.0, "kgf": GRAVITY, "tf": 1e3 * GRAVITY}
    | dict.fromkeys(("lbf", "lb", "lbs"), _POUND)
    | dict.fromkeys(("kip", "kips"), 1e3 * _POUND),
}
_RAW = re.compile(r"[mu]?v|(milli)?volts?|vdc|m?a|mv/v|counts?|cts|lsb|adc|raw|bits?|digits?|eu|-|1")
_OTHER = re.compile(
    r"s|ms|us|ns|min|h|k?hz|[kmgh]?pa|bar|psi|deg(/s)?|°[cf]?|°/s|degc|rad(/s2?)?|%|rpm|[uμ]?strain|uε|um/m"
    r"|[um]?t|db|k?nm|mn|kg|ts|rn"
)
_SPELLINGS = tuple(
    (re.compile(pattern), short)
    for pattern, short in (
        (r"\bper\b", "/"),
        (r"squared", "2"),
        *zip(("см", "м", "с", "к", "н"), ("cm", "m", "s", "k", "n"), strict=True),
        (r"[\s^*·⋅.{}()\[\]]", ""),
        (r"milli(?=met|g|sec)", "m"),
        (r"centi(?=met)", "c"),
        (r"micro(?=met|g|sec)|μ", "u"),
        (r"nano(?=met|sec)", "n"),
        (r"kilo(?=newton)", "k"),
        (r"met(er|re)s?", "m"),
        (r"inch(es)?", "in"),
        (r"feet|foot", "ft"),
        (r"newtons?", "n"),
        (r"sec(ond)?s?", "s"),
        (r"(/s/s|/ss|(?<=[a-z])s[-−]2)$", "/s2"),
        (r"(?<=[a-z])s[-−]1$", "/s"),
    )
)


def plain_unit(unit: str) -> str:
    """One spelling for the many of a unit: ``CM/SEC/SEC`` and ``cm s⁻²`` are both ``cm/s2``."""
    text = unicodedata.normalize("NFKC", unit).lower()
    for pattern, short in _SPELLINGS:
        text = pattern.sub(short, text)
    return text


def quantity_of(unit: str | None) -> str | None:
    """The quantity that a usual unit measures, or None."""
    text = plain_unit(unit or "")
    return next((quantity for quantity, factors in _FACTORS.items() if text in factors), None)


def is_raw(unit: str) -> bool:
    """Whether this is a transducer's own output, such as volts or counts, that needs a calibration."""
    return _RAW.fullmatch(plain_unit(unit)) is not None


def looks_like_unit(text: str) -> bool:
    """Whether a piece of a heading is a unit that loggers commonly write."""
    return bool(quantity_of(text) or is_raw(text) or _OTHER.fullmatch(plain_unit(text)))


def to_si(unit: str, quantity: str) -> float:
    """The factor that takes ``quantity`` from ``unit`` to SI. ``g`` is gravity, and ``gal`` is cm/s²."""
    factor = _FACTORS[quantity].get(plain_unit(unit))
    if factor is None and (other := quantity_of(unit)):
        raise InputError(f"{unit!r} is a unit of {other}, not of {quantity}")
    factor = factor or _by_pint(unit, quantity)
    if factor is None:
        usual = ", ".join(USUAL_UNITS[quantity])
        raise InputError(f"{unit!r} is not a known unit of {quantity} (usual ones: {usual})")
    return factor


def _by_pint(unit: str, quantity: str) -> float | None:
    # Pint evaluates arithmetic, so it is given only names with one-digit powers.
    name = r"[^\W\d]{1,30}((\^|\*\*)-?\d|[²³])?"
    if not re.fullmatch(rf"{name}( ?[ */] ?{name}){{0,4}}", unit.strip()):
        return None
    try:
        return float(_registry().Quantity(1.0, unit.strip()).to(SI_UNITS[quantity]).magnitude)
    except Exception:  # Pint's parser raises errors of many kinds.
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
