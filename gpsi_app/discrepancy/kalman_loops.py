"""The compiled passes of the Kalman solver.

The state is pairs of real coordinates, one pair an oscillator. One wide matrix holds the state
covariance P and, to its right, the filtered state of every data column, so that one row operation
updates both. Sensors are taken one at a time, which makes any pattern of gaps free.

Shapes: ``state`` (d, width), with P in the first ``offset`` columns; ``turn`` (2, offset), the cosine and
signed sine of each coordinate's one-step rotation, decay included; ``loadings`` (sensors, offset);
``rows`` (steps, sensors, width), each holding P·c and then the columns' prediction errors, negated;
``variances`` (steps, sensors), of those errors.
"""

import numpy as np

from ..arrays import Flags, Floats
from ..lanes import WIDTH, compiled, load, splat, store, swap_pairs, total


@compiled
def _rotate(state: Floats, turn: Floats, sign: float) -> None:
    """Apply the transition (its transpose if ``sign`` is −1) to every column, and to P from the right."""
    size, width = state.shape
    offset = turn.shape[1]
    for row in range(0, size, 2):
        cosine, sine = splat(turn[0, row]), splat(sign * turn[1, row + 1])
        for at in range(0, width, WIDTH):
            upper, lower = load(state, row * width + at), load(state, (row + 1) * width + at)
            upper, lower = cosine * upper - sine * lower, sine * upper + cosine * lower
            if at < offset:
                along, across = load(turn, at), splat(sign) * load(turn, offset + at)
                upper = along * upper + across * swap_pairs(upper)
                lower = along * lower + across * swap_pairs(lower)
            store(state, row * width + at, upper)
            store(state, (row + 1) * width + at, lower)


@compiled
def forward(
    state: Floats,
    turn: Floats,
    loadings: Floats,
    process: Floats,
    noise: Floats,
    observed: Flags,
    columns: Floats,
    rows: Floats,
    variances: Floats,
    history: Floats,
) -> None:
    """Advance ``state`` over the steps of ``observed``, keeping each step's in ``history`` if it has room."""
    size, width = state.shape
    offset = turn.shape[1]
    steps, sensors = observed.shape
    for step in range(steps):
        _rotate(state, turn, 1.0)
        for k in range(size):
            state[k, k] += process[step, k // 2]
        for sensor in range(sensors):
            base = (step * sensors + sensor) * width
            for at in range(0, width, WIDTH):
                store(rows, base + at, splat(0.0))
            if not observed[step, sensor]:
                variances[step, sensor] = 1.0
                continue
            for column in range(columns.shape[2]):
                rows[step, sensor, offset + column] = -columns[step, sensor, column]
            spread = splat(0.0)
            for at in range(0, width, WIDTH):
                even = odd = splat(0.0)
                for k in range(0, size, 2):
                    even = even + splat(loadings[sensor, k]) * load(state, k * width + at)
                    odd = odd + splat(loadings[sensor, k + 1]) * load(state, (k + 1) * width + at)
                if at < offset:
                    store(rows, base + at, even + odd)
                    spread = spread + (even + odd) * load(loadings, sensor * offset + at)
                else:
                    store(rows, base + at, even + odd + load(rows, base + at))
            variance = total(spread) + noise[step, sensor]
            variances[step, sensor] = variance
            scale = splat(1.0 / variance)
            for at in range(0, width, WIDTH):
                # The tiny load keeps an idle column's decay out of the slow denormal range.
                part = load(rows, base + at) * scale + splat(1e-140)
                for k in range(size):
                    place = k * width + at
                    store(state, place, load(state, place) - splat(rows[step, sensor, k]) * part)
        if len(history):
            for at in range(0, size * width, WIDTH):
                store(history, step * size * width + at, load(state, at))


@compiled
def standardised(rows: Floats, variances: Floats, offset: int) -> Floats:
    """The columns' prediction errors over their SDs, one row a sample, padded with zeros as ``rows`` is."""
    width, flat = rows.shape[2], variances.ravel()
    errors = np.empty((len(flat), width - offset))
    for index in range(len(flat)):
        scale = splat(-1.0 / np.sqrt(flat[index]))
        for at in range(0, width - offset, WIDTH):
            store(errors, index * (width - offset) + at, scale * load(rows, index * width + offset + at))
    return errors


@compiled
def reverse_mode(
    adjoint: Floats,
    turn: Floats,
    loadings: Floats,
    process: Floats,
    observed: Flags,
    rows: Floats,
    variances: Floats,
    history: Floats,
    weighted: Floats,
    pole_slopes: Floats,
    loading_slopes: Floats,
    process_slopes: Floats,
    noise_slopes: Floats,
) -> None:
    """Differentiate −½ Σ (ln F + e W eᵀ / F) backwards through `forward`; ``weighted`` holds e W.

    ``pole_slopes`` (2, offset) gathers, by coordinate, the slopes against log-decay and against angle.
    ``history`` is overwritten.
    """
    size, width = adjoint.shape
    offset = turn.shape[1]
    steps, sensors = observed.shape
    pull = np.zeros(width)
    for step in range(steps - 1, -1, -1):
        kept = step * size * width
        for sensor in range(sensors - 1, -1, -1):
            if not observed[step, sensor]:
                continue
            index = step * sensors + sensor
            base, inverse = index * width, 1.0 / variances[step, sensor]
            along = splat(0.0)
            for at in range(0, width, WIDTH):
                sums = splat(0.0)
                for k in range(size):
                    sums = sums + splat(rows[step, sensor, k]) * load(adjoint, k * width + at)
                along = along + sums * load(rows, base + at)
                if at >= offset:
                    errors = load(weighted, index * (width - offset) + at - offset)
                    along = along + splat(0.5) * errors * load(rows, base + at)
                    sums = sums + errors
                store(pull, at, sums * splat(-inverse))
            slope = (total(along) * inverse - 0.5) * inverse
            noise_slopes[step, sensor] = slope
            for k in range(size):
                sums = splat(0.0)
                for at in range(0, width, WIDTH):
                    sums = sums + load(adjoint, k * width + at) * load(rows, base + at)
                pull[k] += slope * loadings[sensor, k] - total(sums) * inverse
            for k in range(size):
                gain, loading = splat(rows[step, sensor, k] * inverse), splat(loadings[sensor, k])
                sums = splat(0.0)
                for at in range(0, width, WIDTH):
                    place = k * width + at
                    before = load(history, kept + place) + gain * load(rows, base + at)
                    store(history, kept + place, before)
                    sums = sums + before * load(pull, at)
                    store(adjoint, place, load(adjoint, place) + loading * load(pull, at))
                loading_slopes[sensor, k] += total(sums) + slope * rows[step, sensor, k]
        for k in range(size):
            process_slopes[step, k // 2] += adjoint[k, k]
            history[step, k, k] -= process[step, k // 2]
        for k in range(size):
            same = crossed = splat(0.0)
            for at in range(0, width, WIDTH):
                seed, value = load(adjoint, k * width + at), load(history, kept + k * width + at)
                same = same + seed * value
                crossed = crossed + seed * load(history, kept + (k ^ 1) * width + at)
                if at < offset:
                    store(pole_slopes, at, load(pole_slopes, at) + seed * value)
                    store(pole_slopes, offset + at, load(pole_slopes, offset + at) + seed * swap_pairs(value))
            pole_slopes[0, k] += total(same)
            pole_slopes[1, k] += total(crossed)
        _rotate(adjoint, turn, -1.0)


@compiled
def backward(
    carried: Floats,
    turn: Floats,
    loadings: Floats,
    readout: Floats,
    observed: Flags,
    rows: Floats,
    variances: Floats,
    history: Floats,
    means: Floats,
    spreads: Floats,
) -> None:
    """The Bryson–Frazier smoother; ``carried`` holds its matrix N and, to the right, each column's vector.

    Fills ``means`` (steps, outputs, p) and ``spreads`` (steps, outputs) for the rows of ``readout``.
    """
    size, width = carried.shape
    offset = turn.shape[1]
    steps, sensors = observed.shape
    filtered, correction = np.zeros(width), np.zeros(width)
    for step in range(steps - 1, -1, -1):
        for output in range(len(readout)):
            for at in range(0, width, WIDTH):
                sums = splat(0.0)
                for k in range(size):
                    sums = sums + splat(readout[output, k]) * load(history, (step * size + k) * width + at)
                store(filtered, at, sums)
            for at in range(0, width, WIDTH):
                sums = splat(0.0)
                for k in range(size):
                    sums = sums + splat(filtered[k]) * load(carried, k * width + at)
                store(correction, at, sums)
            spreads[step, output] = 0.0
            for k in range(size):
                spreads[step, output] += filtered[k] * (readout[output, k] - correction[k])
            for column in range(means.shape[2]):
                means[step, output, column] = filtered[offset + column] - correction[offset + column]
        for sensor in range(sensors - 1, -1, -1):
            if not observed[step, sensor]:
                continue
            base, inverse = (step * sensors + sensor) * width, 1.0 / variances[step, sensor]
            for at in range(0, width, WIDTH):
                sums = splat(0.0)
                for k in range(size):
                    sums = sums + splat(rows[step, sensor, k]) * load(carried, k * width + at)
                if at >= offset:
                    sums = sums - load(rows, base + at)
                store(correction, at, sums * splat(inverse))
            both = 1.0
            for k in range(size):
                both += correction[k] * rows[step, sensor, k]
            for k in range(size):
                loading = splat(loadings[sensor, k])
                left = splat(both * inverse * loadings[sensor, k] - correction[k])
                for at in range(0, width, WIDTH):
                    value = load(carried, k * width + at) - loading * load(correction, at)
                    if at < offset:
                        value = value + left * load(loadings, sensor * offset + at)
                    store(carried, k * width + at, value)
        _rotate(carried, turn, -1.0)
