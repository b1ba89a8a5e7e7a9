"""The study keys that say how a result is presented. None of them changes a number that is found."""

from typing import Literal

from pydantic import Field

from .section import Section

UnitSystem = Literal["si", "us"]
UNIT_SYSTEMS: dict[UnitSystem, str] = {"si": "SI", "us": "US customary"}

# The head of page 1 must leave room for the verdict.
MAX_LINE, MAX_NOTES = 200, 5000


class Report(Section):
    """Whom the report is for, and how it is set. ``logo`` is the path of a PNG or JPEG file."""

    project: str = Field(default="", max_length=MAX_LINE)
    client: str = Field(default="", max_length=MAX_LINE)
    author: str = Field(default="", max_length=MAX_LINE)
    notes: str = Field(default="", max_length=MAX_NOTES)
    logo: str = ""
    units: UnitSystem = "si"
    appendix: bool = True
