"""What every plot has around it: a legend above and a cursor read-out below, and a way to copy it."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from ..widgets.common import IconButton, row
from ..widgets.copying import offer_copying
from ..widgets.fields import plain_label
from .axes import Canvas
from .colours import on_theme_change
from .legend import Legend


class FramedPlot(QWidget):
    """``hint`` stands in the read-out while the cursor is elsewhere."""

    def __init__(self, parent: QWidget | None, canvas: Canvas, hint: str) -> None:
        super().__init__(parent)
        self.canvas, self._hint = canvas, hint
        self.legend = Legend(self)
        self.readout = plain_label(hint, "muted")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.readout.setMargin(2)
        self.copy = offer_copying(self, self._pictured)
        self.copy_button = IconButton("copy", "Copy this plot")
        self.copy_button.clicked.connect(self.copy.trigger)
        self.foot = row(self.readout, self.copy_button)
        self.foot.setStretch(0, 1)

    def show_all(self) -> None:
        raise NotImplementedError

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._track(QPointF(-1, -1))
        return False

    def _frame(self, *body: QWidget) -> None:
        """Finish building, with ``body`` between the legend and the read-out."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.legend, *body):
            layout.addWidget(widget)
        layout.addLayout(self.foot)
        self.legend.toggled.connect(self._show_named)
        self.canvas.scene().sigMouseMoved.connect(self._track)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self.canvas.installEventFilter(self)
        on_theme_change(self._apply_theme)
        self._apply_theme()

    def _pictured(self) -> list[QWidget]:
        """What a copy shows: the whole canvas, even where it is scrolled out of sight."""
        return [self.legend, self.canvas]

    def _track(self, place: QPointF) -> None:
        self.readout.setText(self._point_at(place) or self._hint)

    def _clicked(self, event: Any) -> None:
        if event.double() and event.button() == Qt.MouseButton.LeftButton:
            self.show_all()

    def _point_at(self, place: QPointF) -> str:
        """Follow the cursor to that place in the scene, and say what is there."""
        raise NotImplementedError

    def _show_named(self, name: str, shown: bool) -> None:
        raise NotImplementedError

    def _apply_theme(self) -> None:
        raise NotImplementedError
