"""The report as one HTML file that needs no other file, no script and no network."""

import base64
from importlib.resources import files

from ..progress import SILENT, Monitor
from ..study.result import Result
from .contents import describe
from .document import Document
from .export.saving import Destination, saving
from .figure import Figure
from .logo import read_logo


def write_html(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """Write the report of one result, with the same content as its PDF."""
    write_document_html(describe(result), path, monitor)


def write_document_html(document: Document, path: Destination, monitor: Monitor = SILENT) -> None:
    import jinja2

    from .drawing.figures import figure_bytes

    logo = read_logo(document.logo)
    figures = [
        block for section in document.sections for block in section.printed() if isinstance(block, Figure)
    ]

    def image(figure: Figure) -> str:
        monitor.report(figures.index(figure) / len(figures), "Drawing the figures")
        # As images, the figures cannot clash over the names of their parts.
        return "data:image/svg+xml;base64," + base64.b64encode(figure_bytes(figure, "svg", monitor)).decode()

    source = files("gpsi_resources").joinpath("templates/report.html").read_text(encoding="utf-8")
    pages = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    with saving(path) as stream:
        text = pages.from_string(source).render(
            document=document,
            logo=logo and f"data:image/png;base64,{base64.b64encode(logo.png).decode()}",
            image=image,
            kind=lambda block: type(block).__name__,
        )
        stream.write(text.encode("utf-8", "replace"))
