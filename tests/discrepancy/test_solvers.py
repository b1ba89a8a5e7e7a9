from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.dense import condition, state_space_covariance

from gpsi_app.discrepancy import kalman
from gpsi_app.discrepancy.kalman import KalmanSolver, StateSpace
from gpsi_app.discrepancy.kernels import Oscillators, Periodic, Ringing, squared_exponential, white_noise
from gpsi_app.discrepancy.solver import Grid, solve
from gpsi_app.discrepancy.stationary import StationarySolver
from gpsi_app.discrepancy.white import WhiteSolver

DT = 0.02
GAPS = ("none", "block", "scattered", "ends", "sparse", "lost sensor")
seeded = settings(max_examples=25, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**31)


def random_mask(rng, count, sensors, gaps):
    observed = np.ones((count, sensors), bool)
    for column in observed.T[: rng.integers(1, sensors + 1)]:
        first, last = np.sort(rng.integers(0, count, 2))
        if gaps == "block":
            column[first:last] = False
        elif gaps == "ends":
            column[:first] = column[last + 1 :] = False
        elif gaps in ("scattered", "sparse"):
            column[rng.random(count) < (0.1 if gaps == "scattered" else 0.8)] = False
    if gaps == "lost sensor":
        observed[:, -1] = False
    observed[rng.integers(count), 0] = True
    return observed


def random_kernel(rng, name):
    """A kernel, and its formula as printed, written out again."""
    terms = rng.integers(1, 4) if name in ("mmte", "oscillator") else 1
    variance, length = 10 ** rng.uniform(-1, 1, terms), 10 ** rng.uniform(-1.5, 1, terms)
    omega, noise = rng.uniform(0.1, np.pi / DT, terms), 10 ** rng.uniform(-3, 0)
    return {
        "gwn": (white_noise(noise), lambda d: 0 * d),
        "se": (
            squared_exponential(variance[0], length[0], noise),
            lambda d: variance * np.exp(-0.5 * (d / length) ** 2),
        ),
        "pe": (
            Periodic(variance[0], length[0], omega[0], noise),
            lambda d: variance * np.exp(-0.5 * np.sin(omega * d) ** 2 / length**2),
        ),
        "mmte": (
            Ringing(variance, length, omega, noise),
            lambda d: variance * np.exp(-((d / length) ** 2)) * np.cos(omega * d),
        ),
        "oscillator": (
            Oscillators(variance, length, omega, noise),
            lambda d: variance * np.exp(-d / length) * np.cos(omega * d),
        ),
    }[name]  # fmt: skip


def random_system(rng, count, sensors, modes):
    return StateSpace(
        -(10 ** rng.uniform(-1, 1.5, modes)) + 1j * rng.uniform(0, np.pi / DT, modes),
        rng.normal(size=(sensors, 2 * modes)),
        10 ** rng.uniform(-3, 0, (count, modes)),
        10 ** rng.uniform(-2, 0, (count, sensors)),
    )


def assert_matches_dense(solver, covariance, noise, observed, columns):
    log_det, gram, means, variance = condition(covariance, noise, observed, columns)
    found_log_det, found_gram = solver.gram(columns)
    assert found_log_det == pytest.approx(log_det, rel=1e-8, abs=1e-8)
    assert np.abs(found_gram - gram).max() <= 1e-8 * np.abs(gram).max()
    assert np.abs(solver.smooth(columns) - means).max() <= 1e-8 * max(np.abs(means).max(), 1)
    assert solver.variance() == pytest.approx(variance, rel=1e-8)
    weights = solve(solver, Grid(DT, observed), columns[..., 0])
    assert np.sum(weights * columns[..., 0]) == pytest.approx(gram[0, 0], rel=1e-8)


@pytest.mark.parametrize("route", [None, "fourier", "schur"])
@pytest.mark.parametrize("name", ["gwn", "se", "pe", "mmte", "oscillator"])
@seeded
@given(seed=seeds, count=st.integers(1, 260), sensors=st.integers(1, 3), gaps=st.sampled_from(GAPS))
def test_every_kernel_on_every_route_matches_dense(name, route, seed, count, sensors, gaps):
    rng = np.random.default_rng(seed)
    kernel, formula = random_kernel(rng, name)
    observed = random_mask(rng, count, sensors, gaps)
    lags = DT * np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariance = np.kron(formula(lags[..., None]).sum(axis=-1), np.eye(sensors))
    solver = StationarySolver(kernel, Grid(DT, observed), route)
    assert_matches_dense(solver, covariance, kernel.noise, observed, rng.normal(size=(count, sensors, 2)))


@pytest.mark.parametrize("gaps", ["none", "scattered", "block"])
def test_a_record_many_filters_long_matches_dense(gaps):
    rng = np.random.default_rng(1)
    kernel = Ringing(np.array([1.0, 0.5]), np.array([0.1, 0.15]), np.array([20.0, 70.0]), 0.01)
    observed = random_mask(rng, 2000, 1, gaps)
    steps = np.arange(2000)
    covariance = kernel.covariance(DT * steps)[np.abs(np.subtract.outer(steps, steps))]
    solver = StationarySolver(kernel, Grid(DT, observed))
    assert solver.routes == ["schur"]
    assert_matches_dense(solver, covariance, kernel.noise, observed, rng.normal(size=(2000, 1, 2)))


def test_long_correlation_takes_the_fourier_route():
    kernel = Ringing(np.ones(1), np.array([7.0]), np.array([2.0]), 1e-4)
    assert StationarySolver(kernel, Grid(0.01, np.ones((3000, 2), bool))).routes == ["fourier"]


@seeded
@given(seed=seeds, count=st.integers(1, 300), modes=st.integers(0, 6), gaps=st.sampled_from(GAPS))
def test_coupled_sensors_with_changing_variance_match_dense(seed, count, modes, gaps):
    rng = np.random.default_rng(seed)
    system, observed = random_system(rng, count, 3, modes), random_mask(rng, count, 3, gaps)
    columns = rng.normal(size=(count, 3, rng.integers(1, 12)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kalman, "_STRETCH_BYTES", 0)
        solver = KalmanSolver(system, Grid(DT, observed))
        assert_matches_dense(solver, state_space_covariance(system, DT), system.noise, observed, columns)


@pytest.mark.parametrize("gaps", GAPS)
def test_noise_by_sensor_matches_dense(gaps):
    rng = np.random.default_rng(2)
    observed, noise = random_mask(rng, 50, 3, gaps), np.array([0.1, 1.0, 4.0])
    solver = WhiteSolver(noise, Grid(DT, observed))
    assert_matches_dense(solver, np.zeros((150, 150)), noise, observed, rng.normal(size=(50, 3, 4)))


@pytest.mark.parametrize("modes", [1, 5])
def test_kalman_slopes_match_differences_of_the_dense_likelihood(modes, monkeypatch):
    monkeypatch.setattr(kalman, "_STRETCH_BYTES", 0)
    rng = np.random.default_rng(modes)
    system, observed = random_system(rng, 150, 2, modes), random_mask(rng, 150, 2, "scattered")
    columns, mixing = rng.normal(size=(150, 2, 3)), rng.normal(size=(3, 3))
    weights = mixing @ mixing.T

    def dense(system):
        log_det, gram, _, _ = condition(state_space_covariance(system, DT), system.noise, observed, columns)
        return -0.5 * (log_det + np.sum(weights * gram))

    slopes = KalmanSolver(system, Grid(DT, observed)).slopes(columns, lambda *_: weights)
    for field, unit in (("poles", 1), ("poles", 1j), ("loadings", 1), ("process", 1), ("noise", 1)):
        value = getattr(system, field)
        step = 1e-6 * unit * np.abs(value) * rng.normal(size=value.shape)
        rise = dense(replace(system, **{field: value + step})) - dense(
            replace(system, **{field: value - step})
        )
        assert np.vdot(getattr(slopes, field), step).real == pytest.approx(rise / 2, rel=1e-5)


@pytest.mark.parametrize("name", ["se", "mmte", "coupled"])
def test_innovations_are_the_cholesky_whitening(name):
    rng = np.random.default_rng(3)
    grid, signal, steps = Grid(DT, np.ones((200, 2), bool)), rng.normal(size=(200, 2)), np.arange(200)
    if name == "coupled":
        system = random_system(rng, 200, 2, 2)
        solver, covariance = KalmanSolver(system, grid), state_space_covariance(system, DT)
    else:
        kernel, formula = random_kernel(rng, name)
        lags = DT * np.abs(np.subtract.outer(steps, steps))
        solver, covariance = (
            StationarySolver(kernel, grid),
            np.kron(formula(lags[..., None]).sum(-1), np.eye(2)),
        )
    factor = np.linalg.cholesky(covariance + np.diag(solver.noise().ravel()))
    assert solver.innovations(signal).ravel() == pytest.approx(
        np.linalg.solve(factor, signal.ravel()), abs=1e-7
    )


@pytest.mark.parametrize("route", ["fourier", "schur"])
def test_a_singular_covariance_is_refused(route):
    with pytest.raises(np.linalg.LinAlgError):
        StationarySolver(squared_exponential(1.0, 5.0, 1e-30), Grid(DT, np.ones((400, 1), bool)), route)


@pytest.mark.parametrize("gaps", ["none", "block", "scattered"])
@pytest.mark.parametrize("route", [None, "fourier", "schur"])
@pytest.mark.parametrize("name", ["se", "pe", "mmte", "oscillator"])
def test_stationary_slopes_match_differences_of_the_dense_likelihood(name, route, gaps):
    rng = np.random.default_rng(4)
    kernel, observed = random_kernel(rng, name)[0], random_mask(rng, 180, 2, gaps)
    columns, mixing, steps = rng.normal(size=(180, 2, 3)), rng.normal(size=(3, 3)), np.arange(180)
    weights = kernel.noise * mixing @ mixing.T / 5

    def dense(kernel):
        covariance = np.kron(
            kernel.covariance(DT * steps)[np.abs(np.subtract.outer(steps, steps))], np.eye(2)
        )
        log_det, gram, _, _ = condition(covariance, kernel.noise, observed, columns)
        return -0.5 * (log_det + np.sum(weights * gram))

    pairs = [
        tuple(replace(kernel, **{field: value * (1 + step)}) for step in (-1e-7, 1e-7))
        for field, value in vars(kernel).items()
    ]
    rises = StationarySolver(kernel, Grid(DT, observed), route).rises(columns, lambda *_: weights, pairs)
    assert rises == pytest.approx([dense(above) - dense(below) for below, above in pairs], rel=1e-3, abs=1e-9)
