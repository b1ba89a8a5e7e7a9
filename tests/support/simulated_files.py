"""A simulated shake-table test of a two-storey frame, written as a logger would write it."""

import numpy as np
from scipy import signal

MASSES = (5.0, 4.0)
STIFFNESS = (3000.0, 2000.0)
DT = 0.02


def write_run(path, seconds=16.0):
    count, fine = round(seconds / DT), 8
    random = np.random.default_rng(3)
    shaking = signal.sosfiltfilt(signal.butter(6, 12, fs=1 / DT, output="sos"), random.normal(size=count))
    shaking *= signal.windows.tukey(count, 0.3)
    (k1, k2), inverse_mass = STIFFNESS, np.diag(1 / np.array(MASSES))
    spring = inverse_mass @ np.array([[k1 + k2, -k2], [-k2, k2]])
    forces = np.hstack([-spring, -(0.0008 * spring + 0.4 * np.eye(2))])
    system = (np.vstack([np.eye(2, 4, 2), forces]), [[0], [0], [-1], [-1]], forces, [[0], [0]])
    floors = signal.lsim(system, signal.resample(shaking, count * fine), np.arange(count * fine) * DT / fine)[
        1
    ]
    floors = floors[::fine] + 0.03 * random.normal(size=(count, 2))
    table = np.column_stack([np.arange(count) * DT, shaking, floors])
    header = "time (s),table (m/s^2),floor 1 (m/s^2),floor 2 (m/s^2)"
    np.savetxt(path, table, "%.5f", ",", header=header, comments="")
    return path
