"""A file's named arrays, with the settings that stand around them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...limits import MAX_CHANNELS
from ...names import is_scale_name, time_unit_of
from ...text.decoding import decode_label
from ...text.settings import read_statements
from ...timing.statements import Statement, read_key

Place = tuple[str, ...]

# Beside a record, an array this short is a setting, such as the floor masses.
SHORTEST = 16
_X_UNIT_KEY = re.compile(r"(?i)(x|time|t|abscissa)_?units?")


@dataclass
class Tree:
    """Numeric arrays by their path, and the settings (numbers, text, lists of text) found at each path.

    ``left_out`` names what is no time history, and ``warnings`` say what could not be read.
    """

    arrays: dict[Place, np.ndarray] = field(default_factory=dict)
    settings: dict[Place, dict[str, Any]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, place: Place, value: Any) -> None:
        """File a variable as an array or as a setting of the group that holds it."""
        array = np.squeeze(np.asarray(value))
        if array.dtype.names:
            for name in array.dtype.names:
                self.add((*place, name), array[name])
        elif array.dtype.kind in "USO" or array.size == 1:
            self.set(place[:-1], place[-1], array)
        elif array.dtype.kind in "fiubMm" and array.ndim <= 2:
            if array.size:
                self.arrays[place] = array
            if array.size < SHORTEST:
                self.set(place[:-1], place[-1], array)
        elif array.size:
            self.left_out.append("/".join(place))

    def set(self, place: Place, key: str, value: Any) -> None:
        """Keep a number, a text, a short list of texts or the channels' scales; ignore anything else."""
        array = np.asarray(value)
        if not 0 < array.size <= MAX_CHANNELS:
            return
        items = [decode_label(item) if isinstance(item, bytes) else item for item in array.ravel().tolist()]
        if all(isinstance(item, str) for item in items):
            self.settings.setdefault(place, {})[key] = [item.strip() for item in items]
        # The same number for each channel is one setting.
        elif array.dtype.kind in "fiu" and len(set(items)) == 1:
            self.settings.setdefault(place, {})[key] = float(str(array.flat[0]))
        elif array.dtype.kind in "fiu" and is_scale_name(key):
            self.settings.setdefault(place, {})[key] = tuple(items)

    def lose(self, what: str, error: BaseException) -> None:
        """Note that one part of the file could not be read."""
        cause = str(error).strip()[:120] or type(error).__name__
        self.warnings.append(
            f"{what} is damaged, cut off or stored in an unknown way ({cause}), and was left out."
        )

    def around(self, place: Place) -> Iterator[tuple[str, Any]]:
        """The settings at a place, then those of each group above it."""
        for depth in range(len(place), -1, -1):
            yield from self.settings.get(place[:depth], {}).items()

    def text(self, place: Place, key: str) -> str:
        """The first text of one setting; empty if there is none."""
        value = self.settings.get(place, {}).get(key)
        return value[0] if isinstance(value, list) else ""

    def texts(self, place: Place, key: re.Pattern[str], count: int, shared: bool) -> list[str]:
        """One text for each of an array's columns, from a setting such as ``units``."""
        for name, value in self.around(place):
            if isinstance(value, list) and key.fullmatch(name.lower()):
                parts = value if len(value) > 1 else [part.strip() for part in re.split("[,;]", value[0])]
                if len(parts) == count or (shared and len(parts) == 1):
                    return parts * (count // len(parts))
        return [""] * count

    def x_unit(self, place: Place) -> str:
        """The unit along which the array at ``place`` is sampled, if the file gives it."""
        keys = (key for key in self.settings.get(place, {}) if _X_UNIT_KEY.fullmatch(key))
        return self.text(place, next(keys, ""))

    def stated(self, place: Place) -> tuple[Statement, ...]:
        """What the nearest settings say of an array's sampling: its own, a group's above it, or else those
        of a group beside these that holds only settings."""
        above = [place[:depth] for depth in range(len(place), -1, -1)]
        for group in above:
            if found := self._stated_at(group, terse=True):
                return tuple(found)
        with_records = {
            each[:depth]
            for each, array in self.arrays.items()
            for depth in range(len(each) + 1)
            if array.size >= SHORTEST
        }
        for group in above:
            beside = (
                each for each in self.settings if each[: len(group)] == group and len(each) > len(group)
            )
            alone = [each for each in beside if each[: len(group) + 1] not in with_records]
            if found := [statement for each in alone for statement in self._stated_at(each, terse=False)]:
                return tuple(found)
        return ()

    def counted(self, place: Place) -> list[Statement]:
        """How many samples an array's own attributes declare. A "length" may be a specimen's."""
        return [
            Statement("count", (value,), f"{'/'.join(place)}/{name}")
            for name, value in self.settings.get(place, {}).items()
            if isinstance(value, float) and (key := read_key(name)) and key.kind == "count"
            if "length" not in name.lower()
        ]

    def _stated_at(self, place: Place, terse: bool) -> list[Statement]:
        settings, along = self.settings.get(place, {}), time_unit_of(self.x_unit(place))
        statements = []
        for name, value in settings.items():
            # Elsewhere than on a time history, "delta" may be anything.
            spelt = "delta t" if name.lower() in ("delta", "dx") and (along or place in self.arrays) else name
            key = read_key(spelt)
            if (
                key is None
                or not key.kind.startswith(("rate", "step"))
                or (key.terse and not (terse or along))
            ):
                continue
            labels = [(place, f"{name}_{word}") for word in ("unit", "units")]
            labels += [((*place, name), word) for word in ("unit", "units")]
            unit = next(filter(None, (self.text(*label) for label in labels)), "")
            written = value[0] if isinstance(value, list) else repr(value).removesuffix(".0")
            source = f"{'/'.join((*place, name))} = {written} {unit}".rstrip()
            for each in read_statements([("", f"{spelt}: {written} {unit}")], ".", along):
                # A number that is stored as one has no digits to be in doubt.
                exact = replace(each, readings=each.readings[:1], rounding=0.0, sure=True)
                statements.append(replace(each if isinstance(value, list) else exact, source=source))
        return statements
