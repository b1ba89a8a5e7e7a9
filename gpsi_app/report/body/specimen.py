"""The specimen: its floors, masses and sensors."""

from ...study.result import Result
from ..document import Section, Table
from ..phrases.estimates import unknowns
from ..phrases.numbers import NONE, listed, number
from ..phrases.units import units_of
from ..sections import provenance


def specimen(result: Result) -> Section:
    return Section("The specimen", (*provenance.model(result).blocks, _floors(result)))


def _floors(result: Result) -> Table:
    frame, units = result.fitted_model, units_of(result)
    mass, height = units.scale("kg", min(frame.masses)), units.scale("m", min(frame.heights or [0.0]))
    rows = []
    for floor in range(1, frame.storeys + 1):
        sensors = [trace.name for trace in result.response.sensors if trace.floor == floor]
        rows.append(
            (
                str(floor),
                listed(sensors) or NONE,
                number(frame.masses[floor - 1] * mass.factor, 5),
                number(frame.heights[floor - 1] * height.factor) if frame.heights else NONE,
            )
        )
    header = ("Floor", "Sensors", mass.titled("Mass"), height.titled("Storey height"))
    caption = (
        f"Floor 1 is the lowest, and storey 1 lies below it. The masses are as given, and come to "
        f"{mass.text(sum(frame.masses), 5)}."
    )
    if fitted := [str(each.number) for each in unknowns(result, "mass").values()]:
        caption += f" The fit was free to change those of floor{'s' * (len(fitted) > 1)} {listed(fitted)}."
    table = Table("Floors", header, tuple(rows), "llrr", caption)
    return table if frame.heights else table.without(header[-1])
