"""Storey stiffness, frequency and damping against time and against amplitude."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....arrays import Floats
from ....normal import Z95
from ....study.nonlinear import StiffnessChange, Tracking
from ....study.result import Result
from ...document import Block, Section, Table, Text
from ...figure import Band, Chart, Figure, Line, Mark, Points, Rule, Shading
from ...phrases.numbers import NONE, number, percent, span, with_sd
from ...phrases.units import Scale, units_of
from ..wording import in_groups
from .wording import among, changed_storeys, state, steady_stretches, storeys_named

_ROWS, _ROW_HEIGHT = 4, 1.9
# More points than this make a blot, and their bars a wall.
_MOST_POINTS = 150
_UNUSABLE = Text("The fit is unusable, so each stiffness is given only as a share of its own.", "warning")


@dataclass(frozen=True, eq=False)
class _Course:
    """One row of a figure, in SI units. ``fitted`` is the frame's value, where that is comparable."""

    title: str
    quantity: str
    scale: Scale
    values: Floats
    sds: Floats
    amplitudes: Floats
    amplitude_of: str
    changes: tuple[StiffnessChange, ...]
    fitted: float | None = None
    from_zero: bool = False


def is_tracked(result: Result) -> bool:
    """An unusable fit may owe that to a change, and is then worth following."""
    tracking = result.tracking
    return bool(tracking and np.isfinite(tracking.stiffness).any() and (result.usable or tracking.changes))


def over_time(result: Result) -> Section:
    tracking, changed = _tracking(result), set(changed_storeys(result))
    blocks: list[Block] = [_UNUSABLE] * (not result.usable)
    blocks += change_blocks(result) if changed else [Text(result.linearity)]
    blocks += [*changed_figures(result), *_first_mode(result)]
    others = [group for group in tracking.groups if not changed & set(group)]
    title = "Stiffness of the other storeys" if changed else "Stiffness of the storeys"
    return Section("Over time", (*blocks, *_storey_figures(result, title, others, printed=1)))


def change_blocks(result: Result) -> list[Block]:
    """The table of changes, and the steady stretches."""
    changes, steady = _tracking(result).changes, steady_stretches(result)
    return [*([_change_table(result)] if changes else []), *([Text(steady)] if steady else [])]


def changed_figures(result: Result) -> list[Figure]:
    changed = set(changed_storeys(result))
    groups = [group for group in _tracking(result).groups if changed & set(group)]
    return _storey_figures(result, "Stiffness of the storeys that changed", groups, printed=len(groups))


def _tracking(result: Result) -> Tracking:
    assert result.tracking is not None
    return result.tracking


def _change_table(result: Result) -> Table:
    changes = _tracking(result).changes
    scale = units_of(result).scale("N/m", min(change.before for change in changes))
    rows = tuple(
        (
            " or ".join(map(str, one.storeys)),
            f"at {number(one.time, 3)}\u00a0s" if one.sudden else span(one.window),
            with_sd(scale.factor * one.before, scale.factor * one.before_sd),
            with_sd(scale.factor * one.after, scale.factor * one.after_sd),
            percent(one.after / one.before - 1, True) if one.lasting else "none shown",
            NONE
            if one.sudden
            else percent(max(one.extreme / one.before - 1, one.after / one.before - 1, key=abs), True),
        )
        for one in changes
    )
    levels = scale.titled("Before"), scale.titled("After")
    caption = "The greatest change is over a few cycles, and may pass with the shaking."
    if result.usable:
        caption += " A ± is one SD, less what both values share, such as an error in the masses."
    if any(len(one.storeys) > 1 for one in changes):
        caption += " Storeys with no sensor between them cannot be told apart; the values are the lowest's."
    header = ("Storey", "When", *levels, "Lasting change", "Greatest change")
    table = Table("Stiffness before and after", header, rows, "llrrrr", caption)
    return table if result.usable else table.without(*levels)


def _storey_figures(result: Result, title: str, groups: list[tuple[int, ...]], printed: int) -> list[Figure]:
    tracking = _tracking(result)
    groups = [group for group in groups if np.isfinite(tracking.stiffness[:, group[0] - 1]).any()]
    caption = (
        f"Shear over drift (the secant stiffness), over {number(tracking.window, 2)}\u00a0s about each time. "
        "It is blank where the motion was too weak to tell, or was not measured."
    )
    if any(len(group) > 1 for group in groups):
        caption += " Storeys with no sensor between them are followed as one, and the lowest is drawn."
    figures = []
    for index, (_, part) in enumerate(in_groups(title, groups, _ROWS)):
        name = among(title, sum(part, ()), sum(groups, ()))
        charts = _charts(result, [_storey(result, group) for group in part])
        figures.append(Figure(name, charts, caption, 2, _ROW_HEIGHT, printed=index < printed))
    return figures


def _storey(result: Result, group: tuple[int, ...]) -> _Course:
    tracking, column = _tracking(result), group[0] - 1
    values = tracking.stiffness[:, column]
    changes = tuple(one for one in tracking.changes if set(one.storeys) & set(group))
    scale = units_of(result).scale("N/m", float(np.nanmin(np.fmax.reduce(tracking.stiffness))))
    if not result.usable:
        scale = Scale("%", 100 / (changes[0].before if changes else float(np.nanmedian(values))))
    fitted = (
        one.value for one in result.parameters.values() if (one.role, one.number) == ("storey", group[0])
    )
    return _Course(
        storeys_named(group).capitalize(), "Stiffness", scale, values, tracking.stiffness_sd[:, column],
        tracking.drift[:, column], "Drift", changes, next(fitted, None),
    )  # fmt: skip


def _first_mode(result: Result) -> list[Figure]:
    tracking = _tracking(result)
    if not np.isfinite(tracking.frequency_hz).any():
        return []
    frequency = _Course(
        "", "Frequency", Scale("Hz"), tracking.frequency_hz, tracking.frequency_sd, tracking.amplitude,
        "Roof", tracking.changes, result.modes[0].frequency_hz,
    )  # fmt: skip
    damping = replace(
        frequency, quantity="Damping", scale=Scale("%", 100), values=tracking.damping_ratio,
        sds=tracking.damping_sd, fitted=None, from_zero=True,
    )  # fmt: skip
    charts = _charts(result, [frequency, damping])
    caption = (
        "From the storeys' stiffness and loss of energy, so the damping includes any hysteresis. They are "
        "blank where some storey could not be followed."
    )
    return [Figure("Frequency and damping of the first mode", charts, caption, 2, _ROW_HEIGHT)]


def _charts(result: Result, courses: list[_Course]) -> list[partial[Chart]]:
    return [partial(chart, result, one) for one in courses for chart in (_against_time, _against_amplitude)]


def _shown(result: Result, course: _Course) -> tuple[Floats, Floats, list[Mark], tuple[float, float]]:
    """The values and half their band, the fitted frame's line, and a range that a wild band cannot swamp."""
    values, half = course.scale.factor * course.values, course.scale.factor * Z95 * course.sds
    ends, rules = [float(np.nanmin(values)), float(np.nanmax(values))], list[Mark]()
    if course.fitted and result.usable:
        ends.append(course.scale.factor * course.fitted)
        rules.append(Rule(ends[-1], f"Fitted {state(result)}value", "model"))
    margin = 2 * float(np.median(np.nan_to_num(half[np.isfinite(values)]))) + 0.08 * max(map(abs, ends))
    low = min(1.1 * min(ends), 0.0) if course.from_zero else max(min(ends) - margin, 0.0)
    return values, half, rules, (low, max(ends) + margin)


def _against_time(result: Result, course: _Course) -> Chart:
    tracking, (values, half, rules, y_range) = _tracking(result), _shown(result, course)
    time, told = tracking.time, np.isfinite(values)
    marks: list[Mark] = [Shading((one.window,), "Changing", "prediction") for one in course.changes]
    marks += [Rule(one.time, "Sudden change", "warning", True) for one in course.changes if one.sudden]
    marks += [Band(time, values - half, values + half, "95 % band", "mean"), *rules]
    marks.append(Line(time, values, colour="mean"))
    # A line cannot show a value that has a blank on either side.
    if (lone := told & ~np.r_[False, told[:-1]] & ~np.r_[told[1:], False]).any():
        marks.append(
            Points(time[lone], values[lone], "", "mean", (values - half)[lone], (values + half)[lone])
        )
    x_range = float(time[0]), float(max(time[-1], time[0] + tracking.window))
    return Chart(
        tuple(marks), "Time (s)", course.scale.titled(course.quantity), course.title, x_range, y_range
    )


def _against_amplitude(result: Result, course: _Course) -> Chart:
    time, (values, half, marks, y_range) = _tracking(result).time, _shown(result, course)
    told = np.flatnonzero(np.isfinite(values + course.amplitudes))
    told = told[:: max(-(-len(told) // _MOST_POINTS), 1)]
    largest = float(course.amplitudes[told].max(initial=0))
    scale, phases = units_of(result).scale("m", largest), {("", "mean"): told}
    if course.changes:
        early = time[told] < min(one.window[0] for one in course.changes)
        late = time[told] > max(one.window[1] for one in course.changes)
        phases = {
            ("Before", "mean"): told[early],
            ("During", "prediction"): told[~early & ~late],
            ("After", "training"): told[late],
        }
    low, high = values - half, values + half
    marks += [
        Points(
            scale.factor * course.amplitudes[rows], values[rows], name, colour, low[rows], high[rows], "fine"
        )
        for (name, colour), rows in phases.items()
        if len(rows)
    ]
    labels = scale.titled(f"{course.amplitude_of} amplitude"), course.scale.titled(course.quantity)
    return Chart(tuple(marks), *labels, course.title, (0.0, 1.05 * scale.factor * largest or 1.0), y_range)
