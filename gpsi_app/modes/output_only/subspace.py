"""Poles and shapes by stochastic subspace identification, with canonical variate weights (Larimore).

The state is what the past of the sensors says of their future. Forces of any colour only add poles to it, and
their strength may change as it likes, since least squares assumes nothing of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...arrays import Complexes, Floats

# Every sensor is taken to hold white noise of this share of its power. Without it, the empty band of a
# filtered record, which is perfectly predictable, would take up the states.
_NOISE_FLOOR = 1e-6


def window_products(pieces: Sequence[Floats], length: int) -> tuple[Floats, int]:
    """The mean of w wᵀ over every window w of ``length`` rows in the ``pieces`` (n, sensors), and their
    count.

    A window one row later differs only by a row at each end, so the cost hardly grows with ``length``.
    """
    sensors, total = pieces[0].shape[1], 0
    gram = np.zeros((length * sensors,) * 2)
    for piece in (piece for piece in pieces if len(piece) >= length):
        count, total = len(piece) - length + 1, total + len(piece) - length + 1
        row = np.hstack([piece[:count].T @ piece[lag : lag + count] for lag in range(length)])
        for lag in range(length):
            gram[lag * sensors : (lag + 1) * sensors, lag * sensors :] += row
            if lag + 1 < length:
                gone, come = piece[lag : length - 1], piece[count + lag :]
                row = row[:, :-sensors] - np.outer(gone[0], gone) + np.outer(come[0], come)
    gram = (np.triu(gram) + np.triu(gram, 1).T) / max(total, 1)
    gram[np.diag_indices_from(gram)] += _NOISE_FLOOR * gram.diagonal() + 1e-300
    return gram, total


@dataclass(frozen=True, eq=False)
class Poles:
    """Of one order: ``poles`` (m,) in radians a sample, ``shapes`` (m, sensors) of unit length, and the
    ``powers`` (m,) that each gives the sensors in all.
    """

    poles: Complexes
    shapes: Complexes
    powers: Floats


@dataclass(frozen=True, eq=False)
class Subspace:
    """``responses`` (horizon · sensors, states) is the future that each state of unit variance foretells, and
    ``correlations`` how well it does so. Both descend; they rest on ``count`` windows.
    """

    responses: Floats
    correlations: Floats
    sensors: int
    count: int

    @classmethod
    def of(cls, pieces: Sequence[Floats], horizon: int, most: int) -> "Subspace":
        """With ``horizon`` rows of past and of future, and at ``most`` so many states."""
        (gram, count), size = window_products(pieces, 2 * horizon), horizon * pieces[0].shape[1]
        past, future = np.linalg.cholesky(gram[:size, :size]), np.linalg.cholesky(gram[size:, size:])
        cross = linalg.solve_triangular(past, gram[:size, size:], lower=True, check_finite=False)
        cross = linalg.solve_triangular(future, cross.T, lower=True, check_finite=False)
        squares, vectors = linalg.eigh(cross @ cross.T, subset_by_index=(max(size - most, 0), size - 1))
        correlations = np.sqrt(squares[::-1].clip(1e-16, 1))
        return cls(future @ vectors[:, ::-1] * correlations, correlations, pieces[0].shape[1], count)

    def at_orders(self, orders: Sequence[int]) -> list[Poles]:
        """The oscillating poles with each number of states, from how the future shifts by a sample."""
        earlier, later = self.responses[: -self.sensors], self.responses[self.sensors :]
        # Leading blocks of one factorisation serve every order.
        basis, triangle = np.linalg.qr(earlier)
        shifted, found = basis.T @ later, []
        for order in orders:
            step = linalg.solve_triangular(
                triangle[:order, :order], shifted[:order, :order], check_finite=False
            )
            roots, vectors = np.linalg.eig(step)
            kept = roots.imag > 0
            shapes = (self.responses[: self.sensors, :order] @ vectors[:, kept]).T.astype(complex)
            sizes = np.linalg.norm(shapes, axis=1) + 1e-300
            variances = np.sum(np.abs(np.linalg.inv(vectors)[kept]) ** 2, axis=1)
            found.append(Poles(np.log(roots[kept] + 0j), shapes / sizes[:, None], 2 * variances * sizes**2))
        return found
