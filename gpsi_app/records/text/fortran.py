"""Blocks of numbers in Fortran's fixed-width formats, as ground-motion and UFF files hold them."""

import re

import numpy as np

from ...arrays import Floats

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"


def to_float(text: str) -> float:
    """A Fortran number; NaN for anything else, such as the asterisks of an overflow."""
    try:
        return float(text.lower().replace("d", "e").replace(",", "."))
    except ValueError:
        return np.nan


def read_numbers(text: str, width: int | None = None) -> Floats:
    """Every number in ``text``. Touching fields are parted at signs, or every ``width`` characters."""
    try:
        return np.array(text.split(), float)
    except ValueError:
        pass
    if width:
        lines = [line.rstrip() for line in text.split("\n")]
        fields = [line[start : start + width] for line in lines for start in range(0, len(line), width)]
    else:
        fields = re.sub(r"(?<=[\d.])(?=[-+]\d*\.)|,(?=\s|[-+]?\d*\.)", " ", text).split()
    return np.array([to_float(field) for field in fields])


def as_declared(values: Floats, declared: int, name: str, warnings: list[str]) -> Floats:
    """The values that a header announces, with a warning if the file holds fewer or more."""
    if len(values) < declared:
        warnings.append(
            f"{name!r} is cut off: {declared:,} samples are declared, but only {len(values):,} are there. "
            "The last of these may be unfinished, and is left out."
        )
        values = values[:-1]
    elif np.any(np.nan_to_num(values[declared:])):
        warnings.append(
            f"{name!r} holds {len(values):,} values; the {declared:,} that are declared were read."
        )
    if (bad := np.isnan(values[:declared])).any():
        warnings.append(f"Sample {np.argmax(bad) + 1} of {name!r} is not a number ({bad.sum():,} in all).")
    return values[:declared]
