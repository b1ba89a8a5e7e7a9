"""The manual's pages: the files of docs/, which an installed GPSI has among its resources."""

import re
from importlib.resources import files
from pathlib import Path

PAGES = {
    "walkthrough.md": "From files to a report",
    "results.md": "Reading a result",
    "glossary.md": "Glossary",
    "data-files.md": "Data files",
    "campaigns.md": "Campaigns",
    "study-file.md": "Study files and commands",
    "project-file.md": "The project file",
    "method.md": "Method",
    "accuracy.md": "Accuracy",
    "validation.md": "Validation",
    "performance.md": "Performance",
    "installing.md": "Installing",
}


def manual_folder() -> Path:
    resources = Path(str(files("gpsi_resources")))
    installed = resources / "manual"
    return installed if installed.is_dir() else resources.parent / "docs"


def page_text(name: str) -> str:
    try:
        return (manual_folder() / name).read_text("utf-8")
    except OSError:
        return "# This page is missing\n\nInstall GPSI again to restore its manual."


def anchor_of(heading: str) -> str:
    """What a link calls a heading, by the rule of the sites that show Markdown."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
