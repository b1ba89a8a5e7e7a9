"""Simulated shake tests of shear frames, integrated by SciPy and so independent of our own response code."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from gpsi_app.records.record import Channel, Record
from gpsi_app.study.checks.data_check import check_data
from gpsi_app.study.settings.channels import Input, Preparation, Sensor
from gpsi_app.study.signals.loading import load_measurements

FINE = 4


@dataclass(frozen=True)
class Shaken:
    """``signals`` is (n, 1 + sensors), the input first."""

    dt: float
    signals: np.ndarray
    input: Input
    sensors: tuple
    masses: tuple
    frequencies: np.ndarray

    def with_column(self, column, values):
        signals = self.signals.copy()
        signals[:, column] = values
        return replace(self, signals=signals)

    def scaled(self, column, factor):
        return self.with_column(column, factor * self.signals[:, column])

    def delayed(self, column, seconds):
        values, count = self.signals[:, column], 2 * len(self.signals)
        turn = np.exp(-2j * np.pi * np.fft.rfftfreq(count, self.dt) * seconds)
        return self.with_column(column, np.fft.irfft(np.fft.rfft(values, count) * turn)[: len(values)])

    def swapped(self, first, second):
        sensors = list(self.sensors)
        for own, other in ((first, second), (second, first)):
            sensors[own - 1] = self.sensors[own - 1].model_copy(
                update={"floor": self.sensors[other - 1].floor}
            )
        return replace(self, sensors=tuple(sensors))

    def measurements(self, **preparation):
        channels = tuple(Channel(f"c{i}", values, dt=self.dt) for i, values in enumerate(self.signals.T))
        records = {"run": Record("run", "", "simulated", channels)}
        return load_measurements(self.input, self.sensors, Preparation(**preparation), records)

    def findings(self, **preparation):
        return check_data(self.input, self.sensors, self.measurements(**preparation), self.masses)


def shake(
    storeys=3,
    *,
    floors=None,
    quantities=("acceleration",),
    force_floor=None,
    damping=0.02,
    damping_kind="modal",
    shaking="white",
    band=None,
    samples=4000,
    per_cycle=8.0,
    noise=0.02,
    irregular=0.2,
    mid_motion=False,
    seed=0,
):
    """A frame whose first mode is at 2 Hz, with ``per_cycle`` samples in a cycle of its highest."""
    rng = np.random.default_rng(seed)
    masses, stiffness = np.exp(irregular * rng.uniform(-1, 1, (2, storeys)))
    drift = np.eye(storeys) - np.eye(storeys, k=-1)
    squares, shapes = linalg.eigh(drift.T @ np.diag(stiffness) @ drift, np.diag(masses))
    stiffness *= (4 * np.pi) ** 2 / squares[0]
    omega = 4 * np.pi * np.sqrt(squares / squares[0])
    k_matrix, weighted = drift.T @ np.diag(stiffness) @ drift, masses[:, None] * shapes
    c_matrix = weighted @ np.diag(2 * damping * omega) @ weighted.T
    if damping_kind == "rayleigh":
        c_matrix = damping * (k_matrix / omega[0] + np.diag(masses) * omega[0])
    elif damping_kind == "dashpots":
        c_matrix = drift.T @ np.diag(stiffness * damping / omega[0] * rng.uniform(0.2, 2, storeys)) @ drift
    elif damping_kind == "damper":
        c_matrix[0, 0] += 4 * damping * stiffness[0] / omega[0]
    dt = 2 * np.pi / omega[-1] / per_cycle
    total = samples * (2 if mid_motion else 1)
    drive = _shaking(shaking, total, dt, band, rng)
    load = -np.ones(storeys) if force_floor is None else np.eye(storeys)[force_floor - 1] / masses
    lower = -np.hstack([k_matrix, c_matrix]) / masses[:, None]
    system = np.vstack([np.eye(storeys, 2 * storeys, storeys), lower]), np.r_[0 * load, load][:, None]
    fine = signal.resample(drive, FINE * total)
    states = signal.lsim(
        (*system, np.eye(2 * storeys), 0 * system[1]), fine, np.arange(len(fine)) * dt / FINE
    )[1][::FINE]
    motion = {
        "displacement": states[:, :storeys],
        "velocity": states[:, storeys:],
        "acceleration": states @ lower.T + (0 if force_floor is None else np.outer(drive, load)),
    }
    units = {"displacement": "m", "velocity": "m/s", "acceleration": "m/s^2"}
    sensors = []
    for index, floor in enumerate(floors or range(1, storeys + 1)):
        quantity = quantities[index % len(quantities)]
        keys = {"name": f"s{index + 1}", "floor": floor, "quantity": quantity, "unit": units[quantity]}
        sensors.append(Sensor(file="run", channel=index + 2, **keys))
    signals = np.column_stack([drive, *(motion[each.quantity][:, each.floor - 1] for each in sensors)])[
        -samples:
    ]
    signals += (
        noise * signals.std(axis=0) * rng.standard_normal(signals.shape) * np.r_[0.2, np.ones(len(sensors))]
    )
    keys = {"unit": "m/s^2"} if force_floor is None else {"kind": "force", "floor": force_floor, "unit": "N"}
    return Shaken(dt, signals, Input(file="run", **keys), tuple(sensors), tuple(masses), omega / (2 * np.pi))


def _shaking(kind, count, dt, band, rng):
    time, share = np.arange(count) * dt, np.linspace(0, 1, count)
    drive = rng.standard_normal(count)
    if kind == "quake":
        ground = signal.bilinear([2 * 0.6 * 15, 15**2], [1, 2 * 0.6 * 15, 15**2], 1 / dt)
        since = np.maximum(share - 0.1, 0) / 0.15
        drive = signal.lfilter(*ground, drive) * since**2 * np.exp(-2 * since) * 7
    elif kind == "sweep":
        drive = signal.chirp(time, 0.3, time[-1], 0.3 / dt, phi=90)
    elif kind == "sine":
        drive = np.sin(2 * np.pi * 1.25 * time)
    elif kind == "blow":
        drive = np.exp(-((np.arange(count) - count // 10) ** 2) / 2.0)
    if band:
        drive = signal.sosfilt(signal.butter(10, band, "bandpass", fs=1 / dt, output="sos"), drive)
    return drive


def random_shake(seed):
    """A healthy test drawn from all that a lab might do, and the settings drawn."""
    rng = np.random.default_rng(seed)
    storeys = int(rng.choice([1, 2, 3, 3, 4, 5, 5, 6, 8, 12, 20]))
    count = storeys if storeys < 9 and rng.random() < 0.5 else int(rng.integers(1, min(storeys, 5) + 1))
    force = rng.random() < 0.25
    settings = {
        "storeys": storeys,
        "floors": sorted((rng.choice(storeys, count, replace=False) + 1).tolist()),
        "quantities": [("acceleration",)] * 4
        + [("displacement",), ("velocity",), ("acceleration", "displacement")],
        "force_floor": int(rng.integers(1, storeys + 1)) if force else None,
        "damping": float(rng.choice([0.005, 0.01, 0.02, 0.05])),
        "damping_kind": str(rng.choice(["modal", "modal", "rayleigh", "dashpots", "damper"])),
        "shaking": str(rng.choice(["white", "white", "quake", "quake", "blow" if force else "sweep"])),
        "samples": int(rng.choice([2000, 4000, 6000])),
        "per_cycle": float(rng.choice([4, 8, 20])),
        "noise": float(rng.choice([0, 0.01, 0.02, 0.05, 0.1])),
        "irregular": float(rng.choice([0, 0.2, 0.5])),
    }
    settings["quantities"] = settings["quantities"][rng.integers(7)]
    settings["mid_motion"] = settings["shaking"] == "white" and bool(rng.random() < 0.4)
    return shake(seed=seed, **settings), settings
