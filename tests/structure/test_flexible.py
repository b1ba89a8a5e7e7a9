from dataclasses import replace

import numpy as np
import pytest
from support.real_frames import Building, sway_matrix

from gpsi_app.structure.flexible import FlexibleFrame
from gpsi_app.structure.shear import ShearFrame

SHEAR = ShearFrame(np.array([2.0, 3.0, 1.5]), np.array([900.0, 700.0, 400.0]), "modal", np.full(3, 0.02))
HEIGHTS = np.array([4.0, 3.0, 3.2])
USUAL = np.exp(np.mean(np.log(SHEAR.stiffness * HEIGHTS**2)))


def flexible(joints, bending=1e-14, factors=(1, 1, 1, 1)):
    frame = FlexibleFrame.of(SHEAR, heights=HEIGHTS)
    return replace(frame, ratios=np.array([joints, bending]), factors=np.array(factors, float))


def test_the_matrix_is_that_of_beam_elements_on_springs():
    factors = np.array([0.7, 1.0, 1.6])
    expected = sway_matrix(SHEAR.stiffness, 0.4 * USUAL * factors, HEIGHTS * [1.3, 1, 1])
    assert flexible(0.4, factors=[*factors, 1.3]).stiffness_matrix() == pytest.approx(expected)


def test_rigid_joints_give_the_shear_frame():
    assert flexible(1e9).stiffness_matrix() == pytest.approx(SHEAR.stiffness_matrix(), abs=1e-4)
    assert flexible(1e9).storey_stiffness() == pytest.approx(SHEAR.stiffness)


def test_free_joints_give_the_cantilever():
    column = ShearFrame(np.ones(4), np.full(4, 12.0), "modal", np.zeros(4))
    tip = np.linalg.inv(FlexibleFrame.of(column, 1e-10).stiffness_matrix())[-1, -1]
    assert tip == pytest.approx(4**3 / 3)


def test_overall_bending_adds_the_tilt_of_the_floors():
    """With rigid joints one storey tilts by the moment left in it, as a spring in series with the columns."""
    one = ShearFrame(np.ones(1), np.array([12.0]), "modal", np.zeros(1))
    frame = replace(FlexibleFrame.of(one), ratios=np.array([1e12, 0.25]))
    assert frame.stiffness_matrix() == pytest.approx(sway_matrix([12.0], [12 / 0.25], [1.0]))
    tilted = np.linalg.inv(flexible(1e9, 0.02).stiffness_matrix()) - np.linalg.inv(SHEAR.stiffness_matrix())
    # Each storey's spring takes the moment at its mid-height, and tilts all that is above.
    levels, middles = np.cumsum(HEIGHTS), np.cumsum(HEIGHTS) - HEIGHTS / 2
    arms = np.maximum(levels[:, None] - middles, 0)
    assert tilted == pytest.approx(arms @ arms.T * 0.02 / USUAL, rel=0.02)


def test_storey_stiffness_makes_a_shear_frame_with_the_same_first_mode():
    frame = flexible(0.3)
    same = replace(SHEAR, stiffness=frame.storey_stiffness())
    assert same.modes[0][0] == pytest.approx(frame.modes[0][0])
    assert np.abs(same.modes[1][:, 0]) == pytest.approx(np.abs(frame.modes[1][:, 0]))
    ratio = 0.3 * USUAL / np.mean(SHEAR.stiffness * HEIGHTS**2)
    assert same.stiffness == pytest.approx(
        Building.of(SHEAR.masses, SHEAR.stiffness, ratio, HEIGHTS).stiffness
    )


@pytest.mark.parametrize("kind", ["modal", "nominal_modal", "rayleigh", "dashpots"])
def test_a_batch_is_its_members(kind):
    frame = replace(flexible(0.5, 0.01), damping_kind=kind, nominal=SHEAR).with_typical_damping()
    values = frame.values * np.exp(0.2 * np.random.default_rng(0).normal(size=(5, len(frame.parameters))))
    batch = frame.at(values).reported_values()
    assert batch.shape == (5, len(frame.reported))
    assert batch == pytest.approx(np.array([frame.at(row).reported_values() for row in values]))


def test_scaling_the_columns_leaves_the_joints_as_they_are():
    columns, factors = np.array([900.0, 700.0, 500.0]), np.array([0.5, 1.0, 0.9])
    frame = FlexibleFrame.of(ShearFrame(np.ones(3), columns, "modal", np.full(3, 0.02)), 0.7)
    frame = replace(frame, ratios=np.array([0.7, 1e-12]))
    springs = np.full(3, 0.7 * np.exp(np.log(columns).mean()))
    expected = sway_matrix(columns * factors, springs, np.ones(3))
    assert frame.with_columns_scaled(factors).stiffness_matrix() == pytest.approx(expected, rel=1e-8)
