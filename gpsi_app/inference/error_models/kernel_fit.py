"""The kernel for a fixed residual: step 9 of Algorithm 1."""

import math

import numpy as np

from ...arrays import Floats
from ...discrepancy.solver import Solver, unweighted
from ...progress import Monitor
from ..laplace.quasi_newton import Optimum, ascend
from ..model_class import Family
from ..problem import Stretch


def fit_kernel(
    family: Family,
    stretch: Stretch,
    residual: Floats,
    phi: Floats,
    monitor: Monitor,
    tolerance: float,
    curvature: Floats | None = None,
) -> Optimum:
    """Minimise Eq. 23 for ``residual`` (n, sensors), starting from ``phi``."""
    column, latest = np.ascontiguousarray(residual[..., None]), dict[bytes, Solver]()

    def solver(at: Floats) -> Solver:
        monitor.check()
        if at.tobytes() not in latest:
            latest.clear()
            latest[at.tobytes()] = family.solver(at, stretch)
        return latest[at.tobytes()]

    def value(at: Floats) -> float:
        try:
            log_det, gram = solver(at).gram(column)
        except np.linalg.LinAlgError:
            return -math.inf
        return float(family.priors.extended_log_density(at) - 0.5 * (log_det + gram[0, 0]))

    def slope(at: Floats) -> Floats:
        return family.slope(at, stretch, solver(at), column, unweighted) + family.priors.slope(at)

    def measure(at: Floats) -> Floats:
        return family.rough_curvature(at, stretch, residual, monitor) + np.diag(family.priors.precision(at))

    return ascend(value, slope, measure, phi, family.priors, monitor, tolerance, curvature)
