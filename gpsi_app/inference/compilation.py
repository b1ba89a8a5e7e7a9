"""One tiny call of every compiled loop."""

import numpy as np

from ..discrepancy.kalman import KalmanSolver, StateSpace
from ..discrepancy.kernels import squared_exponential
from ..discrepancy.solver import Grid, unweighted
from ..discrepancy.stationary import StationarySolver
from ..modes.form import ModalForm
from ..modes.response import Excitation, respond


def compile_all() -> None:
    form = ModalForm(np.array([1j - 0.1]), np.ones((1, 1), complex), np.zeros(1))
    outputs = respond(form, Excitation.from_samples(np.sin(np.arange(32.0) ** 2), 1.0), slice(0, 32))
    grid, kernel = Grid(1.0, np.arange(32)[:, None] != 5), squared_exponential(1.0, 3.0, 0.1)
    for solver in (StationarySolver(kernel, grid, "fourier"), StationarySolver(kernel, grid, "schur")):
        solver.variance()
        solver.innovations(outputs)
    kalman = KalmanSolver(StateSpace(form.poles, np.ones((1, 2)), np.ones((32, 1)), np.ones((32, 1))), grid)
    kalman.slopes(outputs[..., None], unweighted)
    kalman.variance()
