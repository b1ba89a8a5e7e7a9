"""How often a campaign finds a loss of stiffness, and how often it cries wolf. All data are simulated.

    python benchmarks/campaign.py [--repeats 40] [--seed 1] [--kernel auto]

Each repeat has three runs of the example's frame, each with its own motion and noise: a reference, an
undamaged repeat, and one with the example's loss. They are analysed with the example's settings.
"""

import argparse
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from gpsi_app.batch.plan import plan_from_template
from gpsi_app.batch.runner import run_batch
from gpsi_app.batch.workers import LocalWorkers
from gpsi_app.examples.campaign import DAMAGED_STOREY, LOSS, write_campaign, write_run
from gpsi_app.inference.sampling.workers import core_count
from gpsi_app.progress import Monitor
from gpsi_app.study.results.comparison import DEFAULT_THRESHOLD, Outcome, compare
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.settings.study_file import load_study, validate


def analyse(repeats: int, seed: int, kernel: str | None, workers: int, folder: Path) -> list[Outcome]:
    template = load_study(write_campaign(folder))
    if kernel:
        template = template.model_copy(update={"analysis": validate(Analysis, {"kernel": kernel})})
    paths = [folder / f"run{run}.csv" for run in range(3 * repeats)]
    for run, path in enumerate(paths):
        write_run(path, run % 3 == 2, np.random.default_rng([seed, run]))
    monitor = Monitor(lambda _, line: print(line, file=sys.stderr))
    with closing(LocalWorkers(workers)) as pool:
        return run_batch(plan_from_template(template, paths), folder / "out", pool, False, monitor)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kernel", help="an error model other than the example's")
    parser.add_argument("--workers", type=int, default=core_count())
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcomes = analyse(args.repeats, args.seed, args.kernel, args.workers, Path(folder))
    if any(outcome.summary is None for outcome in outcomes):
        return 1
    trios = [outcomes[first : first + 3] for first in range(0, len(outcomes), 3)]

    print(f"{args.repeats} repeats; an alarm in any storey counts.")
    print("Loss looked for | Found, in its storey alone | Undamaged repeats with an alarm | Storeys with one")
    for threshold in (DEFAULT_THRESHOLD, 0.02, 0.01, 0.0):
        alarms = [[alarm[:2] for alarm in compare(trio, 0, threshold).alarms()] for trio in trios]
        placed = sum(
            [storey + 1 for test, storey in each if test == 2] == [DAMAGED_STOREY] for each in alarms
        )
        false = [sum(test == 1 for test, _ in each) for each in alarms]
        storeys = args.repeats * compare(trios[0]).storeys
        print(f"{threshold:.0%} | {placed} | {np.count_nonzero(false)} | {sum(false)} of {storeys}")
        if threshold == DEFAULT_THRESHOLD:
            met = placed >= 0.95 * args.repeats and np.count_nonzero(false) <= 0.05 * args.repeats

    changes = [
        (change, -LOSS * (test == 2 and storey + 1 == DAMAGED_STOREY))
        for trio in trios
        for test, row in enumerate(compare(trio).changes)
        for storey, change in enumerate(row)
        if change is not None
    ]
    losses = [-100 * change.value for change, truth in changes if truth]
    print(
        f"Loss of {LOSS:.0%} estimated as {np.mean(losses):.2f} ± {np.std(losses, ddof=1):.2f} % (mean ± SD)"
    )
    covered = np.mean([change.low <= truth <= change.high for change, truth in changes])
    half_width = np.median([(change.high - change.low) / 2 for change, _ in changes])
    print(f"95 % intervals of change: ±{half_width:.2%} (median), holding the truth in {covered:.1%}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
