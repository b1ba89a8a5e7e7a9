"""A matplotlib figure drawn straight onto a ReportLab page: vectors, with text that can be searched."""

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import figure as paper
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.path import Path
from reportlab.platypus import Flowable

from ...progress import Monitor
from ..figure import Figure
from . import figures as drawing
from .pdf_fonts import font_runs, house, text_width

_POINTS = 72


class FigureOnPage(Flowable):
    """Made when its place comes up and freed once drawn, so that a report holds one figure at a time."""

    def __init__(self, figure: Figure, most_height: float, monitor: Monitor) -> None:
        super().__init__()
        self._figure, self._most_height, self._monitor = figure, most_height, monitor

    @cached_property
    def _sheet(self) -> paper.Figure:
        return drawing.draw(self._figure, self._monitor, own_fonts=True)

    def wrap(self, *_: float) -> tuple[float, float]:
        self._size = [float(side) * _POINTS for side in self._sheet.get_size_inches()]
        self._scale = min(self._most_height / self._size[1], 1.0)
        self.width, self.height = (side * self._scale for side in self._size)
        return self.width, self.height

    def draw(self) -> None:
        self.canv.scale(self._scale, self._scale)
        self._sheet.draw(_Renderer(self.canv, *self._size))
        drawing.discard(self._sheet)
        del self._sheet


class _Renderer(RendererBase):
    """Both libraries count in points from the bottom left, so coordinates pass through unchanged."""

    def __init__(self, canvas: Any, width: float, height: float) -> None:
        super().__init__()
        self._canvas, self._size = canvas, (width, height)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return text_width(s, house(), size), 0.97 * size, 0.21 * size

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(x, y)
        canvas.rotate(angle)
        canvas.setFillColorRGB(*gc.get_rgb()[:3])
        write_line(canvas, 0, 0, s, prop.get_size_in_points())
        canvas.restoreState()

    def draw_path(self, gc: GraphicsContextBase, path: Path, transform: Any, rgbFace: Any = None) -> None:
        self._paint(gc, [_operators(path.cleaned(transform, remove_nans=True, curves=True))], rgbFace)

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Any,
        path: Path,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        marker = _operators(marker_path.cleaned(marker_trans, curves=True))
        places = np.asarray(trans.transform(path.vertices))
        shapes = [
            f"q 1 0 0 1 {x:.2f} {y:.2f} cm {marker}" for x, y in places[np.isfinite(places).all(axis=1)]
        ]
        self._paint(gc, shapes, rgbFace, " Q")

    def _paint(self, gc: GraphicsContextBase, shapes: list[str], face: Any, after: str = "") -> None:
        canvas, (*line, opacity) = self._canvas, gc.get_rgb()
        stroke, fill = gc.get_linewidth() > 0 and opacity > 0, face is not None
        if not (stroke or fill) or not any(shapes):
            return
        canvas.saveState()
        if (clip := gc.get_clip_rectangle()) is not None:
            canvas.addLiteral("{:.2f} {:.2f} {:.2f} {:.2f} re W n".format(*clip.bounds))
        if stroke:
            canvas.setStrokeColorRGB(*line, alpha=opacity)
            canvas.setLineWidth(gc.get_linewidth())
            canvas.setLineJoin(1)
            offset, dashes = gc.get_dashes()
            canvas.setDash([] if dashes is None else list(np.asarray(dashes)), offset)
        if fill:
            canvas.setFillColorRGB(
                *face[:3], alpha=gc.get_alpha() if gc.get_forced_alpha() or len(face) < 4 else face[3]
            )
        operator = "B" if stroke and fill else "f" if fill else "S"
        canvas.addLiteral("\n".join(f"{shape} {operator}{after}" for shape in shapes))
        canvas.restoreState()


def write_line(canvas: Any, x: float, y: float, text: str, size: float) -> None:
    line = canvas.beginText(x, y)
    for font, piece in font_runs(text, house()):
        line.setFont(font, size)
        line.textOut(piece)
    canvas.drawText(line)


def _operators(path: Path) -> str:
    """The path in PDF's own words. ReportLab's path object formats numbers several times slower."""
    words, controls = [], 0
    points = np.asarray(path.vertices).clip(-30_000, 30_000).tolist()
    for (x, y), code in zip(points, np.asarray(path.codes).tolist(), strict=True):
        if code == 1 or code == 2:
            words.append(f"{x:.2f} {y:.2f} {'m' if code == 1 else 'l'}")
        elif code == Path.CURVE4:
            controls += 1
            words.append(f"{x:.2f} {y:.2f}{'' if controls % 3 else ' c'}")
        elif code == Path.CLOSEPOLY:
            words.append("h")
    return " ".join(words)
