"""A test's own data, looked at in every usual way. None of them needs a model."""

from collections.abc import Callable

from PySide6.QtWidgets import QTabWidget, QWidget

from gpsi_app.report.phrases.units import Units

from ..analysis.signals_plot import SignalsPlot
from ..panels.export import ExportActions
from ..widgets.common import card
from .charts import FigureView, ResponseView, SpectraView, SpectrogramView, TransferView
from .prepared_test import PreparedTest
from .tables import LevelsView, MeasuredModesView
from .view import Subject, View

VIEWS: dict[str, Callable[[], View]] = {
    "Spectra": SpectraView,
    "Transfer": TransferView,
    "Spectrogram": SpectrogramView,
    "Response spectra": ResponseView,
    "Levels": LevelsView,
    "Modes": MeasuredModesView,
}


class Workbench(QTabWidget):
    """The time histories come first. Each of the other tabs is built when it is first shown."""

    def __init__(self, prepared: PreparedTest) -> None:
        super().__init__()
        self.signals, self.exports = SignalsPlot(["missing"]), ExportActions(self)
        self.views: dict[str, View] = {}
        self._prepared, self._units = prepared, Units()
        self.addTab(card(self.signals, margin=8), "Signals")
        for name in VIEWS:
            self.addTab(card(margin=8), name)
        self.currentChanged.connect(self._update_views)

    def show_prepared(self, units: Units) -> None:
        self._units = units
        self.signals.show_prepared(self._prepared, units)
        self._update_views()

    def show_view(self, name: str) -> View:
        self.setCurrentIndex(1 + list(VIEWS).index(name))
        return self.views[name]

    def _update_views(self) -> None:
        name, holder = self.tabText(self.currentIndex()), self.currentWidget()
        if name in VIEWS and name not in self.views:
            self._build(name, holder)
        test, measurements = self._prepared.test, self._prepared.measurements
        zoom = self.signals.plot.zoom
        subject = Subject(test, measurements, self._units, zoom) if test and measurements else None
        for view in self.views.values():
            view.set_subject(subject, self._prepared.error)

    def _build(self, name: str, holder: QWidget) -> None:
        view = self.views[name] = VIEWS[name]()
        if isinstance(view, FigureView):
            view.figure_wanted.connect(self.exports.save_figure)
        layout = holder.layout()
        assert layout is not None
        layout.addWidget(view)
