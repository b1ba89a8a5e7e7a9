"""A result's tables by column, as they are exported, in SI units."""

import math
from typing import Any

from ...study.result import CAUSES, Result
from .tables import result_values

TABLE_TITLES = {
    "parameters": "Parameters",
    "budget": "Error budget",
    "rivals": "Other solutions",
    "modes": "Modes",
    "measured_modes": "Measured modes",
    "transfer": "Transfer functions",
    "spectra": "Power spectra",
    "stabilisation": "Stabilisation diagram",
    "delays": "Delays",
    "scores": "Held-out scores",
    "gaps": "Long gaps",
    "candidates": "Ranking",
    "peaks": "Peak response",
    "storeys": "Storey peaks",
    "changes": "Changes of stiffness",
    "tracking": "Over time",
    "backbones": "Backbones",
    "law_trials": "Laws compared",
    "posterior": "Posterior samples",
}
_TRACKED = ("time", "frequency_hz", "frequency_sd", "damping_ratio", "damping_sd", "amplitude")
_BY_STOREY = ("stiffness", "stiffness_sd", "drift")
Columns = dict[str, list[Any]]


def table_columns(result: Result) -> dict[str, Columns]:
    """Each table of `TABLE_TITLES` that has rows."""
    values = result_values(result)
    values["parameters"] = [{"name": name, **row} for name, row in values["parameters"].items()]
    budgets = [(row, row.pop("budget")) for row in values["parameters"]]
    values["budget"] = [
        {key: row[key] for key in ("name", "unit", "sd")} | {cause: parts.get(cause, 0.0) for cause in CAUSES}
        for row, parts in budgets
        if parts
    ]
    values["modes"] = [{"mode": number, **row} for number, row in enumerate(values["modes"], 1)]
    values["delays"] = [{"sensor": name, **row} for name, row in values["delays"].items()]
    values["changes"] = (values.pop("tracking") or {}).get("changes", ())
    for row in (*values["changes"], *values["law_trials"]):
        row["storeys"] = " ".join(map(str, row["storeys"]))
    tables = _long_tables(result) | _in_time(result)
    for name in TABLE_TITLES:
        place = {"measured_modes": "sensor", "rivals": "storey"}.get(name, "floor")
        if rows := [_flat(row, place) for row in values.get(name, ())]:
            keys = dict.fromkeys(key for row in rows for key in row)
            tables[name] = {key: [row.get(key) for row in rows] for key in keys}
    return {name: tables[name] for name in TABLE_TITLES if name in tables}


def _long_tables(result: Result) -> dict[str, Columns]:
    """Those that result.json leaves out."""
    tables: dict[str, Columns] = {}
    if result.posterior.samples.size:
        tables["posterior"] = dict(
            zip(result.posterior.names, result.posterior.samples.T.tolist(), strict=True)
        )
    if transfer := result.transfer:
        columns = tables["transfer"] = {"frequency_hz": transfer.frequencies_hz.tolist()}
        for sensor in range(transfer.measured.shape[1]):
            for name, ratios in (("measured", transfer.measured), ("fitted", transfer.fitted)):
                columns[f"{name}_real_sensor{sensor + 1}"] = ratios[:, sensor].real.tolist()
                columns[f"{name}_imag_sensor{sensor + 1}"] = ratios[:, sensor].imag.tolist()
    if spectra := result.spectra:
        tables["spectra"] = {"frequency_hz": spectra.frequencies_hz.tolist()} | {
            f"power_sensor{number}": power for number, power in enumerate(spectra.power.T.tolist(), 1)
        }
    if (poles := result.stabilisation) and len(poles.orders):
        tables["stabilisation"] = {
            "order": poles.orders.tolist(),
            "frequency_hz": poles.frequencies_hz.tolist(),
            "damping_ratio": poles.damping_ratios.tolist(),
            "stable": poles.stable.tolist(),
        }
    return tables


def _in_time(result: Result) -> dict[str, Columns]:
    """The tracked values, None where blank; and the backbones."""
    tables: dict[str, Columns] = {}
    if (tracking := result.tracking) and len(tracking.time):
        series = {key: getattr(tracking, key) for key in _TRACKED}
        for storey in range(tracking.stiffness.shape[1]):
            series |= {f"{key}_storey{storey + 1}": getattr(tracking, key)[:, storey] for key in _BY_STOREY}
        tables["tracking"] = {
            key: [x if math.isfinite(x) else None for x in values.tolist()] for key, values in series.items()
        }
    curves = [(loop.storey, loop.backbone) for loop in result.loops if loop.backbone is not None]
    if points := [(storey, *point) for storey, curve in curves for point in curve.tolist()]:
        tables["backbones"] = dict(
            zip(("storey", "drift", "shear"), map(list, zip(*points, strict=True)), strict=True)
        )
    return tables


def _flat(row: dict[str, Any], place: str) -> dict[str, Any]:
    """``place`` is what the lists of the row have a value for."""
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if key == "window":
            cells |= {"start": value[0], "end": value[1]}
        elif isinstance(value, list):
            cells |= {f"{key}_{place}{number}": item for number, item in enumerate(value, 1)}
        elif key == "probabilities":
            cells |= {f"probability_{by}": item for by, item in value.items()}
        else:
            cells[key] = value
    return cells
