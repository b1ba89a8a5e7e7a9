import numpy as np
import pytest

from gpsi_app.inference.laplace.quasi_newton import ascend
from gpsi_app.inference.priors import Priors, gaussian
from gpsi_app.progress import SILENT


def climb(value):
    priors = Priors([gaussian(0, 1.0)])
    return ascend(value, lambda x: 1 - x, lambda x: np.eye(1), np.zeros(1), priors, SILENT, 1e-6)


def test_a_smooth_peak_is_reached():
    found = climb(lambda x: -0.5 * float(x[0] - 1) ** 2)
    assert found.converged and found.point == pytest.approx([1])


def test_a_failed_line_search_is_not_convergence():
    assert not climb(lambda x: 0.0 if x[0] == 0 else -np.inf).converged
