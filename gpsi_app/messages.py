"""Messages that are worded for where they appear.

    Message("The roof lags.", cure(" To correct it, set ", setting("delay", 0.012), "."))

A `Message` is text, in the command's wording, so a script needs to know nothing of this. The window and the
report word it afresh from its parts. Join messages with ``+`` or `Message`: an f-string keeps only the text.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

Reader = Literal["command", "window", "report"]
# What other code needs to recognise a warning by.
Topic = Literal["no input", "no unit", "tone", "narrow band", "pattern"]
EVERYONE: tuple[Reader, ...] = ("command", "window", "report")


@dataclass(frozen=True)
class Edit:
    """New values of the study keys of one sensor, or of the input when ``sensor`` is None.

    ``sign`` and ``size`` are the two parts of ``scale``, kept apart so that a reversal and a calibration do
    not undo each other. ``missing`` adds to the windows already there, and ``remove`` leaves the sensor out.
    """

    sensor: str | None
    sign: float | None = None
    size: float | None = None
    unit: str | None = None
    delay: float | None = None
    floor: int | None = None
    missing: tuple[tuple[float, float], ...] = ()
    despike: bool | None = None
    remove: bool = False


@dataclass(frozen=True)
class Fix:
    """A remedy. The fixes of one check may be applied in any order, and twice does no harm."""

    label: str
    changes: tuple[Edit, ...]


@dataclass(frozen=True)
class Part:
    """Words for some ``readers``. With a ``key`` they name that setting, and the ``values`` to choose from.
    With a ``unit`` they quote ``values`` in that SI unit, to so many ``digits``.
    """

    text: str
    readers: tuple[Reader, ...] = EVERYONE
    key: str = ""
    values: tuple[bool | float | str, ...] = ()
    unit: str = ""
    digits: int = 0


@dataclass(frozen=True)
class Content:
    """All that a message holds, as it is stored."""

    parts: tuple[Part, ...]
    topic: Topic | None = None
    fix: Fix | None = None


class Message(str):
    # With a dictionary of attributes, SciPy would write it to a MATLAB file as a structure and not as text.
    __slots__ = ("content",)
    content: Content

    def __new__(cls, *pieces: str | Part, topic: Topic | None = None, fix: Fix | None = None) -> Self:
        parts = tuple(_parts(pieces))
        message = super().__new__(cls, "".join(part.text for part in parts if "command" in part.readers))
        message.content = Content(parts, topic, fix)
        return message

    @classmethod
    def of(cls, content: Content) -> Self:
        return cls(*content.parts, topic=content.topic, fix=content.fix)

    def __reduce__(self) -> tuple[object, tuple[Content]]:
        return Message.of, (self.content,)

    def __add__(self, more: str) -> "Message":
        return Message(self, more, topic=self.content.topic, fix=self.content.fix)

    def __radd__(self, opening: str) -> "Message":
        """An opening says that the message is of some other test or file, where its fix does not belong."""
        return Message(opening, self) if opening else self


def _parts(pieces: Iterable[str | Part]) -> Iterator[Part]:
    for piece in pieces:
        yield from (piece,) if isinstance(piece, Part) else content_of(piece).parts


def content_of(text: str) -> Content:
    """Plain text, such as an earlier release stored, is the same for every reader."""
    return text.content if isinstance(text, Message) else Content((Part(text),))


def only(readers: Iterable[Reader], *pieces: str) -> Message:
    """Words that the other readers are spared."""
    chosen = set(readers)
    return Message(
        *(replace(part, readers=tuple(r for r in part.readers if r in chosen)) for part in _parts(pieces))
    )


def cure(*pieces: str) -> Message:
    """What to change in GPSI. A report leaves it out, since its reader has nothing to change it in."""
    return only(("command", "window"), *pieces)


def worded(command: str, plainly: str = "") -> Message:
    """The command's words, which may be keys or terms of statistics, and those for everyone else."""
    return only(["command"], command) + only(("window", "report"), plainly)


def setting(key: str, *values: bool | float | str) -> Message:
    """A study key, which the window turns into its control. With ``values``, it follows the word "set"."""

    def typed(value: bool | float | str) -> str:
        if isinstance(value, str):
            return f'"{value}"'
        return str(value).lower() if isinstance(value, bool) else f"{value:.10g}"

    text = f"{key} = {' or '.join(map(typed, values))}" if values else key
    plain = tuple(value if isinstance(value, bool | str) else float(value) for value in values)
    return Message(Part(text, key=key, values=plain))


def amount(unit: str, *values: float, digits: int = 4) -> Message:
    """Values in the SI ``unit``, which follow the project's units wherever they are shown."""
    text = f"{', '.join(f'{value:.{digits}g}' for value in values)} {unit}"
    return Message(Part(text, values=tuple(map(float, values)), unit=unit, digits=digits))


def per_cent(share: float, decimals: int = 0) -> str:
    """As the report's tables write it."""
    return f"{100 * share:.{decimals}f}\u00a0%"


def joined(separator: str, texts: Iterable[str]) -> Message:
    """`str.join`, keeping the parts."""
    return Message(*[piece for text in texts for piece in (separator, text)][1:])


def message_of(error: BaseException) -> str:
    """`str`, keeping the parts."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)
