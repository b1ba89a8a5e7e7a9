"""Small symmetric matrices whose rows differ widely in scale."""

import numpy as np

from ..arrays import Floats


def inverse(precision: Floats) -> tuple[Floats, float]:
    """The inverse and log-determinant of a positive definite matrix whose scales differ widely."""
    if not np.all(precision.diagonal() > 0):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    scale = precision.diagonal() ** -0.5
    factor = np.linalg.cholesky(precision * scale * scale[:, None] + 1e-13 * np.eye(len(scale)))
    root = np.linalg.inv(factor) * scale
    return root.T @ root, 2 * float(np.log(factor.diagonal() / scale).sum())


def square_root(covariance: Floats) -> Floats:
    """R with R Rᵀ = ``covariance``, which may be singular and have scales that differ widely."""
    scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))
