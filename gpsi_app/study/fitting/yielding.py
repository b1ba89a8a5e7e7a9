"""A study's models fitted in time as hysteretic frames, where it or the records call for that."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...inference.hysteresis.candidates import Candidates, Clues
from ...inference.hysteresis.fit import Fit
from ...inference.hysteresis.posterior import Hysteresis
from ...inference.hysteresis.response import Shaking
from ...inference.hysteresis.search import Search
from ...messages import worded
from ...modes.amplitude import NOT_LINEAR
from ...progress import Monitor
from ...structure.laws import LAWS
from ..checks.examined import Examined
from ..settings.description import Study
from .baseline import modal_baseline
from .frames import hypotheses, sensor_layout
from .linearity import Tracked
from .structures import FittedModel, instruments

# The fit takes no more than so many samples in a cycle of the highest mode.
_PER_CYCLE = 3.5
# A record starts in motion if its first quarter period holds this share of its RMS.
_MOVING = 0.2
# Peaks in the first mode's band fall short of the true ones by about this factor.
_IN_BAND = 1.1
# Against the linear frame, yielding must remove this share of the squared error, and win by these log odds.
_EXPLAINS, _DECISIVE = 0.3, 5.0
# Free modes may fit a structure whose stiffness changed by this log factor, or one of several records, but no
# one stiffness describes it. The yielding frame may then have so many times their error.
_GROSS, _LEEWAY = 0.3, 2.0
# Of the storeys that noise or the lack of a sensor leaves in doubt, so many are tried.
_MOST_POSSIBLE = 4


def _clues(
    tracked: Sequence[Tracked | None], starts: Sequence[float], frame: FittedModel, own: Shaking
) -> Clues:
    known = [(one, start) for one, start in zip(tracked, starts, strict=True) if one]
    if not known:
        # Nothing could be tracked, so the linear frame's own response must serve.
        linear = frame.found.best.structure if frame.found else None
        if linear is None:
            raise InputError(
                worded("model.yielding: neither", "Neither")
                + " a mode nor a storey's stiffness could be measured, so there is nothing to start "
                "a yielding frame from. Check the channels, and use a longer training window."
            )
        stiffness, (omega, shapes) = linear.storey_stiffness(), linear.modes
        seen = np.abs(linear.attachments(own.layout)[0][:, :1]) * omega[0] ** own.layout.derivatives
        size = np.abs(own.stretch.outputs / own.gains).max(axis=0).sum() / seen.sum()
        drifts, storeys = size * np.abs(np.diff(shapes[:, 0], prepend=0)), tuple(range(1, len(omega) + 1))
        middle = np.full(len(omega), own.stretch.span.stop * own.stretch.excitation.dt / 2)
        return Clues(stiffness, stiffness * drifts, drifts, middle, 2 * math.pi / omega[0], (storeys,), ())
    peaks = [
        [np.abs(part[one.motion.valid]).max(axis=0) for part in (one.motion.shear, one.motion.drift)]
        for one, _ in known
    ]
    shears, drifts = _IN_BAND * np.max(peaks, axis=0)
    # The strongest test comes last, and so has the last word.
    known = [known[i] for i in np.argsort([drift.sum() for _, drift in peaks])]
    fitted, stiffness = known[-1][0].reference.storey_stiffness(), np.full(len(shears), np.nan)
    last, offset = known[-1]
    times, changed = np.full(len(shears), offset + last.motion.time[-1] / 2), set[tuple[int, ...]]()
    for one, start in known:
        for group in one.groups:
            rows, went = np.subtract(group.storeys, 1), group.course
            stiffness[rows] = np.fmax(stiffness[rows], went.before.value * group.factors)
            if went.changed:
                times[rows] = start + one.motion.time[went.middle]
        changed |= {group.storeys for group in one.suspects}
    stiffness = np.where(np.isnan(stiffness), fitted * np.nanmedian(stiffness / fitted), stiffness)
    storeys = tuple(range(1, len(shears) + 1))
    roughness = {storey: share for group, share in last.roughness.items() for storey in group}
    changed = changed or set(last.rough)
    rough = [
        one for one in storeys if roughness.get(one, 1) > 0 and not any(one in group for group in changed)
    ]
    possible = tuple(sorted(rough, key=lambda one: -roughness.get(one, 1))[:_MOST_POSSIBLE])
    period = 2 * math.pi / last.omega
    return Clues(stiffness, shears, drifts, times, period, tuple(sorted(changed)) or (storeys,), possible)


def _records(tests: Sequence[Examined], initial_state: str, lowest: float, highest: float) -> list[Shaking]:
    """``lowest`` and ``highest`` are the frame's frequencies, in rad/s."""
    found, start = [], 0.0
    for test, places in zip(tests, instruments([one.study for one in tests])[1], strict=True):
        samples, dt = test.samples, test.samples.excitation.dt
        stretch = samples.stretch(samples.training & samples.independent[:, None])
        fewer = max(
            min(int(2 * math.pi / (highest * _PER_CYCLE * stretch.grid.dt)), len(stretch.outputs) // 500), 1
        )
        # Part of a row's delay is interpolated, which needs the rows close together.
        fewer = 1 if test.delays.any() else fewer
        skipped = -(stretch.span.start // (stretch.span.step or 1)) % fewer
        opening = (
            samples.usable
            & (~samples.predict & (np.arange(len(samples.train)) * dt * lowest < math.pi / 2))[:, None]
        )
        moving = opening.any() and np.std(samples.outputs[opening]) > _MOVING * np.std(
            samples.outputs[samples.training]
        )
        moving = bool(moving) if initial_state == "auto" else initial_state == "estimate"
        found.append(
            Shaking(
                stretch.part(slice(skipped, None, fewer)),
                sensor_layout(test.study),
                samples.gains,
                places,
                start,
                moving,
                test.delays,
            )
        )
        start += len(samples.train) * dt
    return found


def _earned(
    search: Search, best: Fit, tests: Sequence[Examined], tracked: Sequence[Tracked | None], monitor: Monitor
) -> bool:
    """Whether yielding explains the records better than a linear frame does, and the strongest about as well
    as free modes do.
    """
    for fit in (one for one in search.fits if not one.response.structure.laws):
        if best.misfit > (1 - _EXPLAINS) * fit.misfit or best.log_evidence < fit.log_evidence + _DECISIVE:
            return False
    records = best.response.records
    index = max(range(len(records)), key=lambda i: np.abs(records[i].stretch.outputs).max())
    samples, modes, record = tests[index].samples, tests[index].modes, records[index]
    if not (len(modes.poles) and modes.scaled):
        return True
    went = [group.course for one in tracked if one for group in one.suspects]
    gross = any(abs(math.log(one.extreme.value / one.before.value)) > _GROSS for one in went)
    modal = modal_baseline(
        modes, samples, samples.training & samples.independent[:, None], record.in_motion, monitor
    )
    ours, theirs = record.stretch.rms(best.residuals()[index]), modal.stretch.rms(modal.residual)
    return bool(np.linalg.norm(ours) < (_LEEWAY if gross or len(records) > 1 else 1) * np.linalg.norm(theirs))


def _searched(
    study: Study, frame: FittedModel, tests: Sequence[Examined], tracked: Sequence[Tracked | None],
    storeys: tuple[int, ...] | None, monitor: Monitor,
) -> tuple[Search, Fit | None, Clues]:  # fmt: skip
    model, analysis = frame.model, study.analysis
    omega = next(
        (one.omega for one in tracked if one), frame.found.best.structure.modes[0][0] if frame.found else 1.0
    )
    plain = _records(tests, analysis.initial_state, omega, math.inf)
    clues = _clues(tracked, [one.start for one in plain], frame, plain[0])
    # No mode of a chain lies above twice its stiffest storey's own.
    highest = 2 * math.sqrt(np.max(clues.stiffness / np.array(model.masses)))
    records = _records(tests, analysis.initial_state, omega, highest)
    forms = hypotheses(study, model, instruments([one.study for one in tests])[0])
    search = Search(
        Candidates(records, clues, analysis.seed, monitor),
        forms,
        [*LAWS] if model.law == "auto" else [model.law],
        storeys,
    )
    return search, search.run(monitor), clues


def _has_signs(frame: FittedModel, tracked: Sequence[Tracked | None]) -> bool:
    """A frequency that moves with amplitude is a sign too, unless it is only that of tests which differ."""
    lowest = frame.found.best.pairing.measured[0] if frame.found and len(tracked) == 1 else None
    moving = lowest is not None and frame.observed.modes.amplitude_sds[lowest, 0] > NOT_LINEAR
    return any(one and (moving or one.suspects or one.rough) for one in tracked)


def calls_for_yielding(study: Study, frame: FittedModel, tracked: Sequence[Tracked | None]) -> bool:
    if (storeys := study.yielding(frame.model)) is not None:
        return bool(storeys)
    return frame.model.law != "auto" or _has_signs(frame, tracked)


def with_overlooked(
    study: Study,
    frame: FittedModel,
    tests: Sequence[Examined],
    tracked: Sequence[Tracked | None],
    monitor: Monitor,
) -> FittedModel:
    """A frame that the study keeps linear, with the storeys that would otherwise have been given a law.

    Under steady shaking, bearings show no change over time. Only a fit tells them from a damper.
    """
    driven = [index for index, one in enumerate(tests) if one.study.input]
    tests, tracked = [tests[i] for i in driven], [tracked[i] for i in driven]
    if not (study.input and study.yielding(frame.model) == () and _has_signs(frame, tracked)):
        return frame
    search, best, _ = _searched(study, frame, tests, tracked, None, monitor)
    if best is None or not _earned(search, best, tests, tracked, monitor.part(1, 1)):
        return frame
    return replace(frame, overlooked=best.response.structure.laws)


def fit_yielding(
    study: Study,
    frames: Sequence[FittedModel],
    tests: Sequence[Examined],
    tracked: Sequence[Sequence[Tracked | None]],
    monitor: Monitor,
) -> list[FittedModel]:
    """``tracked`` has each test for each of the linear ``frames``. Those come back unless some model yields;
    all are then fitted in time, so that they can be ranked.
    """
    driven = [index for index, one in enumerate(tests) if one.study.input]
    tests, tracked = [tests[i] for i in driven], [[row[i] for i in driven] for row in tracked]
    searches = {}
    for frame, row in zip(frames, tracked, strict=True):
        part = monitor.part(0.8 * frame.index / len(frames), 0.8 * (frame.index + 1) / len(frames))
        if calls_for_yielding(study, frame, row):
            search, best, clues = _searched(study, frame, tests, row, study.yielding(frame.model), part)
            asked = frame.model.yielding != "auto" or frame.model.law != "auto"
            if best is None and asked:
                raise InputError(
                    worded("model.yielding: no law", "No law of yielding")
                    + " could be fitted. Check the channels, their units and the masses."
                )
            if best is not None and (asked or _earned(search, best, tests, row, part.part(1, 1))):
                searches[frame.index] = search, best, clues
    if not searches:
        return list(frames)
    fitted = []
    for frame, row in zip(frames, tracked, strict=True):
        part = monitor.part(
            0.8 + 0.2 * frame.index / len(frames), 0.8 + 0.2 * (frame.index + 1) / len(frames)
        )
        search, best, clues = searches.get(frame.index) or _searched(
            study, frame, tests, row, (), part.part(0, 0)
        )
        if best is not None:
            found = Hysteresis.of(best, search.rivals(best), search.fits, clues.period, part)
            unknown = search.hypothesis.unknown | {
                one.name: None for one in found.structure.parameters if one.role in ("yield", "law")
            }
            hypothesis = replace(search.hypothesis, structure=found.structure, unknown=unknown)
            fitted.append(replace(frame, hypothesis=hypothesis, found=None, hysteresis=found))
    return fitted
