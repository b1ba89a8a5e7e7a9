"""Naming a published kernel gives the numbers of release 1.0.

published-kernels.json holds what 1.0 found on the simulated examples, with seed 0. Never record it again.
The margins allow another route to the same optimum and, for TMCMC, other random draws.
"""

import json
from pathlib import Path

import pytest

import gpsi_app as gpsi

CASES = json.loads(Path(__file__).with_name("published-kernels.json").read_text(encoding="utf-8"))
# For a value, as a share of its SD; for an SD, as a share of itself.
MARGINS = {"laplace": (0.1, 0.04), "tmcmc": (0.3, 0.2)}


@pytest.mark.parametrize("name", CASES)
def test_a_named_kernel_gives_the_released_numbers(name, analyse, tmp_path):
    case = CASES[name]
    result = analyse(gpsi.write_example(case["example"], tmp_path), **case["analysis"])
    shift, spread = MARGINS[result.study.analysis.method]
    for parameter, (value, sd) in case["value_and_sd"].items():
        assert result.parameters[parameter].value == pytest.approx(value, abs=shift * sd), parameter
        assert result.parameters[parameter].sd == pytest.approx(sd, rel=spread), parameter
    # An MMTE term that is all but noise has no best frequency, and where it stops moves the evidence by 0.6.
    assert result.log_evidence == pytest.approx(case["log_evidence"], abs=1.0)
    assert result.kernel.noise_sd == pytest.approx(case["noise_sd"], rel=0.02)
    assert [score.error for score in result.scores] == pytest.approx(case["held_out_errors"], rel=0.05)
