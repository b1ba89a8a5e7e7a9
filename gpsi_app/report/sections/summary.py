"""The result in plain words: what was found, how well it predicts, and what to distrust."""

import math
from collections.abc import Sequence

from ...study.result import Estimate, Result, Score
from ..document import Bullets, Section, Table
from ..notes import readable
from ..numbers import listed, percent, percent_range, span, to_sd, with_sd
from .diagnostics import is_patterned
from .histories import glimpse
from .parameters import peak_spacing
from .wording import counted, family, scales

# Below this share inside the 95 % band, chance no longer explains the shortfall in a correlated record.
LOW_COVERAGE = 0.85
POOR_PREDICTION = 0.5
SHARP_PEAK = 0.02


def summary(result: Result) -> Section:
    doubts = _doubts(result)
    nothing = ("None of the checks raised a doubt.",)
    return Section(
        "Summary",
        (
            Bullets("What was found", tuple(_findings(result))),
            Bullets("How well it predicts", tuple(_predictions(result))),
            Bullets("What to distrust", tuple(doubts) or nothing, "warning" if doubts else "plain"),
            _key_values(result),
            glimpse(result),
        ),
    )


def _key_values(result: Result) -> Table:
    units, rows = scales(result), []
    for name, each in result.parameters.items():
        scale = units[name]
        value, low, high, sd = (scale.factor * x for x in (each.value, each.low, each.high, each.sd))
        interval = "fixed" if each.fixed else f"{to_sd(low, sd)} to {to_sd(high, sd)}"
        rows.append((each.label, scale.unit, to_sd(value, sd), interval))
    cautions = tuple(each.caution for each in result.parameters.values())
    header = ("Parameter", "Unit", "Value", "95 % interval")
    # A report has the full table on its next page.
    return Table("Stiffness and damping", header, tuple(rows), "llrr", cautions=cautions, printed=False)


def _findings(result: Result) -> list[str]:
    said = [_stiffness(result), _against_given(result), _frequencies(result), _damping(result), result.choice]
    if result.study.variants:
        said.insert(0, f"These values are for “{result.model_name}”, the best of the rival models.")
    return [sentence for sentence in said if sentence]


def _unknowns(result: Result, stem: str) -> dict[str, Estimate]:
    return {name: each for name, each in result.parameters.items() if family(name) == stem and not each.fixed}


def _stiffness(result: Result) -> str:
    found = _unknowns(result, "k")
    if not found:
        return "The stiffnesses were held at the values given."
    scale = scales(result)[next(iter(found))]
    shown = {name: to_sd(each.value * scale.factor, each.sd * scale.factor) for name, each in found.items()}
    storeys = [name[1:] for name in found]
    if len(found) == 1:
        values = f"Storey {storeys[0]} has a stiffness of {listed(list(shown.values()))} {scale.unit}"
    elif len(found) <= 5:
        values = f"Storeys {listed(storeys)} have stiffnesses of {listed(list(shown.values()))} {scale.unit}"
    else:
        low, *_, high = sorted(found, key=lambda name: found[name].value)
        values = (
            f"The {len(found)} storey stiffnesses run from {shown[low]} {scale.unit} (storey {low[1:]}) "
            f"to {shown[high]} {scale.unit} (storey {high[1:]})"
        )
    widths = [(each.high - each.low) / 2 / each.value for each in found.values() if each.value]
    return (
        f"{values}, give or take {percent_range(widths)} (95\u00a0% interval).{_flag(list(found.values()))}"
    )


def _against_given(result: Result) -> str:
    given = {name: each for name, each in _unknowns(result, "k").items() if each.nominal}
    changes = {
        name[1:]: each.value / each.nominal - 1
        for name, each in given.items()
        if each.nominal and not each.low <= each.nominal <= each.high
    }
    if not changes:
        return "Every stiffness given lies inside its 95\u00a0% interval." if given else ""
    largest = sorted(changes, key=lambda storey: -abs(changes[storey]))
    words = [
        f"storey {s} is {percent(abs(changes[s]))} {'stiffer' if changes[s] > 0 else 'softer'}"
        for s in largest[:3]
    ]
    more = f"; {counted(len(largest) - 3, 'other')} changed less" if len(largest) > 3 else ""
    return f"Against the values given, {listed(words)}{more}."


def _frequencies(result: Result) -> str:
    modes = result.modes[:4]
    if not modes:
        return ""
    # Four digits are enough for a sentence; the table of modes has the rest.
    values = listed(
        [to_sd(mode.frequency_hz, max(mode.frequency_sd, mode.frequency_hz / 100)) for mode in modes]
    )
    lowest = "lowest " if len(result.modes) > len(modes) else ""
    sentence = f"The {lowest}natural {'frequencies are' if len(modes) > 1 else 'frequency is'} {values} Hz"
    # A short record places a peak too coarsely for the comparison to mean anything.
    lowest_sharp = peak_spacing(result) / SHARP_PEAK
    peaked = [(mode.frequency_hz, mode.measured_peak_hz) for mode in modes]
    off = [abs(fitted / peak - 1) for fitted, peak in peaked if peak and peak >= lowest_sharp]
    if off:
        peaks = "peak" if len(modes) == 1 else "peaks" if len(off) == len(modes) else "peaks that are clear"
        sentence += f", within {percent(max(off))} of the measured {peaks}"
    return f"{sentence}."


def _damping(result: Result) -> str:
    damping = [each for name, each in result.parameters.items() if family(name) not in ("k", "m")]
    if not result.modes:
        return ""
    ratios = percent_range(mode.damping_ratio for mode in result.modes)
    verb = "was held at" if all(each.fixed for each in damping) else "is"
    of_modes = [each for name, each in result.parameters.items() if family(name) == "zeta"]
    return f"Damping {verb} {ratios} of critical.{_flag(of_modes or damping)}"


def _flag(estimates: Sequence[Estimate]) -> str:
    cautions = [each.caution.rstrip(".") for each in estimates if each.caution]
    if not cautions:
        return ""
    reach = "" if len(cautions) == len(estimates) else f" for {len(cautions)} of these"
    return f" Caution{reach}: {'; '.join(dict.fromkeys(cautions))}."


def _predictions(result: Result) -> list[str]:
    said = []
    for kind in ("gap", "forecast"):
        if scores := [score for score in result.scores if score.kind == kind and math.isfinite(score.error)]:
            said.append(_scored(scores))
    if said:
        said.append("Error is RMS error over RMS signal, on samples that the fit did not see.")
    else:
        said.append(
            "No measured samples were held out, so the predictions have not been scored. To score them, "
            "hide a stretch or set a prediction window, and run again."
        )
    counts = {trace.name: int(trace.rebuilt.sum()) for trace in result.response.sensors}
    if total := sum(counts.values()):
        names = listed([name for name, count in counts.items() if count], 4)
        said.append(f"Rebuilt in all: {counted(total, 'missing or hidden sample')} of {names}.")
    if result.new_response:
        said.append("The response to the new input is a prediction, with no measurement to score it against.")
    return said


def _scored(scores: Sequence[Score]) -> str:
    windows = sorted({score.window for score in scores})
    when = span(windows[0]) if len(windows) == 1 else f"{len(windows)} stretches"
    errors = percent_range(score.error for score in scores)
    if scores[0].kind == "gap":
        sensors = listed(list(dict.fromkeys(score.sensor for score in scores)), 4)
        opening = f"Hidden samples of {sensors} ({when}) were rebuilt with an error of {errors}"
    else:
        opening = f"From the input alone, the response over {when} was forecast with an error of {errors}"
    return (
        f"{opening} (frame model alone: {percent_range(score.model_error for score in scores)}). "
        f"The 95\u00a0% band held {percent_range(score.coverage for score in scores)} of the samples."
    )


def _doubts(result: Result) -> list[str]:
    def warned(sensor: str, subject: str) -> bool:
        """The analysis warns of the worst cases itself, and they need not be said twice."""
        return any(repr(sensor) in warning and subject in warning for warning in warnings)

    # It warns of a narrow band sensor by sensor; one sentence below speaks for them all.
    covered = any(score.coverage < LOW_COVERAGE for score in result.scores)
    warnings = [each for each in result.warnings if not (covered and "band holds only" in each)]
    said = list(readable(warnings))
    units = scales(result)
    by_caution: dict[str, list[str]] = {}
    for name, each in result.parameters.items():
        if each.caution:
            value = with_sd(each.value * units[name].factor, each.sd * units[name].factor)
            by_caution.setdefault(each.caution, []).append(
                f"{each.label} ({value} {units[name].unit}".strip() + ")"
            )
    said += [f"{listed(labels, 3)}: {caution.rstrip('.')}." for caution, labels in by_caution.items()]
    for kind, what in (("gap", "rebuilt samples"), ("forecast", "forecast")):
        scores = [score for score in result.scores if score.kind == kind]
        if narrow := [
            score for score in scores if score.coverage < LOW_COVERAGE and not warned(score.sensor, "band")
        ]:
            held = percent_range(score.coverage for score in narrow)
            said.append(
                f"The band on the {what} of {_sensors(narrow)} is too narrow: it held {held} of the samples, "
                "not 95\u00a0%."
            )
        if poor := [score for score in scores if score.error > POOR_PREDICTION]:
            errors = percent_range(score.error for score in poor)
            said.append(f"The error in the {what} of {_sensors(poor)} is {errors}: too large to rely on.")
    if patterned := [
        sensor.name
        for sensor in result.diagnostics.sensors
        if is_patterned(sensor) and not warned(sensor.name, "pattern")
    ]:
        said.append(
            f"What the fit leaves over at {listed(patterned, 4)} is not plain noise, so the intervals may "
            "be too narrow. See Diagnostics."
        )
    return list(dict.fromkeys(said))


def _sensors(scores: Sequence[Score]) -> str:
    return listed(list(dict.fromkeys(score.sensor for score in scores)), 4)
