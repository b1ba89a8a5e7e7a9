"""The built-in examples by name. Listing them imports nothing heavy."""

import os
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Example:
    """``maker`` names the function of `cases` that simulates it. A ``featured`` one is offered
    to newcomers.
    """

    name: str
    title: str
    description: str
    maker: str
    options: dict[str, Any] = field(default_factory=dict)
    featured: bool = False


_UNKNOWNS = {"i": "storey 1", "ii": "storeys 1 and 4", "iii": "storeys 1, 4 and 5"}
_SENSORS = {"a": "a sensor on floor 2", "b": "sensors on floors 2 and 4"}
_ALL = [
    Example(
        "shake-table", "Three storeys on a shake table",
        "Simulated, with softening and a damper that the model lacks. Rebuilds a gap and forecasts 15 s.",
        "shake_table", featured=True,
    ),
    Example(
        "five-storey", "Five storeys, wrong damping",
        "Simulated. A force at the roof, two sensors, three unknown storeys, and the wrong damping.",
        "five_storey", featured=True,
    ),
    Example(
        "oscillator", "Single oscillator",
        "Simulated. Ranks the four published error models when 5 % damping is taken for 4 %.",
        "oscillator", {"kernel": ["gwn", "se", "pe", "mmte"]}, featured=True,
    ),
    Example(
        "campaign", "Repeated tests with damage",
        "Simulated. A four-storey frame is shaken eight times; storey 2 loses 10 % before run 6.",
        "campaign", featured=True,
    ),
    Example(
        "ambient", "Ambient vibration, no input",
        "Simulated. Gusts and a fan shake four storeys, and only the floors are recorded. Rebuilds a gap.",
        "ambient", featured=True,
    ),
    Example(
        "yielding", "A frame that yields",
        "Simulated. An earthquake yields storey 1 of four. Shows when, and its loops; rebuilds a gap of "
        "all floors.",
        "yielding", featured=True,
    ),
    Example(
        "oscillator-gap", "Single oscillator with a gap", "Simulated. Rebuilds 20–30 s from both sides.",
        "oscillator", {"gap": True},
    ),
    *(
        Example(
            f"oscillator-damping-{percent}", f"Single oscillator, {percent} % damping",
            f"Simulated. The model has {percent} % damping where the truth is 5 %.",
            "oscillator", {"ratio": percent / 100},
        )
        for percent in (1, 2, 3)
    ),
    *(
        Example(
            f"five-storey-{case}-{layout}", f"Five storeys, case {case.upper()}, sensors {layout.upper()}",
            f"Simulated. Three-term MMTE finds {unknowns} from {sensors}.",
            "five_storey", {"case": case, "sensors": layout, "kernel": "mmte", "order": 3},
        )
        for layout, sensors in _SENSORS.items()
        for case, unknowns in _UNKNOWNS.items()
    ),
    Example(
        "shake-table-mmte", "Shake table, published settings",
        "Simulated. The shake-table frame with MMTE and damping on the nominal modes.",
        "shake_table", {"published": True},
    ),
]  # fmt: skip
EXAMPLES = {example.name: example for example in _ALL}


def write_example(name: str, folder: str | os.PathLike[str], seed: int = 0) -> Path:
    """Write an example's simulated data and study file into ``folder``, and return the study file's path."""
    if name not in EXAMPLES:
        near = get_close_matches(name.lower(), EXAMPLES, 1)
        advice = f"Did you mean {near[0]!r}?" if near else "`gpsi example` lists them."
        raise InputError(f"There is no example named {name!r}. {advice}")
    if seed < 0:
        raise InputError("The seed must not be negative.")
    from . import campaign, cases

    example, folder = EXAMPLES[name], Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if example.maker == "campaign":
        return campaign.write_campaign(folder, seed)
    return getattr(cases, example.maker)(seed, **example.options).write(folder, seed)
