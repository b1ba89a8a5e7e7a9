"""Simulated tests with a lab's faults: joints that flex, and gains and masses that are a little off.

The matrices are assembled and the response is found here, sharing nothing with the code that is fitted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg, signal

from gpsi_app import Study, run_study
from gpsi_app.records.record import Channel, Record


def sway_matrix(columns, springs, heights):
    """Euler–Bernoulli columns of sway stiffness 12EI/h³ on a fixed base, with the rotations condensed out."""
    count = len(columns)
    whole = np.zeros((2 * count + 2, 2 * count + 2))
    for i, (k, h) in enumerate(zip(columns, heights, strict=True)):
        element = [
            [12, 6 * h, -12, 6 * h],
            [6 * h, 4 * h * h, -6 * h, 2 * h * h],
            [-12, -6 * h, 12, -6 * h],
            [6 * h, 2 * h * h, -6 * h, 4 * h * h],
        ]
        whole[2 * i : 2 * i + 4, 2 * i : 2 * i + 4] += k / 12 * np.array(element)
    whole = whole[2:, 2:]
    turning = whole[1::2, 1::2] + np.diag(springs)
    return whole[::2, ::2] - whole[::2, 1::2] @ np.linalg.solve(turning, whole[1::2, ::2])


@dataclass(frozen=True)
class Building:
    """``shapes`` (floors, modes) are the floors' sway in each mass-normalised mode."""

    masses: np.ndarray
    omega: np.ndarray
    shapes: np.ndarray
    participation: np.ndarray

    @classmethod
    def of(cls, masses, columns, joint_ratios=1e9, heights=None):
        masses, columns = np.array(masses, float), np.array(columns, float)
        heights = np.ones(len(masses)) if heights is None else np.array(heights, float)
        springs = joint_ratios * np.mean(columns * heights**2) * np.ones(len(masses))
        squares, shapes = linalg.eigh(sway_matrix(columns, springs, heights), np.diag(masses))
        return cls(masses, np.sqrt(squares), shapes, masses @ shapes)

    @property
    def stiffness(self):
        """Storey shear over drift in the first mode."""
        shape = self.shapes[:, 0]
        return self.omega[0] ** 2 * np.cumsum((self.masses * shape)[::-1])[::-1] / np.diff(shape, prepend=0)

    def accelerations(self, shaking, dt, ratios):
        """Absolute (n, floors), under base shaking from rest."""
        decay = 12 / np.min(ratios * self.omega) / dt
        size = fft.next_fast_len(int(2 * len(shaking) + decay))
        s = 2j * np.pi * fft.rfftfreq(size, dt)[:, None]
        modal = -(s**2) / (s**2 + 2 * ratios * self.omega * s + self.omega**2) * self.participation
        return fft.irfft((1 + modal @ self.shapes.T) * fft.rfft(shaking, size)[:, None], size, axis=0)[
            : len(shaking)
        ]

    def forced(self, forces, dt, ratios):
        """Accelerations (n, floors) under ``forces`` (n, floors), from rest."""
        size = fft.next_fast_len(int(2 * len(forces) + 12 / np.min(ratios * self.omega) / dt))
        s = 2j * np.pi * fft.rfftfreq(size, dt)[:, None]
        modal = fft.rfft(forces @ self.shapes, size, axis=0) * s**2
        modal /= s**2 + 2 * ratios * self.omega * s + self.omega**2
        return fft.irfft(modal @ self.shapes.T, size, axis=0)[: len(forces)]


@dataclass(frozen=True)
class LabTest:
    """``signals`` is (n, 1 + sensors), the base first; ``masses`` are those that the lab believes."""

    building: Building
    ratios: np.ndarray
    dt: float
    signals: np.ndarray
    floors: tuple
    masses: tuple
    has_input: bool = True

    @property
    def records(self):
        channels = (Channel(f"c{i}", values, "m/s^2", self.dt) for i, values in enumerate(self.signals.T))
        return {"data": Record("data", "", "simulated", tuple(channels))}

    def with_signals(self, change):
        signals = self.signals.copy()
        changed = change(signals)
        return replace(self, signals=signals if changed is None else changed)

    def study(self, model=None, top=None, **analysis):
        sensors = [
            {"name": f"floor {floor}", "floor": floor, "file": "data", "channel": f"c{i}"}
            for i, floor in enumerate(self.floors, 1)
        ]
        keys = {"sensors": sensors, "analysis": analysis}
        keys |= {"input": {"file": "data", "channel": "c0"}} if self.has_input else {}
        return Study.model_validate(keys | {"model": {"masses": self.masses, **(model or {})}} | (top or {}))

    def run(self, model=None, top=None, **analysis):
        return run_study(self.study(model, top, **analysis), self.records, workers=1)


def table_motion(rng, count, dt, first_hz, quake):
    """Broadband noise, or a filtered and modulated one like an earthquake, with a quiet start."""
    share, noise = np.linspace(0, 1, count), rng.standard_normal(count)
    noise = signal.sosfilt(
        signal.butter(6, [0.2 * first_hz, 0.42 / dt], "bandpass", fs=1 / dt, output="sos"), noise
    )
    if not quake:
        return noise * np.clip(50 * share - 1, 0, 1)
    ground, since = 2 * np.pi * first_hz * rng.uniform(1, 3), np.maximum(share - 0.05, 0) / 0.2
    filtered = signal.lfilter(
        *signal.bilinear([1.2 * ground, ground**2], [1, 1.2 * ground, ground**2], 1 / dt), noise
    )
    return filtered * since**2 * np.exp(-2 * since) * 7


def shaken(
    building, rng, *, floors=None, ratios=0.02, count=3000, per_cycle=5.0, quake=False, noise=0.02, off=0.0
):
    """A test with ``per_cycle`` samples in the highest sway mode, and gains and masses ``off`` by that SD."""
    storeys = len(building.masses)
    floors, ratios = tuple(floors or range(1, storeys + 1)), ratios * np.ones(len(building.omega))
    dt = 2 * np.pi / building.omega[storeys - 1] / per_cycle
    shaking = table_motion(rng, count, dt, building.omega[0] / (2 * np.pi), quake)
    signals = np.column_stack(
        [shaking, building.accelerations(shaking, dt, ratios)[:, np.subtract(floors, 1)]]
    )
    signals += (
        noise * np.r_[0.5, np.ones(len(floors))] * signals.std(axis=0) * rng.standard_normal(signals.shape)
    )
    signals *= 1 + off * rng.standard_normal(1 + len(floors))
    masses = building.masses * (1 + off * rng.standard_normal(storeys))
    return LabTest(building, ratios, dt, signals, floors, tuple(masses.tolist()))


def random_building(rng):
    """One to ten irregular, tapering storeys, with joints from rigid to very flexible."""
    storeys = int(rng.integers(1, 11))
    masses = 10 ** rng.uniform(-1, 5) * np.exp(0.15 * rng.normal(size=storeys))
    columns = np.exp(0.2 * rng.normal(size=storeys) - rng.uniform(0, 0.6) * np.linspace(0, 1, storeys))
    ratios = (
        1e9 if rng.random() < 0.25 else 10 ** rng.uniform(-1.3, 1.3) * np.exp(0.25 * rng.normal(size=storeys))
    )
    scale = (2 * np.pi * 10 ** rng.uniform(-0.2, 0.9) / Building.of(masses, columns, ratios).omega[0]) ** 2
    return Building.of(masses, scale * columns, ratios)


def random_test(building, rng):
    """Sensors on half the floors or more, 1–5 % noise, and gains and masses 2 % off."""
    storeys, per_cycle = len(building.masses), rng.uniform(3, 8)
    floors = rng.choice(storeys, int(rng.integers((storeys + 1) // 2, storeys + 1)), replace=False) + 1
    cycles = rng.uniform(50, 150) * building.omega[storeys - 1] / building.omega[0]
    return shaken(
        building, rng, floors=sorted(floors.tolist()), count=int(np.clip(cycles * per_cycle, 2000, 12_000)),
        ratios=10 ** rng.uniform(-2.1, -1.4) * rng.uniform(0.7, 1.4, len(building.omega)),
        per_cycle=per_cycle,
        quake=rng.random() < 0.5, noise=rng.uniform(0.01, 0.05), off=0.02,
    )  # fmt: skip


def unmeasured_forces(kind, rng, count, dt, building):
    """Forces (n, floors): "ambient" is coloured and gusty, "hammer" a few blows, and "decay" one at the
    start.
    """
    floors, (first, top) = len(building.masses), building.omega[[0, len(building.masses) - 1]] * dt / np.pi
    if kind == "ambient":
        noise = rng.standard_normal((count, floors)) + rng.uniform(0, 2) * rng.standard_normal((count, 1))
        colour = signal.butter(1, min(first * 10 ** rng.uniform(-0.3, 0.7), 0.9), output="sos")
        gusts = np.exp(0.4 * signal.resample(rng.standard_normal(12), count))
        return signal.sosfilt(colour, noise, axis=0) * gusts[:, None]
    forces, width = np.zeros((count, floors)), rng.uniform(0.25, 0.5) / top
    blows = rng.uniform(0.03, 0.8, rng.integers(1, 5)) if kind == "hammer" else [0.01]
    for at in blows:
        pulse = np.exp(-0.5 * ((np.arange(count) - at * count) / width) ** 2)
        forces[:, -1 if kind == "hammer" else 0] += rng.uniform(0.5, 1.5) * pulse
    return forces


def without_input(test, kind, rng, noise=0.02, off=0.0):
    """The test's frame and sensors under `unmeasured_forces`, or under an unrecorded "earthquake"."""
    building, count = test.building, len(test.signals) * (3 if kind == "ambient" else 1)
    if kind == "earthquake":
        shaking = table_motion(rng, count, test.dt, building.omega[0] / (2 * np.pi), True)
        motion = building.accelerations(shaking, test.dt, test.ratios)
    else:
        motion = building.forced(unmeasured_forces(kind, rng, count, test.dt, building), test.dt, test.ratios)
    motion = motion[count // 50 if kind == "decay" else 0 :, np.subtract(test.floors, 1)]
    motion += noise * motion.std(axis=0) * rng.standard_normal(motion.shape)
    motion *= 1 + off * rng.standard_normal(len(test.floors))
    return replace(test, signals=np.pad(motion, ((0, 0), (1, 0))), has_input=False)


def damaged_series(rng, loss, shaking=None, storeys=None):
    """Three tests of one set-up, with gains and masses 2 % off: two of a frame with flexible joints, and one
    after a ``loss`` in the columns of one storey, which is returned too, counted from 0.
    """
    storeys = storeys or int(rng.integers(3, 7))
    masses, columns = np.exp(0.15 * rng.normal(size=(2, storeys))) * [[10], [50_000]]
    ratios, storey = (
        10 ** rng.uniform(-0.7, 0.7) * np.exp(0.25 * rng.normal(size=storeys)),
        rng.integers(storeys),
    )
    weaker = columns * (1 - loss * (np.arange(storeys) == storey))
    whole = Building.of(masses, columns, ratios)
    damaged = Building.of(masses, weaker, ratios * columns.mean() / weaker.mean())
    gains, believed = 1 + 0.02 * rng.normal(size=1 + storeys), masses * (1 + 0.02 * rng.normal(size=storeys))
    options = {
        "ratios": rng.uniform(0.01, 0.03),
        "quake": rng.random() < 0.5,
        "noise": rng.uniform(0.01, 0.05),
    }
    tests = [shaken(building, rng, **options) for building in (whole, whole, damaged)]
    tests = [without_input(test, shaking, rng, options["noise"]) if shaking else test for test in tests]
    return [replace(test, signals=test.signals * gains, masses=tuple(believed)) for test in tests], int(
        storey
    )


def three_storeys(seed=0, joint_ratios=1.0, **options):
    """A bench frame with flexible joints, and modes near 4, 13 and 21 Hz."""
    building = Building.of([2.0, 2.0, 1.6], [12_000, 11_000, 10_000], joint_ratios)
    return shaken(building, np.random.default_rng(seed), **({"count": 2000} | options))
