"""The result in plain words: its verdict, what was found, how well it predicts, and what to distrust."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...study.result import Estimate, Result, Score
from ..document import Block, Bullets, Section, Table
from ..phrases.corrections import corrections
from ..phrases.estimates import DAMPING_ROLES, estimates, scales, shared_caution, unknowns
from ..phrases.gaps import expectations
from ..phrases.numbers import counted, listed, number, percent, percent_range, span, to_sd
from ..phrases.verdict import notice
from . import spectra
from .doubts import doubts
from .histories import glimpse
from .wording import delay_reference, fitted_together, meaning_of_stiffness, rival_texts
from .yielding import loops
from .yielding.wording import changed_storeys, linearity_lines, state

# A longer table would push the warnings off page 1; the report has the whole of it under the fit.
_PRINTED_VALUES = 10
_KEY_ROLES = ("storey", "yield", *DAMPING_ROLES)
_WITHOUT_INPUT = (
    "The stiffnesses rest on the measured frequencies and shapes, and on the masses given: if those are all "
    "5\u00a0% too high, so is every stiffness. Damping is less certain than with an input.",
    "There are no transfer functions, forecasts, drifts or floors without sensors, and no check on how the "
    "modes change with amplitude.",
)


def summary(result: Result) -> Section:
    # A change is a finding, and stays among the warnings only where there are no findings.
    warnings = tuple(each for each in result.warnings if not (result.usable and each == result.linearity))
    verdict, doubted = notice(result), tuple(doubts(replace(result, warnings=warnings)))
    blocks: list[Block] = [verdict] if verdict else []
    if corrected := corrections(result):
        blocks.append(Bullets("Corrections made before the fit: check them against the test log", corrected))
    if result.usable:
        if changed_storeys(result):
            blocks.append(Bullets("What changed during the test", tuple(linearity_lines(result))))
        title = "What was found" + ", but is in doubt" * _in_doubt(result)
        blocks.append(Bullets(title, tuple(_findings(result))))
        if result.study.input is None:
            blocks.append(Bullets("With no measured input", _WITHOUT_INPUT))
        blocks.append(Bullets("How well it predicts", tuple(_predictions(result))))
    elif result.measured_modes:
        blocks.append(Bullets("What was measured", (_measured(result),)))
    if doubted:
        blocks.append(Bullets(_doubts_title(result), doubted, "warning"))
    elif not verdict:
        blocks.append(Bullets("What to distrust", ("None of the checks raised a doubt.",)))
    blocks += [_key_values(result), *loops.glimpse(result)] if result.usable else []
    # A transfer function shows better where a frame that is in doubt departs from the measurement.
    in_time = result.usable and result.study.input and not (_in_doubt(result) and result.transfer)
    blocks += [glimpse(result)] if in_time else spectra.glimpse(result)
    return Section("Summary", tuple(blocks))


def _in_doubt(result: Result) -> bool:
    return result.verdict is not None and result.verdict.level == "doubtful"


def _tabulated(result: Result) -> bool:
    # What changed takes the table's place on page 1.
    return len(estimates(result, *_KEY_ROLES)) <= _PRINTED_VALUES and not changed_storeys(result)


def _doubts_title(result: Result) -> str:
    if result.verdict is None:
        return "What to distrust"
    return "Other warnings" if result.verdict.reasons else "Warnings"


def _key_values(result: Result) -> Table:
    units, shown, rows = scales(result), estimates(result, *_KEY_ROLES), []
    for name, each in shown.items():
        scale = units[name]
        value, low, high, sd = (scale.factor * x for x in (each.value, each.low, each.high, each.sd))
        interval = "fixed" if each.fixed else f"{to_sd(low, sd)} to {to_sd(high, sd)}"
        rows.append((each.label, scale.unit, to_sd(value, sd), interval))
    return Table(
        f"{state(result)}stiffness and damping".capitalize(),
        ("Parameter", "Unit", "Value", "95 % interval"),
        tuple(rows),
        "llrr",
        cautions=tuple(each.caution for each in shown.values()),
        printed=_tabulated(result),
        shared_caution=shared_caution(shown.values()),
    )


def _findings(result: Result) -> list[str]:
    said = [_stiffness(result), *rival_texts(result), _against_given(result), _frequencies(result)]
    said += [
        _damping(result),
        *(() if changed_storeys(result) else linearity_lines(result)),
        _torsion(result),
        _tones(result),
        fitted_together(result),
        f"{result.form_choice} {meaning_of_stiffness(result)}".strip(),
        _delays(result),
    ]
    if result.study.variants:
        said.insert(0, f"These values are for “{result.model_name}”, the best of the rival models.")
    return [sentence for sentence in said if sentence]


def _torsion(result: Result) -> str:
    hertz = [number(mode.frequency_hz) for mode in result.measured_modes if mode.torsional]
    if not hertz:
        return ""
    subject = "That mode is torsion, and was" if len(hertz) == 1 else "Those modes are torsion, and were"
    return (
        f"Sensors on one floor move against each other at {listed(hertz)} Hz. {subject} kept out of the fit."
    )


def _tones(result: Result) -> str:
    hertz = [number(tone) for tone in result.tones_hz]
    if not hertz:
        return ""
    subject, verb = ("A steady tone", "was") if len(hertz) == 1 else ("Steady tones", "were")
    return f"{subject} at {listed(hertz)} Hz, as from a machine, {verb} set aside and not taken for a mode."


def _measured(result: Result) -> str:
    hertz = [number(mode.frequency_hz) for mode in result.measured_modes]
    return f"The records show {'modes' if len(hertz) > 1 else 'a mode'} at {listed(hertz, 8)} Hz."


def _delays(result: Result) -> str:
    said = []
    for trace, delay in zip(result.response.sensors, result.delays, strict=False):
        if delay.allowed_for:
            verb = "lags" if delay.seconds > 0 else "leads"
            said.append(f"{trace.name} {verb} by {number(1000 * abs(delay.seconds), 2)}\u00a0ms")
    return (
        f"Against {delay_reference(result)}, {listed(said, 4)}. The measured modes allow for that."
        if said
        else ""
    )


def _stiffness(result: Result) -> str:
    found = unknowns(result, "storey")
    if not found:
        return "The stiffnesses were held at the values given."
    scale = scales(result)[next(iter(found))]
    shown = {name: to_sd(each.value * scale.factor, each.sd * scale.factor) for name, each in found.items()}
    storeys = [str(each.number) for each in found.values()]
    amounts = f"{listed(list(shown.values()))} {scale.unit}"
    if len(found) == 1:
        values = (
            f"Storey {storeys[0]} has {'an' if result.laws else 'a'} {state(result)}stiffness of {amounts}"
        )
    elif len(found) <= 5:
        values = f"Storeys {listed(storeys)} have {state(result)}stiffnesses of {amounts}"
    else:
        low, *_, high = sorted(found, key=lambda name: found[name].value)
        values = (
            f"The {len(found)} {state(result)}storey stiffnesses run from {shown[low]} {scale.unit} "
            f"(storey {found[low].number}) to {shown[high]} {scale.unit} (storey {found[high].number})"
        )
    widths = [(each.high - each.low) / 2 / each.value for each in found.values() if each.value]
    flag = _flag(result, list(found.values()))
    return f"{values}, give or take {percent_range(widths)} (95\u00a0% interval).{flag}"


def _against_given(result: Result) -> str:
    given = {name: each for name, each in unknowns(result, "storey").items() if each.nominal}
    changes = {
        each.number: each.value / each.nominal - 1
        for each in given.values()
        if each.nominal and not each.low <= each.nominal <= each.high
    }
    if not changes:
        # Agreement earns no praise: the values given may themselves have been estimated from this record.
        return ""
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
    kind = lowest + (state(result) or "natural ")
    sentence = f"The {kind}{'frequencies are' if len(modes) > 1 else 'frequency is'} {values} Hz"
    off = [abs(mode.frequency_hz / mode.measured_peak_hz - 1) for mode in modes if mode.measured_peak_hz]
    # Release 1.0 read its peaks too coarsely for the comparison to mean much.
    if off and result.measured_modes and not result.laws:
        which = "mode" if len(modes) == 1 else "modes" if len(off) == len(modes) else "modes that match them"
        sentence += f", within {percent(max(*off, 0.0001))} of the measured {which}"
    return f"{sentence}."


def _damping(result: Result) -> str:
    damping = list(estimates(result, *DAMPING_ROLES).values())
    if not result.modes:
        return ""
    ratios = percent_range(mode.damping_ratio for mode in result.modes)
    verb = "was held at" if all(each.fixed for each in damping) else "is"
    of_modes = [each for each in damping if each.role == "ratio"]
    apart = ", apart from hysteresis" * (state(result) == "elastic ")
    return f"Damping {verb} {ratios} of critical{apart}.{_flag(result, of_modes or damping)}"


def _flag(result: Result, quoted: Sequence[Estimate]) -> str:
    if _tabulated(result):
        return ""  # The table beside these words has the cautions.
    shared = shared_caution(result.parameters.values()) if result.verdict else None
    cautions = [each.caution.rstrip(".") for each in quoted if each.caution and each.caution != shared]
    if not cautions:
        return ""
    reach = "" if len(cautions) == len(quoted) else f" for {len(cautions)} of these"
    return f" Caution{reach}: {'; '.join(dict.fromkeys(cautions))}."


def _predictions(result: Result) -> list[str]:
    said = []
    for kind in ("gap", "forecast"):
        if scores := [score for score in result.scores if score.kind == kind and math.isfinite(score.error)]:
            said.append(_scored(scores))
    if said:
        said[-1] += " Errors are RMS error over RMS signal, on samples that the fit did not see."
        if _in_doubt(result):
            said.append(
                "These predictions draw on the measured motion, so they do not vouch for the stiffnesses."
            )
    else:
        said.append("No measurements were kept back from the fit, so the predictions have not been scored.")
    counts = {trace.name: int(trace.rebuilt.sum()) for trace in result.response.sensors}
    if total := sum(counts.values()):
        names = listed([name for name, count in counts.items() if count], 4)
        said.append(f"Rebuilt in all: {counted(total, 'missing or hidden sample')} of {names}.")
    said += expectations(result.gaps)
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
    if alone := [score.model_error for score in scores if math.isfinite(score.model_error)]:
        opening += f" (frame model alone: {percent_range(alone)})"
    held = percent_range(score.coverage for score in scores)
    return f"{opening}. The 95\u00a0% band held {held} of the samples."
