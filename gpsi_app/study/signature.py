"""What a result keeps so that another test can be compared with it mode by mode."""

from typing import Literal

from .settings.model import Form
from .settings.section import Section

Row = tuple[float, ...]


class Place(Section):
    """A sensor. ``level`` is the typical amplitude of its motion, in SI units."""

    name: str
    floor: int
    quantity: Literal["acceleration", "velocity", "displacement", "drift"]
    level: float


class ModeSignature(Section):
    """Mode ``number`` of the frame, as measured.

    ``values`` is ln ω and then the shape at each sensor, of unit length, with their ``covariance``. Its log
    frequency moves ``by_amplitude`` when the test's amplitude changes by one SD.
    """

    number: int
    values: Row
    covariance: tuple[Row, ...]
    by_amplitude: float


class Signature(Section):
    """The measured modes, and the frame that was fitted to them.

    ``values`` are those of the frame's parameters with these ``names``. Each row of ``doubts`` is one SD of
    an independent error in their logarithms.
    """

    sensors: tuple[Place, ...]
    modes: tuple[ModeSignature, ...]
    form: Form
    masses: Row
    heights: Row | None
    names: tuple[str, ...]
    values: Row
    doubts: tuple[Row, ...]
