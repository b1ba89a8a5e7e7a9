import numpy as np
from support.real_frames import three_storeys

from gpsi_app.records.checks.faults import spikes


def test_spikes_are_found_on_steep_motion_and_nothing_else_is():
    values = three_storeys(count=6000, quake=True, noise=0.005).signals[:, 3]
    assert not spikes(values).any()
    places = np.random.default_rng(0).choice(np.arange(100, 5900, 40), 30, replace=False)
    spoiled = values.copy()
    spoiled[places] += 2.5 * values.std()
    assert set(np.flatnonzero(spikes(spoiled))) == set(places)


def test_a_jump_and_a_knock_that_rings_are_not_spikes():
    time, noise = np.arange(3000), 1e-3 * np.random.default_rng(0).normal(size=3000)
    smooth = np.sin(0.05 * time) + 0.5 * np.sin(0.13 * time) + noise
    assert not spikes(smooth + 4.0 * (time > 2900)).any()
    knock = 6 * (time >= 1000) * np.exp(-0.05 * np.abs(time - 1000)) * np.cos(1.1 * (time - 1000))
    assert not spikes(smooth + knock).any()
