"""Which file of a new test stands for which file of an earlier one."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath


def _words(file: str) -> list[str]:
    stem = PurePosixPath(file.replace("\\", "/")).stem.casefold()
    return [word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", stem)]


def _marks(files: Sequence[str]) -> list[tuple[str, ...]]:
    """What tells each file from its fellows: "run3_floor1" among "run3_ground" is ("floor", "1")."""
    names = [_words(file) for file in files]
    for end in (0, -1):
        while all(names) and len({name[end] for name in names}) == 1:
            for name in names:
                name.pop(end)
    return [tuple(name) for name in names]


def match_files(earlier: Sequence[str], new: Sequence[str]) -> dict[str, str] | None:
    """The new file for each earlier one, or None unless their names leave no doubt.

    Names match when they are the same, or the same but for what all files of a test have in common,
    such as a run number.
    """
    if len(earlier) == len(new) == 1:
        return {earlier[0]: new[0]}
    spellings = [([tuple(_words(file)) for file in earlier], [tuple(_words(file)) for file in new])]
    if len(earlier) > 1:
        spellings.append((_marks(earlier), _marks(new)))
    for wanted, offered in spellings:
        if len(set(wanted)) == len(wanted) and all(offered.count(name) == 1 for name in wanted):
            return {file: new[offered.index(name)] for file, name in zip(earlier, wanted, strict=True)}
    return None


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts "run 2" before "run 10"."""
    parts = re.findall(r"\d{1,18}|\D+", name.casefold())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]
