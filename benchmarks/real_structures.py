"""The default analysis, given masses only, on measured structures and on simulated ones with a lab's faults.

    python benchmarks/real_structures.py [windows] [disturbed] [miswired] [masses] [isolated] [simulated]

Prints tables of docs/accuracy.md. It needs the "benchmark" extra, and GPSI_REFERENCE_DATA for the
measured structures. Everything takes about ten minutes on two cores. ``FIRST_SEED`` in the environment gives
other frames.
"""

import os
import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from common import columns, each, reference_file, relative_error
from markdown_table import table
from opensees_frames import beams_and_columns
from scipy import signal
from support.real_frames import LabTest, random_building, random_test

from gpsi_app import load_study, read_records, run_study
from gpsi_app.study.signals.loading import load_measurements

# Peaks of the transfer function, and shear over drift from the measured first mode with no model.
FRAMES = {
    "northridge": ((3.69, 11.13, 16.58), (425, 376, 413)),
    "stiff": ((7.78, 25.03, 39.65), (2680, 2200, 2430)),
}
# Each holds at least one of the plays of the earthquake, which start near 19, 37 and 55 s.
WINDOWS = [(15, 30), (18, 36), (20, 40), (10, 45), (30, 50), (36, 54), (38, 53), (45, 65), (54, 72), (18, 72)]
FIRST_SEED = int(os.environ.get("FIRST_SEED", 0))


@cache
def measured(name):
    """A measured test as its prepared signals."""
    study = load_study(reference_file(name))
    data = load_measurements(study.input, study.sensors, study.preparation, read_records(study))
    signals, floors = np.column_stack([data.input, data.outputs]), tuple(one.floor for one in study.sensors)
    return LabTest(None, None, data.dt, signals[np.isfinite(signals).all(axis=1)], floors, study.model.masses)


def storeys(result):
    """Values and SDs."""
    return np.array([(one.value, one.sd) for one in result.parameters.values() if one.role == "storey"]).T


def verdicts(levels):
    return ", ".join(f"{count} {level}" for level, count in Counter(levels).most_common())


def window_case(name, window, forecast):
    study = load_study(reference_file(f"frame/{name}"))
    keys = {"train": window, "predict": (window[1], window[1] + 15) if forecast else None, "hide": ()}
    result = run_study(study.model_copy(update={"analysis": study.analysis.model_copy(update=keys)}))
    (peaks, direct), (values, sds) = FRAMES[name], storeys(result)
    converged = not any("converge" in warning for warning in result.warnings)
    errors = np.abs(np.divide(result.frequencies_hz, peaks) - 1).max(), np.abs(values / direct - 1).max()
    return result.verdict.level, converged, *errors, (sds / values).max(), values


def windows():
    rows = []
    for name in FRAMES:
        found = each(window_case, [(name, window, later) for window in WINDOWS for later in (False, True)])
        levels, converged, *worst, values = zip(*found, strict=True)
        typical = ", ".join(f"{value:.0f}" for value in np.mean(values, axis=0))
        scatter = np.max(np.std(values, axis=0) / np.mean(values, axis=0))
        rows.append(
            (
                name,
                verdicts(levels),
                sum(converged),
                *(f"{max(one):.2%}" for one in worst),
                typical,
                f"{scatter:.1%}",
            )
        )
    headings = ["Frame", "Verdicts", "Converged", "Worst frequency", "Worst stiffness", "Largest SD"]
    print(table([*headings, "Mean k (N/m)", "Scatter"], rows))


def low_passed(test, rng, top):
    sos = signal.butter(
        int(rng.choice([4, 8])),
        min(rng.uniform(1.15, 1.5) * top, 0.45 / test.dt),
        fs=1 / test.dt,
        output="sos",
    )
    return test.with_signals(
        lambda x: (signal.sosfiltfilt if rng.random() < 0.5 else signal.sosfilt)(sos, x, axis=0)
    )


def oversampled(test, rng, top):
    return replace(test.with_signals(lambda x: signal.resample(x, 4 * len(x), axis=0)), dt=test.dt / 4)


def delayed(test, rng, top):
    lags = np.r_[0, rng.uniform(-5, 5, len(test.floors))]
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(len(test.signals))[:, None] * lags)
    return test.with_signals(lambda x: np.fft.irfft(np.fft.rfft(x, axis=0) * turn, len(x), axis=0))


def spiked(test, rng, top):
    sizes = rng.choice([3, 10, 30]) * test.signals.std(axis=0) * rng.uniform(0.5, 1.5, test.signals.shape)
    return test.with_signals(lambda x: x + sizes * rng.choice([-1, 0, 1], x.shape, p=[0.0025, 0.995, 0.0025]))


DISTURBANCES = {
    "low-passed above the top mode": (low_passed,),
    "oversampled 4 times": (oversampled,),
    "low-passed and oversampled": (low_passed, oversampled),
    "delays of up to 5 samples": (delayed,),
    "1 sample in 200 a spike": (spiked,),
}


def disturbed_case(name, index):
    test, window, moves = measured(f"frame/{name}"), WINDOWS[index], []
    values, sds = storeys(test.run(train=window))
    for changes in DISTURBANCES.values():
        changed, rng = test, np.random.default_rng(FIRST_SEED + index)
        for change in changes:
            changed = change(changed, rng, FRAMES[name][0][-1])
        result = changed.run(train=window)
        moves.append((np.max(np.abs(storeys(result)[0] - values) / sds), result.verdict.level))
    return moves


def disturbed():
    found = each(disturbed_case, [(name, index) for name in FRAMES for index in range(len(WINDOWS))])
    rows = []
    for title, outcomes in zip(DISTURBANCES, zip(*found, strict=True), strict=True):
        moves, levels = zip(*outcomes, strict=True)
        rows.append((title, f"{np.median(moves):.2f}", f"{max(moves):.2f}", verdicts(levels)))
    print(table(["Disturbance", "Median move (SD)", "Largest move (SD)", "Verdicts"], rows))


def miswired():
    study = load_study(reference_file("frame/northridge"))
    right, rows = storeys(run_study(study))[0], []
    shaking, *sensors = (
        one.model_copy(update={"file": str(Path(one.file).parents[1] / "miswired" / Path(one.file).name)})
        for one in (study.input, *study.sensors)
    )
    for repair in (False, True):
        keys = {"input": shaking, "sensors": tuple(sensors), "analysis": type(study.analysis)()}
        result = run_study(
            study.model_copy(update=keys | {"preparation": type(study.preparation)(repair=repair)})
        )
        off = ", ".join(f"{share:+.1%}" for share in storeys(result)[0] / right - 1) if result.usable else "–"
        rows.append((str(repair).lower(), result.verdict.level, len(result.repairs), off))
    print(table(["`repair`", "Verdict", "Fixes applied", "Stiffness against northridge"], rows))


def mass_case(name, window, floor):
    test = measured(f"frame/{name}")
    verdict = test.run(
        {"masses": [m * (1 + 0.7 * (i == floor)) for i, m in enumerate(test.masses, 1)]}, train=window
    ).verdict
    return verdict.level, any(
        f"suggest that the mass of floor {floor}," in reason for reason in verdict.reasons
    )


def masses():
    rows = []
    for name in FRAMES:
        found = each(mass_case, [(name, window, floor) for window in WINDOWS[1::2] for floor in (1, 2, 3)])
        rows.append(
            (
                name,
                verdicts(level for level, _ in found),
                f"{sum(named for _, named in found)} of {len(found)}",
            )
        )
    print(table(["Frame", "Verdicts", "The right mass named first"], rows))


def isolated_case(name):
    result = run_study(load_study(reference_file(f"isolated/{name}")))
    (bearings, *upper), alone = (
        storeys(result)[0] / 1e6,
        relative_error(columns(result, "model"), columns(result, "measured")),
    )
    return (
        name,
        result.verdict.level,
        f"{bearings:.1f}",
        ", ".join(f"{value:.0f}" for value in upper),
        f"{alone:.1%}",
    )


def isolated():
    rows = each(isolated_case, [("ica100",), ("cnp100",), ("lac100",)])
    print(
        table(
            ["Record", "Verdict", "Bearings (MN/m)", "Upper storeys (MN/m)", "The structure alone misses"],
            rows,
        )
    )


def simulated_case(seed):
    rng = np.random.default_rng(seed)
    test = random_test((random_building if seed % 4 else beams_and_columns)(rng), rng)
    result, truth = test.run(), test.building.stiffness
    found = [one for one in result.parameters.values() if one.role == "storey"]
    return result.verdict.level, np.array(
        [
            (one.low <= k <= one.high, one.sd / one.value, abs(one.value - k) / one.sd)
            for one, k in zip(found, truth, strict=True)
        ]
    )


def simulated():
    seeds = range(FIRST_SEED, FIRST_SEED + 100)
    found, rows = dict(zip(seeds, each(simulated_case, [(seed,) for seed in seeds]), strict=True)), []
    for title, kept in (
        ("All", seeds),
        ("Of them, beams and columns in OpenSeesPy", [s for s in seeds if s % 4 == 0]),
    ):
        held, sds, _ = np.vstack([found[seed][1] for seed in kept]).T
        worst = max(found[seed][1][:, 2].max() for seed in kept if found[seed][0] == "sound")
        levels = verdicts(found[seed][0] for seed in kept)
        rows.append(
            (
                f"{title} ({len(kept)})",
                len(held),
                f"{held.mean():.1%}",
                f"{sds.mean():.2%}",
                levels,
                f"{worst:.1f}",
            )
        )
    print(
        table(
            ["Frames", "Storeys", "95 % intervals hold", "Mean SD", "Verdicts", "Worst sound result (SD)"],
            rows,
        )
    )


if __name__ == "__main__":
    with_data, without = (windows, disturbed, miswired, masses, isolated), (simulated,)
    studies = {study.__name__: study for study in (*with_data, *without)}
    for title in sys.argv[1:] or studies:
        print(f"\n## {title}\n", flush=True)
        if studies[title] in with_data and not reference_file(""):
            print("Skipped: GPSI_REFERENCE_DATA is not set.")
        else:
            studies[title]()
