"""One page of the manual, set for reading."""

from collections.abc import Iterator
from itertools import product

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextBlock, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QTextBrowser

from ..widgets.theme import colours
from .pages import anchor_of, manual_folder, page_text

PICTURE_WIDTH = 720
_MARGIN = 20


class PageBrowser(QTextBrowser):
    """It follows no link itself: ``anchorClicked`` is for its owner."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self.setMinimumWidth(PICTURE_WIDTH + 4 * _MARGIN)
        self.page = ""

    def show_page(self, name: str, anchor: str = "") -> None:
        self.page = name
        self.setMarkdown(page_text(name))
        self.document().setDocumentMargin(_MARGIN)
        # One edit, so that the page is laid out once.
        editor = QTextCursor(self.document())
        editor.beginEditBlock()
        self._space_out(editor)
        self._rule_tables()
        # Qt keeps the backslash of a bar that is escaped in a table's code.
        while not (bar := self.document().find("\\|")).isNull():
            bar.insertText("|")
        editor.endEditBlock()
        headings = (block for block in self._blocks() if block.blockFormat().headingLevel())
        if heading := next((block for block in headings if anchor_of(block.text()) == anchor), None):
            self.setTextCursor(QTextCursor(heading))
            layout = self.document().documentLayout()
            layout.documentSize()  # Finishes the layout, and so gives the scroll bar its range.
            self.verticalScrollBar().setValue(round(layout.blockBoundingRect(heading).top()))

    def loadResource(self, kind: int, name: QUrl | str) -> QImage | None:
        """Only the manual's own pictures, at a width that fits."""
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        picture = QImage(str(manual_folder() / "images" / QUrl(name).fileName()))
        ratio = self.devicePixelRatioF()
        if picture.width() > PICTURE_WIDTH:
            width = round(PICTURE_WIDTH * ratio)
            picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _space_out(self, editor: QTextCursor) -> None:
        for block in self._blocks():
            style = block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(18 * bool(block.position()))
                style.setBottomMargin(6)
            elif style.nonBreakableLines() or style.hasProperty(style.Property.BlockCodeLanguage):
                style.setNonBreakableLines(False)
                style.setBackground(QColor(colours().alternate))
            else:
                continue
            editor.setPosition(block.position())
            editor.setBlockFormat(style)

    def _rule_tables(self) -> None:
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                style = table.format()
                style.setBorderCollapse(True)
                style.setBorder(0)
                style.setCellPadding(5)
                style.setTopMargin(6)
                style.setBottomMargin(10)
                table.setFormat(style)
                for row, column in product(range(table.rows()), range(table.columns())):
                    cell = table.cellAt(row, column)
                    rule = cell.format().toTableCellFormat()
                    rule.setBottomBorder(1)
                    rule.setBottomBorderStyle(style.BorderStyle.BorderStyle_Solid)
                    rule.setBottomBorderBrush(QColor(colours().border))
                    cell.setFormat(rule)
