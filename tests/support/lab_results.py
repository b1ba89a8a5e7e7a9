"""Two small simulated tests of one frame and their real results, each computed once for all who show them."""

from dataclasses import replace
from functools import cache

import numpy as np
from support.real_frames import Building, three_storeys, without_input

from gpsi_app import Study, run_study

TORSION_HZ = 8.5
INPUT_GAP, SENSOR_GAP = slice(700, 800), slice(1200, 1260)


@cache
def hammer_test():
    return without_input(three_storeys(), "hammer", np.random.default_rng(0))


@cache
def hammer_result():
    """No input. Floor 1 is hidden from 5 to 5.5 s."""
    return hammer_test().run(hide=[{"window": [5, 5.5], "sensors": ["floor 1"]}])


@cache
def twisting_result():
    """Two sensors on a roof that twists, with gaps in the input and in floor 2."""
    test = three_storeys()
    signals, one = test.signals.copy(), np.ones(1)
    turning = Building(one, 2 * np.pi * TORSION_HZ * one, one[:, None], one)
    twist = 0.25 * (turning.accelerations(signals[:, 0], test.dt, 0.02 * one)[:, 0] - signals[:, 0])
    noise = 0.02 * signals[:, 3].std() * np.random.default_rng(1).normal(size=len(signals))
    signals[INPUT_GAP, 0] = signals[SENSOR_GAP, 2] = np.nan
    signals = np.column_stack([signals[:, :3], signals[:, 3] + twist, signals[:, 3] - twist + noise])
    keys = test.study().model_dump()
    roof = keys["sensors"][2]
    east, west = {"name": "east", "position": 0.2}, {"name": "west", "position": -0.2, "channel": "c4"}
    study = Study.model_validate(keys | {"sensors": [*keys["sensors"][:2], roof | east, roof | west]})
    return run_study(study, replace(test, signals=signals).records, workers=1)


def write_signals(path, header, signals, dt=None):
    """As a logger would, with an empty cell for each NaN."""
    table = signals if dt is None else np.column_stack([dt * np.arange(len(signals)), signals])
    lines = (",".join("" if np.isnan(cell) else f"{cell:.9g}" for cell in row) for row in table)
    path.write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
    return path
