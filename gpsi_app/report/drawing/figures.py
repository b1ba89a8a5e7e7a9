"""Figures drawn by matplotlib, with no display and no pyplot."""

import io
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import figure as paper
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...errors import InputError
from ...progress import SILENT, Monitor
from ..export.saving import Destination, saving
from ..figure import Band, Bars, Chart, Colour, Figure, Label, Line, Mark, Points, Rule, Shading
from ..phrases.numbers import number
from ..presentation import STALE
from . import fonts
from .envelope import merged, outlines, thinned_line

WIDTH = 6.9
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6f00", "#5b6675")
_ROLES = dict(zip(("mean", "model", "training", "hidden", "prediction"), SERIES, strict=False))
_ROLES |= {"measured": "#30363f", "muted": "#5b6675", "warning": "#8a5300"}
_SYMBOLS = {
    "dot": ("o", 4),
    "diamond": ("D", 5.5),
    "square": ("s", 4),
    "speck": ("o", 1.8),
    "fine": ("o", 2.2),
}
_TEXT_SIZE, _LEGEND_LINE = 7.5, 0.17
# About a hundredth of an inch each: finer than a printed line is wide.
_COLUMNS = 700

# matplotlib and ReportLab both keep fonts in shared, stateful objects.
LOCK = threading.RLock()


def write_figure(figure: Figure, path: Destination, monitor: Monitor = SILENT, stale: bool = False) -> None:
    """Save as PNG (300 dots an inch) or SVG, by the ending of ``path``. A ``stale`` result's says so."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise InputError(f"{path}: a figure is saved as .png or .svg")
    image = figure_bytes(figure, kind, monitor, STALE * stale)
    with saving(path) as stream:
        stream.write(image)


def figure_bytes(figure: Figure, kind: str, monitor: Monitor = SILENT, warning: str = "") -> bytes:
    image = io.BytesIO()
    metadata = {"Date": None, "Creator": None, "Type": None, "Format": None} if kind == "svg" else None
    with LOCK:
        sheet = draw(figure, monitor, warning=warning)
        sheet.savefig(image, format=kind, dpi=300, facecolor="white", metadata=metadata)
        discard(sheet)
    monitor.check()
    return image.getvalue()


def draw(
    figure: Figure, monitor: Monitor = SILENT, own_fonts: bool = False, warning: str = ""
) -> paper.Figure:
    """Lay the figure out. With ``own_fonts``, the renderer will find fonts for the text itself.

    Margins are fixed, in inches: matplotlib's automatic layout would draw everything three times.
    """
    sheet = paper.Figure(dpi=72, frameon=not own_fonts)
    sheet.set_layout_engine("none")
    letters = _as_written if own_fonts else _with_fallback
    entries: dict[str, Any] = {}
    placed: list[tuple[int, int, Chart, Axes]] = []
    for row, column, chart in figure.placed():
        monitor.check()
        shared = placed[0][3] if figure.histories and placed else None
        axes = sheet.add_axes((0, 0, 1, 1), sharex=shared)
        for mark in chart.marks:
            handle = _add_mark(axes, mark, figure.histories, letters)
            if mark.name and handle is not None:
                entries.setdefault(mark.name, handle)
        _dress(axes, chart, figure, row, letters)
        placed.append((row, column, chart, axes))
    names = [_cut(name, 60) for name in entries]
    across = max(min(len(names), int(WIDTH / (0.45 + 0.058 * np.mean([len(n) for n in names] or [1])))), 1)
    if across < len(names):
        across = max(int(WIDTH / (0.45 + 0.058 * max(map(len, names)))), 1)
    top = 0.06 + _LEGEND_LINE * -(-len(names) // across)
    height = top + figure.rows * figure.row_height + 0.36 * figure.histories + _LEGEND_LINE * bool(warning)
    if warning:
        sheet.text(0.5, 0.04 / height, "", ha="center", va="bottom", color=_ROLES["warning"]).update(
            letters(warning)
        )
    sheet.set_size_inches(WIDTH, height)
    cell = (WIDTH - 0.04) / figure.columns
    labelled = [any(getattr(chart, key) for _, _, chart, _ in placed) for key in ("title", "x_label")]
    for row, column, chart, axes in placed:
        left = {"both": 0.64, "x": 0.2, "none": 0.0}[chart.axes]
        above = 0.19 if labelled[0] else 0.06
        below = 0.03 if figure.histories or chart.axes == "none" else 0.38 if labelled[1] else 0.22
        x, y = column * cell + left, height - top - (row + 1) * figure.row_height + below
        size = (cell - left - 0.12) / WIDTH, (figure.row_height - above - below) / height
        axes.set_position((x / WIDTH, y / height, *size))
    if entries:
        legend = sheet.legend(
            list(entries.values()),
            ["-"] * len(names),
            loc="upper center",
            ncols=across,
            frameon=False,
            fontsize=_TEXT_SIZE,
            borderaxespad=0,
            columnspacing=1.2,
            handlelength=1.5,
            handletextpad=0.5,
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.update(letters(name))
    return sheet


def discard(sheet: paper.Figure) -> None:
    """Free a drawn figure now. Its parts all refer to one another, and leaving a report's worth of them to
    the garbage collector would freeze the window for a fifth of a second."""
    for artist in sheet.findobj():
        vars(artist).clear()


Letters = Callable[[str], dict[str, Any]]


def _as_written(text: str) -> dict[str, Any]:
    """Properties that make matplotlib draw ``text`` as it stands, dollar signs and all."""
    plain = fonts.printable(text).replace("\n", " ")
    return {
        "text": plain,
        "parse_math": False,
        "usetex": False,
        "size": _TEXT_SIZE,
        "family": ["DejaVu Sans"],
    }


def _with_fallback(text: str) -> dict[str, Any]:
    properties, shown = _as_written(text), ""
    for character in properties["text"]:
        path = fonts.font_for(character)
        if path and path != fonts.house_font():
            if all(entry.fname != path for entry in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(path)
            family = next(entry.name for entry in font_manager.fontManager.ttflist if entry.fname == path)
            properties["family"] = list(dict.fromkeys([*properties["family"], family]))
        shown += character if path else fonts.code_point(character)
    return properties | {"text": shown}


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _ink(colour: Colour) -> str:
    return SERIES[colour % len(SERIES)] if isinstance(colour, int) else _ROLES[colour]


def _add_mark(axes: Axes, mark: Mark, history: bool, letters: Letters) -> Any:
    ink = _ink(mark.colour)
    match mark:
        case Line():
            x, y = thinned_line(mark.x, mark.y, _COLUMNS) if history else (mark.x, mark.y)
            width = 0.45 if history and len(x) > _COLUMNS else 0.7 if len(x) > 60 else 1.1
            width = 1.6 if mark.bold else width
            style = {"ls": "--" if mark.dashed else "-", "marker": "o" if mark.markers else "", "ms": 3}
            axes.plot(x, y, color=ink, lw=width, **style)  # type: ignore[arg-type]
            return axes.plot([], [], color=ink, lw=1.2, **style)[0]  # type: ignore[arg-type]
        case Band():
            shapes = outlines(mark.x, mark.low, mark.high, _COLUMNS)
            return axes.add_collection(PolyCollection(shapes, facecolor=ink, alpha=0.3, lw=0))
        case Shading():
            spans = merged(mark.windows, _COLUMNS)
            boxes = [[(start, 0), (stop, 0), (stop, 1), (start, 1)] for start, stop in spans]
            # The outline keeps a one-sample stretch visible.
            tint = PolyCollection(
                boxes, color=ink, alpha=0.12, lw=0.4, transform=axes.get_xaxis_transform(), zorder=0
            )
            return axes.add_collection(tint, autolim=False)
        case Points():
            if mark.low is not None and mark.high is not None:
                axes.vlines(
                    mark.x, mark.low, mark.high, color=ink, lw=1.1, alpha=0.3 if mark.symbol == "fine" else 1
                )
            marker, size = _SYMBOLS[mark.symbol]
            face = "white" if mark.symbol == "diamond" else ink
            look = {"alpha": 0.4, "mew": 0} if mark.symbol == "speck" else {"mew": 0.9}
            return axes.plot(mark.x, mark.y, ls="", marker=marker, ms=size, color=ink, mfc=face, **look)[0]  # type: ignore[arg-type]
        case Bars():
            return axes.stairs(mark.heights, mark.edges, fill=True, color=ink, alpha=0.7, lw=0)
        case Rule():
            return (axes.axvline if mark.vertical else axes.axhline)(mark.value, color=ink, lw=0.7, ls="--")
        case Label():
            text = axes.text(
                mark.x, mark.y, "", color=ink, ha="right" if mark.before else "left", va="center"
            )
            text.update(letters(_cut(mark.text, 44)))
    return None


def _dress(axes: Axes, chart: Chart, figure: Figure, row: int, letters: Letters) -> None:
    title, x_label, y_label = chart.title, chart.x_label, chart.y_label
    room = 100 // figure.columns - 10 * (figure.columns <= 3)
    if figure.histories:
        axes.set_xmargin(0)
        last = row == figure.rows - 1
        x_label = "Time (s)" if last else ""
        axes.tick_params(labelbottom=last)
    axes.set_title("", pad=3, loc="left" if figure.columns < 5 else "right", y=1).update(
        letters(_cut(title, room))
    )
    axes.xaxis.label.update(letters(_cut(x_label, room + 6)))
    axes.yaxis.label.update(letters(_cut(y_label, 40)))
    axes.xaxis.labelpad = axes.yaxis.labelpad = 2
    axes.tick_params(labelsize=_TEXT_SIZE - 0.5, length=2.5, width=0.5, pad=1.5, color=_ROLES["muted"])
    for side, spine in axes.spines.items():
        spine.set(
            visible=side == "bottom" or (side == "left" and chart.axes == "both"),
            lw=0.5,
            color=_ROLES["muted"],
        )
    counts = {"x": max(10 // figure.columns, 3), "y": 4 if figure.row_height < 1.6 else 6}
    for name, axis, log, limits in (
        ("x", axes.xaxis, chart.log_x, chart.x_range),
        ("y", axes.yaxis, chart.log_y, chart.y_range),
    ):
        if log and getattr(axes.dataLim, f"minpos{name}") < np.inf:
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
            axis.set_major_locator(ticker.LogLocator(numticks=counts[name]))
            axis.set_minor_locator(ticker.NullLocator())
        else:
            whole = chart.whole == name
            count = max(counts[name], 6) if whole else counts[name]
            axis.set_major_locator(
                ticker.MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2 - whole)
            )
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(value, 9)))
        if limits:
            getattr(axes, f"set_{name}lim")(limits)
    if chart.x_names:
        positions = range(1, len(chart.x_names) + 1, -(-len(chart.x_names) // counts["x"]))
        axes.set_xticks(positions, ["-"] * len(positions))
        labels = [letters(_cut(chart.x_names[i - 1], max(room // len(positions), 6))) for i in positions]
        axes.xaxis.set_major_formatter(ticker.FixedFormatter([label["text"] for label in labels]))
        for text, label in zip(axes.get_xticklabels(), labels, strict=True):
            text.update(label)
    if chart.axes == "x":
        axes.set_yticks([])
    elif chart.axes == "none":
        axes.set_axis_off()
