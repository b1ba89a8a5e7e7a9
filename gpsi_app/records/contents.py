"""What a reader hands back."""

from dataclasses import dataclass, field

from .record import Channel, Layout, Question


@dataclass
class Contents:
    """A `Record` in the making: its fields of the same names, without the file's identity."""

    channels: list[Channel] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    layout: Layout = field(default_factory=Layout)
    preview: list[str] = field(default_factory=list)

    def add(self, part: "Contents") -> None:
        """Take in one sheet or group of the file. The first to hold channels sets the layout."""
        if not self.channels:
            self.layout = part.layout
        self.channels += part.channels
        self.warnings += part.warnings
        self.notes += part.notes
        self.questions += part.questions
