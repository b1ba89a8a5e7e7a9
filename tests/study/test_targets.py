"""Small seeded versions of the studies in benchmarks/."""

import numpy as np
import pytest

from gpsi_app import load_study, read_records, run_study
from gpsi_app.examples import cases
from gpsi_app.study.checks.data_check import apply_fix, check_data
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.signals.loading import load_measurements

PEAKS = (3.69, 11.13, 16.58)


def run(case):
    return run_study(case.study, case.records, workers=1)


def pooled(result, rows):
    """Error and coverage over the samples that ``rows(trace)`` marks."""
    measured, mean, sd = (
        np.concatenate([getattr(trace, field)[rows(trace)] for trace in result.response.sensors])
        for field in ("measured", "mean", "sd")
    )
    return np.linalg.norm(measured - mean) / np.linalg.norm(measured), np.mean(
        np.abs(measured - mean) < 1.96 * sd
    )


def test_mmte_ranks_first_on_the_oscillator_and_tmcmc_agrees():
    laplace = run(cases.oscillator(1, kernel=["gwn", "se", "pe", "mmte"]))
    sampled = run(cases.oscillator(1).analysed(method="tmcmc", samples=300))
    stiffness = laplace.parameters["k1"]
    assert laplace.kernel.name == "mmte"
    assert abs(stiffness.value - 5) < 3 * stiffness.sd
    assert sampled.parameters["k1"].value == pytest.approx(stiffness.value, abs=0.5 * stiffness.sd)
    assert sampled.log_evidence == pytest.approx(laplace.log_evidence, abs=3)


def test_mmte_on_five_storeys_is_less_sure_of_more_unknowns():
    one, three = (run(cases.five_storey(2, case, kernel="mmte", order=3)).parameters for case in ("i", "iii"))
    assert [three[name].value for name in ("k1", "k4", "k5")] == pytest.approx([10] * 3, rel=0.06)
    assert one["k1"].sd < three["k1"].sd


@pytest.mark.parametrize("fault", [None, "damper"])
def test_default_intervals_hold_the_truth_under_model_error(fault):
    result = run(cases.five_storey(3, fault=fault))
    for name in ("k1", "k4", "k5"):
        assert result.parameters[name].low < 10 < result.parameters[name].high
        assert result.parameters[name].sd < 0.35
    assert pooled(result, lambda _: ~result.response.training)[0] < 0.06


@pytest.fixture(scope="module")
def northridge(reference_data):
    study = load_study(reference_data / "frame" / "northridge.toml")
    return study, read_records(study)


def test_the_measured_frame_as_its_study_stands(northridge):
    result = run_study(*northridge)
    assert result.frequencies_hz == pytest.approx(PEAKS, rel=0.015)
    assert result.scores[0].kind == "gap" and result.scores[0].error < 0.02 < result.scores[0].model_error
    error, coverage = pooled(result, lambda _: ~result.response.training)
    assert error < 0.19 and 0.88 < coverage < 0.99
    assert result.warnings == ()


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_the_measured_frame_with_mmte_from_a_bad_guess(northridge, factor):
    study, records = northridge
    model = study.model.model_copy(update={"stiffness": (381 * factor, 409 * factor, 655 * factor)})
    analysis = study.analysis.model_copy(update={"kernel": "mmte", "order": 3})
    result = run_study(study.model_copy(update={"model": model, "analysis": analysis}), records)
    assert result.frequencies_hz == pytest.approx(PEAKS, rel=0.015)
    assert result.scores[0].error < result.scores[0].model_error


def test_all_floors_of_the_measured_frame_lost(northridge):
    study, records = northridge
    analysis = Analysis(kernel="coupled", order=3, train=(18, 54), hide=[{"window": (38.5, 40.5)}])
    result = run_study(study.model_copy(update={"analysis": analysis}), records)
    assert pooled(result, lambda trace: trace.rebuilt)[0] < 0.07


def test_the_miswired_frame_with_the_offered_fixes(northridge):
    study = northridge[0]
    shaking, *sensors = (
        one.model_copy(update={"file": one.file.replace("northridge", "miswired")})
        for one in (study.input, *study.sensors)
    )
    study = study.model_copy(update={"input": shaking, "sensors": tuple(sensors), "analysis": Analysis()})
    records = read_records(study)
    for finding in check_data(
        shaking, sensors, load_measurements(shaking, sensors, study.preparation, records), study.model.masses
    ):
        shaking, sensors = apply_fix(finding.fix, shaking, sensors)
    result = run_study(study.model_copy(update={"input": shaking, "sensors": tuple(sensors)}), records)
    assert result.frequencies_hz == pytest.approx((3.63, 11.25, 16.52), rel=0.02)
