"""Small simulated projects, and a comparison that looks inside arrays."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from gpsi_app.project.model import project_from_study
from gpsi_app.records.record import Channel, Record
from gpsi_app.study.settings.description import Study


def noise_project(name="Run 1", samples=400, seed=0):
    """One test of random numbers (ten samples of it missing), a two-storey model and an analysis."""
    values = np.random.default_rng(seed).normal(size=(3, samples))
    values[2, 100:110] = np.nan
    time = np.arange(samples) * 0.01
    channels = tuple(
        Channel(column, row, "m/s^2", 0.01, time)
        for column, row in zip(("table", "a1", "a2"), values, strict=True)
    )
    study = Study.model_validate(
        {
            "name": name,
            "input": {"file": "run.csv", "channel": "table"},
            "sensors": [
                {"name": "first", "floor": 1, "file": "run.csv", "channel": "a1"},
                {"name": "roof", "floor": 2, "file": "run.csv", "channel": "a2"},
            ],
            "model": {"masses": [5.0, 4.0], "stiffness": [9000.0, 7000.0]},
            "analysis": {"hide": [{"window": [2, 2.5], "sensors": ["roof"]}]},
        }
    )
    return project_from_study(study, {"run.csv": Record("run.csv", f"{seed:064x}", "text", channels)})


def assert_same(left, right):
    if dataclasses.is_dataclass(left):
        assert type(left) is type(right)
        for field in dataclasses.fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    elif isinstance(left, Mapping):
        assert list(left) == list(right)
        assert_same(tuple(left.values()), tuple(right.values()))
    elif isinstance(left, tuple):
        assert isinstance(right, tuple)
        for pair in zip(left, right, strict=True):
            assert_same(*pair)
    elif isinstance(left, np.ndarray | float):
        np.testing.assert_array_equal(left, right, strict=True)
    else:
        assert left == right
