"""result.json, response.csv and input.csv, the files that users script against."""

import json
import math
import re
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...progress import SILENT, Monitor
from ...study.nonlinear import StoreyLoop, Tracking
from ...study.result import Response, Result, Trace
from ..drawing.envelope import windows
from ..phrases.estimates import estimates
from ..presentation import is_stale
from .csv_text import as_text, text_rows, write_columns
from .saving import Destination, saving


def write_response_csv(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """``time``, then ``NAME measured``, ``NAME model``, ``NAME mean`` and ``NAME sd`` by sensor, in SI."""
    header, columns = ["time"], [result.response.time]
    for trace in result.response.sensors:
        # Scripts look columns up by name, so a direction such as "-X roof" is left as it is.
        name = trace.name if re.fullmatch(r"[+-][\w .]*", trace.name) else as_text(trace.name)
        header += [f"{name} {part}" for part in ("measured", "model", "mean", "sd")]
        columns += [trace.measured, trace.model, trace.mean, trace.sd]
    write_signals(result, header, columns, path, monitor)


def write_input_csv(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """``time``, ``measured`` (empty where missing), ``mean`` and ``sd`` of a rebuilt input, in SI."""
    if result.rebuilt_input is None:
        raise InputError("no input samples were rebuilt in this result")
    header = ["time", "measured", "mean", "sd"]
    write_signals(result, header, [getattr(result.rebuilt_input, name) for name in header], path, monitor)


def write_signals(
    result: Result,
    header: list[str],
    columns: list[NDArray[Any]],
    path: Destination,
    monitor: Monitor,
    mark: bytes = b"",
) -> None:
    """``mark`` opens the file. A stale result's has a last column that says so."""
    if is_stale(result):
        header, columns = [*header, "stale"], [*columns, np.ones(len(columns[0]), bool)]
    with saving(path) as stream:
        stream.write(mark + text_rows([header]))
        write_columns(stream, columns, monitor)


def write_result_json(result: Result, path: Destination) -> None:
    """Everything in the result but its long arrays, as strict JSON: what is not a number is ``null``."""
    # Escaped to ASCII, so that it reads the same whatever encoding a script opens it with.
    text = json.dumps(result_values(result), indent=2, allow_nan=False)
    with saving(path) as stream:
        stream.write(text.encode() + b"\n")


def result_values(result: Result) -> dict[str, Any]:
    """The content of result.json."""
    response, new, analysis = result.response, result.new_response, result.study.analysis
    values = {
        "name": result.study.name,
        "version": result.version,
        "method": analysis.method,
        "seed": analysis.seed,
        "model": result.model_name,
        "stale": is_stale(result),
        "verdict": asdict(result.verdict) if result.verdict else None,
        "form": result.form,
        "form_choice": result.form_choice,
        "parameters": {name: asdict(estimate) for name, estimate in estimates(result).items()},
        "frequencies_hz": result.frequencies_hz,
        "modes": [asdict(mode) for mode in result.modes],
        "measured_modes": [asdict(mode) for mode in result.measured_modes],
        "tones_hz": result.tones_hz,
        "delays": {
            trace.name: asdict(delay) for trace, delay in zip(response.sensors, result.delays, strict=False)
        },
        "misfit": result.misfit,
        "rivals": [asdict(rival) for rival in result.rivals],
        "kernel": asdict(result.kernel),
        "log_likelihood": result.log_likelihood,
        "log_evidence": result.log_evidence,
        "log_evidence_error": result.log_evidence_error,
        "candidates": [asdict(candidate) for candidate in result.candidates],
        "choice": result.choice,
        "scores": [asdict(score) for score in result.scores],
        "training_windows": windows(response.training, response.time),
        "rebuilt": {trace.name: windows(trace.rebuilt, response.time) for trace in response.sensors},
        "gaps": [asdict(gap) for gap in result.gaps],
        "linearity": result.linearity,
        "tracking": _tracking(result.tracking) if result.tracking else None,
        "storeys": [_figures(loop, result.laws.get(loop.storey)) for loop in result.loops],
        "yielding": list(result.laws),
        "law_trials": [asdict(trial) for trial in result.law_trials],
        "peaks": peaks(response),
        "new_input_peaks": peaks(new) if new else None,
        "sampling": asdict(result.sampling) if result.sampling else None,
        "whiteness": [
            {"sensor": sensor.name, "innovation_sd": sensor.innovation_sd, "p_value": sensor.whiteness_p}
            for sensor in result.diagnostics.sensors
        ],
        "warnings": result.warnings,
        "repairs": result.repairs,
        "sources": [asdict(source) for source in result.sources],
        "steps": result.steps,
        "study": result.study.model_dump(mode="json", exclude_none=True),
    }
    return _plain(values)


def _tracking(tracking: Tracking) -> dict[str, Any]:
    """With one list a storey."""
    return {
        name: one.T.tolist() if isinstance(one, np.ndarray) else one for name, one in asdict(tracking).items()
    }


def _figures(loop: StoreyLoop, law: str | None) -> dict[str, Any]:
    return {name: one for name, one in vars(loop).items() if name not in ("drift", "shear", "backbone")} | {
        "law": law
    }


def peaks(response: Response) -> list[dict[str, Any]]:
    """The largest size that each trace's mean reaches, with the time and the SD there."""
    return [peak(trace, response) for trace in (*response.sensors, *response.unmeasured)]


def peak(trace: Trace, response: Response) -> dict[str, Any]:
    mean = np.nan_to_num(trace.mean) if np.isnan(trace.mean).any() else trace.mean
    at = max(mean.argmax(), mean.argmin(), key=lambda index: abs(mean[index]))
    place = {"name": trace.name, "floor": trace.floor, "quantity": trace.quantity, "unit": trace.unit}
    return place | {
        "peak": abs(float(trace.mean[at])),
        "sd": float(trace.sd[at]),
        "time": float(response.time[at]),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
