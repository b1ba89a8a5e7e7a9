"""What a data file holds, for people and for scripts."""

from typing import Any

import numpy as np

from .records.record import Channel, Record
from .records.timing.grid import even_grid


def describe(record: Record) -> dict[str, Any]:
    """The object that ``gpsi inspect --json`` prints. Values are as the file stores them."""
    return {
        "format": record.format,
        "channels": [_describe_channel(channel) for channel in record.channels],
        "warnings": _warnings(record),
        "notes": list(record.notes),
    }


def _describe_channel(channel: Channel) -> dict[str, Any]:
    known = channel.values[np.isfinite(channel.values)]
    return {
        "name": channel.name,
        "unit": channel.unit,
        "samples": len(channel.values),
        "dt": channel.dt,
        "dt_source": channel.dt_source or None,
        "first": float(channel.values[0]) if np.isfinite(channel.values[0]) else None,
        "rms": float(np.sqrt(np.mean(known**2))) if len(known) else None,
        "missing": len(channel.values) - len(known),
    }


def _warnings(record: Record) -> list[str]:
    found = [*record.warnings, *(question.advice for question in record.questions)]
    for time in {id(c.time): c.time for c in record.channels if c.time is not None}.values():
        grid = even_grid(time)
        if np.any(back := np.diff(time) < 0):
            found.append(f"Time runs backwards at sample {np.argmax(back) + 2}.")
        elif grid is None and len(time) > 1:
            found.append("The clock is uneven (jitter or gaps); the record is resampled for analysis.")
        elif grid and (dropped := int(grid.places[-1]) + 1 - len(time)):
            found.append(f"The clock shows dropped rows ({dropped:,}); they become gaps in an analysis.")
    return list(dict.fromkeys(found))


def describe_text(record: Record) -> str:
    """The same as a table."""
    summary = describe(record)
    keys = ("name", "unit", "samples", "missing", "dt", "first", "rms")
    rows = [["#", "Channel", "Unit", "Samples", "Missing", "Step (s)", "First", "RMS"]]
    for position, channel in enumerate(summary["channels"], 1):
        rows.append([str(position), *(_cell(channel[key]) for key in keys)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{record.file_name}: {record.format}", ""]
    for row in rows:
        cells = [
            cell.ljust(widths[i]) if i in (1, 2) else cell.rjust(widths[i]) for i, cell in enumerate(row)
        ]
        lines.append("  ".join(cells))
    remarks = list(record.rates)
    remarks += [f"Note: {text}" for text in summary["notes"]]
    remarks += [f"Warning: {text}" for text in summary["warnings"]]
    # A name must not be able to send control codes to the terminal.
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in (*lines, "", *remarks))
    return "\n".join(printable).rstrip()


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
