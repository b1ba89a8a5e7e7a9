"""Every study key of release 1.0, with its default and the values it takes. Later releases may add more."""

from copy import deepcopy
from functools import reduce

import pytest

import gpsi_app as gpsi

REQUIRED = {
    "input": {"file": "run.csv"},
    "sensors": [{"name": "roof", "floor": 2, "file": "run.csv"}],
    "model": {"masses": [5, 4]},
}
WITH_EVERY_TABLE = REQUIRED | {
    "model": {"masses": [5, 4], "priors": {"k1": {"kind": "normal", "mean": 3000, "sd": 100}}},
    "variants": [{"masses": [5, 4]}],
    "analysis": {"hide": [{"window": [1, 2]}]},
    "new_input": {"file": "next.csv"},
}

# Each key has its default, then other values that it takes.
CHANNEL = {
    "channel": (1, 2, "table"),
    "unit": (None, "g"),
    "scale": (1, -9.5),
    "dt": (None, 0.01),
    "delay": (0, -0.003),
    "encoding": (None, "cp1250"),
    "separator": (None, "comma", "semicolon", "tab", "space", "bar"),
    "decimal": (None, "point", "comma"),
    "header_row": (None, 0, 3),
    "data_row": (None, 4),
    "blank_rows": (None, "skip", "missing"),
    "time_column": (None, 1, "t"),
    "time_kind": (None, "stamps", "intervals", "counter", "none"),
    "time_unit": (None, "s", "ms", "us", "ns", "min", "h", "day"),
    "sheet": (None, 2, "Run 1"),
}
MODEL = {
    "name": ("Model", "Rival"),
    "stiffness": (None, (3000, 2000)),
    "unknown_stiffness": (None, (1, 2)),
    "unknown_masses": ((), (2,)),
}
KEYS = {
    (): {"name": ("Study", "Frame A")},
    ("input",): CHANNEL | {"kind": ("base",), "floor": (None,), "missing": ((), ((1, 1.1),))},
    ("sensors", 0): CHANNEL
    | {"quantity": ("acceleration", "velocity", "displacement"), "missing": ((), ((1, 2),))},
    ("new_input",): CHANNEL,
    ("preparation",): {
        "trim": (None, (1, 9)),
        "offset": ("auto", "mean", "trend", "none"),
        "highpass": (None, 0.5),
        "lowpass": (None, 20),
        "decimate": (1, 4),
        "align": ("auto", "clock", "start"),
    },
    ("model",): MODEL,
    ("variants", 0): MODEL,
    ("model", "damping"): {
        "kind": ("modal", "nominal_modal", "rayleigh", "dashpots"),
        "ratios": (None, (0.02, 0.01)),
        "stiffness_coefficient": (None,),
        "mass_coefficient": (None,),
        "coefficients": (None,),
        "unknown": (True,),
    },
    ("analysis",): {
        "method": ("laplace", "tmcmc"),
        "samples": (1000, 50, 200_000),
        "start": ("laplace", "prior"),
        "kernel": ("auto", "mmte", ("gwn", "se")),
        "order": ("auto", 1, 12, (1, 2)),
        "rank_by": ("prediction", "evidence", "bic"),
        "truncation": (0.001, 0),
        "train": (None, (0, 30)),
        "predict": (None, (30, 60)),
        "parameter_uncertainty": (True, False),
        "initial_state": ("auto", "rest", "estimate"),
        "seed": (0, 7),
    },
    ("analysis", "hide", 0): {"sensors": (None, ("roof",))},
}
# Keys that are valid only together.
TOGETHER = [
    (("input",), {"kind": "force", "floor": 2}),
    (("sensors", 0), {"name": "first", "floor": 1, "file": "other.csv"}),
    (("analysis", "hide", 0), {"window": (3, 4)}),
    (("model",), {"masses": (3, 2, 1), "stiffness": (9, 8, 7), "unknown_stiffness": (1, 3)}),
    (("model", "damping"), {"ratios": (0.02, 0.01), "unknown": False}),
    (("model", "damping"), {"kind": "rayleigh", "stiffness_coefficient": 0.01, "mass_coefficient": 0.2}),
    (("model", "damping"), {"kind": "dashpots", "coefficients": (4, 3), "unknown": (2,)}),
    (("model", "priors", "k2"), {"kind": "uniform", "low": 1, "high": 2}),
    (("model", "priors", "k2"), {"kind": "loguniform", "low": 1, "high": 2}),
    (("model", "priors", "k2"), {"kind": "normal", "mean": 2, "sd": 1}),
    (("model", "priors", "zeta1"), {"kind": "lognormal", "median": 0.02, "log_sd": 0.5}),
]


def section(study, place):
    return reduce(
        lambda part, step: part[step] if isinstance(part, tuple | dict) else getattr(part, step), place, study
    )


def assert_accepted(place, values):
    keys = table = deepcopy(WITH_EVERY_TABLE)
    for step in place:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    table.update(values)
    found = section(gpsi.Study.model_validate(keys), place)
    assert {key: getattr(found, key) for key in values} == values


@pytest.mark.parametrize("place", KEYS, ids=lambda place: ".".join(map(str, place)) or "study")
def test_every_key_keeps_its_default_and_its_values(place):
    found = section(gpsi.Study.model_validate(WITH_EVERY_TABLE), place)
    for key, values in KEYS[place].items():
        assert getattr(found, key) == values[0], key
        for value in values:
            assert_accepted(place, {key: value})


@pytest.mark.parametrize(("place", "values"), TOGETHER)
def test_keys_that_go_together_are_accepted(place, values):
    assert_accepted(place, values)


def test_optional_tables_may_be_left_out():
    study = gpsi.Study.model_validate(REQUIRED)
    assert (study.variants, study.new_input, study.analysis.hide, study.model.priors) == ((), None, (), {})


def test_a_study_is_immutable():
    with pytest.raises(ValueError, match="frozen"):
        gpsi.Study.model_validate(REQUIRED).name = "Another"
