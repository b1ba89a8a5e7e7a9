"""What a report says, for window, PDF and HTML to render. Every string is plain text."""

from dataclasses import dataclass
from typing import Literal

from .figure import Figure

Tone = Literal["plain", "muted", "warning"]


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets:
    title: str
    items: tuple[str, ...]
    tone: Tone = "plain"


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spacing matter, such as a study file."""

    title: str
    text: str


@dataclass(frozen=True)
class Table:
    """``align`` has an "l" or "r" for each column. ``cautions`` is empty or has an entry for each row."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    align: str
    caption: str = ""
    cautions: tuple[str | None, ...] = ()
    printed: bool = True

    def cautioned_rows(self) -> list[tuple[tuple[str, ...], str | None]]:
        return list(zip(self.rows, self.cautions or [None] * len(self.rows), strict=True))


Block = Text | Bullets | Listing | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]

    def printed(self) -> list[Block]:
        return [block for block in self.blocks if not isinstance(block, Table | Figure) or block.printed]


@dataclass(frozen=True)
class Document:
    """``footer`` stands on every page."""

    title: str
    subtitle: str
    sections: tuple[Section, ...]
    footer: str = ""
