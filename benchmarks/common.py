"""What the statistical benchmarks share. Importing it makes the tests' simulated frames importable."""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from gpsi_app import load_study, read_records, run_study
from gpsi_app.examples.cases import Case

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))


def run(case: Case):
    return run_study(case.study, case.records, workers=1)


def each(function, jobs):
    """``function(*job)`` for every job, on all cores."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def reference_file(name):
    """The study of a measured structure, or None when the public data are not at hand."""
    folder = os.environ.get("GPSI_REFERENCE_DATA")
    return Path(folder) / f"{name}.toml" if folder else None


def northridge_file():
    return reference_file("frame/northridge")


def run_northridge(workers=1, **analysis):
    study = load_study(northridge_file())
    settings = study.analysis.model_validate(study.analysis.model_dump() | analysis)
    return run_study(study.model_copy(update={"analysis": settings}), read_records(study), workers=workers)


def relative_error(found, measured):
    return float(np.linalg.norm(found - measured) / np.linalg.norm(measured))


def columns(result, field):
    """One field of every sensor's trace, as (samples, sensors)."""
    return np.column_stack([getattr(trace, field) for trace in result.response.sensors])
