"""Lost sensors, a lost input, and no input at all, under default settings.

    python benchmarks/lost_channels.py [sensors] [floors] [base] [without_base] [output_only]

Prints tables of docs/accuracy.md on these. It needs GPSI_REFERENCE_DATA for the measured structures.
``FIRST_SEED`` in the environment gives other gaps and other simulated frames.
"""

import sys
from dataclasses import replace

import numpy as np
from common import columns, each, relative_error
from markdown_table import table
from numpy.lib.stride_tricks import sliding_window_view
from real_structures import FIRST_SEED, FRAMES, WINDOWS, measured, storeys, verdicts
from scipy import signal
from support.real_frames import random_building, random_test, without_input

from gpsi_app import InputError
from gpsi_app.normal import Z95

# The part of each record that holds the shaking and its decay, in seconds.
RECORDS = {
    "frame/northridge": (18, 72),
    "frame/stiff": (18, 72),
    "isolated/cnp100": (9, 38),
    "isolated/lac100": (9, 45),
    "isolated/ica100": (30, 200),
}
SHAKINGS = ("ambient", "hammer", "earthquake")


def regression_on_neighbours(signals, rows, channel):
    """The baseline: least squares on all the other channels at lags of up to 20 samples."""
    others = np.pad(np.delete(signals, channel, axis=1), ((20, 20), (0, 0)))
    design = sliding_window_view(others, 41, axis=0).reshape(len(signals), -1)
    gram = design[~rows].T @ design[~rows]
    ridge = 1e-10 * gram.diagonal().mean() * np.eye(len(gram))
    return design[rows] @ np.linalg.solve(gram + ridge, design[~rows].T @ signals[~rows, channel])


def within(time, window):
    return (time > window[0] - 1e-6) & (time < window[1] - 1e-6)


def sensor_case(name, gaps):
    """``gaps`` holds a window and a floor for each, and all are cut from one run."""
    test, found = measured(name), []
    hide = [{"window": window, "sensors": [f"floor {floor}"]} for window, floor in gaps]
    result, time = test.run(train=RECORDS[name], hide=hide), test.dt * np.arange(len(test.signals))
    for (window, floor), score in zip(gaps, result.scores, strict=True):
        rows = within(time, window)
        baseline = relative_error(
            regression_on_neighbours(test.signals, rows, floor), test.signals[rows, floor]
        )
        told = next(gap for gap in result.gaps if gap.sensor == score.sensor and gap.window[1] > window[0])
        found.append(
            (test.signals[rows, 1:].std(), score.error, baseline, told.expected_error, score.coverage)
        )
    return found


def sensors():
    rows, rng = [], np.random.default_rng(FIRST_SEED)
    for name, (start, end) in RECORDS.items():
        starts = np.round(start + (np.arange(20) + rng.random(20)) / 20 * (end - start - 2), 1).tolist()
        gaps = [((at, at + 2), 1 + index % len(measured(name).floors)) for index, at in enumerate(starts)]
        runs = 5 if "ica" in name else 10
        found = np.vstack(each(sensor_case, [(name, gaps[first::runs]) for first in range(runs)]))
        strong = found[:, 0] > np.median(found[:, 0])
        _, error, baseline, told, _ = found.mean(axis=0)
        coverages = (f"{found[half, 4].mean():.3f}" for half in (strong, ~strong))
        rows.append(
            (
                name.partition("/")[2],
                f"{error:.2%}",
                f"{baseline:.2%}",
                f"{error / baseline:.2f}",
                f"{told:.2%}",
                *coverages,
            )
        )
    headings = [
        "Record",
        "Mean error",
        "Regression",
        "Ratio",
        "Error told",
        "Coverage, strong",
        "Coverage, weak",
    ]
    print(table(headings, rows))


def floors_case(name, train, window):
    result = measured(f"frame/{name}").run(train=train, hide=[{"window": window}])
    rows = within(result.response.time, window)
    truth, mean, sd = (columns(result, field)[rows] for field in ("measured", "mean", "sd"))
    told = np.mean([gap.expected_error for gap in result.gaps])
    return relative_error(mean, truth), told, np.mean(np.abs(truth - mean) < Z95 * sd)


def floors():
    rows = []
    for name in FRAMES:
        for length, starts in ((2, (21, 24, 30, 38.5, 41, 47, 57, 62)), (15, (20, 28, 37, 50))):
            jobs = [(name, (18, 54) if at + length < 54 else (36, 72), (at, at + length)) for at in starts]
            errors, told, coverage = np.array(each(floors_case, jobs)).T
            spans = (
                f"{one.mean():.1%} ({100 * one.min():.1f}–{100 * one.max():.1f})"
                for one in (errors, coverage)
            )
            rows.append((name, f"{length} s", *spans, f"{told.mean():.1%}"))
    print(table(["Frame", "Gap", "Error", "Coverage", "Error told"], rows))


def base_case(name, window):
    test, whole = measured(f"frame/{name}"), storeys(measured(f"frame/{name}").run(train=(18, 54)))
    rows = within(test.dt * np.arange(len(test.signals)), window)
    result = test.with_signals(lambda x: x.__setitem__((rows, 0), np.nan)).run(train=(18, 54))
    found, truth = result.rebuilt_input, test.signals[:, 0]
    miss = np.where(rows, found.mean - np.nanmean(found.measured - truth) - truth, 0)
    low = [
        signal.sosfiltfilt(signal.butter(8, 20, fs=1 / test.dt, output="sos"), x)[rows] for x in (miss, truth)
    ]
    moved = np.abs(storeys(result)[0] - whole[0]) / whole[1]
    coverage = np.mean(np.abs(miss[rows]) < Z95 * found.sd[rows])
    return np.linalg.norm(low[0]) / np.linalg.norm(low[1]), coverage, moved.max(), result.verdict.level


def base():
    jobs = [(name, window) for name in FRAMES for window in ((38.5, 40.5), (21, 23), (44, 46), (36, 51))]
    rows = [
        (name, f"{window[0]}–{window[1]} s", f"{error:.1%}", f"{coverage:.2f}", f"{moved:.2f}", level)
        for (name, window), (error, coverage, moved, level) in zip(jobs, each(base_case, jobs), strict=True)
    ]
    print(
        table(
            ["Frame", "Base lost", "Error below 20 Hz", "Coverage", "Stiffness moved (SD)", "Verdict"], rows
        )
    )


def without_base_case(name, window):
    test = measured(f"frame/{name}")
    driven, alone = test.run(train=window), replace(test, has_input=False).run(train=window)
    (ours, sds), theirs = storeys(alone), storeys(driven)[0]
    frequency = np.abs(np.divide(alone.frequencies_hz, driven.frequencies_hz) - 1).max()
    return alone.verdict.level, frequency, np.abs(ours / theirs - 1).max(), (sds / ours).max()


def without_base():
    rows = []
    for name in FRAMES:
        levels, *worst = zip(*each(without_base_case, [(name, one) for one in (*WINDOWS, None)]), strict=True)
        rows.append((name, verdicts(levels), *(f"{max(one):.2%}" for one in worst)))
    print(table(["Frame", "Verdicts", "Worst frequency", "Worst stiffness", "Largest SD"], rows))


def output_only_case(seed):
    rng = np.random.default_rng([11, seed])
    building = random_building(rng)
    test = without_input(random_test(building, rng), SHAKINGS[seed % 3], rng, rng.uniform(0.01, 0.1), 0.02)
    try:
        result = test.run()
    except InputError:
        return "refused", *np.zeros((4, 0))
    (values, sds), paired = storeys(result), [mode for mode in result.measured_modes if mode.mode]
    hertz = [
        (one.frequency_hz - building.omega[one.mode - 1] / (2 * np.pi)) / one.frequency_sd for one in paired
    ]
    damping = [
        np.log(one.damping_ratio / test.ratios[one.mode - 1]) * one.damping_ratio / one.damping_sd
        for one in paired
    ]
    errors = np.log(values / building.stiffness) * values / sds
    return result.verdict.level, errors, sds / values, np.array(hertz), np.array(damping)


def output_only():
    seeds, rows = range(FIRST_SEED, FIRST_SEED + 60), []
    found = each(output_only_case, [(seed,) for seed in seeds])
    for title in (*SHAKINGS, "all"):
        own = [one for seed, one in zip(seeds, found, strict=True) if title in (SHAKINGS[seed % 3], "all")]
        levels, *parts = zip(*own, strict=True)
        errors, sds, hertz, damping = map(np.concatenate, parts)
        held = [f"{np.mean(np.abs(part) < Z95):.1%}" for part in (errors, hertz, damping)]
        spread = np.sqrt(np.mean(errors**2))
        worst = max(np.abs(one[1]).max() for one in own if one[0] == "sound")
        rows.append(
            (
                title,
                verdicts(levels),
                held[0],
                f"{spread:.2f}",
                f"{np.median(sds):.1%}",
                f"{worst:.1f}",
                *held[1:],
            )
        )
    headings = [
        "Shaking",
        "Verdicts",
        "Stiffness held",
        "Error over SD (RMS)",
        "Median SD",
        "Worst sound (SD)",
        "Frequency held",
    ]
    print(table([*headings, "Damping held"], rows))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sensors, floors, base, without_base, output_only)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print(flush=True)
