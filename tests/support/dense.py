"""Textbook Gaussian-process algebra on full matrices, as the reference for the fast solvers."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve


def state_space_covariance(system, dt):
    """The noise-free covariance of a `StateSpace`, samples outermost, as a sum over its random kicks."""
    count, sensors = system.noise.shape
    covariance = np.zeros((count * sensors,) * 2)
    lags = np.subtract.outer(np.arange(count), np.arange(count))
    for mode, pole in enumerate(system.poles):
        ringing = np.where(lags >= 0, np.exp(pole * dt * np.maximum(lags, 0)), 0)
        for kick in (1, 1j):
            state = kick * ringing * np.sqrt(system.process[:, mode])
            seen = np.einsum("tk,s->tsk", state.real, system.loadings[:, 2 * mode])
            seen += np.einsum("tk,s->tsk", state.imag, system.loadings[:, 2 * mode + 1])
            covariance += seen.reshape(-1, count) @ seen.reshape(-1, count).T
    return covariance


def condition(covariance, noise, observed, columns):
    """ln |K|, the Gram matrix, the conditional means and the variance of a new measurement."""
    seen, flat = observed.ravel(), columns.reshape(observed.size, -1)
    noise = np.broadcast_to(noise, observed.shape).ravel()
    factor = cho_factor(covariance[np.ix_(seen, seen)] + np.diag(noise[seen]), lower=True)
    weights, cross = cho_solve(factor, flat[seen]), covariance[:, seen]
    variance = covariance.diagonal() + noise - np.sum(cross * cho_solve(factor, cross.T).T, axis=1)
    return (
        2 * np.log(factor[0].diagonal()).sum(),
        flat[seen].T @ weights,
        (cross @ weights).reshape(columns.shape),
        variance.reshape(observed.shape),
    )
