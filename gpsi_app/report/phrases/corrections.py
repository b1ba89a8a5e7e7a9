"""What was done to the channels to put a fault right, whether by a repair or in the study itself."""

import re
from collections.abc import Callable

from ...study.result import Result
from ...study.settings.channels import Input, Sensor
from .channels import swapped
from .numbers import listed, number, span


def corrections(result: Result) -> tuple[str, ...]:
    said = _swap(result)
    for sentence, repair, detail in _KINDS:
        subjects = []
        for channel in result.study.channels:
            name = channel.name if isinstance(channel, Sensor) else "the input"
            # A fix that the window applied is both in the study and among the repairs.
            told = any(re.search(rf"{repair} {re.escape(name)}[ .]", each) for each in result.repairs)
            if not told and (words := detail(channel)) is not None:
                subjects.append((f"“{name}”" if isinstance(channel, Sensor) else name) + words)
        said += [sentence.format(listed(subjects))] if subjects else []
    return (*said, *result.repairs)


def _shift(channel: Input | Sensor) -> str | None:
    way = "earlier" if channel.delay > 0 else "later"
    return f" {number(1000 * abs(channel.delay))}\u00a0ms {way}" if channel.delay else None


def _dropped(channel: Input | Sensor) -> str | None:
    return f" ({listed([span(window) for window in channel.missing], 2)})" if channel.missing else None


# A sentence, the words before a channel's name in a repair of that kind, and what follows the name of a
# channel that has the correction.
_KINDS: tuple[tuple[str, str, Callable[[Input | Sensor], str | None]], ...] = (
    ("The sign of {} was reversed.", "Reverse", lambda channel: "" if channel.scale < 0 else None),
    ("Delays were corrected by moving {}.", "Move", _shift),
    (
        "Any spikes in {} were dropped and rebuilt.",
        "spikes of",
        lambda channel: "" if channel.despike else None,
    ),
    ("Stretches of {} were dropped and rebuilt.", "rebuild the (?!spikes).* of", _dropped),
)


def _swap(result: Result) -> list[str]:
    """A repair shows as a change of floor. A swap that was put right earlier shows only in the labels."""
    fitted = {trace.name: trace.floor for trace in result.response.sensors}
    sensors = [one for one in result.study.sensors if one.name in fitted]
    names, floors = [one.name for one in sensors], [fitted[one.name] for one in sensors]
    channels = [str(one.channel) for one in sensors]
    for labels, places in (
        (names, [place for place, one in enumerate(sensors) if one.floor != floors[place]]),
        (names, swapped(names, floors)),
        (channels, swapped(channels, floors)),
    ):
        if places:
            where = listed([f"“{labels[place]}” on floor {floors[place]}" for place in places])
            return [f"Sensors were swapped between floors: the analysis has {where}."]
    return []
