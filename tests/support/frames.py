"""Simulated tests of random frames, for the pipeline's tests and the robustness benchmark."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gpsi_app import Study, run_study
from gpsi_app.examples.simulation import Specimen, band_limited_noise, simulate, with_noise
from gpsi_app.records.record import Channel, Record
from gpsi_app.structure.frame import chain_matrix
from gpsi_app.structure.shear import ShearFrame

UNITS = {"acceleration": "m/s^2", "velocity": "m/s", "displacement": "m"}


@dataclass
class Bench:
    """A specimen and its true motion. ``sensors`` are pairs of floor and quantity."""

    specimen: Specimen
    dt: float
    shaking: np.ndarray
    force_floor: int | None
    sensors: list
    motion: dict
    outputs: np.ndarray

    @classmethod
    def of(cls, specimen, dt, shaking, sensors, rng, force_floor=None, noise=0.02, skip=0):
        """``skip`` samples are dropped from the start, so that the record begins in motion."""
        motion = {key: value[skip:] for key, value in simulate(specimen, shaking, dt, force_floor).items()}
        clean = np.column_stack([motion[quantity][:, floor - 1] for floor, quantity in sensors])
        return cls(specimen, dt, shaking[skip:], force_floor, sensors, motion, with_noise(rng, clean, noise))

    @property
    def records(self):
        channels = [Channel("input", self.shaking, "N" if self.force_floor else "m/s^2", self.dt)]
        for i, (_, quantity) in enumerate(self.sensors):
            channels.append(Channel(f"s{i + 1}", self.outputs[:, i], UNITS[quantity], self.dt))
        return {"data": Record("data", "", "simulated", tuple(channels))}

    def study(self, model=None, top=None, **analysis):
        source = {"kind": "force", "floor": self.force_floor} if self.force_floor else {}
        sensors = [
            {"name": f"s{i}", "floor": floor, "quantity": quantity, "file": "data", "channel": f"s{i}"}
            for i, (floor, quantity) in enumerate(self.sensors, 1)
        ]
        keys = {
            "input": {"file": "data", "channel": "input", **source},
            "sensors": sensors,
            "model": {"masses": self.specimen.masses.tolist(), **(model or {})},
            "analysis": analysis,
        }
        return Study.model_validate(keys | (top or {}))

    def run(self, model=None, top=None, workers=1, **analysis):
        return run_study(self.study(model, top, **analysis), self.records, workers=workers)


def _omega(masses, stiffness):
    return np.sqrt(linalg.eigvalsh(chain_matrix(stiffness), np.diag(masses)))


def modal_specimen(masses, stiffness, ratios):
    masses, stiffness = np.array(masses, float), np.array(stiffness, float)
    return Specimen(
        masses, stiffness, ShearFrame(masses, stiffness, "modal", np.array(ratios)).damping_matrix()
    )


def two_storeys(seed=0, count=1500, sensors=((1, "acceleration"), (2, "acceleration")), **options):
    """4,000 and 3,000 N/m under 2 and 1.5 kg, with 3 and 2 % damping: modes at 4.7 and 10.9 Hz."""
    rng = np.random.default_rng(seed)
    shaking = band_limited_noise(rng, count, 0.01, (1, 25)) * np.minimum(np.arange(count) / 20, 1)
    return Bench.of(
        modal_specimen([2, 1.5], [4000, 3000], [0.03, 0.02]), 0.01, shaking, list(sensors), rng, **options
    )


def random_bench(seed):
    """One to eight irregular storeys of any scale, with a stray damper, and sensors on half the
    floors or more.
    """
    rng = np.random.default_rng(seed)
    storeys = int(rng.integers(1, 9))
    masses = 10 ** rng.uniform(-1, 4) * np.exp(0.2 * rng.normal(size=storeys))
    profile = np.exp(0.3 * rng.normal(size=storeys) - rng.uniform(0, 0.6) * np.linspace(0, 1, storeys))
    stiffness = profile * (2 * np.pi * 10 ** rng.uniform(-0.3, 1) / _omega(masses, profile)[0]) ** 2
    omega = _omega(masses, stiffness)
    specimen = modal_specimen(
        masses, stiffness, 10 ** rng.uniform(-2.3, -1.3) * rng.uniform(0.6, 1.5, storeys)
    )
    damper = np.eye(storeys)[rng.integers(storeys)] * rng.uniform(0, 0.02) * stiffness / omega[0]
    specimen = Specimen(masses, stiffness, specimen.damping + chain_matrix(damper))
    dt = 2 * np.pi / omega[-1] / rng.uniform(4, 12)
    count = int(np.clip(rng.uniform(40, 150) * 2 * np.pi / omega[0] / dt, 1500, 6000))
    moving = rng.random() < 0.25
    shaking = band_limited_noise(rng, count + 500 * moving, dt, (0.3 * omega[0] / (2 * np.pi), 0.3 / dt))
    time = np.linspace(0, 1, len(shaking))
    shaking *= time**2 * np.exp(-8 * time) if rng.random() < 0.4 and not moving else np.minimum(100 * time, 1)
    floors = np.sort(
        rng.choice(storeys, int(rng.integers(min(storeys, max(2, (storeys + 1) // 2)), storeys + 1)), False)
    )
    sensors = [(int(floor) + 1, str(rng.choice(list(UNITS), p=[0.85, 0.05, 0.1]))) for floor in floors]
    force_floor = int(rng.integers(1, storeys + 1)) if rng.random() < 0.3 else None
    bench = Bench.of(
        specimen, dt, shaking, sensors, rng, force_floor, 10 ** rng.uniform(-2.3, -1), 500 * moving
    )
    if rng.random() < 0.4:
        first = rng.integers(count)
        bench.outputs[first : first + count // 15, rng.integers(len(sensors))] = np.nan
    return bench
