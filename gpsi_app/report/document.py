"""What a report says, for window, PDF and HTML to render. Every string is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from .figure import Figure

Tone = Literal["plain", "muted", "good", "warning", "error"]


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
class Notice:
    """A verdict and its reasons, set apart so that it is read first."""

    title: str
    items: tuple[str, ...]
    tone: Tone


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spacing matter, such as a study file."""

    title: str
    text: str


@dataclass(frozen=True)
class Table:
    """``align`` has an "l" or "r" for each column. ``cautions`` is empty or has an entry for each row.

    The ``shared_caution`` is said once, above the table, and not under each row that has it.
    """

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    align: str
    caption: str = ""
    cautions: tuple[str | None, ...] = ()
    printed: bool = True
    shared_caution: str | None = None

    @property
    def note(self) -> str:
        """The shared caution as a sentence; empty if there is none."""
        if not self.shared_caution:
            return ""
        others = any(caution not in (None, self.shared_caution) for caution in self.cautions)
        return (
            f"Caution for every value{' without one of its own' * others}: {self.shared_caution.rstrip('.')}."
        )

    def without(self, *headings: str) -> "Table":
        """Less the columns that have these headings."""
        kept = [place for place, heading in enumerate(self.header) if heading not in headings]
        header, *rows = (tuple(row[place] for place in kept) for row in (self.header, *self.rows))
        return replace(self, header=header, rows=tuple(rows), align="".join(self.align[i] for i in kept))

    def cautioned_rows(self) -> list[tuple[tuple[str, ...], str | None]]:
        own = [None if caution == self.shared_caution else caution for caution in self.cautions]
        return list(zip(self.rows, own or [None] * len(self.rows), strict=True))


Block = Text | Notice | Bullets | Listing | Table | Figure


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


def column_widths(needs: Sequence[float], width: float) -> list[float]:
    """Share ``width`` out. Each column gets what it needs; if that is too much, the widest give way."""
    if sum(needs) <= width:
        return [need + (width - sum(needs)) / len(needs) for need in needs]
    left = width
    for done, need in enumerate(sorted(needs)):
        cap = left / (len(needs) - done)
        if need > cap:
            break
        left -= need
    return [min(need, cap) for need in needs]
