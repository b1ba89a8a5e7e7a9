"""Frames that yield, against the truth. Needs the `benchmark` extra, and the public data for `isolated`.

python benchmarks/yielding.py [frames] [linear] [step] [isolated]
"""

import os
import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np
from common import columns, each, reference_file, relative_error
from markdown_table import table
from opensees_yielding import concrete_frame, yielding_frame
from real_structures import verdicts
from support.real_frames import random_building, random_test, without_input
from support.yielding_frames import broken_frame

from gpsi_app import load_study, read_records, run_study
from gpsi_app.normal import Z95

# The laws and the search were designed on seeds under 200.
FIRST_SEED = int(os.environ.get("FIRST_SEED", 600))


def strongest(case, seconds=2.0):
    count = int(seconds / case.test.dt)
    start = np.convolve(np.sum(case.clean**2, axis=1), np.ones(count), "valid").argmax() * case.test.dt
    return [start, start + seconds]


def scored(case, lose=True):
    truth, result = case.test.building.stiffness, case.test.run()
    storeys = [one for one in result.parameters.values() if one.role == "storey"]
    forces = [(result.parameters.get(f"fy{storey}"), force) for storey, force in case.forces.items()]
    peaks, found = (
        np.abs(case.drifts).max(axis=0),
        np.array([(one.peak_drift, one.peak_drift_sd) for one in result.loops]),
    )
    drifts = [one for one in result.response.unmeasured if one.quantity == "drift"]
    row = {
        "material": case.material,
        "right": set(result.laws) == set(case.forces),
        "law": next(iter(result.laws.values()), "linear"),
        "verdict": result.verdict.level,
        "k": [abs(one.value / k - 1) for one, k in zip(storeys, truth, strict=True)],
        "k held": [one.low <= k <= one.high for one, k in zip(storeys, truth, strict=True)],
        "fy": [abs(one.value / force - 1) for one, force in forces if one],
        "fy held": [one.low <= force <= one.high for one, force in forces if one],
        "drift": np.abs(found[:, 0] / peaks - 1).tolist(),
        "drift held": (np.abs(found[:, 0] - peaks) <= Z95 * found[:, 1]).tolist(),
        "drift band": [
            np.mean(np.abs(one.mean - true) <= Z95 * one.sd)
            for one, true in zip(drifts, case.drifts.T, strict=True)
        ],
        "gap": [],
        "gap band": [],
    }
    if lose:
        hidden = case.test.run(hide=[{"window": strongest(case)}])
        rows = hidden.response.sensors[0].rebuilt
        row["gap"] = [relative_error(columns(hidden, "mean")[rows], columns(hidden, "measured")[rows])]
        row["gap band"] = [np.mean([score.coverage for score in hidden.scores])]
    return row


def frame_case(seed):
    return scored(yielding_frame(FIRST_SEED + seed))


def sparse_case(seed):
    """Sensors on the roof and every second floor below it, with gains and masses 2 % off."""
    case, rng = yielding_frame(FIRST_SEED + 100 + seed), np.random.default_rng(seed)
    floors = case.test.floors[::-2][::-1]
    signals = case.test.signals[:, [0, *floors]] * (1 + 0.02 * rng.normal(size=1 + len(floors)))
    masses = tuple(case.test.masses * (1 + 0.02 * rng.normal(size=len(case.test.masses))))
    return scored(
        replace(case, test=replace(case.test, signals=signals, floors=floors, masses=masses)), False
    )


def concrete_case(seed):
    case = concrete_frame(FIRST_SEED + seed)
    return scored(replace(case, forces=dict.fromkeys((1, 2, 3), np.nan))) | {"fy": [], "fy held": []}


def pooled(rows, key):
    return [value for row in rows for value in row[key]]


def errors_line(name, rows):
    def errors(key):
        found = pooled(rows, key)
        return f"{np.median(found):.1%} ({max(found):.1%})" if found else "–"

    laws = ", ".join(f"{law} {count}" for law, count in Counter(row["law"] for row in rows).most_common())
    right = f"{sum(row['right'] for row in rows)} of {len(rows)}"
    close = [sum(max(row[key]) < limit for row in rows) for key, limit in (("k", 0.05), ("drift", 0.1))]
    return name, right, laws, errors("k"), close[0], errors("drift"), close[1], errors("fy"), errors("gap")


def coverage_line(name, rows):
    shares = (pooled(rows, key) for key in ("k held", "fy held", "drift held", "drift band", "gap band"))
    held = [f"{np.mean(one):.2f}" if one else "–" for one in shares]
    return name, verdicts(row["verdict"] for row in rows), *held


def summary(groups):
    errors = ["Stiffness", "Frames within 5 %", "Peak drift", "Frames within 10 %", "Yield force", "Gap"]
    held = ["Stiffness held", "Yield force held", "Peak drift held", "Drift's band", "Gap's band"]
    return "\n\n".join(
        table(["Frames", *headings], [line(*group) for group in groups.items()])
        for headings, line in (
            (["Right storeys", "Law kept", *errors], errors_line),
            (["Verdicts", *held], coverage_line),
        )
    )


def linear_case(seed, shaking):
    rng = np.random.default_rng([14, FIRST_SEED + seed])
    test = random_test(random_building(rng), rng)
    test = without_input(test, shaking, rng) if shaking else test
    from gpsi_app.study import pipeline

    spent, follow = [], pipeline.follow

    def timed(*arguments):
        began = time.perf_counter()
        found = follow(*arguments)
        spent.append(time.perf_counter() - began)
        return found

    pipeline.follow, began = timed, time.perf_counter()
    try:
        result = test.run()
    finally:
        pipeline.follow = follow
    said = bool(result.laws or (result.tracking and result.tracking.changes))
    return said, sum(spent) / (time.perf_counter() - began - sum(spent))


def linear():
    lines = []
    for shaking in (None, "ambient", "earthquake"):
        said, shares = np.array(
            each(linear_case, [(seed, shaking) for seed in range(20 if shaking else 40)])
        ).T
        name = f"no input, {shaking}" if shaking else "measured input"
        lines.append(
            [name, f"{said.sum():.0f} of {len(said)}", f"{np.median(shares):.1%}", f"{shares.max():.1%}"]
        )
    return table(["Linear frames", "Said to change", "Added time, median", "Most"], lines)


def step_case(seed):
    test, storey, instant = broken_frame(np.random.default_rng([15, FIRST_SEED + seed]))
    result, before = test.run(), test.building.stiffness[storey - 1]
    if [one.storeys for one in result.tracking.changes] != [(storey,)]:
        return False, np.nan, np.nan, np.nan
    (change,), tracking = result.tracking.changes, result.tracking
    track, margin = tracking.stiffness[:, storey - 1], tracking.window / 2
    sides = (
        np.nanmedian(track[tracking.time < instant - margin]),
        np.nanmedian(track[tracking.time > instant + margin]),
    )
    errors = (
        np.abs(np.divide(levels, [before, 0.7 * before]) - 1).max()
        for levels in ([change.before, change.after], sides)
    )
    return True, abs(change.time - instant), *errors


def step():
    right, *worst = np.array(each(step_case, [(seed,) for seed in range(20)])).T
    late, stated, tracked = np.nanmax(worst, axis=1)
    row = [f"{right.sum():.0f} of {len(right)}", f"{late:.2f} s", f"{stated:.1%}", f"{tracked:.1%}"]
    return table(
        ["Right storey alone", "Time, worst", "Levels as stated, worst", "Levels as tracked, worst"], [row]
    )


def isolated_case(fitted, forecast):
    paths = [str(reference_file(f"isolated/{name}")) for name in (*fitted, forecast)]
    own, other = load_study(paths[0]), load_study(paths[-1])
    shaking = {key: getattr(other.input, key) for key in ("file", "channel")}
    study = own.model_validate(own.model_dump() | {"together": paths[1:-1], "new_input": shaking})
    result, records = run_study(study, workers=1), read_records(other)
    measured = np.column_stack([channel.values for channel in next(iter(records.values())).channels[1:]])
    mean, sd = (
        np.column_stack([getattr(one, part) for one in result.new_response.sensors])
        for part in ("mean", "sd")
    )
    storeys = [one for one in result.parameters.values() if one.role == "storey"]
    return [
        " and ".join(fitted), forecast, ", ".join(f"{law} in storey {i}" for i, law in result.laws.items()),
        f"{relative_error(columns(result, 'model'), columns(result, 'measured')):.1%}",
        f"{relative_error(mean, measured):.1%}", f"{np.mean(np.abs(mean - measured) <= Z95 * sd):.2f}",
        ", ".join(f"{one.value / 1e6:.0f} ± {one.sd / 1e6:.0f}" for one in storeys),
    ]  # fmt: skip


def isolated():
    jobs = [
        (("cnp100", "ica100"), "lac100"),
        (("lac100",), "cnp100"),
        (("cnp100",), "lac100"),
        (("ica100",), "lac100"),
        (("lac100",), "ica100"),
    ]
    headings = [
        "Fitted on",
        "Forecast",
        "Law kept",
        "Frame's error",
        "Forecast error",
        "Coverage",
        "Stiffness ± SD (MN/m)",
    ]
    return table(headings, each(isolated_case, jobs))


def frames():
    shear = each(frame_case, [(seed,) for seed in range(30)])
    groups = {}
    for row in shear:
        groups.setdefault(row["material"], []).append(row)
    groups["All of these"] = shear
    groups["Few sensors"] = each(sparse_case, [(seed,) for seed in range(12)])
    groups["Concrete"] = each(concrete_case, [(seed,) for seed in range(6)])
    return summary(groups)


SECTIONS = {section.__name__: section for section in (frames, linear, step, isolated)}

if __name__ == "__main__":
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n\n{SECTIONS[name]()}", flush=True)
