"""What differs between the studies of two results, in the words of the window."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from gpsi_app.report.phrases.numbers import NONE, number, span
from gpsi_app.report.phrases.units import Units
from gpsi_app.structure.laws import LAWS
from gpsi_app.study.result import Result
from gpsi_app.study.settings.analysis import KERNEL_TITLES
from gpsi_app.study.settings.model import FORM_TITLES

from ..wizard.signals import pretty_unit

_TITLES = {
    "analysis": "Analysis",
    "variants": "Rival model",
    "together": "Further test",
    "new_input": "Record to predict",
    "train": "training window",
    "predict": "prediction window",
    "hide": "hidden stretch",
    "kernel": "error model",
    "order": "terms",
    "scale": "calibration",
    "dt": "time step",
    "highpass": "high-pass",
    "lowpass": "low-pass",
    "despike": "drop spikes",
    "missing": "marked missing",
    "unknown_stiffness": "storeys to identify",
    "unknown_masses": "masses to identify",
    "yielding": "storeys that yield",
    "law": "law of yielding",
}
_WORDS = {"laplace": "quick", "tmcmc": "thorough", "auto": "automatic", **KERNEL_TITLES, **FORM_TITLES}
_WORDS |= {name: law.title for name, law in LAWS.items()}
_WORDED = ("method", "kernel", "form", "order", "misfit", "law")
_UNITS = {
    "masses": "kg",
    "stiffness": "N/m",
    "heights": "m",
    "position": "m",
    "coefficients": "N·s/m",
    "highpass": "Hz",
    "lowpass": "Hz",
    "dt": "s",
}
_SHARES = ("ratios", "gain_tolerance", "mass_tolerance", "joint_tolerance", "misfit")
_WINDOWS = ("train", "predict", "trim", "missing")


def differences(first: Result, second: Result, units: Units) -> list[tuple[str, str, str]]:
    """Each setting that differs, with its value in the first and in the second."""
    # Where each has several files, it matters which channel is read from which.
    named = min(len(first.sources), len(second.sources)) > 1
    one, other = _settings(first, named), _settings(second, named)
    rows = []
    for place in dict.fromkeys([*one, *other]):
        values = one.get(place), other.get(place)
        # A sensor or a rival that only one of them has is a single difference, and not a dozen.
        in_both = all(place[:-1] in side or len(place) == 1 for side in (one, other))
        if values[0] != values[1] and in_both and place[-1] != "window":
            title = ", ".join(_TITLES.get(part, part.replace("_", " ")) for part in place)
            ours, theirs = (_text(place[-1], value, units) for value in values)
            rows.append((title[0].upper() + title[1:], ours, theirs))
    return rows


def _settings(result: Result, files_named: bool) -> dict[tuple[str, ...], Any]:
    keys = result.study.deciding_keys()
    sources = [*keys["sensors"], *filter(None, [keys["input"]])]
    for source in sources:
        source["file"] = PurePath(source["file"]).name if files_named else None
    del keys["name"], keys["model"]["name"]
    return {("Data files",): _files(result), ("GPSI release",): result.version, **dict(_flat(keys, ()))}


def _files(result: Result) -> str:
    """With a checksum of them all, since a file may have been changed under its name."""
    names = sorted(PurePath(each.file).name for each in result.sources)
    checksum = sum(int(each.sha256[:6] or "0", 16) for each in result.sources) % 16**6
    more = f" and {len(names) - 1} more" * (len(names) > 1)
    return f"{''.join(names[:1])}{more} (checksum {checksum:06x})"


def _flat(table: dict[str, Any], place: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield (*place, key), span(value["window"]) if "window" in value else "included"
            yield from _flat(value, (*place, key))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            title = "sensor" if key == "sensors" else _TITLES.get(key, key)
            for count, each in enumerate(value, 1):
                name = f"{title} “{each['name']}”" if "name" in each else f"{title} {count}"
                yield from _flat({name: each}, place)
        else:
            yield (*place, key), None if value == [] and key != "yielding" else value


def _text(key: str, value: Any, units: Units) -> str:
    if key == "yielding" and value in ("auto", []):
        return "found from the record" if value else "none"
    if value is None or value == []:
        return NONE
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key == "delay":
        return f"{number(1000 * value)} ms"
    if key == "unit":
        return pretty_unit(value)
    if isinstance(value, str):
        return _WORDS.get(value, value) if key in _WORDED else value
    if key in _WINDOWS and not isinstance(value[0], list):
        return span(tuple(value))
    values = value if isinstance(value, list) else [value]
    if not all(isinstance(each, int | float) for each in values):
        return ", ".join(_text(key, each, units) for each in values)
    scale = units.scale(_UNITS.get(key, ""), min(values))
    factor, unit = (100, "%") if key in _SHARES else (scale.factor, scale.unit)
    return f"{', '.join(number(factor * each, 6) for each in values)} {unit}".rstrip()
