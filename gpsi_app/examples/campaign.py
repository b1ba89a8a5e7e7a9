"""A simulated campaign: one frame shaken eight times, whose second storey loses a tenth of its stiffness.

As in a real test, the model is not quite the frame: the frame has a damper in its first storey that modal
damping cannot represent, and every channel is noisy, the table's included.
"""

from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..structure.frame import chain_matrix
from .simulation import Specimen, band_limited_noise, simulate, with_noise

_DESCRIPTION = "Simulated. A four-storey frame is shaken eight times; storey 2 loses 10 % before run 6."

MASSES = (12.0, 11.0, 11.0, 9.0)
STIFFNESS = (42_000.0, 38_000.0, 33_000.0, 27_000.0)
RUNS, FIRST_DAMAGED_RUN, DAMAGED_STOREY, LOSS = 8, 6, 2, 0.10

_DASHPOTS = (45.0, 12.0, 10.0, 8.0)
_DT, _SAMPLES = 0.01, 2000
_SENSOR_NOISE, _TABLE_NOISE = 0.05, 0.02


def simulate_run(stiffness: Floats, random: np.random.Generator) -> Floats:
    """Measured accelerations (samples, 5) in m/s²: the table's, then each floor's."""
    time = _DT * np.arange(_SAMPLES)
    motion = band_limited_noise(random, _SAMPLES, _DT, (0.5, 20.0))
    motion *= np.clip(time - 1, 0, 2) * np.clip(time[-1] - 2 - time, 0, 5)
    motion *= random.uniform(0.8, 1.2) / motion.std()
    frame = Specimen(np.array(MASSES), stiffness, chain_matrix(np.array(_DASHPOTS)))
    floors = simulate(frame, motion, _DT)["acceleration"]
    return np.hstack(
        [with_noise(random, motion[:, None], _TABLE_NOISE), with_noise(random, floors, _SENSOR_NOISE)]
    )


def write_run(path: Path, damaged: bool, random: np.random.Generator) -> None:
    stiffness = np.array(STIFFNESS)
    stiffness[DAMAGED_STOREY - 1] *= 1 - LOSS * damaged
    names = ["table", *(f"floor {floor + 1}" for floor in range(len(MASSES)))]
    heading = "Simulated data\ntime (s)," + ",".join(f"{name} (m/s^2)" for name in names)
    table = np.column_stack([_DT * np.arange(_SAMPLES), simulate_run(stiffness, random)])
    np.savetxt(path, table, fmt="%.6g", delimiter=",", header=heading, comments="")


def write_campaign(folder: Path, seed: int = 0) -> Path:
    """Write the runs into ``folder``/data, and return the study file that serves as their template."""
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for run in range(1, RUNS + 1):
        write_run(
            folder / "data" / f"run{run}.csv", run >= FIRST_DAMAGED_RUN, np.random.default_rng([seed, run])
        )
    sensors = "".join(
        f'[[sensors]]\nname = "floor {floor}"\nfloor = {floor}\n'
        f'file = "data/run1.csv"\nchannel = "floor {floor}"\n\n'
        for floor in range(1, len(MASSES) + 1)
    )
    study = folder / "campaign.toml"
    study.write_text(
        f"# {_DESCRIPTION}\n# In this folder: gpsi batch campaign.toml --data data --out results\n"
        'name = "Simulated campaign"\n\n[input]\nkind = "base"\nfile = "data/run1.csv"\nchannel = "table"\n\n'
        f"{sensors}[model]\nmasses = {list(MASSES)}\n\n"
        '[analysis]\n# Choosing the error model afresh for each run ("auto") takes several times as long.\n'
        'kernel = "driven"\n',
        encoding="utf-8",
    )
    return study
