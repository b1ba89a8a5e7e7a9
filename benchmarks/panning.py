"""Frames a second when panning eight simulated channels of a million samples, each with a band.

    xvfb-run -a python benchmarks/panning.py

The baseline is pyqtgraph's own curve with its peak downsampling and clipping on, drawing the same lines
and the band's two edges. Exits with status 1 if any zoom falls below 30 frames a second.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from markdown_table import table
from PySide6.QtWidgets import QApplication, QWidget

from gpsi_ui.plots.time_plot import TimePlot

CHANNELS, SAMPLES, DT, SIZE, TARGET = 8, 1_000_000, 0.001, (1366, 700), 30
SPANS = (900.0, 100.0, 10.0, 3.0, 1.0, 0.1)


def channels():
    random = np.random.default_rng(0)
    clock = DT * np.arange(SAMPLES)
    for number in range(CHANNELS):
        mean = np.sin(2 * np.pi * (2 + number) * clock) * (1.2 + np.sin(0.05 * clock))
        measured = mean + 0.1 * random.standard_normal(SAMPLES)
        measured[400_000:401_000] = np.nan
        yield clock, measured, mean, mean - 0.2, mean + 0.2


def ours() -> tuple[QWidget, pg.ViewBox]:
    plot = TimePlot()
    for number, (clock, measured, mean, low, high) in enumerate(channels(), 1):
        row = plot.add_row(f"Floor {number}", "m/s²")
        row.add_band(clock, low, high, "95 % band", "mean")
        row.add_curve(clock, measured, "Measured", "measured")
        row.add_curve(clock, mean, "Prediction", "mean")
    return plot, plot.rows[0].plot.vb


def baseline() -> tuple[QWidget, pg.ViewBox]:
    canvas = pg.GraphicsLayoutWidget()
    for number, (clock, *signals) in enumerate(channels()):
        plot = canvas.addPlot(row=number, col=0)
        plot.setDownsampling(auto=True, mode="peak")
        plot.setClipToView(True)
        plot.setRange(xRange=(0, 1), yRange=(-3, 3))
        for values in signals:
            plot.plot(clock, values)
        if number:
            plot.setXLink(canvas.getItem(0, 0))
    return canvas, canvas.getItem(0, 0).vb


def frame_rates(build: Callable[[], tuple[QWidget, pg.ViewBox]], frames: int) -> list[float]:
    widget, view = build()
    widget.resize(*SIZE)
    widget.show()
    rates = []
    for span in SPANS:
        seconds = []
        for frame in range(frames + 2):
            began = time.perf_counter()
            start = 10 + frame * span / 500
            view.setXRange(start, start + span, padding=0)
            # The first pass lets the scene ask for a repaint, and the second paints.
            QApplication.processEvents()
            QApplication.processEvents()
            seconds.append(time.perf_counter() - began)
        rates.append(1 / float(np.mean(seconds[2:])))
    widget.close()
    return rates


def main() -> int:
    application = QApplication([])
    rates, plain = frame_rates(ours, 40), frame_rates(baseline, 5)
    rows = [
        (f"{round(span / DT):,}", f"{rate:.0f}", f"{other:.1f}", f"{rate / other:.1f}")
        for span, rate, other in zip(SPANS, rates, plain, strict=True)
    ]
    print(table(["Samples in view", "Frames a second", "pyqtgraph's own curves", "Ratio"], rows))
    application.quit()
    return int(min(rates) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
