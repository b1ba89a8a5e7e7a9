"""What a test's channels measure, in words, for the report and the window."""

from ...study.settings.channels import Input, Sensor
from .numbers import number

UNITS = {"acceleration": "m/s²", "velocity": "m/s", "displacement": "m", "drift": "m"}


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


def sensor_role(sensor: Sensor) -> str:
    if sensor.quantity == "drift":
        role = f"Drift across storey {sensor.floor}"
    else:
        role = f"{sensor.quantity.capitalize()} of floor {sensor.floor}"
    if sensor.quantity in ("displacement", "velocity"):
        role += " from a fixed point" if sensor.reference == "fixed" else " from the base"
    return role if sensor.position is None else f"{role}, at {number(sensor.position)}\u00a0m"
