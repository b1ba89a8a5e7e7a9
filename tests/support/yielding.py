"""Small simulated tests of two storeys that do not stay linear, each analysed once for all the tests."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from gpsi_app.examples.cases import NOISE, Case
from gpsi_app.examples.simulation import Specimen, band_limited_noise, simulate, with_noise
from gpsi_app.structure.frame import chain_matrix
from gpsi_app.study.pipeline import run_study

MASSES, STIFFNESS, DT = np.array([1000.0, 800.0]), np.array([1.2e6, 0.9e6]), 0.0125
HEIGHTS, LOSS, LOST_AT = (2.5, 2.0), 0.3, 10.0
SPECIMEN = Specimen.with_rayleigh(MASSES, STIFFNESS, 0.0006, 0.6)


def _case(rng, name, shaking, outputs, model):
    keys = {"name": name, "input": {"kind": "base"}, "model": {"masses": MASSES.tolist(), **model}}
    return Case.of(keys, DT, shaking, with_noise(rng, outputs, NOISE), [1, 2])


@cache
def yielding_test():
    """Storey 1 yields at 40 % of its elastic peak. With the true peak drifts, and its yield force."""
    rng, since = np.random.default_rng(3), np.arange(1200) * DT / 5
    shaking = 2 * band_limited_noise(rng, 1200, DT, (1, 12)) * since**3 * np.exp(3 - 3 * since)
    limit = 0.4 * np.abs(simulate(SPECIMEN, shaking, DT)["displacement"][:, 0]).max()
    motion = simulate(replace(SPECIMEN, limits=np.array([limit, np.inf])), shaking, DT)
    peaks = np.abs(np.diff(motion["displacement"], prepend=0, axis=1)).max(axis=0)
    return (
        _case(rng, "Yielding", shaking, motion["acceleration"], {"heights": HEIGHTS}),
        peaks,
        limit * STIFFNESS[0],
    )


@cache
def weakened_test():
    """Storey 2 loses `LOSS` of its stiffness at `LOST_AT`, and the model is told to stay linear."""
    rng, fine, state, parts = np.random.default_rng(7), 4, np.zeros(4), []
    shaking = band_limited_noise(rng, 1600, DT, (1, 12))
    smooth, cut = signal.resample(shaking, fine * 1600), fine * round(LOST_AT / DT)
    for kept, piece in ((1, smooth[: cut + 1]), (1 - LOSS, np.append(smooth[cut:], 0))):
        forces = -np.hstack([chain_matrix(STIFFNESS * [1, kept]), SPECIMEN.damping]) / MASSES[:, None]
        system = (np.vstack([np.eye(2, 4, 2), forces]), [[0], [0], [-1], [-1]], forces, np.zeros((2, 1)))
        _, outputs, states = signal.lsim(system, piece, np.arange(len(piece)) * DT / fine, state)
        state = states[-1]
        parts.append(outputs[:-1:fine])
    outputs = np.vstack(parts)
    return _case(rng, "Weakened", shaking, outputs, {"yielding": []})


@cache
def yielded():
    case = yielding_test()[0]
    return run_study(case.study, case.records)


@cache
def weakened():
    return run_study(weakened_test().study, weakened_test().records)
