"""One tiny call of every compiled loop."""

import numpy as np

from ..discrepancy.kalman import KalmanSolver, StateSpace
from ..discrepancy.kernels import squared_exponential
from ..discrepancy.solver import Grid, unweighted
from ..discrepancy.stationary import StationarySolver
from ..modes.response import Excitation, respond
from ..modes.spectra import CrossSpectra
from ..progress import SILENT
from ..structure.frame import Layout, ShearFrame
from ..structure.starting import starting_values


def compile_all() -> None:
    one, layout, shaking = np.ones(1), Layout(None, ((1, "acceleration"),)), np.sin(np.arange(32.0) ** 2)
    form = ShearFrame(one, one, "modal", 0.1 * one).modal_form(layout)
    outputs = respond(form, Excitation.from_samples(shaking, 1.0), slice(0, 32))
    starting_values(CrossSpectra.of(shaking, outputs, 1.0), one, layout, one, np.zeros(1, bool), SILENT)
    grid, kernel = Grid(1.0, np.arange(32)[:, None] != 5), squared_exponential(1.0, 3.0, 0.1)
    for solver in (StationarySolver(kernel, grid, "fourier"), StationarySolver(kernel, grid, "schur")):
        solver.variance()
        solver.innovations(outputs)
    kalman = KalmanSolver(StateSpace(form.poles, np.ones((1, 2)), np.ones((32, 1)), np.ones((32, 1))), grid)
    kalman.slopes(outputs[..., None], unweighted)
    kalman.variance()
