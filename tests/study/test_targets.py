"""Small seeded versions of the studies in benchmarks/."""

import numpy as np
import pytest
from scipy import signal
from support.real_frames import LabTest

from gpsi_app import load_study, read_records, run_study
from gpsi_app.examples import cases
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.settings.channels import Preparation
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


def test_the_miswired_frame_is_unusable_until_it_is_repaired(northridge):
    study = northridge[0]
    shaking, *sensors = (
        one.model_copy(update={"file": one.file.replace("northridge", "miswired")})
        for one in (study.input, *study.sensors)
    )
    study = study.model_copy(update={"input": shaking, "sensors": tuple(sensors), "analysis": Analysis()})
    assert run_study(study).verdict.level == "unusable"
    result = run_study(study.model_copy(update={"preparation": Preparation(repair=True)}))
    assert result.verdict.level == "sound"
    assert result.frequencies_hz == pytest.approx((3.63, 11.25, 16.52), rel=0.02)


def stiffness(result):
    return np.array([(one.value, one.sd) for one in result.parameters.values() if one.role == "storey"]).T


@pytest.mark.parametrize(
    ("name", "peaks", "shear_over_drift"),
    [("northridge", PEAKS, (425, 376, 413)), ("stiff", (7.78, 25.03, 39.65), (2680, 2200, 2430))],
)
def test_the_bench_frames_are_sound_and_right(reference_data, name, peaks, shear_over_drift):
    result = run_study(load_study(reference_data / "frame" / f"{name}.toml"))
    assert (result.verdict.level, result.form) == ("sound", "flexible")
    assert result.frequencies_hz == pytest.approx(peaks, rel=0.01)
    assert [mode.frequency_hz for mode in result.measured_modes] == pytest.approx(peaks, rel=0.01)
    values, sds = stiffness(result)
    assert values == pytest.approx(shear_over_drift, rel=0.1) and np.all(sds < 0.04 * values)


@pytest.mark.parametrize(("order", "cut_off"), [(8, 20.9), (4, 22.2)])
def test_a_low_pass_filter_loses_no_mode_and_moves_no_stiffness(northridge, order, cut_off):
    """It deepens the valleys between the modes, and brings out the harmonics of the first."""
    study, records = northridge
    data = load_measurements(study.input, study.sensors, study.preparation, records)
    signals = np.column_stack([data.input, data.outputs])
    test = LabTest(
        None, None, data.dt, signals[np.isfinite(signals).all(axis=1)], (1, 2, 3), study.model.masses
    )
    sos = signal.butter(order, cut_off, fs=1 / data.dt, output="sos")
    plain, filtered = (
        one.run({"form": "flexible"}, kernel="driven", train=(54, 72))
        for one in (test, test.with_signals(lambda x: signal.sosfiltfilt(sos, x, axis=0)))
    )
    assert [mode.mode for mode in filtered.measured_modes if mode.mode] == [1, 2, 3]
    for name in ("k1", "k2", "k3"):
        before = plain.parameters[name]
        assert filtered.parameters[name].value == pytest.approx(before.value, abs=before.sd)


def test_one_nonlinear_mode_is_not_read_from_two_poles(reference_data):
    """In a window that opens in the strongest motion, whitening splits the first mode."""
    study = load_study(reference_data / "frame" / "stiff.toml")
    data = load_measurements(study.input, study.sensors, study.preparation, read_records(study))
    signals = np.column_stack([data.input, data.outputs])
    sos = signal.butter(4, 50.35, fs=1 / data.dt, output="sos")
    signals = signal.sosfiltfilt(sos, signals[np.isfinite(signals).all(axis=1)], axis=0)
    test = LabTest(
        None, None, data.dt / 4, signal.resample(signals, 4 * len(signals)), (1, 2, 3), study.model.masses
    )
    result = test.run({"form": "flexible"}, kernel="driven", train=(38, 53))
    assert result.measured_modes[0].frequency_hz == pytest.approx(7.78, rel=0.01)
