"""The version of the project file, and how the manifest of an older one is brought up to date.

A new field with a default needs nothing here. To rename, move or reinterpret a stored value: raise
`FORMAT_VERSION`, add a step to `MIGRATIONS`, and add a file of the new version to tests/project/fixtures.
"""

import re
from collections.abc import Callable
from typing import Any

from ..messages import Message, Topic, worded

Manifest = dict[str, Any]

FORMAT_VERSION = 1

# MIGRATIONS[n] turns a manifest of version n into one of version n + 1.
MIGRATIONS: dict[int, Callable[[Manifest], Manifest]] = {}
_TOPICS: dict[str, Topic] = {
    "No input was measured": "no input",
    "No unit is given": "no unit",
    "A steady tone": "tone",
    "The 95 % band holds only": "narrow band",
    "The error model leaves a pattern": "pattern",
}
# What earlier releases said in the command's words alone: a closing sentence of advice, and one aside.
_FOR_THE_COMMAND = re.compile(
    r"((?<=\.) (?:Set|To|If|Check|Give|Remove|Try|Raise) (?:(?!\. ).)*?"
    r"(?:\w = |\[[a-z]+\]|\b(?:dt|unit to|study file|TMCMC)\b).*?\.(?= |$)| \(its Hessian is indefinite\))"
)


def migrate(manifest: Manifest, version: int) -> Manifest:
    for step in range(version, FORMAT_VERSION):
        manifest = MIGRATIONS[step](manifest)
    return manifest


def earlier_message(text: str) -> str:
    """A warning that was stored as text alone, before messages had parts."""
    pieces = _FOR_THE_COMMAND.split(text)
    topic = next((topic for opening, topic in _TOPICS.items() if text.startswith(opening)), None)
    if len(pieces) == 1 and topic is None:
        return text
    return Message(
        *(worded(piece) if place % 2 else piece for place, piece in enumerate(pieces)), topic=topic
    )
