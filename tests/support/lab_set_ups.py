"""The simulated three-storey frame, measured in the other ways that labs use."""

from dataclasses import replace

import numpy as np
from scipy import fft, linalg

from gpsi_app import Study
from gpsi_app.records.record import Channel, Record

from .real_frames import Building, table_motion

UNITS = {"acceleration": "m/s^2", "velocity": "m/s", "displacement": "m", "drift": "m"}
ORDERS = {"acceleration": 2, "velocity": 1, "displacement": 0, "drift": 0}
FRAME = Building.of([2.0, 2.0, 1.6], [12_000, 11_000, 10_000], 1.0)
DT, RATIO = 0.01, 0.02


def measured_as(base, sensors, seed=0, noise=0.01, count=2500, building=FRAME):
    """A study and its records. ``base`` is the input's quantity or None; each of ``sensors`` is a sensor's
    keys.

    A sensor's ``position`` is its distance along a floor whose turning is in the rows of ``building.shapes``
    that follow those of the sway.
    """
    rng, storeys = np.random.default_rng(seed), len(building.masses)
    shaking = table_motion(rng, count, DT, FRAME.omega[0] / (2 * np.pi), True)
    s = 2j * np.pi * fft.rfftfreq(4 * count, DT)
    s[0] = 1e-3
    table = fft.rfft(shaking, 4 * count) / s**2 * np.abs(s) ** 8 / (np.abs(s) ** 8 + 4.0**8)
    modal = -building.participation / (
        s[:, None] ** 2 + 2 * RATIO * building.omega * s[:, None] + building.omega**2
    )
    relative = (modal * (s**2 * table)[:, None]) @ building.shapes.T

    def channel(name, lines, quantity, share):
        values = fft.irfft(lines * s ** ORDERS[quantity])[:count]
        return Channel(name, values + share * values.std() * rng.standard_normal(count), UNITS[quantity], DT)

    channels, keys = [channel("table", table, base or "acceleration", noise / 10)], []
    for index, sensor in enumerate(sensors):
        floor, quantity = sensor["floor"], sensor.get("quantity", "acceleration")
        lines = relative[:, floor - 1] - (relative[:, floor - 2] if quantity == "drift" and floor > 1 else 0)
        lines = lines + table * (quantity == "acceleration" or sensor.get("reference") == "fixed")
        if "position" in sensor:
            lines = lines + sensor["position"] * relative[:, storeys + floor - 1]
        channels.append(
            channel(f"s{index + 1}", lines, quantity, noise / (10 if "reference" in sensor else 1))
        )
        keys.append({"name": f"s{index + 1}", "file": f"run{seed}", "channel": f"s{index + 1}", **sensor})
    study = {"sensors": keys, "model": {"masses": building.masses.tolist()}}
    if base:
        study["input"] = {"file": f"run{seed}", "channel": "table", "quantity": base}
    return Study.model_validate(study), {
        f"run{seed}": Record(f"run{seed}", str(seed), "simulated", tuple(channels))
    }


def eccentric(offset, faster=1.45):
    """The frame with floors that turn. Its columns' centre lies ``offset`` radii of gyration from that of
    mass, and its torsional modes are about so many times ``faster`` than its sway modes.
    """
    masses = np.diag(FRAME.masses)
    sway = masses @ FRAME.shapes * FRAME.omega**2 @ FRAME.shapes.T @ masses
    squares, shapes = linalg.eigh(
        np.kron([[1, offset], [offset, faster**2 + offset**2]], sway), np.kron(np.eye(2), masses)
    )
    return replace(FRAME, omega=np.sqrt(squares), shapes=shapes, participation=FRAME.masses @ shapes[:3])
