"""Samples that are scored as unseen have no way into the fit."""

from dataclasses import replace

import numpy as np
import pytest
from support.frames import two_storeys

from gpsi_app import run_study

WINDOWS = {"train": [0, 10], "predict": [10, 15], "hide": [{"window": [4, 5], "sensors": ["s1"]}]}


def honest_and_tampered(top, jitter=0.0, delay=0.0, **analysis):
    results = []
    for tamper in (False, True):
        bench = two_storeys()
        bench.outputs += 0.3
        if tamper:
            bench.outputs[402:498, 0] = 5 - bench.outputs[402:498, 0]
            bench.outputs[1002:] = 3 + 0.5 * bench.outputs[1002:]
        records, study = bench.records, bench.study(None, top, **WINDOWS, **analysis)
        if jitter:
            time = 0.01 * (
                np.arange(1500)
                + jitter * np.random.default_rng(0).uniform(-1, 1, 1500) * (np.arange(1500) > 0)
            )
            channels = tuple(replace(channel, time=time) for channel in records["data"].channels)
            records = {"data": replace(records["data"], channels=channels)}
        sensors = tuple(sensor.model_copy(update={"delay": delay}) for sensor in study.sensors)
        results.append(run_study(study.model_copy(update={"sensors": sensors}), records))
    return results


def assert_same(honest, tampered):
    for one, other in zip(honest.response.sensors, tampered.response.sensors, strict=True):
        np.testing.assert_allclose(other.mean, one.mean, atol=1e-7)
        np.testing.assert_allclose(other.sd, one.sd, atol=1e-7)
    assert tampered.scores[0].error > 3 * honest.scores[0].error


@pytest.mark.parametrize(
    "preparation",
    [{"lowpass": 20}, {"highpass": 1.5}, {"decimate": 2}, {"offset": "mean"}, {"offset": "trend"}],
)
def test_through_a_filter_or_an_offset(preparation):
    assert_same(*honest_and_tampered({"preparation": preparation}, kernel="gwn"))


@pytest.mark.parametrize("timing", [{"delay": 0.004}, {"jitter": 0.15}])
def test_through_resampling(timing):
    assert_same(*honest_and_tampered(None, **timing, kernel="gwn"))


@pytest.mark.parametrize("kernel", ["auto", "mmte"])
def test_through_the_automatic_choice(kernel):
    honest, tampered = honest_and_tampered(None, kernel=kernel)
    assert_same(honest, tampered)
    assert len(honest.candidates) > 1
    assert [one.log_predictive for one in tampered.candidates] == pytest.approx(
        [one.log_predictive for one in honest.candidates]
    )


def test_named_candidates_are_scored_on_the_forecast_window_and_say_so():
    honest, tampered = honest_and_tampered(None, kernel=["gwn", "se"])
    assert tampered.candidates[0].log_predictive < honest.candidates[0].log_predictive - 100
    assert "flatter" in honest.choice
