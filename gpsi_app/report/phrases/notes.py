"""The analysis's messages, set out for reading."""

from collections.abc import Iterable
from dataclasses import replace

from ...messages import Message, Part, content_of
from .numbers import listed, number
from .units import SI, Units


def in_units(text: str, units: Units) -> str:
    """``text`` with the amounts that it quotes in these ``units``."""

    def converted(part: Part) -> Part:
        if not part.unit:
            return replace(part, text=part.text.replace("m/s^2", "m/s²"))
        values = [float(value) for value in part.values]
        scale = units.scale(part.unit, min(map(abs, values)))
        shown = listed([number(value * scale.factor, part.digits) for value in values], len(values))
        return replace(part, text=f"{shown} {scale.unit}")

    content = content_of(text)
    return Message.of(replace(content, parts=tuple(map(converted, content.parts))))


def for_client(text: str) -> str:
    """``text`` as a report gives it: with neither study keys nor the window's controls."""
    parts = (part for part in content_of(text).parts if "report" in part.readers)
    return "".join(part.key.replace("_", " ") or part.text for part in parts)


def readable(notes: Iterable[str], units: Units = SI) -> tuple[str, ...]:
    """``notes`` in these ``units``, with what several files share said once for them all."""
    groups: dict[tuple[bool, str], list[str]] = {}
    for note in dict.fromkeys(in_units(note, units) for note in notes):
        remark = _about(note)[1]
        groups.setdefault((remark is note, remark), []).append(note)
    return tuple(
        listed([_about(note)[0] for note in group], len(group)) + ": " + remark if group[1:] else group[0]
        for (_, remark), group in groups.items()
    )


def _about(note: str) -> tuple[str, str]:
    """The subject that stands before a colon, if any does, and the remark."""
    first, *rest = content_of(note).parts
    subject, colon, remark = first.text.partition(": ")
    return (subject, Message(replace(first, text=remark), *rest)) if colon else ("", note)
