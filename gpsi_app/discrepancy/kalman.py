"""The Kalman solver: damped oscillators seen by several sensors, with variances that change in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..lanes import padded
from . import kalman_loops
from .solver import Grid, Weigh

# Passes work on stretches whose stored states fit the processor's cache, so memory does not grow.
_STRETCH_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class StateSpace:
    """m oscillators z ← exp(``poles`` · dt) z + w, each a pair of real states, seen through noise.

    ``loadings`` (sensors, 2m) weighs the states Re z₁, Im z₁, Re z₂, …. ``process`` (n, m) is the variance
    of each part of w before each sample; its first row is that of the initial state. ``noise`` is (n,
    sensors).
    """

    poles: Complexes
    loadings: Floats
    process: Floats
    noise: Floats


def _wide(rows: Floats, width: int) -> Floats:
    out = np.zeros((len(rows), width))
    out[:, : rows.shape[1]] = rows
    return out


class KalmanSolver:
    """A `Solver` that is linear in record length for any pattern of gaps."""

    def __init__(self, system: StateSpace, grid: Grid) -> None:
        self._system, self._grid = system, grid
        self._size = 2 * len(system.poles)
        self._offset = padded(self._size)
        step = np.exp(system.poles * grid.dt)
        turn = np.array([np.repeat(step.real, 2), np.outer(step.imag, [-1, 1]).ravel()])
        self._turn = _wide(turn, self._offset)
        self._loadings = _wide(system.loadings, self._offset)
        self._process = np.ascontiguousarray(system.process)
        self._noise = np.ascontiguousarray(system.noise)
        self._observed = np.ascontiguousarray(grid.observed)
        self._latest: tuple[Floats, tuple[float, Floats], list[Floats]] | None = None

    def _stretches(self, columns: Floats) -> tuple[Floats, list[slice]]:
        """The state before the first sample, and the stretches to work through."""
        width = self._offset + padded(columns.shape[2])
        count, sensors = self._observed.shape
        length = max(128, _STRETCH_BYTES // (8 * max(width, 1) * (self._size + sensors)))
        return np.zeros((self._size, width)), [
            slice(i, min(i + length, count)) for i in range(0, count, length)
        ]

    def _advance(
        self, state: Floats, span: slice, columns: Floats, keep: bool
    ) -> tuple[Floats, Floats, Floats]:
        observed = self._observed[span]
        rows, variances = np.empty((*observed.shape, state.shape[1])), np.empty(observed.shape)
        history = np.empty((len(observed) if keep else 0, *state.shape))
        kalman_loops.forward(
            state, self._turn, self._loadings, self._process[span], self._noise[span], observed,
            np.ascontiguousarray(columns[span]), rows, variances, history,
        )  # fmt: skip
        if not variances.min() > 0:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        return rows, variances, history

    def _gram(self, columns: Floats, marks: list[Floats]) -> tuple[float, Floats]:
        """As `gram`; the state before each stretch joins ``marks``."""
        state, spans = self._stretches(columns)
        count = columns.shape[2]
        log_det, gram = 0.0, np.zeros((padded(count),) * 2)
        for span in spans:
            marks.append(state.copy())
            rows, variances, _ = self._advance(state, span, columns, keep=False)
            errors = kalman_loops.standardised(rows, variances, self._offset)
            log_det += float(np.log(variances).sum())
            gram += errors.T @ errors
        return log_det, gram[:count, :count]

    def _replayed(
        self, columns: Floats, marks: list[Floats]
    ) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """The stretches from last to first, filtered again with their states kept."""
        for span, state in zip(self._stretches(columns)[1][::-1], marks[::-1], strict=True):
            yield span, *self._advance(state, span, columns, keep=True)

    def gram(self, columns: Floats) -> tuple[float, Floats]:
        # The gradient usually follows the value at one point, and can then skip this pass.
        if self._latest is None or self._latest[0] is not columns:
            marks: list[Floats] = []
            self._latest = columns, self._gram(columns, marks), marks
        return self._latest[1]

    def _marks(self, columns: Floats) -> list[Floats]:
        self.gram(columns)
        assert self._latest is not None
        marks, self._latest = self._latest[2], None
        return marks

    def slopes(self, columns: Floats, weigh: Weigh) -> StateSpace:
        """The gradient of −½ ln |K| − ½ tr(W Vᵀ K⁻¹ V) against each array of the system, W held fixed.

        The slope against a pole has those against its real and imaginary parts as its own.
        """
        count = columns.shape[2]
        weights, marks = _wide(weigh(*self.gram(columns)), padded(count)), self._marks(columns)
        adjoint, poles = np.zeros_like(marks[0]), np.zeros((2, self._offset))
        loadings = np.zeros_like(self._system.loadings)
        process, noise = np.zeros_like(self._process), np.zeros_like(self._noise)
        for span, rows, variances, history in self._replayed(columns, marks):
            weighted = rows.reshape(variances.size, -1)[:, self._offset : self._offset + count] @ weights
            kalman_loops.reverse_mode(
                adjoint, self._turn, self._loadings, self._process[span], self._observed[span], rows,
                variances, history, weighted, poles, loadings, process[span], noise[span],
            )  # fmt: skip
        decay, angle = poles[:, : self._size]
        by_pole = decay[::2] + decay[1::2] + 1j * (angle[1::2] - angle[::2])
        return StateSpace(by_pole * self._grid.dt, loadings, process, noise)

    def read_out(self, columns: Floats, readout: Floats) -> tuple[Floats, Floats]:
        """Conditional means (n, outputs, p) and variances (n, outputs) of ``readout`` (outputs,
        2m) @ state.
        """
        marks = self._marks(columns)
        means = np.empty((len(columns), len(readout), columns.shape[2]))
        spreads, carried = np.empty(means.shape[:2]), np.zeros_like(marks[0])
        for span, rows, variances, history in self._replayed(columns, marks):
            kalman_loops.backward(
                carried, self._turn, self._loadings, _wide(readout, self._offset), self._observed[span], rows,
                variances, history, means[span], spreads[span],
            )  # fmt: skip
        return means, np.maximum(spreads, 0)

    def smooth(self, columns: Floats) -> Floats:
        return self.read_out(columns, self._system.loadings)[0]

    def variance(self) -> Floats:
        return self.read_out(np.zeros((*self._noise.shape, 0)), self._system.loadings)[1] + self._noise

    def noise(self) -> Floats:
        return self._noise

    def innovations(self, signal: Floats) -> Floats:
        state, spans = self._stretches(signal[..., None])
        steps = (self._advance(state, span, signal[..., None], keep=False) for span in spans)
        errors = [-rows[..., self._offset] / np.sqrt(variances) for rows, variances, _ in steps]
        return np.where(self._observed, np.concatenate(errors), np.nan)
