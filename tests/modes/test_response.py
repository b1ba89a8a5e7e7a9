import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gpsi_app.modes.response import Excitation, modal_coordinates, respond
from gpsi_app.structure.frame import chain_matrix
from gpsi_app.structure.interface import Layout
from gpsi_app.structure.shear import ShearFrame

MASSES = np.array([5.63, 6.03, 4.66])
STIFFNESS = np.array([17490.0, 25660.0, 24790.0])
NOMINAL = ShearFrame(MASSES, STIFFNESS, "modal", np.zeros(3))
OUTPUTS = ((1, "acceleration"), (2, "acceleration"), (3, "velocity"), (3, "displacement"), (2, "drift"))
DAMPINGS = {
    "light": ("modal", [0.001, 0.0, 0.002]),
    "critical": ("modal", [0.02, 1.0, 0.05]),
    "nominal": ("nominal_modal", [0.024, 0.009, 0.007]),
    "rayleigh": ("rayleigh", [2e-4, 0.5]),
    "overdamped": ("rayleigh", [0.06, 0.0]),
    "dashpots": ("dashpots", [90.0, 0.0, 5.0]),
}


def shaking(time):
    """Tones up to 0.8 of the Nyquist frequency at 50 Hz, in a burst that is zero at both ends."""
    tones = sum(np.sin(omega * time + omega) for omega in (9.0, 27.0, 80.0, 125.0))
    return tones * np.exp(-(((time - 2.0) / 0.4) ** 2))


def test_published_frequencies():
    five = ShearFrame(np.ones(5), np.full(5, 10.0), "modal", np.zeros(5)).modes[0]
    assert five == pytest.approx([0.9001, 2.6273, 4.1417, 5.3206, 6.0684], abs=1e-4)
    assert NOMINAL.modes[0] == pytest.approx([27.576, 81.362, 118.196], abs=1e-3)


def test_nominal_damping_is_classical_only_on_the_nominal_frame():
    ratios = np.array([0.024, 0.009, 0.007])
    for stiffness, classical in ((STIFFNESS, True), (STIFFNESS * [1.5, 1, 1], False)):
        frame = ShearFrame(MASSES, stiffness, "nominal_modal", ratios, NOMINAL)
        omega, shapes = frame.modes
        modal = shapes.T @ frame.damping_matrix() @ shapes
        assert np.allclose(modal, np.diag(2 * ratios * omega)) == classical


@pytest.mark.parametrize("force_floor", [None, 2])
@pytest.mark.parametrize("damping", DAMPINGS)
def test_response_matches_an_integrator_at_under_three_samples_a_cycle(damping, force_floor):
    kind, values = DAMPINGS[damping]
    frame = ShearFrame(
        MASSES, STIFFNESS, kind, np.array(values), NOMINAL.at(NOMINAL.values * [0.8, 1.1, *[1] * 7])
    )
    stiffness, dashpots = chain_matrix(STIFFNESS), frame.damping_matrix()
    load = -MASSES if force_floor is None else np.eye(3)[force_floor - 1]

    def slope(time, state):
        inertia = load * shaking(time) - dashpots @ state[3:] - stiffness @ state[:3]
        return np.concatenate([state[3:], inertia / MASSES])

    time = 0.02 * np.arange(220)
    run = solve_ivp(slope, (0, time[-1]), np.zeros(6), "DOP853", time, rtol=1e-9, atol=1e-14, max_step=0.01)
    acceleration = np.array([slope(*point)[3:] for point in zip(time, run.y.T, strict=True)])
    if force_floor is None:
        acceleration += shaking(time)[:, None]
    expected = np.column_stack([acceleration[:, :2], run.y[5], run.y[2], run.y[1] - run.y[0]])

    form = frame.modal_form(Layout(force_floor, OUTPUTS))
    found = respond(form, Excitation.from_samples(shaking(time), 0.02), slice(50, 220))
    assert np.all(np.abs(found - expected[50:]).max(axis=0) < 2e-4 * np.abs(expected).max(axis=0))


def test_transfer_function_matches_the_dynamic_stiffness():
    frame = ShearFrame(MASSES, STIFFNESS, "dashpots", np.array([90.0, 0.0, 5.0]))
    omega = np.array([3.0, 27.0, 200.0])
    found = frame.modal_form(Layout(3, ((1, "displacement"), (3, "acceleration")))).transfer(omega)
    for row, w in zip(found, omega, strict=True):
        dynamic = chain_matrix(STIFFNESS) + 1j * w * frame.damping_matrix() - w**2 * np.diag(MASSES)
        motion = np.linalg.solve(dynamic, [0, 0, 1])
        assert row == pytest.approx([motion[0], -(w**2) * motion[2]])


def test_free_decay_with_a_pole_that_follows_amplitude():
    pole, drift, time = -0.3 + 20j, -0.1 - 0.6j, 0.002 * np.arange(3000)

    def slope(_, q):
        return (pole + drift * (abs(q) - 0.5) / (abs(q) + 0.5)) * q

    expected = solve_ivp(slope, (0, 6), [1 + 0j], t_eval=time, rtol=1e-9, atol=1e-12).y[0]
    still = Excitation.from_samples(np.zeros(3000), 0.002)
    found = modal_coordinates(
        np.array([pole]), still, slice(0, 3000), np.array([1 + 0j]), (np.array([drift]), np.array([0.5]))
    )
    assert found[:, 0, 0] + 1j * found[:, 1, 0] == pytest.approx(expected, abs=1e-3)
