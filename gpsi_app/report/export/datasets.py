"""Tables and completed channels for other programs: CSV, MATLAB and HDF5, in SI at full precision."""

import codecs
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...progress import SILENT, Monitor
from ...study.result import Response, Result, Trace
from ..phrases.channels import input_unit
from ..presentation import is_stale
from .columns import table_columns
from .csv_text import as_text, text_rows
from .saving import Destination, saving
from .tables import write_signals


def completed(trace: Trace) -> dict[str, NDArray[Any]]:
    """The measurement with its gaps filled: ``values``, their ``sd`` (NaN where measured) and ``rebuilt``."""
    rebuilt = trace.rebuilt | np.isnan(trace.measured)
    return {
        "values": np.where(rebuilt, trace.mean, trace.measured),
        "sd": np.where(rebuilt, trace.sd, np.nan),
        "rebuilt": rebuilt,
    }


def write_table_csv(result: Result, name: str, path: Destination) -> None:
    """One of `TABLE_TITLES`. Each row of a result that is doubtful, unusable or stale ends by saying so."""
    columns = table_columns(result).get(name)
    if columns is None:
        raise InputError(f"this result has no table {name!r}")
    if result.verdict and result.verdict.level != "sound":
        columns["verdict"] = [result.verdict.level] * len(next(iter(columns.values())))
    if is_stale(result):
        columns["stale"] = [1] * len(next(iter(columns.values())))
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    with saving(path) as stream:
        # Without the mark, Excel misreads every letter outside ASCII.
        stream.write(codecs.BOM_UTF8)
        stream.write(text_rows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows))


def write_channels_csv(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """Each sensor with its gaps filled, the SD of the filled samples, and a column that flags them."""
    columns = []
    for trace in result.response.sensors:
        parts = completed(trace)
        columns += [
            (f"{trace.name} ({trace.unit})", parts["values"]),
            (f"{trace.name} sd ({trace.unit})", parts["sd"]),
            (f"{trace.name} rebuilt", parts["rebuilt"]),
        ]
    _write_signals(result, result.response, columns, path, monitor)


def write_predictions_csv(
    result: Result, path: Destination, monitor: Monitor = SILENT, *, new_input: bool = False
) -> None:
    """Floors without sensors and drifts; or, with ``new_input``, the whole response to that record."""
    response = result.new_response if new_input else result.response
    if response is None:
        raise InputError("this result has no response to a new input")
    columns = []
    for trace in (*(response.sensors if new_input else ()), *response.unmeasured):
        columns += [
            (f"{trace.name} ({trace.unit})", trace.mean),
            (f"{trace.name} sd ({trace.unit})", trace.sd),
        ]
    _write_signals(result, response, columns, path, monitor)


def write_loops_csv(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """Each storey's drift and shear in the training window."""
    if not result.loops:
        raise InputError("this result has no loops of shear against drift")
    header, columns = ["time (s)"], [result.response.time[result.response.training]]
    for loop in result.loops:
        header += [f"storey {loop.storey} drift (m)", f"storey {loop.storey} shear (N)"]
        columns += [loop.drift, loop.shear]
    write_signals(result, header, columns, path, monitor, codecs.BOM_UTF8)


def write_mat(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """A MATLAB version 5 file. Names are values, not field names, which MATLAB restricts."""
    from scipy.io import savemat

    def matlab(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: matlab(item) for key, item in value.items()}
        if isinstance(value, list):
            records = np.empty((len(value), 1), dtype=[(key, object) for key in value[0]])
            records[:, 0] = [tuple(item.values()) for item in value]
            return records
        return value

    content = matlab(_content(result))
    monitor.report(0.3, "Writing the MAT file")
    with saving(path) as stream:
        savemat(stream, content, long_field_names=True, oned_as="column")
        monitor.check()


def write_hdf5(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """The tree of `write_mat` as groups, with lists numbered from 1 and single values as attributes."""
    import h5py

    def store(group: Any, content: dict[str, Any]) -> None:
        for key, value in content.items():
            monitor.check()
            if isinstance(value, list):
                value = {str(number): item for number, item in enumerate(value, 1)}
            if isinstance(value, dict):
                store(group.create_group(key, track_order=True), value)
            elif not isinstance(value, np.ndarray):
                group.attrs[key] = _storable(value) if isinstance(value, str) else value
            elif value.dtype == object:
                group.create_dataset(key, data=[_storable(text) for text in value], dtype=h5py.string_dtype())
            else:
                group[key] = value.astype(np.uint8) if value.dtype == bool else value

    # Built in memory, because the HDF5 library does not recover from a write that fails.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        store(file, _content(result))
    with saving(path) as stream:
        stream.write(image.getbuffer())


def _write_signals(
    result: Result,
    response: Response,
    signals: list[tuple[str, NDArray[Any]]],
    path: Destination,
    monitor: Monitor,
) -> None:
    if shaking := result.study.input:
        signals = [(f"input ({input_unit(shaking)})", response.input), *signals]
    signals = [("time (s)", response.time), *signals]
    header, columns = [as_text(name) for name, _ in signals], [values for _, values in signals]
    write_signals(result, header, columns, path, monitor, codecs.BOM_UTF8)


def _content(result: Result) -> dict[str, Any]:
    def described(trace: Trace, measured: bool = False) -> dict[str, Any]:
        about = {"name": trace.name, "floor": trace.floor, "quantity": trace.quantity, "unit": trace.unit}
        if measured:
            return about | completed(trace) | {"measured": trace.measured, "model": trace.model}
        return about | {"values": trace.mean, "sd": trace.sd, "model": trace.model}

    def signals(response: Response, measured: bool) -> dict[str, Any]:
        parts: dict[str, Any] = {"time": response.time}
        if shaking := result.study.input:
            parts |= {"input": response.input, "input_unit": input_unit(shaking)}
        parts["channels"] = [described(trace, measured) for trace in response.sensors]
        if response.unmeasured:
            parts["unmeasured"] = [described(trace) for trace in response.unmeasured]
        return parts

    content: dict[str, Any] = {
        "name": result.study.name,
        "version": result.version,
        "training": result.response.training,
    }
    content |= signals(result.response, measured=True)
    content["warnings"] = np.array(result.warnings, dtype=object)
    content |= {
        "stale": int(is_stale(result)),
        "form": result.form,
        "repairs": np.array(result.repairs, dtype=object),
    }
    if result.verdict:
        reasons = np.array(result.verdict.reasons, dtype=object)
        content["verdict"] = {"level": result.verdict.level, "reasons": reasons}
    for name, columns in table_columns(result).items():
        content[name] = (
            {key: _array(key, cells) for key, cells in columns.items()}
            if name != "posterior"
            else {
                "names": np.array(result.posterior.names, dtype=object),
                "samples": result.posterior.samples,
            }
        )
    if result.linearity:
        content["linearity"] = str(result.linearity)
    if result.loops:
        content["loops"] = {
            "time": result.response.time[result.response.training],
            "drift": np.column_stack([loop.drift for loop in result.loops]),
            "shear": np.column_stack([loop.shear for loop in result.loops]),
        }
    if result.rebuilt_input:
        content["rebuilt_input"] = vars(result.rebuilt_input)
    if result.tones_hz:
        content["tones_hz"] = np.array(result.tones_hz)
    if result.new_response:
        content["new_input"] = signals(result.new_response, measured=False)
    return content


def _array(key: str, cells: list[Any]) -> NDArray[Any]:
    if key in ("caution", "sensor", "law") or any(isinstance(cell, str) for cell in cells):
        return np.array([cell or "" for cell in cells], dtype=object)
    return np.array(cells, dtype=bool if isinstance(cells[0], bool) else float)


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode("utf-8", "replace").decode()
