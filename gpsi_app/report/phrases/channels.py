"""What a test's channels measure, in words, for the report and the window."""

import re
from collections.abc import Sequence

from ...study.result import Trace
from ...study.settings.channels import Input, Sensor
from .numbers import number
from .units import SI, Units

UNITS = {"acceleration": "m/s²", "velocity": "m/s", "displacement": "m", "drift": "m"}
_FLOOR_IN_NAME = re.compile(r"(?i)(?:floor|storey|story|level)[ _-]?(\d{1,3})(?!\d)")


def input_title(input: Input) -> str:
    """As it was measured."""
    return f"Base {input.quantity}" if input.kind == "base" else f"Force at floor {input.floor}"


def prepared_input_title(input: Input) -> str:
    """As it is analysed: the base's motion is then an acceleration."""
    if input.quantity == "acceleration":
        return input_title(input)
    return f"Base acceleration, from its {input.quantity}"


def input_unit(input: Input) -> str:
    """As it is analysed."""
    return "N" if input.kind == "force" else "m/s²"


def sensor_role(sensor: Sensor, units: Units = SI) -> str:
    if sensor.quantity == "drift":
        role = f"Drift across storey {sensor.floor}"
    else:
        role = f"{sensor.quantity.capitalize()} of floor {sensor.floor}"
    if sensor.quantity in ("displacement", "velocity"):
        role += " from a fixed point" if sensor.reference == "fixed" else " from the base"
    if sensor.position is None:
        return role
    scale = units.scale("m", 1.0)
    return f"{role}, at {number(sensor.position * scale.factor)}\u00a0{scale.unit}"


def swapped(labels: Sequence[str], floors: Sequence[int]) -> list[int]:
    """The positions of labels such as "floor 2" that have changed floors among themselves.

    Labels that only count the floors differently, as from the ground floor, are no swap.
    """
    found = ((place, _FLOOR_IN_NAME.search(label)) for place, label in enumerate(labels))
    named = {place: int(match[1]) for place, match in found if match and int(match[1]) != floors[place]}
    return list(named) if sorted(named.values()) == sorted(floors[place] for place in named) else []


def trace_title(trace: Trace, sensors: Sequence[Trace]) -> str:
    """Its name, with its true floor if it is one of the ``sensors`` and a swap has made the name mislead."""
    places = swapped([one.name for one in sensors], [one.floor for one in sensors])
    misnamed = any(sensors[place] is trace for place in places)
    return f"“{trace.name}”, on floor {trace.floor}" if misnamed else trace.name
