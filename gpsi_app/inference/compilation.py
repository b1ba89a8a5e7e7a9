"""One tiny call of every compiled loop."""

import numpy as np

from ..discrepancy.kalman import KalmanSolver, StateSpace
from ..discrepancy.kernels import squared_exponential
from ..discrepancy.solver import Grid, unweighted
from ..discrepancy.stationary import StationarySolver
from ..modes.form import ModalForm
from ..modes.response import Excitation, respond
from ..modes.survey.oscillators import peak_displacements
from ..structure.hysteretic import HystereticFrame
from ..structure.interface import Layout
from ..structure.shear import ShearFrame
from .hysteresis.response import Response, Shaking
from .problem import Stretch


def compile_all() -> None:
    form = ModalForm(np.array([1j - 0.1]), np.ones((1, 1), complex), np.zeros(1))
    outputs = respond(form, Excitation.from_samples(np.sin(np.arange(32.0) ** 2), 1.0), slice(0, 32))
    peak_displacements(outputs[:, 0], 1.0, np.array([32.0]), 0.05)
    grid, kernel = Grid(1.0, np.arange(32)[:, None] != 5), squared_exponential(1.0, 3.0, 0.1)
    for solver in (StationarySolver(kernel, grid, "fourier"), StationarySolver(kernel, grid, "schur")):
        solver.variance()
        solver.innovations(outputs)
    kalman = KalmanSolver(StateSpace(form.poles, np.ones((1, 2)), np.ones((32, 1)), np.ones((32, 1))), grid)
    kalman.slopes(outputs[..., None], unweighted)
    kalman.variance()
    frame = HystereticFrame(ShearFrame(np.ones(1), np.ones(1), "modal", np.full(1, 0.1)), {}, np.zeros(0))
    stretch = Stretch(Excitation.from_samples(outputs[:, 0], 1.0), slice(0, 32), outputs, grid)
    record = Shaking(stretch, Layout(None, ((1, "acceleration"),)), np.ones(1), np.zeros(1, int), 0.0, False)
    Response(frame, np.zeros(0, int), (), (record,), np.ones(2), 1.0).columns(
        np.zeros(3), np.ones(3), 0, stretch
    )
