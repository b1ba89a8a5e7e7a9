"""How well gaps are rebuilt and how often intervals hold the truth, beside what a user would otherwise try.

    python benchmarks/accuracy.py [gaps] [bands] [intervals] [frames]

Prints tables of docs/accuracy.md. "gaps" and "bands" need GPSI_REFERENCE_DATA. All four take about
six minutes on two cores.
"""

import sys
from collections import Counter

import numpy as np
from common import columns, each, northridge_file, relative_error, run, run_northridge
from markdown_table import table
from support.frames import random_bench

from gpsi_app.examples.cases import five_storey

PEAKS = np.array([3.69, 11.13, 16.58])
FLOORS = ["floor 1", "floor 2", "floor 3"]
SEEDS = 40
# Two-second gaps, four to a fit. The shaking is strong from about 19.5 to 24 s and from 37.5 to 42 s.
GAP_STARTS = [(19.5, 27.0, 39.5, 45.0), (21.5, 30.0, 37.5, 48.0), (20.5, 33.0, 40.0, 51.0)]


def regression(shaking, outputs, lost, lags=20):
    """Each lost sample from the surviving channels within ±``lags``, by least squares."""
    rebuilt, usable = outputs.copy(), ~lost.any(axis=1)
    for sensor in np.flatnonzero(lost.any(axis=0)):
        others = np.column_stack([shaking, outputs[:, ~lost.any(axis=0)]])
        design = np.hstack([np.roll(others, lag, axis=0) for lag in range(-lags, lags + 1)])
        rebuilt[:, sensor] = design @ np.linalg.lstsq(design[usable], outputs[usable, sensor])[0]
    return rebuilt


def autoregression(outputs, lost, order=60):
    """Janssen's interpolation: the lost samples that make each channel's prediction errors least."""
    rebuilt = outputs.copy()
    for sensor in np.flatnonzero(lost.any(axis=0)):
        signal, gap = np.where(lost[:, sensor], 0, outputs[:, sensor]), np.flatnonzero(lost[:, sensor])
        windows = np.lib.stride_tricks.sliding_window_view(
            np.where(lost[:, sensor], np.nan, signal), order + 1
        )
        windows = windows[np.isfinite(windows).all(axis=1)]
        taps = np.append(1, -np.linalg.lstsq(windows[:, -2::-1], windows[:, -1])[0])
        effects = np.array([np.convolve(np.eye(1, len(signal), at)[0], taps) for at in gap]).T
        rebuilt[gap, sensor] = np.linalg.lstsq(effects, -np.convolve(signal, taps))[0]
    return rebuilt


def gap_case(title, sensors, kernel):
    forecast = sensors is None
    windows = {"train": [18, 54], "predict": None, "hide": [{"window": [38.5, 40.5], "sensors": sensors}]}
    result = run_northridge(kernel=kernel, **({"hide": []} if forecast else windows))
    measured, lost = (
        columns(result, "measured"),
        columns(result, "rebuilt") | ~result.response.training[:, None],
    )
    found = {"mean": columns(result, "mean"), "model": columns(result, "model")}
    if not forecast:
        found |= {
            "regression": regression(result.response.input, measured, lost),
            "ar": autoregression(measured, lost),
        }
    errors = {name: f"{relative_error(values[lost], measured[lost]):.1%}" for name, values in found.items()}
    return title, errors, np.abs(result.frequencies_hz / PEAKS - 1).max()


def gaps():
    cases = [
        ("floor 2 lost, 38.5–40.5 s", FLOORS[1:2]),
        ("all floors lost, 38.5–40.5 s", FLOORS),
        ("forecast, 36–54 s", None),
    ]
    outcomes = each(gap_case, [(*case, kernel) for kernel in ("auto", "mmte") for case in cases])
    rows = [
        (
            title,
            ours["mean"],
            ours["model"],
            mmte["mean"],
            ours.get("regression", "–"),
            ours.get("ar", "–"),
            f"{off:.1%}",
        )
        for (title, ours, off), (_, mmte, _) in zip(outcomes[:3], outcomes[3:], strict=True)
    ]
    headings = [
        "Case",
        "Default",
        "Frame alone",
        "MMTE",
        "Regression on neighbours",
        "Autoregressive interpolation",
    ]
    print(table([*headings, "Worst frequency error"], rows))


def band_case(starts, turn, kernel):
    lost = [[FLOORS[0]], [FLOORS[1]], [FLOORS[2]], FLOORS]
    hide = [{"window": [start, start + 2], "sensors": lost[(i + turn) % 4]} for i, start in enumerate(starts)]
    result = run_northridge(
        kernel=kernel, order=3 if kernel == "mmte" else "auto", train=[18, 54], predict=None, hide=hide
    )
    measured, mean, sd = (columns(result, field) for field in ("measured", "mean", "sd"))
    scored = []
    for i, gap in enumerate(hide):
        during = (result.response.time >= gap["window"][0]) & (result.response.time < gap["window"][1])
        rows = during[:, None] & np.isin(FLOORS, gap["sensors"])
        inside = np.abs(measured - mean)[rows] <= 1.96 * sd[rows]
        lost_name = gap["sensors"][0] if len(gap["sensors"]) == 1 else "all floors"
        scored.append(
            (("strong", "weak")[i % 2], lost_name, inside, relative_error(mean[rows], measured[rows]))
        )
    return scored, np.abs(result.frequencies_hz / PEAKS - 1).max()


def bands():
    rows = []
    for kernel, title in (("auto", "Default"), ("mmte", "MMTE")):
        outcomes = each(band_case, [(starts, turn, kernel) for starts in GAP_STARTS for turn in range(4)])
        for motion in ("strong", "weak"):
            found = [gap for scored, _ in outcomes for gap in scored if gap[0] == motion]
            cells = [
                f"{np.concatenate([gap[2] for gap in part]).mean():.2f}, "
                f"{np.mean([gap[3] for gap in part]):.1%}"
                for part in ([gap for gap in found if gap[1] == name] for name in (*FLOORS, "all floors"))
            ]
            pooled = np.concatenate([gap[2] for gap in found]).mean()
            rows.append(
                (title, motion, len(found), f"{pooled:.3f}", *cells, f"{max(off for _, off in outcomes):.1%}")
            )
    lost = [f"{name.capitalize()} lost" for name in (*FLOORS, "all floors")]
    print(table(["Error model", "Motion", "Gaps", "Pooled coverage", *lost, "Worst frequency error"], rows))


def interval_case(seed, fault, kernel):
    result = run(five_storey(seed, fault=fault, kernel=kernel, order=3 if kernel == "mmte" else "auto"))
    storeys, later = [result.parameters[name] for name in ("k1", "k4", "k5")], ~result.response.training
    measured, mean, sd = (columns(result, field)[later] for field in ("measured", "mean", "sd"))
    held = [one.low <= 10 <= one.high for one in storeys]
    inside = np.mean(np.abs(measured - mean) <= 1.96 * sd)
    return [
        *held,
        np.mean([one.sd for one in storeys]) / 10,
        relative_error(mean, measured),
        inside,
    ], result.kernel.name


def intervals():
    faults = {
        None: "damping fixed at 1.5 times the truth",
        "damper": "unmodelled damper",
        "mass": "one mass 3 % off",
        "softening": "softening storey",
    }
    rows = []
    for fault, title in faults.items():
        for kernel in ("auto", "mmte", "gwn"):
            outcomes = each(interval_case, [(seed, fault, kernel) for seed in range(100, 100 + SEEDS)])
            *held, sd, error, inside = np.mean([figures for figures, _ in outcomes], axis=0)
            chosen = ", ".join(
                f"{name} {count}" for name, count in Counter(name for _, name in outcomes).most_common()
            )
            label = f"default ({chosen})" if kernel == "auto" else kernel
            rows.append(
                (
                    title,
                    label,
                    ", ".join(f"{share:.0%}" for share in held),
                    f"{sd:.2%}",
                    f"{error:.1%}",
                    f"{inside:.2f}",
                )
            )
    print(
        table(
            [
                "Fault",
                "Error model",
                "Intervals holding k1, k4, k5",
                "Mean SD",
                "Forecast error",
                "Forecast coverage",
            ],
            rows,
        )
    )


def frame_case(seed):
    bench = random_bench(seed)
    result = bench.run(kernel="driven")
    storeys = [(result.parameters[f"k{i}"], truth) for i, truth in enumerate(bench.specimen.stiffness, 1)]
    drifts = np.diff(bench.motion["displacement"], axis=1, prepend=0)
    expanded = []
    for trace in result.response.unmeasured:
        truth = (drifts if trace.quantity == "drift" else bench.motion[trace.quantity])[:, trace.floor - 1]
        expanded.append(
            (relative_error(trace.mean, truth), np.mean(np.abs(trace.mean - truth) <= 1.96 * trace.sd))
        )
    return [
        (abs(one.value / truth - 1), one.sd / truth, one.low <= truth <= one.high) for one, truth in storeys
    ], expanded


def frames():
    outcomes = each(frame_case, [(seed,) for seed in range(1000, 1060)])
    storeys, expanded = (np.concatenate(parts) for parts in zip(*outcomes, strict=True))
    rows = [
        (
            f"stiffness of {len(storeys)} storeys",
            f"{np.median(storeys[:, 0]):.2%}",
            f"{storeys[:, 0].max():.1%}",
            f"{storeys[:, 2].mean():.3f}",
        ),
        (
            f"{len(expanded)} drifts and floors without a sensor",
            f"{np.median(expanded[:, 0]):.1%}",
            f"{expanded[:, 0].max():.1%}",
            f"{expanded[:, 1].mean():.3f}",
        ),
    ]
    print(table(["Quantity", "Median error", "Worst error", "Coverage"], rows))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (gaps, bands, intervals, frames)}
    for name in sys.argv[1:] or studies:
        print(f"\n## {name}\n", flush=True)
        if name in ("gaps", "bands") and northridge_file() is None:
            print("Skipped: GPSI_REFERENCE_DATA is not set.")
        else:
            studies[name]()
