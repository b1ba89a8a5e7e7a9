from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.frames import Bench, modal_specimen, random_bench, two_storeys

from gpsi_app import Cancelled, InputError, Monitor, run_study
from gpsi_app.examples.simulation import band_limited_noise, simulate
from gpsi_app.records.record import Channel, Record
from gpsi_app.structure.frame import chain_matrix
from gpsi_app.study.fitting.preview import estimate_model
from gpsi_app.study.signals.loading import load_measurements

TRUTH = {"k1": 4000, "k2": 3000, "zeta1": 0.03, "zeta2": 0.02}


def assert_holds(result, truth, within=4):
    for name, value in truth.items():
        estimate = result.parameters[name]
        assert abs(estimate.value - value) < within * estimate.sd < 0.9 * value, name


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("guess", [None, 3.0, 1 / 3])
def test_masses_alone_or_a_bad_guess_find_the_frame(guess):
    result = two_storeys().run(guess and {"stiffness": [4000 * guess, 3000 * guess]}, kernel="gwn")
    assert_holds(result, TRUTH)
    assert result.warnings == ()


@pytest.mark.parametrize("seed", [1, 6, 9, 21, 24, 36])
def test_random_frames_with_a_stray_damper(seed):
    bench = random_bench(seed)
    result = bench.run(kernel="driven")
    assert_holds(result, {f"k{i}": k for i, k in enumerate(bench.specimen.stiffness, 1)}, within=2)


def test_the_default_ranks_the_short_list_on_a_split_and_says_why():
    result = two_storeys().run({"damping": {"ratios": [0.05, 0.03], "unknown": False}})
    assert {one.kernel for one in result.candidates} == {"driven", "coupled"}
    assert result.kernel.name == result.candidates[0].kernel == "driven"
    scores = np.array([one.log_evidence + one.log_predictive for one in result.candidates])
    shares = np.exp(scores - scores[0])
    assert [one.probability for one in result.candidates] == pytest.approx(shares / shares.sum())
    assert "Input-driven" in result.choice and "held-out" in result.choice
    assert_holds(result, {"k1": 4000, "k2": 3000}, within=2)


def test_the_reported_likelihood_is_that_of_the_reported_kernel_and_model():
    result = two_storeys(count=600).run(
        {"damping": {"ratios": [0.05, 0.03], "unknown": False}}, kernel="mmte", order=2
    )
    lags = np.abs(np.subtract.outer(result.response.time, result.response.time))
    covariance = result.kernel.noise_sd**2 * np.eye(600)
    for term in result.kernel.terms:
        covariance += term.variance * np.exp(-((lags / term.length) ** 2)) * np.cos(term.omega * lags)
    residuals = [trace.measured - trace.model for trace in result.response.sensors]
    assert result.log_likelihood == pytest.approx(
        stats.multivariate_normal.logpdf(residuals, cov=covariance).sum(), rel=1e-8
    )
    assert result.candidates[0].bic == pytest.approx(result.log_likelihood - 0.5 * (2 + 7 + 1) * np.log(1200))


@pytest.mark.parametrize(
    ("damping", "matrix", "truth"),
    [
        (
            "rayleigh",
            5e-4 * chain_matrix(np.array([4e3, 3e3])) + np.diag([2, 1.5]),
            {"stiffness_coefficient": 5e-4, "mass_coefficient": 1},
        ),
        ("dashpots", chain_matrix(np.array([9.0, 1.0])), {"c1": 9, "c2": 1}),
        ("nominal_modal", two_storeys().specimen.damping, {"zeta1": 0.03, "zeta2": 0.02}),
    ],
)
def test_each_kind_of_damping(damping, matrix, truth):
    base = two_storeys()
    bench = Bench.of(
        replace(base.specimen, damping=matrix), base.dt, base.shaking, base.sensors, np.random.default_rng(1)
    )
    result = bench.run({"stiffness": [4000, 3000], "damping": {"kind": damping}}, kernel="gwn")
    assert_holds(result, truth | {"k1": 4000})


def test_a_force_identifies_masses_from_mixed_quantities():
    bench = two_storeys(force_floor=2, sensors=((1, "displacement"), (2, "velocity"), (2, "acceleration")))
    result = bench.run({"masses": [2.3, 1.3], "unknown_masses": [1, 2]}, kernel="gwn")
    assert_holds(result, TRUTH | {"m1": 2, "m2": 1.5})
    expected = 0.02 * np.sqrt(np.mean(bench.outputs**2, axis=0))
    assert result.kernel.sensor_noise_sd == pytest.approx(expected, rel=0.1)


def test_all_masses_and_stiffnesses_under_base_shaking_is_refused():
    with pytest.raises(InputError, match="ratios of stiffness to mass"):
        two_storeys().run({"unknown_masses": [1, 2]})


def test_nothing_unknown_still_predicts():
    model = {
        "stiffness": [4000, 3000],
        "unknown_stiffness": [],
        "damping": {"ratios": [0.03, 0.02], "unknown": False},
    }
    for options in ({}, {"method": "tmcmc", "samples": 100, "kernel": "gwn"}):
        result = two_storeys(count=600).run(model, predict=[5, 6], **options)
        assert all(estimate.fixed for estimate in result.parameters.values())
        assert max(score.error for score in result.scores) < 0.04


def test_a_record_that_starts_in_motion():
    bench = two_storeys(skip=500)
    estimated, at_rest = (bench.run(kernel="gwn", initial_state=state) for state in ("auto", "rest"))
    assert_holds(estimated, TRUTH)
    assert "initial state" in estimated.steps[-1]
    assert estimated.kernel.noise_sd < 0.3 * at_rest.kernel.noise_sd


def test_hidden_samples_and_the_forecast_window_do_not_touch_the_fit():
    bench = two_storeys()
    options = {"kernel": "driven", "train": [0, 10], "predict": [10, 15], "hide": [{"window": [4, 5]}]}
    preparation = {"preparation": {"offset": "none"}}
    honest = bench.run(None, preparation, **options)
    bench.outputs[400:500] *= 0.5
    bench.outputs[1000:] *= 0.5
    tampered = bench.run(None, preparation, **options)
    assert tampered.response.sensors[0].mean == pytest.approx(honest.response.sensors[0].mean, rel=1e-9)
    assert honest.response.sensors[0].rebuilt.sum() == 100
    assert all(score.error < 0.04 and score.coverage > 0.88 for score in honest.scores)


def test_unmeasured_floors_drifts_and_a_new_input():
    rng = np.random.default_rng(0)
    specimen = modal_specimen([2, 2, 1.5], [9000, 8000, 6000], [0.03, 0.02, 0.02])
    specimen = replace(specimen, damping=specimen.damping + chain_matrix(np.array([8.0, 0, 0])))
    shaking, other = (
        band_limited_noise(rng, 2000, 0.01, (1, 25)) * np.linspace(0, top, 2000) for top in (1, 3)
    )
    bench = Bench.of(specimen, 0.01, shaking, [(1, "acceleration"), (3, "acceleration")], rng)
    records = bench.records | {
        "other": Record("other", "", "simulated", (Channel("u", other, "m/s^2", 0.01),))
    }
    for options in ({}, {"method": "tmcmc", "samples": 100}):
        study = bench.study(None, {"new_input": {"file": "other"}}, kernel="driven", **options)
        result = run_study(study, records, workers=1)
        for response, motion in (
            (result.response, bench.motion),
            (result.new_response, simulate(specimen, other, 0.01)),
        ):
            drifts = np.diff(motion["displacement"], axis=1, prepend=0).T
            truths = [*motion["acceleration"].T[[0, 2, 1]], *drifts]
            for trace, truth in zip(response.sensors + response.unmeasured, truths, strict=True):
                assert relative_error(trace.mean, truth) < 0.05, trace.name
                assert np.mean(np.abs(trace.mean - truth) < 1.96 * trace.sd) > 0.85, trace.name
                assert trace.sd.mean() < 0.15 * truth.std(), trace.name


def test_the_right_structural_variant_ranks_first():
    variants = {"variants": [{"name": "Right", "masses": [2, 1.5]}]}
    result = two_storeys().run(
        {"name": "Wrong", "masses": [2, 2.5]}, variants, kernel="gwn", rank_by="evidence"
    )
    assert [one.model for one in result.candidates] == ["Right", "Wrong"]
    assert result.model_name == "Right"


def test_tmcmc_agrees_with_laplace_and_ignores_the_number_of_workers():
    bench = two_storeys(count=400)
    model = {
        "priors": {
            name: {"kind": "uniform", "low": 0.8 * true, "high": 1.1 * true} for name, true in TRUTH.items()
        }
    }
    laplace = bench.run(model, kernel="gwn")
    alone, shared = (
        bench.run(model, workers=n, kernel="gwn", method="tmcmc", start="prior", samples=250) for n in (1, 2)
    )
    assert np.array_equal(alone.posterior.samples, shared.posterior.samples)
    assert alone.log_evidence == pytest.approx(laplace.log_evidence, abs=1.5)
    for name in TRUTH:
        assert alone.parameters[name].value == pytest.approx(
            laplace.parameters[name].value, abs=0.5 * laplace.parameters[name].sd
        )
        assert alone.parameters[name].sd == pytest.approx(laplace.parameters[name].sd, rel=0.3)


def test_named_kernels_are_each_sampled():
    result = two_storeys(count=500).run(kernel=["gwn", "driven"], method="tmcmc", samples=100, predict=[4, 5])
    laplace = two_storeys(count=500).run(kernel=["gwn", "driven"], predict=[4, 5])
    for sampled, approximate in zip(result.candidates, laplace.candidates, strict=True):
        assert 0 < abs(sampled.log_evidence - approximate.log_evidence) < 1.5
        assert sampled.log_predictive == pytest.approx(approximate.log_predictive, abs=2)


def test_progress_never_goes_back_and_cancel_stops():
    bench, fractions = two_storeys(count=600), []
    run_study(bench.study(), bench.records, Monitor(lambda fraction, _: fractions.append(fraction)))
    assert np.all(np.diff(fractions) >= -1e-12) and fractions[-1] == 1
    with pytest.raises(Cancelled):
        run_study(bench.study(), bench.records, Monitor(lambda *_: fractions.clear(), lambda: not fractions))


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (
            {"train": [20, 30]},
            r"analysis.train = \[20, 30\] holds no samples: the record runs from 0 to 15 s",
        ),
        ({"train": [0, 0.1]}, "holds 10 measured samples"),
        ({"train": [0, 5], "hide": [{"window": [6, 7]}]}, "outside train and predict"),
    ],
)
def test_bad_windows_are_refused(analysis, message):
    with pytest.raises(InputError, match=message):
        two_storeys().run(**analysis)


def test_estimate_from_data_fills_in_the_model():
    bench = two_storeys()
    study = bench.study()
    model = estimate_model(
        study, load_measurements(study.input, study.sensors, study.preparation, bench.records)
    )
    assert [*model.stiffness, *model.damping.ratios] == pytest.approx(list(TRUTH.values()), rel=0.02)
