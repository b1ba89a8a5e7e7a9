"""How hard a test shook: response spectra, and each channel's levels."""

import numpy as np

from ...errors import InputError
from ...modes.survey.levels import levels
from ...modes.survey.oscillators import SHORTEST_PERIOD_SAMPLES, peak_displacements
from ...progress import SILENT, Monitor
from ..document import Table
from ..figure import Chart, Figure, Line
from ..phrases.numbers import NONE, fixed, number, percent, span
from .channels import ACCELERATION, Survey

# By the power of ω that turns the peak displacement into it: its title and SI unit.
RESPONSES = {
    2: ("Pseudo-acceleration", ACCELERATION),
    1: ("Pseudo-velocity", "m/s"),
    0: ("Displacement", "m"),
}
# The usual range of design spectra, in seconds.
_SHORTEST, _LONGEST = 0.01, 10.0
# Steps of 2.3 % follow a floor's resonance at the usual 5 % of damping.
_PERIODS_A_DECADE = 100


def response_figure(survey: Survey, damping: float, power: int = 2, monitor: Monitor = SILENT) -> Figure:
    """One of `RESPONSES` for each channel that is an acceleration."""
    chosen = [place for place, heading in enumerate(survey.headings) if heading.unit == ACCELERATION]
    if not chosen:
        raise InputError("A response spectrum is worked out from an acceleration, and this test has none.")
    shortest = SHORTEST_PERIOD_SAMPLES * survey.dt
    longest = max(min(_LONGEST, survey.samples * survey.dt / 2), 2 * shortest)
    shortest = max(shortest, min(_SHORTEST, longest / 100))
    periods = np.geomspace(shortest, longest, round(_PERIODS_A_DECADE * np.log10(longest / shortest)))
    title, unit = RESPONSES[power]
    scale, lines = survey.units.scale(unit), []
    for done, place in enumerate(chosen):
        monitor.report(done / len(chosen), "Working out the response spectra")
        peaks = peak_displacements(survey.values[place], survey.dt, periods, damping, monitor)
        heading = survey.headings[place]
        lines.append(
            Line(periods, scale.factor * peaks * (2 * np.pi / periods) ** power, heading.name, heading.colour)
        )
    caption = (
        f"The peak response to {span(survey.window)} of oscillators with {number(100 * damping)} % damping. "
        "A sensor's curve is the floor spectrum, for equipment that stands there."
    )
    caption += survey.gap_note(
        "The shaking in a long gap is not counted, so those curves may be low.", chosen
    )
    chart = Chart(tuple(lines), "Period (s)", scale.titled(title), x_range=(shortest, longest), log_x=True)
    return Figure("Response spectra", [chart], caption, row_height=3.4)


def levels_table(survey: Survey, monitor: Monitor = SILENT) -> Table:
    # Arias intensity is quoted in m/s however small it is.
    arias, rows = survey.units.scale("m/s", 1.0), []
    for heading, values in zip(survey.headings, survey.values, strict=True):
        monitor.check()
        found = levels(values, survey.dt)
        scale = survey.units.scale(heading.unit, found.peak)
        rows.append(
            (
                heading.name,
                scale.unit,
                number(scale.factor * found.peak, 3),
                fixed(survey.start + found.peak_time, 2),
                number(scale.factor * found.rms, 3),
                number(arias.factor * found.arias_intensity, 3) if heading.unit == ACCELERATION else NONE,
                fixed(found.significant_duration, 2),
                percent(found.lost) if found.lost else NONE,
            )
        )
    header = ("Channel", "Unit", "Peak", "At (s)", "RMS", arias.titled("Arias"), "Duration (s)", "Missing")
    caption = (
        f"Of the samples measured in {span(survey.window)}. Arias intensity is π/2g times the integral of "
        "the squared acceleration. The significant duration is the time in which that integral grows from 5 "
        "to 95 % of its total."
    )
    table = Table("Levels", header, tuple(rows), "llrrrrrr", caption)
    return table.without("Missing") if all(row[-1] == NONE for row in rows) else table
