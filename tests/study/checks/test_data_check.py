from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from support.shaken_frames import random_shake, shake

from gpsi_app.study.checks.data_check import apply_fix

FRAMES = {
    "three storeys": {},
    "earthquake, some floors": {"storeys": 6, "floors": [2, 4, 6], "shaking": "quake", "damping": 0.05},
    "force": {"storeys": 4, "force_floor": 4, "damping_kind": "rayleigh", "damping": 0.01},
    "hammer": {"force_floor": 1, "shaking": "blow"},
    "mixed sensors": {"quantities": ("displacement", "velocity", "acceleration"), "mid_motion": True},
    "tall": {"storeys": 15, "floors": [3, 8, 15], "samples": 6000, "damping": 0.01},
}


@pytest.fixture(scope="module", params=FRAMES)
def frame(request):
    return shake(**FRAMES[request.param])


@pytest.fixture(scope="module")
def quake():
    return shake(shaking="quake")


def fixed(test, findings):
    for finding in findings:
        input, sensors = apply_fix(finding.fix, test.input, test.sensors)
        test = replace(test, input=input, sensors=sensors)
    return test


def only(test, kind, channel):
    """The set-up after the fix of the one finding, which must leave nothing to find."""
    findings = test.findings()
    assert [(finding.kind, finding.channel) for finding in findings] == [(kind, channel)]
    mended = fixed(test, findings)
    assert not mended.findings()
    return mended


@pytest.mark.parametrize("seed", range(500, 520))
def test_healthy_frames_raise_no_alarm(seed):
    assert {finding.kind for finding in random_shake(seed)[0].findings()} <= {"unexcited"}


def test_a_reversed_sensor_or_input(frame):
    assert only(frame.scaled(2, -1), "reversed", "s2").sensors[1].scale == -1
    assert only(frame.scaled(0, -1), "reversed", None).input.scale == -1


@pytest.mark.parametrize("samples", [2.4, -45.0])
def test_a_late_or_early_sensor(frame, samples):
    mended = only(frame.delayed(3, samples * frame.dt), "delay", "s3")
    assert mended.sensors[2].delay / frame.dt == pytest.approx(samples, abs=0.25)


def test_a_late_input(frame):
    assert only(frame.delayed(0, 3.5 * frame.dt), "delay", None).input.delay / frame.dt == pytest.approx(
        3.5, abs=0.2
    )


def test_a_fraction_of_a_sample(quake):
    mended = only(quake.delayed(1, 0.45 * quake.dt), "delay", "s1")
    assert mended.sensors[0].delay / quake.dt == pytest.approx(0.45, abs=0.05)


def test_swapped_floors(frame):
    assert only(frame.swapped(1, 2), "swapped", "s1").sensors == frame.sensors


def test_unit_mistakes(quake):
    assert only(quake.scaled(2, 1 / 9.80665), "unit", "s2").sensors[1].unit == "g"
    assert only(quake.scaled(0, 1 / 9.80665), "unit", None).input.unit == "g"
    assert only(quake.scaled(1, 2.5), "unit", "s1").sensors[0].scale == pytest.approx(0.4, rel=0.05)
    assert only(shake(quantities=("displacement",)).scaled(3, 1000), "unit", "s3").sensors[2].unit == "mm"


def test_a_slightly_miscalibrated_sensor_is_not_moved_to_another_floor(quake):
    assert not quake.scaled(2, 1.4).findings()


def test_many_faults_at_once_are_mended_in_any_order(quake):
    faulty = quake.delayed(1, 4.6 * quake.dt).scaled(1, -2.5).swapped(2, 3)
    faulty.signals[2500, 1] += 20 * faulty.signals[:, 1].std()
    findings = faulty.findings()
    assert sorted(finding.kind for finding in findings) == ["delay", "reversed", "spikes", "swapped", "unit"]
    assert len({fixed(faulty, order).sensors for order in permutations(findings)}) == 1
    assert not fixed(faulty, findings + findings).findings()


@pytest.mark.parametrize("preparation", [{}, {"lowpass": 20, "decimate": 2}])
def test_clipping_is_found_even_if_filtering_hides_it(quake, preparation):
    values = quake.signals[:, 3]
    limit = 0.7 * np.abs(values).max()
    clipped = quake.with_column(3, np.clip(values, -limit, limit))
    (finding,) = clipped.findings(**preparation)
    assert (finding.kind, finding.channel) == ("clipping", "s3")
    assert "missing = [[" in finding.message
    np.testing.assert_array_equal(
        np.isnan(fixed(clipped, [finding]).measurements().outputs[:, 2]), np.abs(values) > limit
    )


@pytest.mark.parametrize("shaking", ["quake", "sweep", "sine"])
@pytest.mark.parametrize("levels", [30, 500])
def test_a_coarse_converter_is_not_clipping_or_sticking(shaking, levels):
    test = shake(shaking=shaking, noise=0, per_cycle=20)
    step = np.abs(test.signals).max(axis=0) / levels
    findings = test.with_column(slice(None), np.round(test.signals / step) * step).findings()
    assert {finding.kind for finding in findings} <= {"unexcited"}


def test_a_record_played_again_and_again_is_not_clipped(quake):
    assert not replace(quake, signals=np.tile(quake.signals, (12, 1))).findings()


def test_stuck_samples_and_spikes_are_dropped(quake):
    values = quake.signals[:, 1].copy()
    values[1000:1200] = values[1000]
    assert np.isnan(only(quake.with_column(1, values), "stuck", "s1").measurements().outputs).sum() == 200
    for column, name in ((0, None), (2, "s2")):
        values = quake.signals[:, column].copy()
        values[[300, 3000, 3001]] += 8 * values.std()
        mended = only(quake.with_column(column, values), "spikes", name)
        channel = (mended.input, *mended.sensors)[column]
        assert channel.despike and not channel.missing
        found = mended.measurements()
        found = np.column_stack([found.input, found.outputs])[:, column]
        assert np.nanmax(np.abs(found - quake.signals[:, column])) < values.std()


def test_dead_and_duplicate_sensors_are_left_out(quake):
    noise = 1e-3 * np.random.default_rng(1).standard_normal(len(quake.signals))
    for values, kind in ((0.3, "dead"), (noise, "dead"), (quake.signals[:, 1], "duplicate")):
        assert [sensor.name for sensor in only(quake.with_column(2, values), kind, "s2").sensors] == [
            "s1",
            "s3",
        ]


def test_gaps_do_not_blind_the_check(quake):
    faulty = quake.scaled(3, -1)
    faulty.signals[1500:1700, 2] = faulty.signals[::50, 1] = np.nan
    only(faulty, "reversed", "s3")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"band": (0.3, 3.2)}, "did not excite mode"),
        ({"band": (4.5, 12)}, "modes clearly"),
        ({"shaking": "sine"}, "excite"),
    ],
)
def test_modes_that_were_not_excited(settings, message):
    (finding,) = shake(**settings).findings()
    assert finding.kind == "unexcited"
    assert message in finding.message
