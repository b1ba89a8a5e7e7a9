"""Each way in which a result can be untrustworthy changes its verdict, and the reason names the cause."""

import numpy as np
import pytest
from support.frames import Bench, two_storeys
from support.real_frames import Building, shaken, three_storeys

from gpsi_app.examples.simulation import Specimen, simulate
from gpsi_app.study.results.verdict import MOST_REASONS

TEST = three_storeys(count=1500)


def judged(test, model=None, **analysis):
    result = test.run(
        {"form": "flexible", **(model or {})}, kernel=analysis.pop("kernel", "driven"), **analysis
    )
    assert len(result.verdict.reasons) <= MOST_REASONS
    assert set(result.verdict.reasons) <= set(result.warnings)
    return result


@pytest.mark.parametrize("floor", [1, 2, 3])
def test_a_mistyped_mass_is_named(floor):
    masses = [mass * (1.7 if i == floor else 1) for i, mass in enumerate(TEST.masses, 1)]
    verdict = judged(TEST, {"masses": masses}).verdict
    assert verdict.level != "sound"
    assert (
        f"suggest that the mass of floor {floor}, {masses[floor - 1]:g} kg, is too high" in verdict.reasons[0]
    )
    assert f"about {TEST.masses[floor - 1]:g} kg" in verdict.reasons[0]


def test_a_mistyped_mass_is_named_even_if_the_masses_are_held_exact():
    verdict = judged(TEST, {"masses": [2, 3.4, 1.6], "mass_tolerance": 0}).verdict
    assert "the mass of floor 2" in verdict.reasons[0]


def test_a_wrong_gain_is_not_blamed_on_a_mass():
    verdict = judged(TEST.with_signals(lambda x: x * [1, 0.7, 1, 1])).verdict
    assert "suggest that sensor 'floor 1' reads about 0.7 times" in verdict.reasons[0]


def test_a_shear_frame_on_flexible_joints_is_doubted_and_told_the_cure():
    for kernel in ("driven", "gwn"):
        result = judged(TEST, {"form": "shear"}, kernel=kernel)
        assert result.verdict.level != "sound"
        assert any("flexible joints" in reason for reason in result.verdict.reasons)
        assert all(one.caution for one in result.parameters.values())


def test_too_few_storeys():
    test = three_storeys(count=1500, floors=(1,))
    verdict = judged(test, {"masses": [2.0]}).verdict
    assert verdict.level != "sound" and any("strong peak at" in reason for reason in verdict.reasons)


def test_a_weak_torsional_mode_is_set_aside():
    omega = 1.6 * TEST.building.omega[:1]
    twist = Building(np.ones(1), omega, np.ones((1, 1)), np.ones(1)).accelerations(
        TEST.signals[:, 0], TEST.dt, np.array([0.02])
    )
    result = judged(TEST.with_signals(lambda x: x + (twist - x[:, :1]) * [0, 0.05, 0.1, 0.12]))
    assert [mode.mode for mode in result.measured_modes] == [1, None, 2, 3]
    assert result.verdict.level == "sound"
    assert result.parameters["k2"].value == pytest.approx(TEST.building.stiffness[1], rel=0.02)


def test_a_reversed_sensor_makes_the_result_unusable_and_is_the_only_reason():
    result = judged(TEST.with_signals(lambda x: x * [1, 1, -1, 1]))
    assert result.verdict.level == "unusable" and not result.usable
    assert len(result.warnings) == 1 and "seems reversed" in result.verdict.reasons[0]
    assert all(one.caution.startswith("not a finding") for one in result.parameters.values())


def test_a_delay_is_allowed_for_by_the_measured_modes_but_not_by_a_published_kernel():
    test = three_storeys(count=1500, joint_ratios=1e9).with_signals(
        lambda x: np.column_stack([x[:, :3], np.roll(x[:, 3], 3)])
    )
    allowed = test.run(kernel="driven", hide=[{"window": [5, 6]}])
    assert allowed.verdict.level == "sound" and "allowed for it" in allowed.warnings[0]
    assert allowed.delays[2].seconds == pytest.approx(3 * test.dt, rel=0.02)
    assert max(score.error for score in allowed.scores) < 0.05
    assert test.run(kernel="gwn").verdict.level != "sound"


def test_records_with_no_modes_are_unusable():
    result = TEST.with_signals(lambda x: np.random.default_rng(0).normal(size=x.shape)[:600]).run()
    assert result.verdict.level == "unusable" and result.measured_modes == ()


def test_a_strongly_softening_frame_is_not_called_sound():
    base = two_storeys(count=3000)
    shaking, linear = base.shaking * np.linspace(0, 1, 3000), base.specimen
    softening = np.array([0.25, 0]) / simulate(linear, shaking, base.dt)["displacement"][:, 0].std()
    specimen = Specimen(linear.masses, linear.stiffness, linear.damping, softening)
    verdict = (
        Bench.of(specimen, base.dt, shaking, base.sensors, np.random.default_rng(0))
        .run(kernel="driven")
        .verdict
    )
    assert verdict.level != "sound" and any("not linear" in reason for reason in verdict.reasons)


def test_storeys_that_the_data_leave_open_are_named():
    building = Building.of(np.ones(5), np.full(5, 1e4))
    test = shaken(building, np.random.default_rng(0), floors=(1,), count=1500, per_cycle=0.7, noise=0.05)
    result = test.run(kernel="driven")
    assert result.verdict.level != "sound"
    assert any("say little about the stiffness" in one or "Quite different" in one for one in result.warnings)
