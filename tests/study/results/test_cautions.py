"""Each way in which a number can be wrong gives a plain warning, and marks the number."""

import numpy as np
import pytest
from support.frames import Bench, modal_specimen, two_storeys

from gpsi_app.inference.laplace import approximation as laplace


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_parameter_at_a_bound():
    result = two_storeys().run(
        {"priors": {"k1": {"kind": "uniform", "low": 3000, "high": 3950}}}, kernel="gwn"
    )
    assert warned(result, "bound of the prior for k1")
    assert result.parameters["k1"].caution and result.parameters["k1"].high <= 3950.001


def test_a_flat_direction():
    result = two_storeys(sensors=((2, "acceleration"),)).run({"unknown_masses": [1]}, kernel="gwn")
    assert warned(result, "say little about")
    assert result.parameters["m1"].caution


def test_rival_stiffnesses_with_only_a_roof_sensor():
    base = two_storeys()
    specimen = modal_specimen([2, 1.5], [3000, 3000], [0.03, 0.02])
    result = Bench.of(specimen, base.dt, base.shaking, [(2, "acceleration")], np.random.default_rng(0)).run(
        kernel="gwn"
    )
    assert warned(result, "Quite different stiffnesses")
    # The other frame with these two frequencies.
    found = sorted([result.parameters["k1"].value, result.rivals[0].stiffness[0]])
    assert found == pytest.approx([3000, 7000], rel=0.03)
    assert result.parameters["k1"].caution


def test_a_roof_sensor_alone_is_never_trusted():
    result = two_storeys(sensors=((2, "acceleration"),)).run(kernel="gwn")
    assert warned(result, "Add a sensor on another floor")


def test_a_mode_far_from_any_peak():
    result = two_storeys().run(
        {
            "stiffness": [4000, 6000],
            "unknown_stiffness": [1],
            "damping": {"ratios": [0.03, 0.02], "unknown": False},
        },
        kernel="gwn",
    )
    assert warned(result, "Mode 2 of the fitted frame")
    assert result.verdict.level != "sound"
    assert result.parameters["k1"].caution and result.parameters["k2"].caution is None


def test_no_convergence(monkeypatch):
    monkeypatch.setattr(laplace, "_MOST_ROUNDS", 1)
    result = two_storeys().run(kernel="gwn")
    assert warned(result, "did not converge")
    assert result.parameters["k1"].caution


def test_a_run_that_is_too_short():
    assert warned(two_storeys(count=500).run(kernel="gwn", method="tmcmc", samples=50), "too short to trust")


def test_white_noise_on_a_wrong_model():
    result = two_storeys().run({"damping": {"ratios": [0.05, 0.04], "unknown": False}}, kernel="gwn")
    assert warned(result, "leaves a pattern")
    assert all(sensor.whiteness_p < 1e-6 for sensor in result.diagnostics.sensors)


def test_a_right_model_has_white_innovations_and_the_expected_spectrum():
    for sensor in two_storeys().run(kernel="driven").diagnostics.sensors:
        assert sensor.whiteness_p > 0.001 and abs(sensor.innovation_sd - 1) < 0.05
        assert abs(sensor.spectrum.mean() / sensor.kernel_spectrum.mean() - 1) < 0.1


def test_a_reversed_sensor_puts_every_number_in_doubt():
    bench = two_storeys()
    bench.outputs[:, 1] *= -1
    assert all(estimate.caution for estimate in bench.run(kernel="gwn").parameters.values())


def test_a_record_free_of_noise():
    result = two_storeys(noise=0.0).run(None, {"preparation": {"offset": "none"}})
    assert abs(result.parameters["k1"].value / 4000 - 1) < 1e-3
    assert warned(result, "free of noise")
