"""Pages that give all their room to one figure or table at a time."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from gpsi_app.report.document import Section, Table
from gpsi_app.report.figure import Figure
from gpsi_app.report.sections.histories import BANDS
from gpsi_app.report.sections.posterior import pair_figure
from gpsi_app.study.result import Result

from ..plots.chart_plot import ChartPlot
from ..plots.time_plot import TimePlot
from ..widgets.fields import Choice, plain_label
from .figure_view import fill, plot_for
from .pages import Page, prose
from .steps import Steps
from .table_view import TableView


class Viewer(Page):
    """A list of a section's figures and tables, over the one that is chosen."""

    def __init__(self, section: Section) -> None:
        super().__init__()
        self.views, self.charts = Choice(), Choice()
        self.views.setAccessibleName("Figure or table")
        self.views.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.views.setMinimumContentsLength(30)
        self.charts.setAccessibleName("Chart")
        self.charts.setMinimumContentsLength(14)
        self.save = QPushButton("Save figure…")
        self.caption = prose("", "muted")
        self.content: QWidget = QWidget()
        self.bar = QHBoxLayout()
        for widget in (plain_label("Show"), self.views, self.charts):
            self.bar.addWidget(widget)
        top = QHBoxLayout()
        top.addLayout(self.bar)
        top.addStretch(1)
        top.addWidget(self.save)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(8, 6, 8, 2)
        self._layout.setSpacing(4)
        self._layout.addLayout(top)
        self._layout.addWidget(self.caption)
        self._layout.addWidget(self.content, 1)
        self._take(section)
        self.views.currentIndexChanged.connect(self._view_chosen)
        self.charts.activated.connect(self.redraw)
        self.save.clicked.connect(self._save)
        self._view_chosen()

    def shown(self) -> Figure | Table:
        block, only = self.blocks[self.views.currentIndex()], self.charts.currentData()
        if isinstance(block, Figure) and only:
            height = 2.6 if block.histories else 3.6
            return replace(block, charts=[block.charts[int(only) - 1]], columns=1, row_height=height)
        return block

    def redraw(self) -> None:
        self.stepper.start(self._draw(self.shown()))

    def _take(self, section: Section) -> None:
        self.blocks = [block for block in section.blocks if isinstance(block, Figure | Table)]
        self.views.set_choices({str(index): block.title for index, block in enumerate(self.blocks)})

    def _view_chosen(self) -> None:
        self.charts.set_choices({"": "All plots"})
        block = self.shown()
        self.charts.setVisible(isinstance(block, Figure) and len(block.charts) > 1)
        self._replace(TableView(block) if isinstance(block, Table) else plot_for(block))
        self.redraw()

    def _replace(self, content: QWidget) -> None:
        self.stepper.stop()
        self._layout.replaceWidget(self.content, content)
        self.content.hide()
        self.content.deleteLater()
        self.content = content
        content.show()

    def _draw(self, block: Figure | Table) -> Steps:
        self.caption.setText(block.caption)
        self.caption.setVisible(bool(block.caption))
        self.save.setVisible(isinstance(block, Figure))
        if isinstance(block, Table):
            return
        plot = self.content
        assert isinstance(plot, TimePlot | ChartPlot)
        yield from fill(plot, block)
        if self.charts.count() == 1:
            if isinstance(plot, TimePlot):
                names = [row.name for row in plot.rows]
            else:
                charts = [cell.chart for cell in plot.cells]
                names = [each.title or ("" if each.axes == "both" else each.x_label) for each in charts]
            self.charts.setVisible(len(names) > 1 and all(names))
            for position, name in enumerate(names, 1):
                self.charts.addItem(name, str(position))

    def _save(self) -> None:
        figure = self.shown()
        if isinstance(self.content, TimePlot) and isinstance(figure, Figure) and not self.stepper.busy:
            figure = figure.between(*self.content.time_range())
        if isinstance(self.content, TimePlot | ChartPlot) and isinstance(figure, Figure):
            self.figure_wanted.emit(figure.without(self.content.legend.hidden()))


class BandViewer(Viewer):
    """For time histories, whose band the user chooses. ``band_chosen(str)`` gives its name."""

    band_chosen = Signal(str)

    def __init__(self, section: Callable[[str], Section], band: str) -> None:
        super().__init__(section(band))
        self._section = section
        self.band = Choice({name: name for name in BANDS})
        self.band.setAccessibleName("Band")
        self.band.set_value(band)
        self.band.currentTextChanged.connect(self._band_chosen)
        self.bar.addWidget(plain_label("Band"))
        self.bar.addWidget(self.band)

    def _band_chosen(self, band: str) -> None:
        self._take(self._section(band))
        self.redraw()
        self.band_chosen.emit(band)


class PosteriorViewer(Viewer):
    """Adds a plot of any two parameters."""

    def __init__(self, section: Section, result: Result) -> None:
        self._result, self._pair_view = result, -1
        super().__init__(section)
        names = {str(index): name for index, name in enumerate(result.posterior.names)}
        self.across, self.up = Choice(names), Choice(names)
        self.up.setCurrentIndex(1)
        self._pickers = (self.up, plain_label("against"), self.across)
        for widget in self._pickers:
            self.bar.addWidget(widget)
            widget.hide()
        for picker in (self.across, self.up):
            picker.setMinimumContentsLength(12)
            picker.currentIndexChanged.connect(self.redraw)
        if len(names) > 1:
            self._pair_view = self.views.count()
            self.views.addItem("Any pair")
            self.views.currentIndexChanged.connect(self._offer_pair)

    def shown(self) -> Figure | Table:
        if self.views.currentIndex() == self._pair_view:
            return pair_figure(self._result, self.across.currentIndex(), self.up.currentIndex())
        return super().shown()

    def _offer_pair(self, view: int) -> None:
        for widget in self._pickers:
            widget.setVisible(view == self._pair_view)
