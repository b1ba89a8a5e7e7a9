"""How small a loss in one storey's columns a campaign finds and places, under default settings.

    python benchmarks/changes.py [simulated] [plays]

``simulated`` frames have flexible joints, and gains and masses 2 % off; each is tested twice whole and once
with 5 % lost, or under ambient shaking 10 %. ``plays`` takes the three plays
of the earthquake on each measured bench frame as three tests, and needs GPSI_REFERENCE_DATA.
"""

import sys

import numpy as np
from common import each
from markdown_table import table
from real_structures import FIRST_SEED, FRAMES, measured
from support.real_frames import damaged_series

from gpsi_app.normal import Z95
from gpsi_app.study.results.comparison import Outcome, compare, summarise

REPEATS, THRESHOLD = 40, 0.02
PLAYS = ((18, 36), (36, 54), (54, 72))


def outcome(test, **analysis):
    return Outcome("test", summarise(test.run(**analysis)))


def series_case(seed, loss, shaking):
    tests, storey = damaged_series(np.random.default_rng([5, seed]), loss, shaking)
    comparison = compare([outcome(test) for test in tests], 0, THRESHOLD)
    alarms = [alarm[:2] for alarm in comparison.alarms()]
    rows = [
        (change.value + loss * ((test, place) == (2, storey)), (change.high - change.low) / (2 * Z95))
        for test, changes in enumerate(comparison.changes)
        for place, change in enumerate(changes)
        if change is not None
    ]
    placed = [place for test, place in alarms if test == 2] == [storey]
    return placed, any(test == 1 for test, _ in alarms), np.reshape(rows, (-1, 2))


def series(loss, shaking, repeats):
    placed, false, rows = zip(
        *each(series_case, [(FIRST_SEED + i, loss, shaking) for i in range(repeats)]), strict=True
    )
    errors, sds = np.vstack(rows).T
    scatter, sd = (np.sqrt(np.mean(part**2)) for part in (errors, sds))
    return (
        f"{loss:.0%}", f"{sum(placed)} of {repeats}", f"{sum(false)} of {repeats}", f"{sd:.2%}",
        f"{scatter:.2%}", f"{np.mean(np.abs(errors) < Z95 * sds):.1%}",
    )  # fmt: skip


def simulated():
    rows = [
        ("Table, measured", *series(0.05, None, REPEATS)),
        ("Ambient, not measured", *series(0.1, "ambient", REPEATS // 2)),
    ]
    headings = ["Shaking", "Loss", "Found, in its storey alone", "False alarms", "SD (RMS)", "Scatter"]
    print(table([*headings, "Intervals hold"], rows))


def play_case(name, window):
    return outcome(measured(f"frame/{name}"), train=window)


def plays():
    rows = []
    for name in FRAMES:
        outcomes = each(play_case, [(name, window) for window in PLAYS])
        comparisons = [compare(outcomes, reference, 0.03) for reference in range(len(PLAYS))]
        changes = [one for comparison in comparisons for row in comparison.changes for one in row if one]
        sds = [(one.high - one.low) / (2 * Z95) for one in changes]
        largest = max(changes, key=lambda one: abs(one.value)).value
        alarms = sum(len(comparison.alarms()) for comparison in comparisons)
        rows.append(
            (
                name,
                alarms,
                f"{abs(largest):.1%}",
                f"{np.median(sds):.1%}",
                f"{max(one.probability for one in changes):.2f}",
            )
        )
    print(
        table(["Frame", "Alarms", "Largest change", "Median SD", "Highest probability of a 3 % loss"], rows)
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (simulated, plays)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print(flush=True)
