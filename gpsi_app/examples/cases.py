"""The examples of Kosikova, Sedehi, Papadimitriou and Katafygiotis, §4–6, an ambient test and a yielding
frame.

All are simulated.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..records.record import Channel, Record
from ..structure.frame import chain_matrix
from ..structure.shear import ShearFrame
from ..study.settings.description import Study
from ..study.settings.study_file import study_to_toml
from .simulation import Specimen, band_limited_noise, simulate, with_noise

NOISE = 0.02
DATA_FILE = "simulated.csv"
FIVE_STOREY_UNKNOWNS = {"i": [1], "ii": [1, 4], "iii": [1, 4, 5]}
FIVE_STOREY_SENSORS = {"a": [2], "b": [2, 4]}
TABLE_MASSES = (5.63, 6.03, 4.66)
TABLE_STIFFNESS = (17490.0, 25660.0, 24790.0)
TABLE_RATIOS = (0.0239, 0.0087, 0.0065)
AMBIENT_MASSES, AMBIENT_STIFFNESS = (1200.0, 1100.0, 1100.0, 900.0), (3.6e6, 3.2e6, 2.8e6, 2.2e6)
FAN_HZ = 10.5

_PREFACE = """\
# The data of this example are simulated, from seed {seed}.
# The sensors carry 2 % white noise: every real one has some, and on a noise-free record
# an error model can fit
# exactly, which drives its noise level to zero and makes the evidence meaningless.

"""


@dataclass(frozen=True, eq=False)
class Case:
    """A study and its one data file, in memory."""

    study: Study
    record: Record

    @classmethod
    def of(
        cls, keys: dict[str, Any], dt: float, shaking: Floats | None, outputs: Floats, floors: list[int]
    ) -> "Case":
        """``keys`` are the study's, short of the channels; its input table needs only a kind and floor."""
        channels = [
            Channel(f"floor {floor}", values, "m/s^2", dt)
            for floor, values in zip(floors, outputs.T, strict=True)
        ]
        sensors = [
            {"name": f"floor {i}", "floor": i, "file": DATA_FILE, "channel": f"floor {i}"} for i in floors
        ]
        wired = {"sensors": sensors, "preparation": {"offset": "none"}}
        if shaking is not None:
            forced = keys["input"]["kind"] == "force"
            channels.insert(
                0, Channel("force" if forced else "table", shaking, "N" if forced else "m/s^2", dt)
            )
            wired["input"] = keys["input"] | {"file": DATA_FILE, "channel": channels[0].name}
        return cls(Study.model_validate(keys | wired), Record(DATA_FILE, "", "simulated", tuple(channels)))

    @property
    def records(self) -> dict[str, Record]:
        return {DATA_FILE: self.record}

    def analysed(self, **changes: Any) -> "Case":
        """The same test with other ``[analysis]`` keys."""
        analysis = self.study.analysis.model_validate(self.study.analysis.model_dump() | changes)
        return replace(self, study=self.study.model_copy(update={"analysis": analysis}))

    def write(self, folder: Path, seed: int) -> Path:
        channels = self.record.channels
        time = np.arange(len(channels[0].values)) * (channels[0].dt or 1)
        headings = ",".join(["time [s]", *(f"{channel.name} [{channel.unit}]" for channel in channels)])
        table = np.column_stack([time, *(channel.values for channel in channels)])
        header = f"# Simulated data from GPSI with seed {seed}\n{headings}"
        np.savetxt(folder / DATA_FILE, table, "%.10g", ",", header=header, comments="")
        (folder / "study.toml").write_text(
            _PREFACE.format(seed=seed) + study_to_toml(self.study), encoding="utf-8"
        )
        return folder / "study.toml"


def oscillator(seed: int, ratio: float = 0.04, gap: bool = False, kernel: Any = "mmte") -> Case:
    """§4: 1 kg on 5 N/m with 5 % damping, fitted with the damping fixed at ``ratio``."""
    rng = np.random.default_rng(seed)
    force = rng.standard_normal(4000)
    specimen = Specimen(np.ones(1), np.array([5.0]), np.array([[2 * 0.05 * np.sqrt(5.0)]]))
    outputs = with_noise(rng, simulate(specimen, force, 0.01, 1)["acceleration"], NOISE)
    windows = {"hide": [{"window": [20, 30]}]} if gap else {"train": [0, 20], "predict": [20, 40]}
    keys = {
        "name": "Single oscillator (simulated)",
        "input": {"kind": "force", "floor": 1},
        "model": {"masses": [1.0], "stiffness": [5.0], "damping": {"ratios": [ratio], "unknown": False}},
        "analysis": {"kernel": kernel, "order": 1, **windows},
    }
    return Case.of(keys, 0.01, force, outputs, [1])


def five_storey(
    seed: int, case: str = "iii", sensors: str = "b", fault: str | None = None, **analysis: Any
) -> Case:
    """§5: five storeys of 1 kg and 10 N/m, fitted with α = 0.03 where the truth is 0.02.

    With a ``fault`` the damping is right, and the specimen has instead an unmodelled "damper" in storey 1,
    a third floor whose "mass" is 3 % more, or a first storey "softening" by about 4 % at twice its RMS drift.
    """
    rng, floors, first = np.random.default_rng(seed), FIVE_STOREY_SENSORS[sensors], np.eye(5)[0]
    force, specimen = (
        rng.standard_normal(6000),
        Specimen.with_rayleigh(np.ones(5), np.full(5, 10.0), 0.02, 2e-5),
    )
    if fault == "damper":
        specimen = replace(specimen, damping=specimen.damping + chain_matrix(0.3 * first))
    elif fault == "mass":
        specimen = replace(specimen, masses=1 + 0.03 * np.eye(5)[2])
    elif fault == "softening":
        specimen = replace(
            specimen, softening=0.15 * first / simulate(specimen, force, 0.01, 5)["displacement"][:, 0].std()
        )
    outputs = with_noise(
        rng, simulate(specimen, force, 0.01, 5)["acceleration"][:, np.subtract(floors, 1)], NOISE
    )
    damping = {"kind": "rayleigh", "stiffness_coefficient": 0.02 if fault else 0.03, "mass_coefficient": 2e-5}
    keys = {
        "name": f"Five storeys, case {case.upper()}, sensors {sensors.upper()} (simulated)",
        "input": {"kind": "force", "floor": 5},
        "model": {
            "masses": [1.0] * 5,
            "stiffness": [10.0] * 5,
            "unknown_stiffness": FIVE_STOREY_UNKNOWNS[case],
            "damping": damping | {"unknown": False},
        },
        "analysis": {"train": [0, 30], "predict": [30, 60], **analysis},
    }
    return Case.of(keys, 0.01, force, outputs, floors)


def shake_table(seed: int, published: bool = False, seconds: float = 45.0) -> Case:
    """A stand-in for §6, whose measurements are not public: Table 3's frame, with real model error.

    Its first storey softens by 0.5 % at twice its RMS drift, and holds a damper that no modal damping
    describes. ``published`` takes the paper's settings instead of the defaults.
    """
    rng, masses, stiffness = np.random.default_rng(seed), np.array(TABLE_MASSES), np.array(TABLE_STIFFNESS)
    count = round(seconds / 0.005)
    shaking = band_limited_noise(rng, count, 0.005, (1.0, 25.0)) * np.clip(
        0.005 * np.arange(count) - 0.25, 0, 1
    )
    damping = ShearFrame(masses, stiffness, "modal", np.array(TABLE_RATIOS)).damping_matrix()
    specimen = Specimen(masses, stiffness, damping + chain_matrix(np.array([25.0, 0.0, 0.0])))
    softening = np.array([0.05, 0, 0]) / simulate(specimen, shaking, 0.005)["displacement"][:, 0].std()
    outputs = simulate(replace(specimen, softening=softening), shaking, 0.005)["acceleration"][:, [0, 2]]
    cut = round(seconds * 2 / 3, 6)
    keys: dict[str, Any] = {
        "name": "Three storeys on a shake table (simulated)",
        "input": {"kind": "base"},
        "model": {"masses": TABLE_MASSES, "stiffness": TABLE_STIFFNESS},
        "analysis": {"train": [0, cut], "predict": [cut, seconds]},
    }
    if published:
        keys["model"]["damping"] = {"kind": "nominal_modal", "ratios": TABLE_RATIOS}
        keys["analysis"]["kernel"] = "mmte"
    else:
        keys["analysis"]["hide"] = [{"window": [cut / 2, cut / 2 + 2], "sensors": ["floor 1"]}]
    return Case.of(keys, 0.005, shaking, with_noise(rng, outputs, NOISE), [1, 3])


def ambient(seed: int) -> Case:
    """Three minutes of gusts on every floor and a fan on the second. No force is recorded."""
    rng, masses, stiffness = (
        np.random.default_rng(seed),
        np.array(AMBIENT_MASSES),
        np.array(AMBIENT_STIFFNESS),
    )
    damping = ShearFrame(masses, stiffness, "modal", np.array([0.015, 0.012, 0.014, 0.018])).damping_matrix()
    count, dt, floors = 11_520, 1 / 64, [1, 2, 3, 4]
    gusts = np.exp(0.3 * band_limited_noise(rng, count, dt, (0.005, 0.05)))
    forces = [gusts * sum(band_limited_noise(rng, count, dt, (0.2, top)) for top in (6, 25)) for _ in floors]
    forces[1] = forces[1] + np.sin(2 * np.pi * FAN_HZ * dt * np.arange(count))
    specimen = Specimen(masses, stiffness, damping)
    parts = [
        simulate(specimen, force, dt, floor)["acceleration"]
        for floor, force in zip(floors, forces, strict=True)
    ]
    keys = {
        "name": "Four storeys in ambient vibration (simulated)",
        "model": {"masses": AMBIENT_MASSES},
        "analysis": {"hide": [{"window": [90, 92], "sensors": ["floor 3"]}]},
    }
    return Case.of(keys, dt, None, with_noise(rng, np.sum(parts, axis=0), NOISE), floors)


def yielding(seed: int) -> Case:
    """Four storeys under 20 s of earthquake. Storey 1 yields at 40 % of the drift that it would reach if
    elastic.
    """
    rng, masses, stiffness = (
        np.random.default_rng(seed),
        np.array(AMBIENT_MASSES),
        np.array(AMBIENT_STIFFNESS) / 2,
    )
    damping = ShearFrame(masses, stiffness, "modal", np.full(4, 0.025)).damping_matrix()
    specimen, since = Specimen(masses, stiffness, damping), np.maximum(np.arange(2000) / 100 - 1, 0) / 6
    shaking = 1.8 * band_limited_noise(rng, 2000, 0.01, (0.7, 12)) * since**3 * np.exp(3 - 3 * since)
    limit = 0.4 * np.abs(simulate(specimen, shaking, 0.01)["displacement"][:, 0]).max()
    outputs = simulate(replace(specimen, limits=np.array([limit, *[np.inf] * 3])), shaking, 0.01)[
        "acceleration"
    ]
    keys = {
        "name": "A frame that yields (simulated)",
        "input": {"kind": "base"},
        "model": {"masses": AMBIENT_MASSES, "heights": [2.0] * 4},
        "analysis": {"hide": [{"window": [12, 13]}]},
    }
    return Case.of(keys, 0.01, shaking, with_noise(rng, outputs, NOISE), [1, 2, 3, 4])
