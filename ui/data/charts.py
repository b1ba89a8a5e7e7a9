"""The workbench's tabs of spectra, transfer functions, the spectrogram and response spectra."""

from typing import Any

import numpy as np
from PySide6.QtCore import Signal

from gpsi_app.errors import InputError
from gpsi_app.modes.survey.welch import spectrogram
from gpsi_app.progress import Monitor
from gpsi_app.report.figure import Figure
from gpsi_app.report.phrases.numbers import number
from gpsi_app.report.survey import frequency
from gpsi_app.report.survey.channels import power_unit
from gpsi_app.report.survey.shaking import RESPONSES, response_figure

from ..panels.figure_view import fill
from ..panels.steps import Stepper, Steps
from ..plots.chart_plot import ChartPlot
from ..plots.heat_plot import HeatPlot
from ..widgets.common import button
from ..widgets.fields import Choice, NumberField
from .view import Subject, View, offer

# A spectrogram's usual segment fits so many times into the record; its longest still makes a light picture.
_SEGMENTS_IN_TIME, _LONGEST_IN_TIME = 16, 4096


def _length(choice: Choice, subject: Subject, longest: float = np.inf) -> int | None:
    """The segment length that is chosen, by the spacing of its lines; None if it is left automatic."""
    lengths = [length for length in frequency.segment_lengths(subject.samples) if length <= longest]
    titles = {str(length): f"{number(1 / (length * subject.measurements.dt), 3)} Hz" for length in lengths}
    return int(offer(choice, {"0": "Automatic"} | titles, "0")) or None


class FigureView(View):
    """``figure_wanted(Figure)`` asks for the figure on show to be saved."""

    figure_wanted = Signal(object)

    def __init__(self) -> None:
        self.plot = ChartPlot()
        super().__init__(self.plot)
        self.figure: Figure | None = None
        self._drawing = Stepper(self)
        self.save = button("Save figure…", self._save, "link")
        self.plot.foot.insertWidget(1, self.save)

    def _show(self, found: Figure) -> str:
        self.figure = found
        self._drawing.start(self._draw(found))
        return found.caption

    def _draw(self, figure: Figure) -> Steps:
        yield from fill(self.plot, figure)
        self.plot.share_x()

    def _save(self) -> None:
        if self.figure is not None:
            self.figure_wanted.emit(self.figure.without(self.plot.legend.hidden()))


class SpectraView(FigureView):
    def __init__(self) -> None:
        super().__init__()
        self.kind = self._add_choice(
            "Show", {"power": "Power spectral density", "fourier": "Fourier amplitude"}, 19
        )
        self.resolution = self._add_choice("Resolution")

    def _settings(self, subject: Subject) -> tuple[Any, ...]:
        fourier = self.kind.currentData() == "fourier"
        self.resolution.setEnabled(not fourier)
        return fourier, _length(self.resolution, subject)

    @staticmethod
    def _work(subject: Subject, monitor: Monitor, fourier: bool, length: int | None) -> Figure:
        return frequency.spectra_figure(subject.survey(), fourier, length, monitor)


class TransferView(FigureView):
    """Over the input; or over a sensor, which is all that a test with no input can show."""

    def __init__(self) -> None:
        super().__init__()
        self.response, self.reference = self._add_choice("Show"), self._add_choice("over", characters=15)
        self.resolution = self._add_choice("Resolution", characters=9)

    def _settings(self, subject: Subject) -> tuple[Any, ...]:
        names = {str(place): heading.name for place, heading in enumerate(subject.headings)}
        reference = offer(self.reference, names, "0")
        others = {place: name for place, name in names.items() if place != reference}
        response = offer(self.response, {"": "All"} | others, max(others, key=int, default=""))
        responses = tuple(map(int, [response] if response else others))
        return int(reference), responses, _length(self.resolution, subject)

    @staticmethod
    def _work(
        subject: Subject, monitor: Monitor, reference: int, responses: tuple[int, ...], length: int | None
    ) -> Figure:
        if not responses:
            raise InputError("A transfer function compares two channels, and this test has only one.")
        return frequency.transfer_figure(subject.survey(), reference, responses, length, monitor)


class ResponseView(FigureView):
    def __init__(self) -> None:
        super().__init__()
        self.kind = self._add_choice(
            "Show", {str(power): title for power, (title, _) in RESPONSES.items()}, 17
        )
        self.damping = NumberField(5.0, minimum=0, maximum=50)
        self.damping.setMaximumWidth(60)
        self.damping.value_changed.connect(self.refresh)
        self._add_control("Damping (%)", self.damping)

    def _settings(self, subject: Subject) -> tuple[Any, ...]:
        return (self.damping.value() or 0.0) / 100, int(self.kind.currentData())

    @staticmethod
    def _work(subject: Subject, monitor: Monitor, damping: float, power: int) -> Figure:
        return response_figure(subject.survey(), damping, power, monitor)


class SpectrogramView(View):
    def __init__(self) -> None:
        self.plot = HeatPlot()
        super().__init__(self.plot)
        self.channel, self.resolution = (
            self._add_choice("Show", characters=15),
            self._add_choice("Resolution"),
        )

    def _settings(self, subject: Subject) -> tuple[Any, ...]:
        names = {str(place): heading.name for place, heading in enumerate(subject.headings)}
        usual = min(frequency.usual_length(subject.samples, _SEGMENTS_IN_TIME), _LONGEST_IN_TIME)
        length = _length(self.resolution, subject, _LONGEST_IN_TIME) or usual
        return int(offer(self.channel, names, str(len(names) - 1))), length

    @staticmethod
    def _work(subject: Subject, monitor: Monitor, channel: int, length: int) -> tuple[tuple[Any, ...], str]:
        survey = subject.survey()
        scale = survey.headings[channel].scale
        found = spectrogram(scale.factor * survey.values[channel], survey.dt, length, monitor=monitor)
        decibels = (10 * np.log10(found.power + 1e-30)).astype(np.float32)
        times = (survey.start + found.span[0], survey.start + found.span[1])
        caption = (
            f"The power spectrum of {survey.headings[channel].name} in a moving window of "
            f"{number(length * survey.dt, 3)} s. A ridge that sinks shows the structure softening."
        )
        picture = (decibels, times, found.hertz[1], frequency.top_frequency(survey), power_unit(scale.unit))
        return picture, caption + survey.gap_note("Windows that touch a long gap are blank.", [channel])

    def _show(self, found: tuple[tuple[Any, ...], str]) -> str:
        self.plot.show_power(*found[0])
        return found[1]
