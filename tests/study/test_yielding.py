"""Whole analyses of frames that yield, against the simulated truth."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.real_frames import Building, shaken, three_storeys, without_input
from support.yielding_frames import broken_frame, yielded

from gpsi_app import InputError, Study, load_study, run_study
from gpsi_app.report.export.tables import result_values
from gpsi_app.study.fitting.linearity import follow
from gpsi_app.study.results import assembly

TWO = {"masses": (1000, 800), "stiffness": (8e5, 7e5)}
SHARP = {"yielding": [1], "law": "bilinear", "form": "shear"}


@cache
def frame(seed=0, level=1.0, **options):
    return yielded(seed, level=level, **(options or TWO))


def columns(response, part):
    return np.column_stack([getattr(one, part) for one in response.sensors])


def storeys(result):
    return [one for one in result.parameters.values() if one.role == "storey"]


@cache
def default():
    return frame(storeys=(2,))[0].run({"heights": [2, 3, 3]}, hide=[{"window": [2.5, 3.5]}])


def test_by_default_the_storey_the_law_and_its_values_are_found():
    result, (test, forces, _) = default(), frame(storeys=(2,))
    assert result.laws == {2: "bilinear"} and result.verdict.level == "sound"
    for one, true in zip(
        [*storeys(result), result.parameters["fy2"]], [*test.building.stiffness, forces[1]], strict=True
    ):
        assert (
            one.value == pytest.approx(true, rel=0.02) and one.low < true < one.high and one.sd < 0.04 * true
        )
    assert result.parameters["fy2"].budget["masses"] > result.parameters["fy2"].budget["noise"]
    assert "Storey 2 yielded" in result.linearity and result.linearity in result.warnings
    linear = next(one for one in result.law_trials if one.law is None)
    assert linear.error > 5 * result.law_trials[0].error and linear.log_evidence < -20


def test_a_gap_of_all_floors_in_the_yielding_is_rebuilt():
    assert max(score.error for score in default().scores) < 0.06
    assert np.mean([score.coverage for score in default().scores]) > 0.85


def test_the_loops_hold_the_true_drift_energy_and_ductility():
    result, (test, forces, drifts) = default(), frame(storeys=(2,))
    shears = -np.cumsum((test.signals[:, 1:] * test.masses)[:, ::-1], axis=1)[:, ::-1]
    for loop, drift, shear, height in zip(result.loops, drifts.T, shears.T, [2, 3, 3], strict=True):
        assert loop.drift_ratio == pytest.approx(np.abs(drift).max() / height, rel=0.04)
        assert loop.energy == pytest.approx(np.trapezoid(shear, drift), rel=0.1)
        assert (
            loop.shear_measured and not loop.drift_measured and (loop.backbone is None) == (loop.storey != 2)
        )
    assert result.loops[1].ductility == pytest.approx(np.abs(drifts[:, 1]).max() / 0.005, rel=0.05)
    assert np.interp(0.01, *result.loops[1].backbone.T) == pytest.approx(1.05 * forces[1], rel=0.03)
    traces = [one for one in result.response.unmeasured if one.quantity == "drift"]
    assert (
        np.mean([np.abs(one.mean - true) < 1.96 * one.sd for one, true in zip(traces, drifts.T, strict=True)])
        > 0.85
    )


def test_the_json_has_a_list_for_each_storey_with_nulls_where_it_is_blank():
    values = json.loads(json.dumps(result_values(default()), allow_nan=False))
    tracking = values["tracking"]
    assert [len(row) for row in tracking["stiffness"] + tracking["stiffness_sd"]] == [
        len(tracking["time"])
    ] * 6
    hidden = [
        k for time, k in zip(tracking["time"], tracking["stiffness"][0], strict=True) if 2.5 < time < 3.5
    ]
    assert hidden and set(hidden) == {None} and values["yielding"] == [2]


def test_the_storey_is_found_between_two_sensors():
    test = frame(1, storeys=(2,))[0]
    result = replace(test, signals=test.signals[:, [0, 2, 3]], floors=(2, 3)).run(
        {"law": "bilinear", "form": "shear"}
    )
    assert result.laws == {2: "bilinear"} and result.tracking.groups == ((1, 2), (3,))
    assert [one.shear_measured for one in result.loops] == [False, True, True]


def test_a_sudden_loss_gives_its_instant_its_levels_and_two_stretches():
    test, storey, instant = broken_frame(np.random.default_rng([15, 10]), 2, 2000)
    result, before = test.run({"form": "shear"}), test.building.stiffness[storey - 1]
    (change,) = result.tracking.changes
    assert result.laws == {storey: "sudden"} and change.time == pytest.approx(instant, abs=0.05)
    assert [change.before, change.after] == pytest.approx([before, 0.7 * before], rel=0.02)
    assert f"Storey {storey} lost 30\u00a0% of its stiffness at {instant:.1f} s" in result.linearity
    assert (
        result.verdict.level == "doubtful" and result.tracking.before[1] < instant < result.tracking.after[0]
    )


@pytest.mark.parametrize(("model", "analysis"), [({"yielding": []}, {}), ({}, {"kernel": "gwn"})])
def test_a_frame_kept_linear_is_still_said_to_have_changed(model, analysis):
    result = frame()[0].run(model, **analysis)
    assert not result.laws and "fy1" not in result.parameters and "Storey 1 softened" in result.linearity
    assert result.verdict.level != "sound" and "not linear" in result.verdict.reasons[0]
    assert not any("Check the masses" in reason for reason in result.verdict.reasons[:1])


def test_a_linear_frame_is_said_to_be_so_and_its_track_has_the_fitted_level():
    result = three_storeys(off=0.02).run(kernel="driven", model={"form": "flexible"})
    assert (
        result.linearity.startswith("The structure stayed linear") and result.linearity not in result.warnings
    )
    assert np.nanmedian(result.tracking.stiffness, axis=0) == pytest.approx(
        [one.value for one in storeys(result)], rel=0.01
    )
    assert np.nanmedian(result.tracking.frequency_hz) == pytest.approx(result.frequencies_hz[0], rel=0.01)


@pytest.mark.parametrize("yielding", ["auto", []])
def test_a_heavily_damped_linear_frame_is_tried_and_not_said_to_yield(yielding):
    test = three_storeys(joint_ratios=1e9, ratios=0.14, count=800)
    result = test.run({"form": "shear", "yielding": yielding})
    assert not result.laws and not result.law_trials and "stayed linear" in result.linearity


def test_bearings_that_are_fitted_as_linear_are_not_called_sound(reference_data):
    keys = load_study(reference_data / "isolated" / "cnp100.toml").model_dump()
    keys["model"]["yielding"], keys["analysis"]["kernel"] = [], "driven"
    result = run_study(Study.model_validate(keys))
    assert not result.laws and result.linearity.startswith("The structure did not stay linear")
    assert result.verdict.level == "doubtful" and "storey 1 depends on the size" in result.verdict.reasons[0]


def with_others(own, new, *further, **analysis):
    """The ``own`` test's study, with a new input and further tests."""
    keys, records = own.study(SHARP, **analysis).model_dump(), dict(own.records)
    for name, test in [("new", new), *((f"run {i}", one) for i, one in enumerate(further))]:
        records[name], theirs = test.records["data"], test.study().model_dump()
        wired = {
            "input": theirs["input"] | {"file": name},
            "sensors": [one | {"file": name} for one in theirs["sensors"]],
        }
        keys["together"] = [*keys["together"], *[wired] * (name != "new")]
    return run_study(
        Study.model_validate(keys | {"new_input": {"file": "new", "channel": "c0"}}), records, workers=1
    )


def test_a_test_that_never_yields_learns_the_law_from_another_and_forecasts_a_third():
    new = frame(2, 0.8)[0]
    result = with_others(frame(3, 0.05)[0], new, frame(0, 1.3)[0])
    assert result.parameters["fy1"].value == pytest.approx(4000, rel=0.03)
    errors = columns(result.new_response, "mean") - new.signals[:, 1:]
    assert np.linalg.norm(errors) < 0.06 * np.linalg.norm(new.signals[:, 1:])
    assert np.mean(np.abs(errors) < 1.96 * columns(result.new_response, "sd")) > 0.85
    assert not any("beyond the amplitudes" in warning for warning in result.warnings)


def test_a_forecast_beyond_the_test_says_so_and_its_band_widens():
    result = with_others(frame(0, 0.6)[0], frame(2, 2.5)[0])
    assert any("new input goes beyond the amplitudes tested" in warning for warning in result.warnings)
    mean, sd = (np.linalg.norm(columns(result.new_response, part)) for part in ("mean", "sd"))
    assert sd > 0.25 * mean


def test_a_linear_forecast_of_much_stronger_motion_says_so():
    def louder(signals):
        return np.vstack([signals, np.zeros((1500, 4)), 4 * signals])

    test = three_storeys(quake=True, count=1000).with_signals(louder)
    result = test.run(kernel="driven", predict=(2400 * test.dt, 3500 * test.dt))
    assert any("The forecast goes beyond the amplitudes tested" in warning for warning in result.warnings)


def test_tmcmc_agrees_with_laplace():
    test, model = frame(count=600, **TWO)[0], SHARP | {"mass_tolerance": 0}
    laplace, sampled = (test.run(model, **keys) for keys in ({}, {"method": "tmcmc", "samples": 200}))
    assert sampled.sampling.samples == 200 and "fy1" in sampled.posterior.names
    for name in ("k1", "fy1"):
        one, other = laplace.parameters[name], sampled.parameters[name]
        assert abs(one.value - other.value) < one.sd and 0.6 < other.sd / one.sd < 1.6


def test_rival_laws_and_named_error_models_are_ranked():
    masses = {"masses": TWO["masses"], "form": "shear"}
    variants = [masses | {"name": "Sharp", **SHARP}, masses | {"name": "Linear", "yielding": []}]
    result = frame()[0].run(
        SHARP | {"name": "Pinched", "law": "pinching"}, {"variants": variants}, kernel=["gwn", "se"]
    )
    assert result.model_name == "Sharp" and len(result.candidates) == 6 and result.laws == {1: "bilinear"}


def test_a_record_that_starts_in_motion_and_has_a_drift_sensor():
    test, forces, drifts = frame()
    cut = replace(test, signals=np.column_stack([test.signals[:, 0], drifts[:, 0], test.signals[:, 2]])[130:])
    keys = cut.study(SHARP).model_dump()
    keys["sensors"][0].update(quantity="drift", unit="m")
    result = run_study(Study.model_validate(keys), cut.records, workers=1)
    assert (
        result.parameters["fy1"].value == pytest.approx(forces[0], rel=0.03)
        and result.loops[0].drift_measured
    )
    assert result.law_trials[0].error < 0.06 and any("initial state" in step for step in result.steps)


def test_yielding_needs_an_input_and_a_storey_that_exists():
    with pytest.raises(InputError, match="measured input"):
        without_input(three_storeys(), "hammer", np.random.default_rng(0)).run({"yielding": [1]})
    with pytest.raises(ValueError, match="yielding names number 4, but there are only 3"):
        three_storeys().study({"yielding": [4]})


def test_bearings_fitted_on_one_earthquake_forecast_another(reference_data):
    study, other = (load_study(reference_data / "isolated" / f"{name}.toml") for name in ("lac100", "cnp100"))
    keys = study.model_dump() | {"new_input": {"file": other.input.file, "channel": "ground"}}
    result = run_study(Study.model_validate(keys))
    measured = np.loadtxt(other.input.file, delimiter=",", skiprows=1)[:, 2:]
    assert result.laws == {1: "bearing"} and result.usable
    assert all(60e6 < one.value < 250e6 for one in storeys(result)[1:])
    assert np.linalg.norm(columns(result.new_response, "mean") - measured) < 0.16 * np.linalg.norm(measured)
    assert "Storey 1 was softest at" in result.linearity and " lost " not in result.linearity
    assert not any("More sensors" in warning and "stiffness" in warning for warning in result.warnings)
    # The record ends in a filter's transient, which is no drift.
    assert all(np.abs(loop.drift[-600:]).max() < 0.3 * loop.peak_drift for loop in result.loops)


def test_a_storey_named_as_yielding_that_never_does_is_not_said_to():
    result = frame(3, 0.05)[0].run(SHARP)
    assert "stayed linear" in result.linearity and "Storey 1 did not yield" in result.linearity
    assert result.parameters["fy1"].sd > 0.3 * result.parameters["fy1"].value


def test_a_short_record_that_yields_throughout_is_not_taken_for_linear():
    test = frame(1, 2.0, storeys=(1, 2))[0].with_signals(lambda signals: signals[:400])
    result = test.run({"form": "shear"})
    assert 1 in result.laws and result.parameters["k1"].low < 1.2e6 < result.parameters["k1"].high


def test_a_wrong_law_widens_the_interval_and_its_gains_are_not_trusted(monkeypatch):
    (test, _, drifts), kept = frame(storeys=(2,)), []
    monkeypatch.setattr(assembly, "follow", lambda *given: kept.append(given) or follow(*given))
    result = test.run({"yielding": [2], "law": "sudden", "form": "shear"})
    stiffness, ((_, fitted, trusted),) = result.parameters["k2"], kept
    assert result.verdict.level == "doubtful" and stiffness.sd > 0.1 * stiffness.value
    assert result.loops[2].peak_drift == pytest.approx(np.abs(drifts[:, 2]).max(), rel=0.1)
    assert result.modes[0].frequency_sd > 0.01 * result.modes[0].frequency_hz
    fit = fitted.hysteresis.fit
    assert np.abs(trusted - 1).max() < 0.1 * np.abs(fit.response.sensor_gains(fit.theta, 0) - 1).max()


def test_a_jolt_of_the_table_is_no_change(reference_data):
    study = load_study(reference_data / "frame" / "stiff.toml")
    analysis = study.analysis.model_copy(
        update={"train": (45, 65), "predict": None, "hide": (), "kernel": "driven"}
    )
    result = run_study(study.model_copy(update={"analysis": analysis}))
    assert not result.tracking.changes and np.nanmin(result.tracking.stiffness[:, 0]) > 0.9 * np.nanmedian(
        result.tracking.stiffness[:, 0]
    )


def late(signals):
    signals[:, 2] = np.roll(signals[:, 2], 4)


def test_a_sensor_that_lags_is_no_change():
    result = three_storeys(quake=True).with_signals(late).run({"form": "flexible"})
    assert not result.laws and not result.tracking.changes and result.verdict.level == "sound"
    assert np.nanmedian(result.tracking.damping_ratio) == pytest.approx(0.02, abs=0.01)


def test_sensors_that_lag_by_part_of_a_sample_leave_the_loops_as_they_are():
    building = Building.of([1, 1, 0.8], [4e3] * 3)
    test = shaken(building, np.random.default_rng(1), quake=True, ratios=0.015, per_cycle=4)
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(len(test.signals))[:, None] * [0, 0, 0.1, 0.25])
    late = test.with_signals(lambda x: np.fft.irfft(np.fft.rfft(x, axis=0) * turn, len(x), axis=0))
    true, found = ([loop.energy for loop in one.run(kernel="driven").loops] for one in (test, late))
    assert found == pytest.approx(true, rel=0.1)


def test_a_yielding_frame_is_fitted_through_a_sensor_that_lags():
    test, forces, _ = frame()
    result = test.with_signals(late).run(SHARP)
    assert result.law_trials[0].error < 0.06 and result.parameters["fy1"].value == pytest.approx(
        forces[0], rel=0.03
    )
