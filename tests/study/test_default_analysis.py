"""The default analysis of simulated frames with a lab's faults: form, error budget, TMCMC and repairs."""

from functools import cache

import numpy as np
import pytest
from scipy import signal
from support.real_frames import Building, shaken, three_storeys

from gpsi_app import InputError, Study
from gpsi_app.study.fitting.preview import estimate_model, frame_modes
from gpsi_app.study.settings.study_file import validate
from gpsi_app.study.signals.loading import load_measurements

TEST = three_storeys()


@cache
def plain():
    return TEST.run()


def quick(test, model=None, top=None, **analysis):
    """The frame with flexible joints, without the dearer error model."""
    return test.run({"form": "flexible", **(model or {})}, top, kernel="driven", **analysis)


def storeys(result):
    return np.array([(one.value, one.sd) for one in result.parameters.values() if one.role == "storey"]).T


def assert_holds(result, truth, sds=2.5, largest=0.04):
    values, spreads = storeys(result)
    assert np.all(np.abs(values - truth) < sds * spreads) and np.all(spreads < largest * values)


def test_flexible_joints_are_found_by_evidence_and_said_so():
    result = plain()
    assert (result.verdict.level, result.form, result.warnings) == ("sound", "flexible", ())
    assert "columns rotate" in result.form_choice
    assert_holds(result, TEST.building.stiffness, sds=1)
    assert result.parameters["kc1"].value == pytest.approx(12_000, rel=0.05)
    assert result.parameters["joint_ratio"].value == pytest.approx(1, rel=0.15)
    assert [mode.mode for mode in result.measured_modes] == [1, 2, 3]
    assert min(mode.mac for mode in result.modes) > 0.999


def test_rigid_joints_give_a_shear_frame():
    test = three_storeys(joint_ratios=1e9, off=0.02)
    result = test.run()
    assert (result.verdict.level, result.form) == ("sound", "shear")
    assert "kc1" not in result.parameters
    assert_holds(result, test.building.stiffness)


@pytest.mark.parametrize(
    ("model", "analysis"),
    [
        ({}, {"kernel": "driven"}),
        ({"stiffness": [1, 1, 1], "unknown_stiffness": [1, 2]}, {}),
        ({"priors": {"k1": {"kind": "lognormal", "median": 1, "log_sd": 1}}}, {}),
        ({"damping": {"kind": "dashpots"}}, {}),
    ],
)
def test_a_study_that_speaks_of_springs_or_names_a_kernel_means_a_shear_frame(model, analysis):
    study = TEST.study(model, **analysis)
    assert study.forms(study.model) == ("shear",)
    assert TEST.study().forms(TEST.study().model) == ("shear", "flexible")


def test_a_flexible_frame_takes_priors_on_its_columns_only():
    keys = TEST.study().model_dump(mode="json", exclude_none=True)
    keys["model"] |= {"form": "flexible", "priors": {"k1": {"kind": "lognormal", "median": 1, "log_sd": 1}}}
    with pytest.raises(InputError, match=r"priors\.k1 is not an unknown.*kc1"):
        validate(Study, keys)


def test_a_published_kernel_fits_the_flexible_frame_too():
    result = TEST.run({"form": "flexible"}, kernel="gwn")
    assert storeys(result)[0] == pytest.approx(TEST.building.stiffness, rel=0.005)


def test_the_measured_modes_do_not_change_with_the_masses():
    assert quick(TEST, {"masses": [1, 5, 2]}).measured_modes[0].shape == plain().measured_modes[0].shape
    one_storey_more = quick(TEST, {"masses": [2, 2, 1.6, 1]}).measured_modes
    assert [mode.frequency_hz for mode in one_storey_more] == [
        mode.frequency_hz for mode in plain().measured_modes
    ]


@pytest.mark.parametrize("storey", [0, 2])
def test_a_storey_a_hundred_times_softer(storey):
    building = Building.of([3, 1, 1, 1], 1e5 * np.where(np.arange(4) == storey, 0.01, 1), 30.0)
    result = shaken(building, np.random.default_rng(0), count=5000, per_cycle=3, noise=0.005).run()
    assert result.verdict.level != "unusable"
    assert_holds(result, building.stiffness, sds=3, largest=0.3)
    assert storeys(result)[0][storey] == pytest.approx(building.stiffness[storey], rel=0.03)


def test_the_budget_adds_up_and_follows_the_tolerances():
    for one in plain().parameters.values():
        assert np.linalg.norm(list(one.budget.values())) == pytest.approx(one.sd)
    exact = quick(TEST, {"mass_tolerance": 0, "joint_tolerance": 0}).parameters["k2"]
    loose = quick(TEST, {"mass_tolerance": 0.1, "misfit": 0.05}).parameters["k2"]
    usual = plain().parameters["k2"]
    assert "masses" not in exact.budget and exact.sd < 0.5 * usual.sd
    assert (
        loose.budget["masses"] > 4 * usual.budget["masses"]
        and loose.budget["misfit"] > 3 * usual.budget["misfit"]
    )


def test_one_storey_is_as_uncertain_as_its_mass():
    test = shaken(Building.of([2.0], [3000.0]), np.random.default_rng(0), count=1000)
    stiffness = test.run({"mass_tolerance": 0.05}, kernel="driven").parameters["k1"]
    assert stiffness.budget["masses"] == pytest.approx(0.05 * stiffness.value, rel=0.01)


def test_a_sensor_that_is_not_trusted_for_its_gain_does_no_harm():
    test = TEST.with_signals(lambda x: x * [1, 1, 1, 1.2])
    sensors = [sensor.model_dump() for sensor in test.study().sensors]
    sensors[2]["gain_tolerance"] = 0.3
    result = quick(test, top={"sensors": sensors})
    assert result.verdict.level == "sound"
    assert_holds(result, TEST.building.stiffness, sds=1)


def test_dampings_sd_comes_from_the_data():
    clean, noisy = plain().parameters["zeta1"], quick(three_storeys(noise=0.2)).parameters["zeta1"]
    assert clean.sd < 0.01 * clean.value and 3 * clean.sd < noisy.sd
    assert abs(clean.value - 0.02) < 3 * clean.sd and abs(noisy.value - 0.02) < 3 * noisy.sd


@pytest.mark.parametrize("start", ["laplace", "prior"])
def test_tmcmc_agrees_with_laplace(start):
    laplace, sampled = quick(TEST), quick(TEST, method="tmcmc", start=start, samples=400)
    (values, sds), (sampled_values, sampled_sds) = storeys(laplace), storeys(sampled)
    assert np.all(np.abs(sampled_values - values) < 0.5 * sds)
    assert sampled_sds == pytest.approx(sds, rel=0.3)
    assert sampled.log_evidence == pytest.approx(laplace.log_evidence, abs=5)
    assert sampled.posterior.samples.shape == (400, len(sampled.posterior.names))


def test_laplace_draws_have_the_reported_spread():
    posterior = plain().posterior
    assert posterior.samples[:, :3].std(axis=0) == pytest.approx(storeys(plain())[1], rel=0.1)
    assert posterior.names[:4] == ("k1", "k2", "k3", "zeta1")


def spiked(signals):
    rng = np.random.default_rng(0)
    return signals + 10 * signals.std(axis=0) * rng.choice(
        [-1, 0, 1], signals.shape, p=[0.0025, 0.995, 0.0025]
    )


def test_spikes_decide_nothing_and_each_channel_has_one_warning():
    result = TEST.with_signals(spiked).run(hide=[{"window": [4, 6], "sensors": ["floor 2"]}])
    assert result.verdict.level == "sound"
    assert np.all(np.abs(storeys(result)[0] - storeys(plain())[0]) < 0.3 * storeys(plain())[1])
    assert len(result.warnings) == 4 and all(
        "despike = true" in one and "[[" not in one for one in result.warnings
    )
    assert result.scores[0].error < 0.1


def test_an_oversampled_record_gives_the_same_answer_at_its_own_rate():
    fine = TEST.with_signals(lambda x: signal.resample(x, 4 * len(x), axis=0))
    result = type(fine)(**vars(fine) | {"dt": TEST.dt / 4}).run(hide=[{"window": [6, 7]}])
    assert np.all(np.abs(storeys(result)[0] - storeys(plain())[0]) < 0.3 * storeys(plain())[1])
    assert len(result.response.time) == 8000 and "oversampled" in result.steps[-1]
    assert all(score.error < 0.05 and score.coverage > 0.85 for score in result.scores)


def test_repair_applies_the_fixes_and_lists_them():
    def miswire(signals):
        signals = spiked(signals)[:, [0, 2, 1, 3]] * [1, 1, 1, -1]
        signals[:, 1] = np.roll(signals[:, 1], 4)
        return signals

    test = TEST.with_signals(miswire)
    left, repaired = quick(test), quick(test, top={"preparation": {"repair": True}})
    assert (left.verdict.level, left.repairs) == ("unusable", ())
    assert (repaired.verdict.level, repaired.warnings) == ("sound", ())
    assert [
        sum(word in one for one in repaired.repairs) for word in ("spikes", "Reverse", "earlier", "to floor")
    ] == [4, 1, 1, 1]
    assert [trace.floor for trace in repaired.response.sensors] == [2, 1, 3]
    assert [sensor.floor for sensor in repaired.study.sensors] == [1, 2, 3]
    assert_holds(repaired, TEST.building.stiffness, sds=1)


def test_the_estimate_for_a_flexible_frame_gives_every_frequency():
    study = TEST.study({"form": "flexible"})
    model = estimate_model(
        study, load_measurements(study.input, study.sensors, study.preparation, TEST.records)
    )
    hertz = [mode.frequency_hz for mode in frame_modes(model)]
    assert hertz == pytest.approx(TEST.building.omega / (2 * np.pi), rel=0.01)


@pytest.mark.parametrize("kernel", ["gwn", "driven"])
def test_variants_with_one_name_keep_their_own_masses(kernel):
    test = three_storeys(joint_ratios=1e9, count=1000, floors=(1, 2))
    result = test.run(
        {"masses": [2, 2]}, {"variants": [{"masses": test.masses}]}, kernel=kernel, rank_by="evidence"
    )
    assert [one.model for one in result.candidates] == ["Model 2", "Model"]
    assert (result.model_name, result.fitted_model.masses) == ("Model 2", test.masses)


@pytest.mark.parametrize("kernel", ["gwn", "driven"])
def test_laplace_draws_keep_inside_their_bounds(kernel):
    test = three_storeys(joint_ratios=1e9, count=1000, noise=0.0)
    result = test.run({"priors": {"k1": {"kind": "uniform", "low": 9000, "high": 11_990}}}, kernel=kernel)
    draws = dict(zip(result.posterior.names, result.posterior.samples.T, strict=True))
    assert draws["k1"].max() <= 11_990 * (1 + 1e-12)
    assert np.mean(draws["k1"] > 11_990 * (1 - 1e-12)) < 0.01


def test_laplace_draws_of_the_error_model_keep_inside_theirs():
    result = three_storeys(joint_ratios=1e9, count=600).run(kernel="oscillator", order=2)
    draws = dict(zip(result.posterior.names, result.posterior.samples.T, strict=True))
    dt = result.response.time[1]
    for term in (1, 2):
        assert draws[f"omega{term}"].max() <= np.pi / dt * (1 + 1e-9)
        assert (
            dt * (1 - 1e-9)
            <= draws[f"length{term}"].min()
            <= draws[f"length{term}"].max()
            <= 1800 * dt * (1 + 1e-9)
        )
