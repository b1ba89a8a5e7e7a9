"""What a report says, for window, PDF and HTML to render. Every string is plain text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from .figure import Figure
from .logo import Logo
from .phrases.notes import for_client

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

    The ``shared_caution`` is said once, above the table, and not under each row that has it. So is any other
    that several rows have, and those rows are marked.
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
        """The cautions that rows share, as sentences; empty if there are none."""
        said = [f"{mark} Caution: {caution.rstrip('.')}." for caution, mark in self._marks().items()]
        if self.shared_caution:
            others = any(caution not in (None, self.shared_caution) for caution in self.cautions)
            reach = "every value" + " without one of its own" * others
            said.insert(0, f"Caution for {reach}: {self.shared_caution.rstrip('.')}.")
        return " ".join(said)

    def _marks(self) -> dict[str, str]:
        counts = Counter(each for each in self.cautions if each and each != self.shared_caution)
        return dict(zip((caution for caution, count in counts.items() if count > 1), "*†‡§¶", strict=False))

    def without(self, *headings: str) -> "Table":
        """Less the columns that have these headings."""
        kept = [place for place, heading in enumerate(self.header) if heading not in headings]
        header, *rows = (tuple(row[place] for place in kept) for row in (self.header, *self.rows))
        return replace(self, header=header, rows=tuple(rows), align="".join(self.align[i] for i in kept))

    def cautioned_rows(self) -> list[tuple[tuple[str, ...], str | None]]:
        """Each row, with the caution that is its alone."""
        marks, rows = self._marks(), list[tuple[tuple[str, ...], str | None]]()
        for row, caution in zip(self.rows, self.cautions or [None] * len(self.rows), strict=True):
            if caution and caution in marks:
                rows.append(((f"{row[0]} {marks[caution]}", *row[1:]), None))
            else:
                rows.append((row, None if caution == self.shared_caution else caution))
        return rows


Block = Text | Notice | Bullets | Listing | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    appendix: bool = False

    def printed(self) -> list[Block]:
        """The blocks that go into a report, worded for its reader."""
        return [
            replace(block, items=tuple(map(for_client, block.items)))
            if isinstance(block, Notice | Bullets)
            else block
            for block in self.blocks
            if not isinstance(block, Table | Figure) or block.printed
        ]


@dataclass(frozen=True)
class Document:
    """``footer`` stands on every page. ``details`` are names and texts that go under the title, beside the
    ``logo``, which may be given as its file.
    """

    title: str
    subtitle: str
    sections: tuple[Section, ...]
    footer: str = ""
    details: tuple[tuple[str, str], ...] = ()
    logo: Logo | str = ""

    def numbered(self) -> Iterator[tuple[str, Section]]:
        """The sections that print anything, as 1, 2, … and in the appendix as A1, A2, …"""
        for prefix, appendix in (("", False), ("A", True)):
            sections = (each for each in self.sections if each.appendix == appendix and each.printed())
            yield from ((f"{prefix}{number}", each) for number, each in enumerate(sections, 1))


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
