"""The workbook's sheets on the storeys' peaks, changes and loops, in the report's units."""

import re

from ...study.result import Result
from ..phrases.estimates import estimates, scales
from ..phrases.units import Scale, units_of
from ..sections.yielding.loops import MOST_CHARTS, changed_loops, loop_scales
from ..sections.yielding.wording import law_title
from .columns import TABLE_TITLES, Columns

# Each column that has a unit: its heading, and that unit in SI.
_MEASURES = {
    "peak_drift": ("Peak drift", "m"),
    "peak_drift_sd": ("SD of peak drift", "m"),
    "residual_drift": ("Residual drift, from the model", "m"),
    "drift": ("Drift", "m"),
    "amplitude": ("Roof amplitude", "m"),
    "peak_shear": ("Peak shear", "N"),
    "shear": ("Shear", "N"),
    "energy": ("Energy", "J"),
    **{key: (key.capitalize(), "N/m") for key in ("stiffness", "before", "extreme", "after")},
    **{f"{key}_sd": (f"SD of {key}", "N/m") for key in ("stiffness", "before", "extreme", "after")},
}


def yielding_sheets(result: Result, found: dict[str, Columns]) -> dict[str, Columns]:
    """``found`` has the tables in SI. Only storeys that changed have their loops here, as those are long."""
    names = ("storeys", "changes", "tracking", "backbones", "law_trials")
    sheets = {TABLE_TITLES[name]: found[name] for name in names if name in found}
    if loops := changed_loops(result)[:MOST_CHARTS]:
        sheets["Loops"] = {"time": result.response.time[result.response.training].tolist()} | {
            f"{key}_storey{loop.storey}": getattr(loop, key).tolist()
            for loop in loops
            for key in ("drift", "shear")
        }
    if not sheets:
        return {}
    units = loop_scales(result) if result.loops else {"m": units_of(result).scale("m")}
    units["N/m"] = scales(result)[next(iter(estimates(result, "storey")))]
    return {title: _converted(columns, units) for title, columns in sheets.items()}


def _converted(columns: Columns, units: dict[str, Scale]) -> Columns:
    shown: Columns = {}
    for key, cells in columns.items():
        name, *storey = filter(None, re.split(r"_storey(\d+)$", key))
        if name in _MEASURES:
            heading, unit = _MEASURES[name]
            scale = units[unit]
            shown[scale.titled(", storey ".join([heading, *storey]))] = [
                x and x * scale.factor for x in cells
            ]
        else:
            shown[key] = [law and law_title(law) for law in cells] if key == "law" else cells
    return shown
