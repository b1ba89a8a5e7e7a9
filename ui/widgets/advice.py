"""The engine's messages in the window's words: they name what is on the screen, and not study keys."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from gpsi_app.messages import Part, content_of, message_of
from gpsi_app.report.phrases.notes import in_units, readable
from gpsi_app.report.phrases.units import SI, Units

WITHOUT_INPUT = (
    "The modes and stiffnesses are found from the sensors alone, as for ambient vibration or a hammer "
    "blow. There will be no transfer functions, forecasts or drifts."
)
ALIGNMENTS = {"auto": "Automatic", "clock": "By their clocks", "start": "By their first samples"}
SPIKES = {"Warn": None, "Drop": True, "Keep": False}
TIME_KINDS = {
    "stamps": "times",
    "intervals": "intervals",
    "counter": "sample numbers",
    "none": "no times",
    "wrapped": "no times; one signal, wrapped",
}
TIME_UNITS = {"s": "s", "ms": "ms", "us": "µs", "ns": "ns", "min": "min", "h": "h", "day": "days"}
BLANK_ROWS = {"skip": "are skipped", "missing": "are missing samples"}

_FILES, _CHANNELS, _PREPARATION = (f"in step {step} of the import" for step in (1, 2, 3))
_MODEL, _SET_UP, _ADVANCED = "on the model's page", "in the analysis's set-up", "under Advanced"


@dataclass(frozen=True)
class Control:
    """``shown`` turns a value of its study key into what the control holds."""

    caption: str
    place: str
    shown: Callable[[Any], Any] = lambda value: value


# By the last word of the study key.
CONTROLS = {
    "dt": Control("Sampling rate (Hz)", _FILES, lambda dt: 1 / dt),
    "sheet": Control("Sheet", _FILES),
    "time_column": Control("Time column", _FILES, lambda column: f"column {column:g}"),
    "time_kind": Control("It holds", _FILES, TIME_KINDS.get),
    "time_unit": Control("Time unit", _FILES, TIME_UNITS.get),
    "separator": Control("Separator", _FILES),
    "decimal": Control("Decimal mark", _FILES),
    "header_row": Control("Headings in row", _FILES),
    "data_row": Control("Data from row", _FILES),
    "blank_rows": Control("Blank rows", _FILES, BLANK_ROWS.get),
    "encoding": Control("Encoding", _FILES),
    "kind": Control("Role", _CHANNELS),
    "floor": Control("Floor", _CHANNELS),
    "quantity": Control("Quantity", _CHANNELS),
    "unit": Control("Unit", _CHANNELS, lambda unit: unit.replace("^2", "²")),
    "scale": Control("Calibration", _CHANNELS),
    "delay": Control("Delay (ms)", _CHANNELS, lambda seconds: 1000 * seconds),
    "despike": Control("Spikes", _CHANNELS, {value: title for title, value in SPIKES.items()}.get),
    "missing": Control("Marked missing", "on the test's page"),
    "trim": Control("Keep from (s)", _PREPARATION),
    "highpass": Control("High-pass (Hz)", _PREPARATION),
    "lowpass": Control("Low-pass (Hz)", _PREPARATION),
    "decimate": Control("Decimate by", _PREPARATION),
    "align": Control("Line up files", _PREPARATION, ALIGNMENTS.get),
    "unknown_stiffness": Control("Identify k", _MODEL),
    "unknown_masses": Control("Identify m", _MODEL),
    "priors": Control("Advanced", _MODEL),
    "yielding": Control("Yielding", _MODEL),
    "law": Control("Law", _MODEL),
    "train": Control("Training", _SET_UP),
    "method": Control("Thorough (minutes)", _SET_UP),
    "kernel": Control("Choose the error model automatically", _ADVANCED),
    "order": Control("Terms", _ADVANCED),
    "samples": Control("Samples", _ADVANCED),
    "truncation": Control("Truncation", _ADVANCED),
    "seed": Control("Random seed", _ADVANCED),
}


def in_window(text: str, units: Units = SI) -> str:
    """``text`` with its controls named, and where to find them."""
    return _worded(in_units(text, units), placed=True)


def as_shown(text: str) -> str:
    """Like `in_window`, for an item of a report's section: its amounts are in the project's units already."""
    return _worded(text, placed=True)


def refusal(error: BaseException) -> str:
    """Why what was just typed is refused. The user is at the control, and needs no directions to it."""
    return _worded(message_of(error), placed=False)


def window_notes(notes: Iterable[str], units: Units = SI) -> tuple[str, ...]:
    return tuple(map(as_shown, readable(notes, units)))


def _worded(text: str, placed: bool) -> str:
    parts = [part for part in content_of(text).parts if "window" in part.readers]
    controls = [CONTROLS.get(part.key.rpartition(".")[2]) for part in parts]
    # Controls that stand together are placed once, after the last of them.
    last = {control.place: index for index, control in enumerate(controls) if control}
    return "".join(
        _named(part, control) + f" {control.place}" * (placed and last[control.place] == index)
        if control
        else part.key.replace("_", " ") or part.text
        for index, (part, control) in enumerate(zip(parts, controls, strict=True))
    )


def _named(part: Part, control: Control) -> str:
    shown = map(control.shown, part.values)
    values = " or ".join(f"“{value}”" if isinstance(value, str) else f"{value:.6g}" for value in shown)
    return f"“{control.caption}”" + f" to {values}" * bool(values)
