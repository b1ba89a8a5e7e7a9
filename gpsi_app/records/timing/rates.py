"""One step from all that a file states: checked against one another, the clock and the number of rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..contents import Contents
from ..record import Question
from .statements import Statement

# Structures are measured between these rates, in Hz.
SLOWEST_RATE, FASTEST_RATE = 8.0, 500_000.0
# Settings that differ by less are one rate. Stiffness goes with its square, so this is 0.2 % of a stiffness.
_SAME_SETTING = 0.001
# A logger's clock keeps to its nominal rate about this well; 1,000 and 1,024 Hz must still differ.
_SAME_CLOCK = 0.01
# Rounding may explain 0.0033 s for 300 Hz, but 0.01 s for 102.4 Hz is another rate.
_MOST_ROUNDING = 0.015
# A step whose last digit is a larger share of it than this was set, not rounded.
_TWO_FIGURES = 0.03
# No record is as short as this, in seconds, so a "sampling time" up to it is a step.
_SHORTEST_RECORD = 0.02
# Below this, the rounding of a step moves a stiffness by under 0.04 %.
_HARMLESS_ROUNDING = 2e-4
# Digitisers divide a crystal by powers of two. Their rates are a power of two times one of these.
_RATE_FAMILIES = (1, 3, 5, 15, 25, 75, 125, 625)


def is_measuring_rate(rate: float) -> bool:
    return SLOWEST_RATE <= rate <= FASTEST_RATE


def is_usual_rate(rate: float) -> bool:
    return _usual_rate_near(rate, 1e-9) is not None


def _usual_rate_near(rate: float, share: float) -> float | None:
    usual = (family * 2.0 ** round(math.log2(rate / family)) for family in _RATE_FAMILIES)
    return next(
        (each for each in usual if each >= 1 and each % 1 == 0 and abs(each / rate - 1) <= share), None
    )


def rounding_of(written: str) -> float:
    """Half the last digit of a plainly written number, as a share of it."""
    digits = written.lower().partition("e")[0].replace(".", "").strip("+- ").lstrip("0")
    return 0.5 / int(digits[:20]) if digits.isdecimal() else 0.0


def likely_step(statements: Sequence[Statement]) -> float | None:
    """A hint at the step, from which to tell the unit of a time column."""
    return next((each.value for each in _sorted(statements, 0)[0] if each.sure), None)


def settle_step(statements: Sequence[Statement], rows: int, contents: Contents) -> tuple[float | None, str]:
    """The step of ``rows`` samples that have no clock, and its source. Doubts become questions."""
    steps, durations = _sorted(statements, rows)
    if not steps:
        return None, ""
    # The finest statement is the one to use, and a rate is more often exact than a step.
    steps.sort(key=lambda each: (each.kind != "rate" or each.rounding > _SAME_CLOCK, each.rounding))
    best = steps[0]
    agreed = [dt for dt in best.readings if all(_allows(each, dt, best) for each in steps)]
    if not agreed:
        other = next(each for each in steps if not _allows(each, best.value, best))
        _ask(contents, f"The file gives more than one rate: {_says(best)}, but {_says(other)}.", steps)
        return None, ""
    lasting = [dt for dt in agreed if any(_lasts(each, rows, dt) for each in durations)]
    vouched = [dt for dt in agreed if any(each.sure and _near(each, each.value, dt, best) for each in steps)]
    if not (lasting or vouched):
        _ask(contents, f"The rate is in doubt: {_says(best)}.", steps)
        return None, ""
    dt = (lasting or vouched)[0]
    if durations and not lasting:
        text = (
            f"At {1 / dt:.6g} Hz, from {best.source}, the {rows:,} samples last {rows * dt:.6g} s, but "
            f"{durations[0].source} gives {durations[0].value:.6g} s. Either the rate is wrong or the file "
            "is not the whole record; the rate is used."
        )
        contents.questions.append(Question("dt", text, assumed=_spelt(dt)))
    elif not lasting and not is_measuring_rate(1 / dt):
        flag_unusual(dt, best.source, contents)
    elif not lasting and (
        thinned := next((s for s in statements if s.kind == "decimation" and s.value > 1), None)
    ):
        text = (
            f"The file does not say whether the {1 / dt:.6g} Hz in {best.source} is the rate before or after "
            f"the decimation in {thinned.source}; it was taken as that of the rows."
        )
        contents.questions.append(Question("dt", text, (_spelt(dt), _spelt(dt * thinned.value)), _spelt(dt)))
    elif best.kind != "rate":
        flag_rounded(dt, best.rounding, best.source, contents)
    return dt, best.source


def check_clocks(
    statements: Sequence[Statement], clocks: dict[str, float], rows: int, contents: Contents
) -> None:
    """Ask about a stated rate that none of the clocks keeps. ``clocks`` are their steps, by source."""
    for each in _sorted(statements, rows)[0]:
        if each.kind == "step or duration" and (
            not each.sure or any(_lasts(each, rows, dt) for dt in clocks.values())
        ):
            continue
        slack = max(_SAME_CLOCK, min(each.rounding, _MOST_ROUNDING))
        kept = any(abs(dt / reading - 1) <= slack for dt in clocks.values() for reading in each.readings)
        if clocks and not kept and not each.aside:
            name, dt = next(iter(clocks.items()))
            text = (
                f"The file gives more than one rate: {_says(each)}, but {name} gives "
                f"{1 / dt:.6g} Hz, which is used."
            )
            contents.questions.append(Question("dt", text, (_spelt(dt), _spelt(each.value)), _spelt(dt)))
            return


def check_count(statements: Sequence[Statement], rows: int, channels: int, contents: Contents) -> None:
    """Say so if there are fewer rows than declared. A count may be of one channel's samples or of all."""
    counts = [each for each in statements if each.kind == "count" and not each.aside]
    # Counting from zero, or counting steps, is one out.
    if counts and all(each.value > rows + 1 and each.value != rows * channels for each in counts):
        contents.warnings.append(
            f"The file holds less than it declares: {counts[0].source} gives {counts[0].value:,.0f} "
            f"samples, but there are {rows:,}."
        )


def declares(statements: Sequence[Statement], samples: int) -> bool:
    """Whether the settings give this number of samples, as a count or as a rate and a duration."""
    steps, durations = _sorted(statements, samples)
    counted = any(each.kind == "count" and samples in each.readings for each in statements)
    return counted or any(_lasts(each, samples, step.value) for each in durations for step in steps)


def flag_unusual(dt: float, source: str, contents: Contents) -> None:
    """Ask about a step that is more likely a default, a duration or in another unit."""
    if not is_measuring_rate(1 / dt):
        text = f"The rate of {1 / dt:.6g} Hz, from {source}, is not one at which structures are measured."
        contents.questions.append(Question("dt", text, assumed=_spelt(dt)))


def flag_rounded(dt: float, rounding: float, source: str, contents: Contents) -> None:
    """Ask about a step that is evidently another one cut short, such as 0.000195 s for 5,120 Hz."""
    if not (_HARMLESS_ROUNDING < rounding <= _TWO_FIGURES and 1e-12 < dt < 1e12):
        return
    last_digit, rate = 2 * rounding * dt, 1 / dt
    usual = _usual_rate_near(rate, rounding)
    if math.isclose(rate, float(f"{rate:.3g}")):
        # A round rate is meant, unless a program's fixed six decimals leave room for a digitiser's.
        others = (_usual_rate_near(rate * (1 + side * rounding / 2), rounding / 2.1) for side in (1, -1))
        usual = next(filter(None, others), None) if math.isclose(last_digit, 1e-6) else None
        if not usual:
            return
    elif round(dt / last_digit) % 100 == 0 or (not usual and rounding > 0.005):
        return  # Zeros at the end, or two figures that no usual rate explains: written as it was set.
    hint = f" It may stand for {usual:,.0f} Hz." if usual else ""
    text = (
        f"The step of {dt:.6g} s in {source} seems rounded, so the rate of {rate:.6g} Hz may be up to "
        f"{100 * rounding:.2g} % out.{hint}"
    )
    choices = (_spelt(dt), _spelt(1 / usual)) if usual else ()
    contents.questions.append(Question("dt", text, choices, _spelt(dt)))


def _sorted(statements: Sequence[Statement], rows: int) -> tuple[list[Statement], list[Statement]]:
    """Those that give the step, and those that give the duration. "Sampling time" may be either."""
    direct = [each for each in statements if each.kind in ("rate", "step")]
    steps = [each for each in direct if not each.aside]
    durations = [each for each in statements if each.kind == "duration" and not each.aside]
    plain = list(steps)
    for each in statements:
        if each.kind != "step or duration":
            continue
        if any(_allows(each, step.value, step) for step in plain):
            steps.append(each)
        elif any(_lasts(each, rows, dt) for step in plain for dt in step.readings):
            durations.append(each)
        elif each.value <= _SHORTEST_RECORD or (
            is_measuring_rate(1 / each.value) and is_usual_rate(1 / each.value)
        ):
            steps.append(each)
        elif plain:
            durations.append(each)
        else:
            steps.append(replace(each, readings=(each.value, each.value / max(rows, 1)), sure=False))
    return steps or [replace(each, sure=False) for each in direct], durations


def _near(statement: Statement, reading: float, dt: float, other: Statement) -> bool:
    slack = max(_SAME_SETTING, min(statement.rounding + other.rounding, _MOST_ROUNDING))
    if statement.kind == other.kind:
        # Two rates, or two steps, that are written differently must agree in their digits.
        slack = max(_SAME_SETTING, min(max(statement.rounding, other.rounding), _SAME_CLOCK))
    return abs(dt / reading - 1) <= slack


def _allows(statement: Statement, dt: float, other: Statement) -> bool:
    return any(_near(statement, reading, dt, other) for reading in statement.readings)


def _lasts(duration: Statement, rows: int, dt: float) -> bool:
    """Whether that many steps make the duration, which is often rounded or cut to its last digit."""
    slack = max(_SAME_CLOCK, min(2 * duration.rounding, 0.1))
    return any(abs(rows * dt - each) <= slack * each + dt for each in duration.readings)


def _says(statement: Statement) -> str:
    readings = statement.readings[:1] if statement.sure else statement.readings
    rates = " or ".join(f"{1 / dt:.6g} Hz" for dt in readings)
    return f"{statement.source} {'gives' if statement.sure else 'may mean'} {rates}"


def _ask(contents: Contents, text: str, steps: Sequence[Statement]) -> None:
    readings = (dt for each in steps for dt in (each.readings[:1] if each.sure else each.readings))
    contents.questions.append(
        Question("dt", text, tuple(dict.fromkeys(map(_spelt, readings))), required=True)
    )


def _spelt(dt: float) -> str:
    return f"{dt:.10g}"
