"""Findings that compare channels: units, signs, delays, floors and excitation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...arrays import Floats
from ...messages import cure, joined, setting, worded
from ...modes.spectra import InputPower
from ...records.units import GRAVITY, USUAL_UNITS, to_si
from ..settings.channels import Input, Sensor, channels_of
from ..signals.channel_lookup import quantity_measured
from .findings import Edit, Finding, Fix
from .sensor_findings import name_of, subject
from .wiring import Wiring, floors_by_shape

# The factors by which the usual units of one quantity differ.
_MIX_UPS = np.array([GRAVITY, 1 / 0.0254, 100.0, GRAVITY / 0.0254, 1000.0, 1000 * GRAVITY])
_WEAK_INPUT = 3e-3


def _usual_constants(
    wiring: Wiring,
    input: Input | None,
    sensors: Sequence[Sensor],
    masses: Sequence[float] | None,
    storeys: int,
) -> Floats:
    """The first mode's constants in a uniform frame, which are right to within a few times; else NaN."""
    uniform = np.sin(np.pi * np.arange(storeys + 1) / (2 * storeys + 1))
    # One storey's drift can be anything.
    shape = np.array([np.nan if one.quantity == "drift" else uniform[one.floor] for one in sensors])
    if input is None:
        sizes = (np.abs(wiring.shapes[0]) / shape)[np.isfinite(shape)]
        return shape * (np.median(sizes) if len(sizes) > 2 else np.nan)
    if input.floor is None:
        return 1.25 * shape
    return shape * (2 * uniform[input.floor] / sum(masses) if masses else np.nan)


def _others(input: Input | None) -> str:
    """What a sensor is held against."""
    return "the input" if input else "the other sensors"


def gain_errors(
    wiring: Wiring, input: Input | None, sensors: Sequence[Sensor], masses: Sequence[float] | None
) -> Floats:
    """How many times too large each sensor reads against the input, with its sign; 1 where all is well."""
    errors = np.ones(len(sensors))
    if not len(wiring.frequencies):
        return errors
    storeys = len(masses) if masses else max(one.floor or 0 for one in channels_of(input, sensors))
    expected = _usual_constants(wiring, input, sensors, masses, storeys)
    for index, sensor in enumerate(sensors):
        gain, doubt = wiring.gains[index], wiring.gain_errors[index]
        first, first_doubt = wiring.shapes[0, index], wiring.shape_errors[0, index]
        if not (wiring.has_first and abs(first) > 5 * first_doubt):
            continue
        measured = abs(gain) > 5 * doubt
        if measured and gain * first < 0:
            continue
        size = 1.0
        if measured:
            off = abs(np.log(abs(gain))) > np.log(1.6) + 3 * doubt / abs(gain)
            size = abs(gain) if off else 1.0
        elif np.isfinite(expected[index]):
            ratio = abs(first) / expected[index]
            # On a tall frame, a sensor on the wrong floor would be as far out as one in the wrong unit.
            if abs(np.log(ratio)) > np.log(6.0 if masses and storeys <= 8 else 30.0):
                options = [GRAVITY, 1000.0] if sensor.quantity == "acceleration" else [100.0, 1000.0]
                size = min((f**p for f in options for p in (1, -1)), key=lambda f: abs(np.log(f / ratio)))
        errors[index] = np.sign(first) * _nearest_mix_up(size)
    return errors


def _nearest_mix_up(size: float) -> float:
    options = np.concatenate([_MIX_UPS, 1 / _MIX_UPS])
    nearest = options[np.argmin(np.abs(np.log(options / size)))]
    return float(nearest) if abs(np.log(nearest / size)) < 0.25 else size


def unit_findings(
    errors: Floats, input: Input | None, sensors: Sequence[Sensor], units: Sequence[str]
) -> list[Finding]:
    """``units`` are those in use, the input's first. A factor that all sensors share may be the input's."""
    sizes = np.abs(errors)
    if input and np.all(sizes != 1) and np.ptp(np.log(sizes)) < 0.2:
        size = float(np.median(sizes))
        sensors_explain = all(_better_unit(*each, size) for each in zip(sensors, units[1:], strict=True))
        # Values in g taken for m/s² are the commonest slip, and make a channel too small.
        input_explains = _better_unit(input, units[0], 1 / size) not in (None, "kgf")
        if (input_explains or len(sensors) > 1) and not (sensors_explain and size < 1):
            return [_unit_finding(input, units[0], 1 / size, "the sensors", errors.max() < 0)]
    reversed_input = errors.max() < 0
    return [
        _unit_finding(sensor, unit, abs(error), _others(input), error < 0 and not reversed_input)
        for sensor, unit, error in zip(sensors, units[1:], errors, strict=True)
        if abs(error) != 1
    ]


def _better_unit(source: Input | Sensor, unit: str, size: float) -> str | None:
    quantity = quantity_measured(source)
    wanted = to_si(unit, quantity) / size
    misses = {each: abs(np.log(to_si(each, quantity) / wanted)) for each in USUAL_UNITS[quantity]}
    best = min(misses, key=misses.__getitem__)
    return best if misses[best] < 0.03 else None


def _unit_finding(
    source: Input | Sensor, unit: str, size: float, against: str, also_reversed: bool
) -> Finding:
    name = name_of(source)
    how = f"{size:.3g} times too large" if size > 1 else f"{1 / size:.3g} times too small"
    symptom = f"{subject(source)} reads about {how} against {against}"
    if better := _better_unit(source, unit, size):
        message = f"{symptom}: its unit is probably {better}, not {unit}." + cure(
            " If so, set ", setting("unit", better), " for it."
        )
        return Finding(
            "unit",
            message,
            name,
            fix=Fix(f"Read {name or 'the input'} in {better}", (Edit(name, unit=better),)),
        )
    factor = float(f"{1 / size:.3g}")
    scale = float(f"{source.scale * factor * (-1 if also_reversed else 1):.6g}")
    message = f"{symptom}: check its unit and calibration." + cure(
        " To match the two, set ", setting("scale", scale), " for it."
    )
    fix = Fix(f"Multiply {name or 'the input'} by {factor:g}", (Edit(name, size=abs(source.scale) * factor),))
    return Finding("unit", message, name, fix=fix)


def reversal_findings(errors: Floats, input: Input | None, sensors: Sequence[Sensor]) -> list[Finding]:
    """If every sensor moves against the input, it is the input that is the wrong way round."""
    culprits: list[Input | Sensor] = [
        sensor for sensor, error in zip(sensors, errors, strict=True) if error < 0
    ]
    symptom = "at low frequency it moves against the input"
    if input is None:
        symptom = "in the first mode it moves against the other" + (
            "s" if len(sensors) > 2 else "; either may be at fault"
        )
    elif len(culprits) == len(sensors):
        culprits, symptom = [input], "at low frequency every sensor moves against it"
        if len(sensors) == 1:
            symptom = f"at low frequency sensor {sensors[0].name!r} moves against it; either may be at fault"
    return [
        Finding(
            "reversed",
            f"{subject(source)} seems reversed: {symptom}."
            + cure(" To turn it round, set ", setting("scale", -source.scale), " for it."),
            name_of(source),
            fix=Fix(
                f"Reverse {name_of(source) or 'the input'}",
                (Edit(name_of(source), sign=-np.sign(source.scale).item()),),
            ),
        )
        for source in culprits
    ]


def delay_findings(
    wiring: Wiring, input: Input | None, sensors: Sequence[Sensor], dt: float
) -> list[Finding]:
    """A delay that every sensor shares is put down to the input."""
    if not wiring.delayed.any():
        return []
    weights = (wiring.delay_errors + 0.01 * dt) ** -2
    common = float(np.average(wiring.delays, weights=weights))
    alike = np.all(np.abs(wiring.delays - common) < 2.5 * wiring.delay_errors + 0.03 * dt)
    if input and alike and wiring.delayed.mean() > 0.5 and (len(sensors) > 1 or common < 0):
        return [_delay_finding(input, -common, "the sensors", dt)]
    return [
        _delay_finding(sensor, float(delay), _others(input), dt)
        for sensor, delay, delayed in zip(sensors, wiring.delays, wiring.delayed, strict=True)
        if delayed
    ]


def _delay_finding(source: Input | Sensor, delay: float, against: str, dt: float) -> Finding:
    name = name_of(source)
    total = round(source.delay + delay, 2 - int(np.floor(np.log10(dt))))
    message = (
        f"{subject(source)} {'lags' if delay > 0 else 'leads'} {against} by about {1000 * abs(delay):.4g} ms "
        f"({abs(delay) / dt:.2f} samples)."
        + cure(" To correct this delay, set ", setting("delay", total), " for it.")
    )
    label = f"Move {name or 'the input'} {'earlier' if delay > 0 else 'later'} by {1000 * abs(delay):.4g} ms"
    return Finding("delay", message, name, fix=Fix(label, (Edit(name, delay=total),)))


def swap_findings(
    wiring: Wiring, errors: Floats, input: Input | None, sensors: Sequence[Sensor]
) -> list[Finding]:
    on_floors = np.array([sensor.quantity != "drift" for sensor in sensors])
    if not wiring.has_first or on_floors.sum() < 2:
        return []
    # A sensor that is simply miscalibrated must not seem to be on another floor.
    known = np.abs(wiring.gains) > 30 * wiring.gain_errors
    gains = np.where(known & (np.abs(np.abs(wiring.gains / errors) - 1) > 0.08), wiring.gains, errors)
    wiring = replace(
        wiring, shapes=wiring.shapes[:, on_floors], shape_errors=wiring.shape_errors[:, on_floors]
    )
    sensors, base = list(compress(sensors, on_floors)), input is not None and input.kind == "base"
    floors = floors_by_shape(wiring, np.array([sensor.floor for sensor in sensors]), gains[on_floors], base)
    moved = [
        (sensor, int(floor)) for sensor, floor in zip(sensors, floors, strict=True) if floor != sensor.floor
    ]
    if not moved:
        return []
    names = [repr(sensor.name) for sensor, _ in moved]
    keys = joined(", ", (setting("floor", floor) + f" for {sensor.name!r}" for sensor, floor in moved))
    message = (
        f"Sensors {', '.join(names[:-1])} and {names[-1]} seem to have their floors swapped: the mode shapes "
        f"(the first at {wiring.frequencies[0]:.3g} Hz) fit a shear frame only in another order."
        + cure(" If so, set ", keys, ".")
    )
    label = "Move " + ", ".join(f"{sensor.name!r} to floor {floor}" for sensor, floor in moved)
    changes = tuple(Edit(sensor.name, floor=floor) for sensor, floor in moved)
    return [Finding("swapped", message, moved[0][0].name, fix=Fix(label, changes))]


def excitation_findings(wiring: Wiring, excitation: InputPower, dt: float, storeys: int) -> list[Finding]:
    """Modes that do not show because the input has next to no power where they should lie."""
    found = wiring.frequencies
    if len(found) >= storeys:
        return []
    low, high = excitation.band
    band = f"The input's power lies between {low:.2g} and {high:.3g} Hz"
    advice = (
        "Values that depend on what was not excited will be uncertain: repeat the test with broader shaking, "
        "or fix the storeys you know"
        + cure(worded(" with stiffness and ", ": untick their "), setting("unknown_stiffness"))
        + "."
    )
    if not wiring.has_first:
        if high - low > 0.25 / dt or (len(found) and low < 0.3 * found[0]):
            return []
        shown = f"only {len(found)} of the frame's {storeys} modes" if len(found) else "no mode"
        return [Finding("unexcited", f"{band}, and excited {shown} clearly. " + advice)]
    # The higher modes, from the highest one found and the proportions of a uniform frame.
    spacing = np.sin(np.pi * (2 * np.arange(storeys) + 1) / (4 * storeys + 2))
    expected = found[-1] * spacing[len(found) :] / spacing[len(found) - 1]
    near = excitation.at(expected[:, None] * np.linspace(0.95, 1.15, 21)).mean(axis=1)
    weak = np.flatnonzero(near < _WEAK_INPUT)
    if not len(weak):
        return []
    first, last = len(found) + 1 + weak[0], len(found) + 1 + weak[-1]
    which = (
        f"mode {first}, expected near" if first == last else f"modes {first} to {last}, expected from about"
    )
    if expected[weak[0]] > 0.5 / dt:
        cause = f"At {1 / dt:.4g} samples a second the record cannot show {which}"
    else:
        cause = f"{band}, and did not excite {which}"
    return [Finding("unexcited", f"{cause} {expected[weak[0]]:.2g} Hz. " + advice)]
