"""What the user says of a report: whom it is for, and any notes."""

from datetime import date

from ...study.settings.report import Report
from ..document import Bullets


def details(report: Report) -> tuple[tuple[str, str], ...]:
    lines = {"Project": report.project, "Client": report.client, "Author": report.author}
    lines["Date"] = date.today().isoformat()
    return tuple((name, " ".join(text.split())) for name, text in lines.items() if text.strip())


def notes(report: Report) -> list[Bullets]:
    lines = tuple(filter(None, map(str.strip, report.notes.splitlines())))
    return [Bullets("Notes", lines)] if lines else []
