"""Simulated tests of shear frames that yield or break, integrated here with nothing of the code that is
fitted.
"""

import numpy as np
from scipy import signal

from .real_frames import Building, LabTest, table_motion


def chain(springs):
    drifts = np.eye(len(springs)) - np.eye(len(springs), k=-1)
    return drifts.T @ np.diag(springs) @ drifts


def rayleigh(building, stiffness, ratio):
    low, high = building.omega[[0, -1]]
    return 2 * ratio / (low + high) * (low * high * np.diag(building.masses) + chain(stiffness))


def integrate(masses, damping, shears, shaking, dt, substeps=8, force_floor=None):
    """Drifts and absolute accelerations (n, floors) by the semi-implicit Euler method.

    ``shears(drifts, time)`` gives the storeys' forces, and is called once a step.
    """
    fine, step, count = (
        signal.resample(np.pad(shaking, (0, len(shaking))), 2 * substeps * len(shaking)),
        dt / substeps,
        len(masses),
    )
    pattern = -np.ones(count) if force_floor is None else np.eye(count)[force_floor - 1] / masses
    to_drifts = np.eye(count) - np.eye(count, k=-1)
    pull, drag = to_drifts.T / masses[:, None], damping / masses[:, None]
    implicit = np.linalg.inv(np.eye(count) + step / 2 * drag)
    position, velocity, rows = np.zeros(count), np.zeros(count), []
    for at in range(substeps * len(shaking)):
        drifts = to_drifts @ position
        relative = implicit @ (pattern * fine[at] - pull @ shears(drifts, at * step) - drag @ velocity)
        if at % substeps == 0:
            rows.append((drifts, relative + (fine[at] if force_floor is None else 0)))
        velocity += step * relative
        position += step * velocity
    return np.moveaxis(np.array(rows), 1, 0)


def bilinear(stiffness, forces, slope=0.05):
    """``shears`` for `integrate`; ``forces`` is infinite where a storey stays elastic."""
    limits, plastic = np.divide(forces, stiffness), np.zeros(len(stiffness))

    def shears(drifts, time):
        plastic[:] = np.clip(plastic, drifts - limits, drifts + limits)
        return stiffness * (drifts - (1 - slope) * plastic)

    return shears


def recorded(building, ratio, dt, shaking, motion, rng, noise=0.02):
    signals = np.column_stack([shaking, motion])
    signals += noise * signals.std(axis=0) * rng.standard_normal(signals.shape)
    floors = tuple(range(1, motion.shape[1] + 1))
    return LabTest(
        building, np.full(len(floors), ratio), dt, signals, floors, tuple(building.masses.tolist())
    )


def yielded(
    seed=0, storeys=(1,), count=1200, level=1.0, masses=(1000, 1000, 800), stiffness=(1.2e6, 1e6, 7e5)
):
    """A frame of about 2.5 Hz whose ``storeys`` yield at 5 mm; the test, its yield forces and its true
    drifts.
    """
    rng, building, stiffness = (
        np.random.default_rng(seed),
        Building.of(masses, stiffness),
        np.array(stiffness, float),
    )
    shaking = table_motion(rng, count, 0.01, 2.5, True)
    shaking *= level * 4 / np.abs(shaking).max()
    forces = np.where(np.isin(1 + np.arange(len(masses)), storeys), 0.005 * stiffness, np.inf)
    damping = rayleigh(building, stiffness, 0.03)
    drifts, motion = integrate(building.masses, damping, bilinear(stiffness, forces), shaking, 0.01)
    return recorded(building, 0.03, 0.01, shaking, motion, rng), forces, drifts


def broken_frame(rng, storeys=None, count=3000):
    """A test in which one storey loses 30 % at an instant; with that storey, from 1, and the instant."""
    storeys, first, dt = storeys or int(rng.integers(2, 7)), rng.uniform(1.2, 3), 0.01
    masses, stiffness = 1000 * np.exp(0.15 * rng.normal(size=(2, storeys)))
    stiffness *= (2 * np.pi * first / Building.of(masses, stiffness).omega[0]) ** 2
    building, storey, quake = Building.of(masses, stiffness), int(rng.integers(storeys)), rng.random() < 0.5
    instant = count * dt * (rng.uniform(0.2, 0.4) if quake else rng.uniform(0.3, 0.7))
    shaking, weaker = (
        table_motion(rng, count, dt, first, quake),
        stiffness * (1 - 0.3 * np.eye(storeys)[storey]),
    )

    def shears(drifts, time):
        return (stiffness if time < instant else weaker) * drifts

    motion = integrate(masses, rayleigh(building, stiffness, 0.02), shears, shaking, dt)[1]
    return recorded(building, 0.02, dt, shaking, motion, rng), storey + 1, instant
