"""Any document set on A4 pages."""

import io
import itertools
from collections.abc import Iterator
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle

from ...progress import Monitor
from ..document import Block, Bullets, Document, Listing, Notice, Table, Text, column_widths
from ..figure import Figure
from ..logo import read_logo
from . import figures as drawing
from . import fonts
from .pdf_figure import FigureOnPage, write_line
from .pdf_fonts import house, markup, text_width

_WIDTH = drawing.WIDTH * 72
_MARGIN = (A4[0] - _WIDTH) / 2
_INKS = {"plain": "#1c2430", "muted": "#5b6675", "warning": "#7a4900", "accent": "#0067a5"}
_INKS |= {"good": "#00714f", "error": "#b3261e"}
_TINTS = {"good": "#e6f5ef", "warning": "#fff4dc", "error": "#fdeceb"}
_RULE, _STRIPE, _ALERT = HexColor("#cfd6df"), HexColor("#f3f5f8"), HexColor("#fff4dc")
_CELL_SIZE, _PADDING = 8, 5
_SHORT_TABLE = 12
# In points. The summary has its page to itself, unless it leaves most of one empty.
_LOGO, _ROOM_AFTER_SUMMARY = (130, 70), 480


def lay_out(document: Document, monitor: Monitor) -> bytes:
    with drawing.LOCK:
        story = list(_story(document, monitor))
        stream = io.BytesIO()
        # Recoding the pages as ASCII costs time and bytes, and only this global switch stops it.
        recode, rl_config.useA85 = rl_config.useA85, 0
        try:
            _Pages(stream, document, story, monitor).build(story)
        finally:
            rl_config.useA85 = recode
    return stream.getvalue()


class _Pages(platypus.BaseDocTemplate):
    def __init__(self, stream: io.BytesIO, document: Document, story: list[Any], monitor: Monitor) -> None:
        title, author = map(fonts.printable, (document.title, dict(document.details).get("Author", "")))
        super().__init__(
            stream,
            pagesize=A4,
            title=title,
            author=author,
            subject="",
            creator="GPSI",
            initialFontName=house(),
        )
        frame = platypus.Frame(_MARGIN, 54, _WIDTH, A4[1] - 104, 0, 0, 0, 0)
        self.addPageTemplates(platypus.PageTemplate(frames=frame, onPage=self._footer))
        self._document, self._monitor, self._story, self._total = document, monitor, story, len(story)
        self._marks, self._done = itertools.count(), 0.0

    def afterFlowable(self, flowable: Any) -> None:
        self._done = max(self._done, 1 - len(self._story) / self._total)
        self._monitor.report(self._done, "Setting the pages")
        if heading := getattr(flowable, "bookmark", None):
            key = f"section{next(self._marks)}"
            self.canv.bookmarkHorizontalAbsolute(key, self.frame._y + 40)
            self.canv.addOutlineEntry(heading, key)

    def _footer(self, canvas: Any, _: Any) -> None:
        page, title = f"Page {self.page}", self._document.title[:120]
        room = _WIDTH - text_width(self._document.footer, house(), 7) - 70
        while len(title) > 1 and text_width(title, house(), 7) > room:
            title = title[:-2] + "…"
        canvas.saveState()
        canvas.setStrokeColor(_RULE)
        canvas.setLineWidth(0.5)
        canvas.line(_MARGIN, 44, _MARGIN + _WIDTH, 44)
        canvas.setFillColor(HexColor(_INKS["muted"]))
        write_line(canvas, _MARGIN, 33, " · ".join(filter(None, (title, self._document.footer))), 7)
        write_line(canvas, _MARGIN + _WIDTH - text_width(page, house(), 7), 33, page, 7)
        canvas.restoreState()


def _story(document: Document, monitor: Monitor) -> Iterator[Any]:
    yield from _heading(document)
    counters = {Table: itertools.count(1), Figure: itertools.count(1)}
    for number, section in document.numbered():
        heading = _paragraph(
            f"{number}\u2002{section.title}", 13, "accent", bold=True, spaceBefore=14, spaceAfter=2
        )
        heading.bookmark = fonts.printable(f"{number} {section.title}")
        waiting = [heading]
        if number == "2":
            yield platypus.CondPageBreak(_ROOM_AFTER_SUMMARY)
        elif number == "A1":
            yield from (platypus.PageBreak(), _paragraph("Appendix", 18, bold=True), _rule())
        blocks = section.printed()
        for block in blocks:
            monitor.check()
            label = (
                f"{type(block).__name__} {next(counters[type(block)])}. "
                if isinstance(block, Table | Figure)
                else ""
            )
            whole, flowables = _block(block, label, monitor)
            if isinstance(block, Text) and waiting:
                # Opening words stay with their heading and with what follows, or a page might hold only them.
                if block is not blocks[-1]:
                    waiting += flowables
                    continue
                whole = True
            if whole:
                yield platypus.KeepTogether([*waiting, *flowables])
            else:
                yield from (
                    platypus.CondPageBreak(110 if waiting or isinstance(block, Table) else 45),
                    *waiting,
                    *flowables,
                )
            waiting = []


def _heading(document: Document) -> Iterator[Any]:
    logo = read_logo(document.logo)
    plain: list[tuple[Any, ...]] = [("FONT", (0, 0), (-1, -1), house())]
    plain += [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    plain.append(("VALIGN", (0, 0), (-1, -1), "TOP"))
    width = _WIDTH - (_LOGO[0] + 14 if logo else 0)
    words = [
        _paragraph(document.title, 18, bold=True, spaceAfter=3),
        _paragraph(document.subtitle, 9, "muted", spaceAfter=6),
    ]
    if rows := [[_paragraph(name, 9, "muted"), _paragraph(text, 9)] for name, text in document.details]:
        words.append(platypus.Table(rows, [50, width - 50], style=plain))
    if logo:
        scale = min(_LOGO[0] / logo.width, _LOGO[1] / logo.height)
        picture = platypus.Image(io.BytesIO(logo.png), logo.width * scale, logo.height * scale)
        style = [*plain, ("ALIGN", (1, 0), (1, 0), "RIGHT")]
        words = [platypus.Table([[words, picture]], [width, _WIDTH - width], style=style, splitInRow=1)]
    yield from (*words, _rule())


def _rule() -> Any:
    return platypus.HRFlowable(_WIDTH, 1.2, color=HexColor(_INKS["accent"]), spaceBefore=8)


def _block(block: Block, label: str, monitor: Monitor) -> tuple[bool, list[Any]]:
    """Whether the block must stay on one page, and its flowables."""
    if isinstance(block, Text):
        return False, [_paragraph(block.text, 9, block.tone, spaceBefore=5)]
    if isinstance(block, Notice):
        return False, [_notice(block)]
    title = _paragraph(label + block.title, 9, bold=True, spaceBefore=9, spaceAfter=3)
    if isinstance(block, Bullets):
        look: dict[str, Any] = {"leftIndent": 11, "spaceAfter": 3, "bulletFontName": house()}
        return False, [title, *(_paragraph(item, 9, block.tone, bullet="•", **look) for item in block.items)]
    if isinstance(block, Listing):
        return False, [title, _listing(block.text)]
    caption = [_paragraph(block.caption, 7.5, "muted", spaceBefore=2, spaceAfter=3)] if block.caption else []
    if isinstance(block, Table):
        note = [_paragraph(block.note, 8, "warning", spaceAfter=3)] if block.note else []
        return len(block.rows) <= _SHORT_TABLE, [title, *caption, *note, _table(block)]
    return True, [title, FigureOnPage(block, A4[1] - 210, monitor), *caption]


def _paragraph(
    text: str, size: float, tone: str = "plain", bold: bool = False, bullet: str | None = None, **look: Any
) -> Any:
    font = house("-Bold" if bold else "")
    style = ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.35 * size, textColor=HexColor(_INKS[tone]), **look
    )
    return platypus.Paragraph(markup(text, font), style, bulletText=bullet)


def _notice(notice: Notice) -> Any:
    look: dict[str, Any] = {"leftIndent": 11, "bulletFontName": house()}
    rows = [[_paragraph(notice.title, 10, notice.tone, bold=True)]]
    rows += [[_paragraph(item, 9, bullet="•", **look)] for item in notice.items]
    style = [
        ("FONT", (0, 0), (-1, -1), house()),
        ("BACKGROUND", (0, 0), (-1, -1), HexColor(_TINTS[notice.tone])),
        ("LINEBEFORE", (0, 0), (0, -1), 3, HexColor(_INKS[notice.tone])),
        ("LEFTPADDING", (0, 0), (-1, -1), 10),
        ("TOPPADDING", (0, 0), (-1, 0), 7),
        ("BOTTOMPADDING", (0, -1), (-1, -1), 7),
    ]
    return platypus.Table(rows, [_WIDTH], style=style, spaceBefore=5, splitInRow=1)


def _listing(text: str) -> Any:
    """Its stanzas run down two columns, each on a row of its own so that pages can break between them."""
    stanzas = [_paragraph(stanza, 7, "muted") for stanza in text.strip().split("\n\n")]
    half = (len(stanzas) + 1) // 2
    rows = [list(pair) for pair in itertools.zip_longest(stanzas[:half], stanzas[half:], fillvalue="")]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("BACKGROUND", (0, 0), (-1, -1), _STRIPE),
        ("FONT", (0, 0), (-1, -1), house()),
    ]
    return platypus.Table(rows, [_WIDTH / 2] * 2, style=style, splitInRow=1)


def _table(table: Table) -> Any:
    widths = _column_widths(table)

    def cells(row: tuple[str, ...], heading: bool = False) -> list[Any]:
        return [
            _paragraph(
                cell,
                _CELL_SIZE,
                "muted" if heading else "plain",
                alignment=TA_RIGHT if side == "r" else TA_LEFT,
            )
            for cell, side in zip(row, table.align, strict=True)
        ]

    rows = [cells(table.header, heading=True)]
    everywhere = ((0, 0), (-1, -1))
    style: list[tuple[Any, ...]] = [
        ("FONT", *everywhere, house(), _CELL_SIZE),
        ("VALIGN", *everywhere, "TOP"),
        *((f"{side}PADDING", *everywhere, _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *everywhere, 2) for side in ("TOP", "BOTTOM")),
        ("BACKGROUND", (0, 0), (-1, 0), _STRIPE),
    ]
    for row, caution in table.cautioned_rows():
        rows.append(cells(row))
        if caution:
            at = len(rows)
            rows.append([_paragraph(f"Caution: {caution}", 7.5, "warning"), *[""] * (len(row) - 1)])
            both = ((0, at - 1), (-1, at))
            style += [("SPAN", (0, at), (-1, at)), ("BACKGROUND", *both, _ALERT), ("NOSPLIT", *both)]
        style.append(("LINEBELOW", (0, len(rows) - 1), (-1, len(rows) - 1), 0.4, _RULE))
    return platypus.Table(rows, widths, style=style, repeatRows=1)


def _column_widths(table: Table) -> list[float]:
    needs = [
        max(text_width(cell, house(), _CELL_SIZE) for cell in column) + 2 * _PADDING + 1
        for column in zip(table.header, *table.rows, strict=True)
    ]
    return column_widths(needs, _WIDTH)
