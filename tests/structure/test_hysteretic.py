"""The hysteretic frame's time steps and laws, against closed forms and an integrator of the tests' own."""

from dataclasses import replace

import numpy as np
import pytest
from support.real_frames import Building, table_motion
from support.yielding_frames import bilinear, integrate, rayleigh

from gpsi_app.modes.response import Excitation, respond
from gpsi_app.structure.flexible import FlexibleFrame
from gpsi_app.structure.hysteretic import HystereticFrame
from gpsi_app.structure.interface import Layout
from gpsi_app.structure.laws import LAWS, typical_values
from gpsi_app.structure.shear import ShearFrame

MASSES, STIFFNESS, DT, COUNT = np.array([1000.0, 900.0, 700.0]), np.array([1.2e6, 1e6, 7e5]), 0.01, 600
BUILDING = Building.of(MASSES, STIFFNESS)
LOW, HIGH = BUILDING.omega[[0, -1]]
FRAME = ShearFrame(MASSES, STIFFNESS, "rayleigh", 0.06 / (LOW + HIGH) * np.array([1, LOW * HIGH]))
SHAKING = 3 * table_motion(np.random.default_rng(0), COUNT, DT, 2.5, True)
EVERY = tuple((floor, quantity) for quantity in ("drift", "acceleration") for floor in (1, 2, 3))
YIELDING = [law for law in LAWS if law != "sudden"]


def errors(found, true):
    return np.linalg.norm(found - true, axis=0) / np.linalg.norm(true, axis=0)


def one_storey(law, **changes):
    values = dict(zip(LAWS[law].values, typical_values(law, 1.25e4, 0.03, 1.0), strict=True)) | changes
    frame = ShearFrame(np.ones(1), np.array([1e6]), "modal", np.zeros(1))
    return HystereticFrame(frame, {1: law}, np.array([*values.values()]))


def path(*turns):
    return np.concatenate([np.linspace(a, b, 400)[1:] for a, b in zip((0, *turns), turns, strict=False)])


@pytest.mark.parametrize("force_floor", [None, 2])
@pytest.mark.parametrize("frame", [FRAME, FlexibleFrame.of(FRAME, 0.7)], ids=["shear", "flexible"])
def test_with_no_law_it_is_the_exact_linear_response(frame, force_floor):
    layout = Layout(force_floor, (*EVERY, (3, "velocity"), (2, "displacement")))
    excitation = Excitation.from_samples(SHAKING, DT)
    found = HystereticFrame(frame, {}, np.zeros(0)).simulate(layout, excitation, slice(100, COUNT))[..., 0]
    # A velocity is a central difference, and so less exact.
    limits = np.where(layout.derivatives[:, 0] == 1, 0.02, 0.005)
    assert np.all(errors(found, respond(frame.modal_form(layout), excitation, slice(100, COUNT))) < limits)


@pytest.mark.parametrize(("force_floor", "size"), [(None, 1.0), (3, 2500.0)])
def test_yielding_agrees_with_small_plain_steps(force_floor, size):
    forces, shaking = np.array([6e3, np.inf, 3e3]), size * SHAKING
    damping, shears = rayleigh(BUILDING, STIFFNESS, 0.03), bilinear(STIFFNESS, forces)
    true = np.hstack(integrate(MASSES, damping, shears, shaking, DT, 24, force_floor))
    assert np.abs(true[:, [0, 2]]).max(axis=0).min() > 0.008
    frame = HystereticFrame(FRAME, {1: "bilinear", 3: "bilinear"}, np.array([6e3, 0.05, 3e3, 0.05]))
    found = frame.simulate(Layout(force_floor, EVERY), Excitation.from_samples(shaking, DT), slice(0, COUNT))
    assert errors(found[..., 0], true).max() < 0.04


def test_yielding_agrees_with_opensees():
    ops = pytest.importorskip("openseespy.opensees", reason="needs the benchmark extra")
    ops.wipe(), ops.model("basic", "-ndm", 1, "-ndf", 1), ops.node(0, 0.0), ops.fix(0, 1)
    for storey, (mass, spring) in enumerate(zip(MASSES, STIFFNESS, strict=True), 1):
        ops.node(storey, 0.0, "-mass", mass)
        ops.uniaxialMaterial("Steel01", storey, 6e3 if storey == 1 else 1e9, spring, 0.05)
        ops.element("zeroLength", storey, storey - 1, storey, "-mat", storey, "-dir", 1, "-doRayleigh", 1)
    ops.rayleigh(FRAME.damping[1], 0.0, FRAME.damping[0], 0.0)
    fine = np.fft.irfft(np.fft.rfft(SHAKING, 2 * COUNT), 32 * COUNT) * 16
    (
        ops.timeSeries("Path", 1, "-dt", DT / 16, "-values", *fine),
        ops.pattern("UniformExcitation", 1, 1, "-accel", 1),
    )
    (
        ops.constraints("Plain"),
        ops.numberer("Plain"),
        ops.system("BandGeneral"),
        ops.test("NormDispIncr", 1e-12, 50),
    )
    ops.algorithm("Newton"), ops.integrator("Newmark", 0.5, 0.25), ops.analysis("Transient")
    true = np.array(
        [(ops.analyze(16, DT / 16), ops.nodeDisp(1, 1), ops.nodeAccel(3, 1))[1:] for _ in SHAKING[1:]]
    )
    true[:, 1] += SHAKING[1:]
    frame, layout = (
        HystereticFrame(FRAME, {1: "bilinear"}, np.array([6e3, 0.05])),
        Layout(None, (EVERY[0], EVERY[5])),
    )
    assert (
        errors(
            frame.simulate(layout, Excitation.from_samples(SHAKING, DT), slice(1, COUNT))[..., 0], true
        ).max()
        < 0.02
    )


def test_each_member_of_a_batch_is_its_own_frame():
    frame = HystereticFrame(
        FRAME,
        {1: "pinching", 2: "smooth"},
        np.concatenate([typical_values(law, 6e3, 0.01, 1) for law in ("pinching", "smooth")]),
    )
    values = frame.values * np.exp(0.05 * np.random.default_rng(1).normal(size=(11, len(frame.values))))
    run = Layout(None, EVERY), Excitation.from_samples(SHAKING, DT), slice(0, COUNT, 2), HIGH
    batch = frame.at(values).simulate(*run)
    for member in (0, 7, 10):
        np.testing.assert_allclose(
            batch[..., member], frame.at(values[member]).simulate(*run)[..., 0], atol=1e-8
        )


def test_a_start_in_motion_rings_at_the_exact_frequency():
    frame = HystereticFrame(replace(FRAME, damping=np.zeros(2)), {1: "bilinear"}, np.array([1e9, 0.1]))
    initial, (omega, shapes) = np.zeros((1, 2, 3)), frame.modes
    initial[0, :, 2] = 0.3, 0.4 * omega[2]
    silence, turns = Excitation.from_samples(np.zeros(300), DT), omega[2] * DT * np.arange(300)
    found = frame.simulate(Layout(None, ((3, "displacement"),)), silence, slice(0, 300), initial=initial)
    np.testing.assert_allclose(
        found[:, 0, 0], shapes[2, 2] * (0.3 * np.cos(turns) + 0.4 * np.sin(turns)), atol=1e-10
    )


def test_a_sudden_change_comes_at_its_instant():
    def shears(drifts, time):
        return STIFFNESS * drifts * [1, 0.6 if time > 2.003 else 1, 1]

    true = integrate(MASSES, rayleigh(BUILDING, STIFFNESS, 0.03), shears, SHAKING, DT, 24)[0]
    frame = HystereticFrame(FRAME, {2: "sudden"}, np.array([0.6, 7.003]))
    run = Layout(None, EVERY[:3]), Excitation.from_samples(SHAKING, DT), slice(0, COUNT)
    assert errors(frame.simulate(*run, start=5.0)[..., 0], true).max() < 0.02
    assert errors(frame.simulate(*run, start=-np.inf)[..., 0], true).max() > 0.3


def test_the_sharp_loop_is_the_parallelogram():
    drifts = path(0.03, -0.03, 0.03)
    forces = one_storey("bilinear", post_yield=0.1).restoring(drifts)[:, 0]
    assert forces.max() == pytest.approx(1e4 + 0.1 * 1e6 * 0.02)
    assert np.trapezoid(forces[398:], drifts[398:]) == pytest.approx(4 * 0.9 * 1e4 * 0.02, rel=1e-3)


def test_a_corner_of_one_is_menegotto_and_pinto_with_an_exponent_of_two():
    drift, force = one_storey("smooth", corner=1.0, post_yield=0.1).backbone(1, 0.05).T
    np.testing.assert_allclose(
        force, 1e6 * (0.1 * drift + 0.9 * drift / np.hypot(1, drift / 0.01)), rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize("law", YIELDING)
def test_every_law_starts_elastic_and_only_takes_energy(law):
    frame = one_storey(law)
    assert frame.restoring(np.array([1e-7]))[0, 0] == pytest.approx(0.1, rel=1e-3)
    drifts = path(*np.random.default_rng(2).uniform(0, 0.04, 30) * (-1) ** np.arange(30))
    forces = frame.restoring(drifts)[:, 0]
    work = np.cumsum((forces[1:] + forces[:-1]) / 2 * np.diff(drifts))
    assert work.min() > 0 and work[-1] > 1e4 * 0.04
    # No step of force is steeper than the elastic line.
    assert np.all(np.abs(np.diff(forces)) <= 1.001e6 * np.abs(np.diff(drifts)))
    np.testing.assert_allclose(frame.restoring(-drifts)[:, 0], -forces, atol=1e-6)


def test_a_pinched_loop_goes_by_its_pinch_to_the_last_peak():
    sharp = {"corner": 0, "post_yield": 0, "unloading": 0, "wear": 0, "both_ways": 0, "reserve": 1e8}
    frame, drifts = one_storey("pinching", pinching=0.8, pinch_level=0.25, **sharp), path(0.03, -0.03, 0.03)
    reloading = np.interp(drifts[-399:], [-0.03, -0.02, -0.02 + 0.8 * 0.0425, 0.03], [-1e4, 0, 2500, 1e4])
    np.testing.assert_allclose(frame.restoring(drifts)[-399:, 0], reloading, atol=1.0)


def test_a_degrading_storey_keeps_the_stiffness_that_its_peak_left():
    forces = one_storey("degrading", loss=0.6, loss_drift=0.01).restoring(np.array([0.03, 0.03 - 1e-6]))[:, 0]
    assert -np.diff(forces)[0] / 1e-6 == pytest.approx(1e6 * (1 - 0.6 * 0.75))
