"""The analysis's notes and warnings, set out for reading."""

from collections.abc import Iterable

from .numbers import listed

# How two warnings begin that are facts of a test rather than doubts, and that the report words itself.
NO_INPUT, STEADY_TONE = "No input was measured", "A steady tone"


def readable(notes: Iterable[str]) -> tuple[str, ...]:
    """``notes`` with units as they are printed, and what several files share said once for them all."""
    subjects: dict[tuple[bool, str], list[str]] = {}
    for note in dict.fromkeys(notes):
        subject, colon, remark = note.replace("m/s^2", "m/s²").partition(": ")
        subjects.setdefault((bool(colon), remark if colon else subject), []).append(subject)
    return tuple(
        f"{listed(names, len(names))}: {remark}" if about else remark
        for (about, remark), names in subjects.items()
    )
