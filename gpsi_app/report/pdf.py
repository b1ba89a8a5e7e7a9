"""The report as a PDF."""

from ..progress import SILENT, Monitor
from ..study.result import Result
from .contents import describe
from .document import Document
from .export.saving import Destination, saving


def write_pdf(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """Write the report of one result. It needs no display, and may be called from any thread."""
    write_document_pdf(describe(result), path, monitor)


def write_document_pdf(document: Document, path: Destination, monitor: Monitor = SILENT) -> None:
    from .drawing.pdf_layout import lay_out

    with saving(path) as stream:
        stream.write(lay_out(document, monitor))
