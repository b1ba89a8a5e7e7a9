"""One channel's spectrum, before and after its preparation, with the filters on it."""

from PySide6.QtWidgets import QWidget

from gpsi_app.progress import Monitor
from gpsi_app.report.figure import Chart
from gpsi_app.report.survey.channels import Survey, headings
from gpsi_app.report.survey.frequency import filter_chart
from gpsi_app.study.signals.measurements import Measurements

from ..jobs.pool import LatestJob
from ..plots.chart_plot import ChartPlot
from ..widgets.common import column, row
from ..widgets.fields import Choice, plain_label
from .setup import Setup


class FilterPlot(QWidget):
    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self._setup = setup
        self._versions: tuple[Measurements | None, Measurements | None] = (None, None)
        self.job = LatestJob(self)
        self.channel, self.plot = Choice(), ChartPlot()
        self.channel.setMinimumContentsLength(16)
        self.channel.setAccessibleName("Channel whose spectrum is shown")
        column(row(plain_label("Spectrum of"), self.channel, None), self.plot, on=self).setSpacing(2)
        self.channel.activated.connect(self._start)

    def show_versions(self, raw: Measurements | None, prepared: Measurements | None) -> None:
        self._versions = (raw, prepared)
        names, before = (
            [each.name for each in headings(*self._setup.sources(), self._setup.units)],
            self.channel.currentText(),
        )
        self.channel.set_choices({str(place): name for place, name in enumerate(names)})
        self.channel.setCurrentIndex(names.index(before) if before in names else len(names) - 1)
        self._start()

    def _start(self) -> None:
        setup, (raw, prepared), channel = self._setup, self._versions, self.channel.currentIndex()
        if raw is None and prepared is None:
            self.job.cancel()
            self.plot.clear()
            return
        sources, units, preparation = setup.sources(), setup.units, setup.preparation
        limit = 0.5 / prepared.dt if prepared and preparation.decimate > 1 else None
        named = {
            "High-pass": preparation.highpass,
            "Low-pass": preparation.lowpass,
            "Half the new rate": limit,
        }
        cut_offs = {f"{name}, {hertz:.4g} Hz": hertz for name, hertz in named.items() if hertz}

        def work(monitor: Monitor) -> Chart:
            before, after = (Survey.of(*sources, each, units) if each else None for each in (raw, prepared))
            # Of the same stretch, so that the two differ only by the filters.
            before = before.between(*after.window) if before and after else before
            return filter_chart(before, after, channel, cut_offs, monitor)

        self.job.start(work, self.plot.set_chart)
