"""What each channel is for, and first guesses from the names of channels and files."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Literal

import numpy as np

from gpsi_app.records import units
from gpsi_app.records.record import Channel, Record
from gpsi_app.study.settings.channels import Sensor

Role = Literal["ignored", "base", "force", "floor"]
Key = tuple[str, int]  # a file, and the 0-based position of a channel in it


@dataclass(frozen=True)
class Assignment:
    """One channel's part in the test. ``reason`` says why it was suggested, until the user decides.

    ``quantity`` is a sensor's or the base's. ``unit`` is None while the file's own unit stands. An empty
    ``name`` is made up from the floor. ``channel``, ``sheet`` and ``dt`` keep what an existing test said, so
    that an edit changes nothing else.
    """

    role: Role = "ignored"
    floor: int = 1
    quantity: str = "acceleration"
    unit: str | None = None
    scale: float = 1.0
    delay: float = 0.0
    name: str = ""
    missing: tuple[tuple[float, float], ...] = ()
    reason: str = ""
    channel: str | int | None = None
    sheet: str | int | None = None
    dt: float | None = None
    gain_tolerance: float = Sensor.model_fields["gain_tolerance"].default
    despike: bool | None = None
    reference: str = "base"
    position: float | None = None

    @property
    def is_input(self) -> bool:
        return self.role in ("base", "force")

    @property
    def doubtful(self) -> bool:
        """Whether this is a suggestion that the names hardly support."""
        return self.reason.startswith("only") or self.reason == _CHECK_FLOOR


_CHECK_FLOOR = "check its floor"
_BASE = {"base", "ground", "table", "shaker", "shaketable", "input", "excitation", "platform", "gnd", "ag"}
_FORCE = {"force", "load", "hammer", "loadcell"}
# Past this, a bare number is more likely a serial number than a floor.
_MOST_GUESSED = 30
_TOP = {"roof", "top"}
_LEVEL = {"floor", "storey", "story", "level", "lvl", "fl", "flr", "f", "l", "dof", "mass", "piso", "etage"}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_QUANTITY_WORDS = {
    "acceleration": {"a", "acc", "accel", "acceleration", "accelerometer", "ax", "ay", "accx", "accy"},
    "velocity": {"v", "vel", "velocity"},
    "displacement": {"d", "u", "dis", "disp", "displ", "displacement", "lvdt", "laser", "position", "pos"},
}
_DRIFT = {"drift", "interstorey", "interstory"}
_NOT_MOTION = {
    *("euler", "gyr", "gyro", "gyroscope", "gx", "gy", "gz", "quat", "mag", "roll", "pitch", "yaw"),
    *("temp", "temperature", "strain", "battery", "batt", "status", "trigger", "command", "target"),
    *("z", "az", "accz", "vertical", "up", "magnitude", "resultant"),
}


def words(text: str) -> list[str]:
    """The lower-case words and numbers of a name, however it is joined: "AccFloor_2" has three."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def quantity_of(channel: Channel) -> str | None:
    """What the channel measures, going by its unit and then its name; "other" if it is not of use."""
    named = set(words(channel.name))
    if named & _NOT_MOTION:
        return "other"
    if quantity := units.quantity_of(channel.unit):
        return quantity
    if (
        channel.unit
        and not units.is_raw(channel.unit)
        and not any(named & w for w in _QUANTITY_WORDS.values())
    ):
        return "force" if named & _FORCE else "other"
    if named & _FORCE:
        return "force"
    if named & _DRIFT:
        return "displacement"
    return next((quantity for quantity, known in _QUANTITY_WORDS.items() if named & known), None)


def _floor_in(name: str) -> int | None:
    """The floor that a name spells out, 0 being the base."""
    parts = words(name)
    for before, word, after in zip(["", *parts], parts, [*parts[1:], ""], strict=False):
        if (
            word.isdecimal()
            and len(word) < 4
            and (before in _LEVEL or after in ("st", "nd", "rd", "th", "f"))
        ):
            return int(word)
        if word in _ORDINALS and after in _LEVEL:
            return _ORDINALS.index(word) + 1
    return 0 if _BASE.intersection(parts) else None


def _number_in(name: str) -> int | None:
    numbers = [int(word) for word in words(name) if word.isdecimal() and len(word) < 4]
    return numbers[-1] if numbers else None


def _own_parts(files: Sequence[str]) -> dict[str, str]:
    """Each file's name less the words that all share at its ends: "table_test_floor1" is not the table."""
    stems = {file: words(PurePath(file).stem) for file in files}
    shared = set.intersection(*map(set, stems.values())) if len(files) > 1 else set()
    return {
        file: " ".join(word for word in parts if word not in shared or word in _LEVEL or word.isdecimal())
        for file, parts in stems.items()
    }


def shared_names(records: Mapping[str, Record]) -> list[str]:
    """The channel names that occur in more than one file, in file order."""
    names = [name for record in records.values() for name in dict.fromkeys(c.name for c in record.channels)]
    return [name for name in dict.fromkeys(names) if names.count(name) > 1]


def likeliest_shared(records: Mapping[str, Record]) -> str | None:
    """Of the names that the files share, the horizontal motion that varies most."""

    def strength(name: str) -> float:
        found = [c for record in records.values() for c in record.channels if c.name == name]
        return sum(float(np.std(finite)) for c in found if len(finite := c.values[np.isfinite(c.values)]))

    kinds = {c.name: quantity_of(c) for record in records.values() for c in record.channels}
    for quantity in _QUANTITY_WORDS:
        if names := [name for name in shared_names(records) if kinds[name] == quantity]:
            return max(names, key=strength)
    return None


def suggest(records: Mapping[str, Record], only: str | None = None) -> dict[Key, Assignment]:
    """Roles for the channels whose names say something. With ``only``, for that channel of each file."""
    channels = {
        (file, position): channel
        for file, record in records.items()
        for position, channel in enumerate(record.channels)
    }
    if only is None:
        usable = {key: channel for key, channel in channels.items() if quantity_of(channel) != "other"}
        spelt = any(_floor_in(channel.name) for channel in usable.values())
        only = None if spelt else likeliest_shared(records)
    if only is not None:
        usable = {
            key: channel
            for key, channel in channels.items()
            if channel.name == only or len(records[key[0]].channels) == 1
        }
    usable = _one_direction(usable)
    file_names = _own_parts(list(records))
    files = [file for file, _ in usable]
    clues = {}
    for key, channel in usable.items():
        clues[key] = [(channel.name, "the channel name")]
        if files.count(key[0]) == 1:
            place = 0 if [c.name for c in usable.values()].count(channel.name) > 1 else 1
            clues[key].insert(place, (file_names[key[0]], "the file name"))
            if key[0].lower().endswith(".at2"):
                clues[key].insert(0, ("ground", "the format, which holds ground motion"))
    return _placed(usable, clues)


def _one_direction(channels: dict[Key, Channel]) -> dict[Key, Channel]:
    """Without the y channels of sensors that have an x channel too: a shear frame moves one way."""
    swap = {"y": "x", "ay": "ax", "accy": "accx"}
    spelt = {key: tuple(words(channel.name)) for key, channel in channels.items()}
    present = {(key[0], parts) for key, parts in spelt.items()}
    return {
        key: channels[key]
        for key, parts in spelt.items()
        if (twin := tuple(swap.get(word, word) for word in parts)) == parts or (key[0], twin) not in present
    }


def _placed(channels: dict[Key, Channel], clues: dict[Key, list[tuple[str, str]]]) -> dict[Key, Assignment]:
    found: dict[Key, Assignment] = {}
    tops, numbered = [], {}
    for key, channel in channels.items():
        quantity = quantity_of(channel) or "acceleration"
        blank = Assignment(quantity=quantity if quantity in _QUANTITY_WORDS else "acceleration")
        for name, source in clues[key]:
            floor = _floor_in(name)
            if quantity == "displacement" and _DRIFT.intersection(words(name)):
                blank = replace(blank, quantity="drift")
                floor = floor or _number_in(name)
            guess = replace(blank, reason=f"from {source}")
            if quantity == "force" or _FORCE.intersection(words(name)):
                found[key] = replace(guess, role="force", floor=floor or _number_in(name) or 0)
            elif floor == 0:
                found[key] = replace(guess, role="ignored" if blank.quantity == "drift" else "base")
            elif floor is not None:
                found[key] = replace(guess, role="floor", floor=floor)
            elif _TOP.intersection(words(name)):
                found[key] = replace(guess, role="floor", reason=_CHECK_FLOOR)
                tops.append(key)
            if key in found:
                break
        else:
            numbered[key] = blank

    has_input = any(guess.is_input for guess in found.values())
    if not any(guess.role == "floor" for key, guess in found.items() if key not in tops):
        found |= _by_number(numbered, clues, has_input)
    highest = max((g.floor for key, g in found.items() if g.role == "floor" and key not in tops), default=0)
    for key in tops:
        found[key] = replace(found[key], floor=highest + 1)
    for key, guess in found.items():
        if guess.role == "force" and not guess.floor:
            found[key] = replace(guess, floor=max(highest + bool(tops), 1), reason=_CHECK_FLOOR)
    return _one_input(found)


def _by_number(
    blanks: dict[Key, Assignment], clues: dict[Key, list[tuple[str, str]]], has_input: bool
) -> dict[Key, Assignment]:
    """Roles for names such as "a1" or "ch 3", which give an order at best."""
    numbers = {key: _number_in(clues[key][0][0]) for key in blanks}
    places = {(number, blanks[key].quantity) for key, number in numbers.items()}
    distinct = len(places) == len(numbers) and None not in numbers.values()
    named = all(
        any(set(words(clues[key][0][0])) & known for known in _QUANTITY_WORDS.values()) for key in blanks
    )
    distinct = distinct and max(filter(None, numbers.values()), default=0) <= _MOST_GUESSED
    if distinct and (0 in numbers.values()) != has_input and (named or not has_input):
        floors, reason = {key: number or 0 for key, number in numbers.items()}, "from its number"
    elif 2 - has_input <= len(blanks) <= _MOST_GUESSED:
        floors = {key: position + has_input for position, key in enumerate(blanks)}
        reason = "only from the order"
    else:
        return {}
    return {
        key: replace(blanks[key], role="floor" if floor else "base", floor=floor or 1, reason=reason)
        for key, floor in floors.items()
    }


def _one_input(found: dict[Key, Assignment]) -> dict[Key, Assignment]:
    inputs = [key for key, guess in found.items() if guess.is_input]
    # An accelerometer or a load cell needs no differentiating, which magnifies noise.
    kept = min(
        inputs,
        key=lambda key: (found[key].quantity != "acceleration", found[key].role != "base"),
        default=None,
    )
    return {key: g for key, g in found.items() if g.role != "ignored" and (not g.is_input or key == kept)}


def default_names(sensors: Iterable[Assignment]) -> list[str]:
    """Each sensor's name: its own, or else one made from its floor that no other sensor has."""
    sensors = list(sensors)
    taken = {sensor.name for sensor in sensors}
    names = []
    for sensor in sensors:
        name = sensor.name
        if not name:
            stem = f"floor {sensor.floor}" + (
                "" if sensor.quantity == "acceleration" else f" {sensor.quantity}"
            )
            stem = f"drift {sensor.floor}" if sensor.quantity == "drift" else stem
            choices = (stem, *(f"{stem} ({count})" for count in range(2, len(sensors) + 2)))
            taken.add(name := next(choice for choice in choices if choice not in taken))
        names.append(name)
    return names
