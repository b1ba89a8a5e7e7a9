"""What a data file holds, as the file stores it."""

from dataclasses import dataclass

from ..arrays import Floats
from ..messages import cure, setting, worded

SAMPLED_AT = "Sampled at"


def rate_note(dt: float, source: str) -> str:
    """A sentence that gives the rate and where it came from."""
    return f"{SAMPLED_AT} {1 / dt:.6g} Hz, from " + (source or "the file") + "."


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, before unit conversion or resampling.

    ``values`` is (n,), NaN where missing. ``dt`` is the typical step in seconds, and ``time`` (n,) the
    time stamps in seconds; each is None when the file does not say. ``origin`` is what the file's clock
    read, in seconds, at time zero (at the first sample, if there are no stamps); for a date it counts
    from 1970. ``group`` is the sheet, group or structure that holds the channel, and ``dt_source``
    says where in the file ``dt`` comes from. A study may also call the channel by its ``alias``.
    """

    name: str
    values: Floats
    unit: str | None = None
    dt: float | None = None
    time: Floats | None = None
    origin: float | None = None
    group: str = ""
    dt_source: str = ""
    alias: str = ""


@dataclass(frozen=True)
class Layout:
    """How a file was read. Fields named as in `ReadOptions` hold the value used, given or detected.

    ``columns`` names every column, time and counters included, and ``sheets`` every sheet. Rows count
    from 1. A field that does not apply is None or empty.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    data_row: int | None = None
    columns: tuple[str, ...] = ()
    time_column: str | None = None
    time_kind: str | None = None
    time_unit: str | None = None
    sheets: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    """Something the file does not settle.

    ``key`` is the study key that answers it: ``dt``, or a field of `ReadOptions`. ``choices`` are its
    possible values (for ``dt``, any that the file suggests) and ``assumed`` the one used meanwhile. No
    analysis runs while a ``required`` question is open; any other becomes a warning.
    """

    key: str
    text: str
    choices: tuple[str, ...] = ()
    assumed: str | None = None
    required: bool = False

    @property
    def advice(self) -> str:
        """The question, and how to answer it."""
        choices = [float(choice) if self.key == "dt" else choice for choice in self.choices]
        verb = " To settle it, set " if choices else " Give "
        return self.text + cure(verb, setting(self.key, *choices), worded(" in the study file"), ".")


@dataclass(frozen=True, eq=False)
class Record:
    """The channels of one file. ``sha256`` is the checksum of the file's bytes.

    ``warnings`` need the user's attention; ``notes`` only say what was done. ``preview`` is the first
    lines of a text file or sheet, or the contents list of a binary file.
    """

    file_name: str
    sha256: str
    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    layout: Layout = Layout()
    preview: tuple[str, ...] = ()

    @property
    def rates(self) -> tuple[str, ...]:
        """Each different rate among the channels, with its source."""
        return tuple(dict.fromkeys(rate_note(each.dt, each.dt_source) for each in self.channels if each.dt))
