"""The one pipeline that the window, the commands and the Python API run."""

from collections.abc import Mapping

import numpy as np

from ..inference.error_models.recipes import RECIPES
from ..inference.runtime import single_threaded
from ..inference.sampling.workers import Workers
from ..progress import SILENT, Monitor
from ..records.record import Record
from .checks.examined import examine, examine_further
from .fitting.frames import check_answerable
from .fitting.linearity import follow
from .fitting.ranking import rank
from .fitting.structures import fit_structures
from .fitting.yielding import calls_for_yielding, fit_yielding, with_overlooked
from .result import Result
from .results.assembly import assemble
from .settings.description import Study
from .settings.study_file import with_further_tests
from .signals.loading import load_new_input, read_records


def run_study(
    study: Study,
    records: Mapping[str, Record] | None = None,
    monitor: Monitor = SILENT,
    workers: int | None = None,
) -> Result:
    """Measure the modes and check the data, fit the structure, test whether it stayed linear and fit its
    yielding if not, rank the error models, and predict.

    ``records`` holds the data files by the names that the study gives them; without it they are read from
    disk. ``workers`` limits the processes that TMCMC uses, and never changes the result. Raises `InputError`
    for bad input and `Cancelled` if the monitor asks to stop.
    """
    study = with_further_tests(study)
    check_answerable(study)
    # Only the published error models are sampled in time, which is what needs more than one core.
    slow = study.analysis.method == "tmcmc" and any(
        not RECIPES[name].driven for name in study.analysis.named_kernels
    )
    first, second = (0.02, 0.04) if slow else (0.25, 0.4)
    # Trial points may overflow; they then count as impossible.
    with Workers(workers if slow else 1) as pool, single_threaded(), np.errstate(all="ignore"):
        records = read_records(study, monitor.part(0, 0.01)) if records is None else records
        new_input = load_new_input(study, records)
        own = 0.01 + (first - 0.01) / (1 + len(study.together))
        test = examine(study, records, monitor.part(0.01, own))
        tests = [test, *examine_further(study, records, monitor.part(own, first))]
        structures = fit_structures([(one.study, one.modes) for one in tests], monitor.part(first, second))
        if not (len(test.modes.poles) and any(one.found for one in structures)):
            test.require_input()
        tracked = [[follow(one, frame) for one in tests] for frame in structures]
        if any(calls_for_yielding(study, *pair) for pair in zip(structures, tracked, strict=True)):
            third = 0.5 if study.analysis.method == "tmcmc" else 0.75
            structures, second = (
                fit_yielding(study, structures, tests, tracked, monitor.part(second, third)),
                third,
            )
        if not structures[0].hysteresis:
            structures = [
                with_overlooked(study, frame, tests, row, monitor.part(second, second))
                for frame, row in zip(structures, tracked, strict=True)
            ]
        ranking = rank(study.analysis, structures, test.modes, test.samples, pool, monitor.part(second, 0.9))
        return assemble(
            study, tests, tracked[ranking.best.frame.index][0], ranking, new_input, monitor.part(0.9, 1)
        )


def warm_up() -> None:
    """Compile the inner loops, or load them from the cache, so that the first analysis does not wait."""
    from ..inference.compilation import compile_all

    compile_all()
