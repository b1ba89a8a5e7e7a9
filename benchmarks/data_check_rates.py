"""How often the data check raises false alarms, and finds planted faults, on simulated frames.

python benchmarks/data_check_rates.py [FRAMES] [FIRST_SEED]
"""

import sys
from collections import Counter

import numpy as np
from common import each
from markdown_table import table
from support.shaken_frames import random_shake

WIRING = {"reversed", "delay", "swapped", "unit", "dead"}


def planted(test, rng):
    """Each fault's name, the faulty test, and the finding that it should give."""
    count = len(test.sensors)
    column = int(rng.integers(1, count + 1))
    yield "reversed sensor", test.scaled(column, -1), "reversed"
    yield "reversed input", test.scaled(0, -1), "reversed"
    for samples in (0.5, 2.5, 30):
        yield f"sensor {samples} samples late", test.delayed(column, samples * test.dt), "delay"
    yield "input 2.5 samples late", test.delayed(0, 2.5 * test.dt), "delay"
    if test.sensors[column - 1].quantity == "acceleration":
        yield "g taken for m/s²", test.scaled(column, 1 / 9.80665), "unit"
    if count > 1:
        first, second = rng.choice(count, 2, replace=False) + 1
        yield "two floors swapped", test.swapped(first, second), "swapped"


def checked(seed):
    test, _ = random_shake(seed)
    faults = [
        (name, kind, {finding.kind for finding in faulty.findings()})
        for name, faulty, kind in planted(test, np.random.default_rng(seed))
    ]
    return {finding.kind for finding in test.findings()}, faults


def main(frames=40, first_seed=2000):
    alarms, tried, found, blamed = Counter(), Counter(), Counter(), Counter()
    for healthy, faults in each(checked, [(seed,) for seed in range(first_seed, first_seed + frames)]):
        alarms.update(healthy)
        for name, kind, kinds in faults:
            tried[name] += 1
            found[name] += kind in kinds
            blamed[name] += bool(kinds & WIRING - healthy - {kind})
    rows = [(name, f"{found[name]} of {count}", blamed[name]) for name, count in tried.items()]
    rows.append(("none", f"nothing in {frames} frames" if not alarms else dict(alarms), "–"))
    print(table(["Planted fault", "Found", "Another fault blamed"], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
