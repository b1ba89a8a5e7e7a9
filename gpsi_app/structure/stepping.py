"""The compiled time steps of a hysteretic frame, for eight sets of values at once.

A storey's law gives its *elastic drift*: its restoring force over its elastic stiffness. Each storey has a
table of constants and one of state, whose rows are named below; the last axis of every array is the lanes.
"""

from typing import Any

from numba import njit

from ..arrays import Floats, Indices
from ..lanes import WIDTH, if_less, load, magnitude, root, splat, store, uncounted

ELASTIC, BILINEAR, ROUNDED, SLIDING, PEAK_ORIENTED, SUDDEN = range(6)
SLIDERS = 6

# Rows of constants. Each kind uses the later ones in its own way.
YIELD_DRIFT, POST_YIELD = range(2)
CORNER, ROUNDING = range(2, 4)
UNLOADING, PINCHING, PINCH_LEVEL, WEAR, BOTH_WAYS, CAP = range(3, 9)
LOSS, LOSS_DRIFT, CUBIC, WEIGHTS = range(2, 6)
SLIPS = WEIGHTS + SLIDERS
KEPT, INSTANT = range(2, 4)
CONSTANTS = SLIPS + SLIDERS

# Rows of state. Peaks, releases and softnesses come in pairs: forward, then backward.
DRIFT, MOVE, ELASTIC_DRIFT, _PEAKS = range(4)
_SLIDER = 5
_STRETCH, _HEADING, _TURNED_AT, _TURNED_WITH = range(5, 9)
_WORK, _RELEASES, _SOFTNESS = 5, 6, 8
_NEXT_MOVE = _SLIDER + SLIDERS
STATES = _NEXT_MOVE + 1

# Steel's corners are half rounded after a plastic excursion of so many yield drifts (Filippou et al., 1983).
_HALF_ROUNDED = 3.0
# Enough rounding that a fit feels a strength which is nearly reached.
_CAP_CORNER = 0.1
# Keeps a ratio of zeros finite, and a long free decay out of the slow denormal range.
_TINY = 1e-60

_inlined: Any = njit(inline="always")


@_inlined
def _least(a: Any, b: Any) -> Any:
    return if_less(a, b, a, b)


@_inlined
def _most(a: Any, b: Any) -> Any:
    return if_less(b, a, a, b)


@_inlined
def _get(table: Floats, first: int, row: int) -> Any:
    return load(table, first + row * WIDTH)


@_inlined
def _put(table: Floats, first: int, row: int, value: Any) -> None:
    store(table, first + row * WIDTH, value)


@_inlined
def _slid(state: Floats, own: int, row: int, move: Any, slip: Any) -> Any:
    """The stretch of a spring in series with a slider."""
    stretch = _most(_least(_get(state, own, row) + move, slip), splat(0.0) - slip)
    _put(state, own, row, stretch)
    return stretch


@_inlined
def _sliding(laws: Floats, law: int, state: Floats, own: int, drift: Any, move: Any) -> Any:
    """Iwan's (1966) sliders side by side with a spring, all softening with the peak drift so far."""
    one, peak = splat(1.0), _most(_get(state, own, _PEAKS), magnitude(drift))
    _put(state, own, _PEAKS, peak)
    total = _get(laws, law, POST_YIELD) * drift
    for j in range(SLIDERS):
        stretch = _slid(state, own, _SLIDER + j, move, _get(laws, law, SLIPS + j))
        total = total + _get(laws, law, WEIGHTS + j) * stretch
    kept = one - _get(laws, law, LOSS) * peak / (peak + _get(laws, law, LOSS_DRIFT))
    return kept * total + _get(laws, law, CUBIC) * drift * drift * drift


@_inlined
def _cornered(value: Any, limit: Any, corner: Any) -> Any:
    """The lesser of two positive values, by a hyperbola in their squares. At 0 the ``corner`` is sharp."""
    a, b = value * value, limit * limit
    apart = root((a - b) * (a - b) + splat(4.0) * corner * corner * a * b)
    return root(splat(2.0) * a * b / (a + b + apart + splat(_TINY)))


@_inlined
def _ahead(state: Floats, own: int, pair: int, heading: Any) -> Any:
    return if_less(heading, splat(0.0), _get(state, own, pair + 1), _get(state, own, pair))


@_inlined
def _put_ahead(state: Floats, own: int, pair: int, heading: Any, value: Any) -> None:
    _put(state, own, pair, if_less(heading, splat(0.0), _get(state, own, pair), value))
    _put(state, own, pair + 1, if_less(heading, splat(0.0), value, _get(state, own, pair + 1)))


@_inlined
def _rounded(laws: Floats, law: int, state: Floats, own: int, drift: Any, move: Any) -> Any:
    """After Menegotto and Pinto (1973): from each reversal the force curves towards the yield line, and the
    more gently the further the storey has yielded that way before.
    """
    zero, one, limit = splat(0.0), splat(1.0), _get(laws, law, YIELD_DRIFT)
    sign, last = if_less(move, zero, zero - one, one), _get(state, own, _HEADING)
    turning, before = sign * last, drift - move
    _put_ahead(
        state,
        own,
        _PEAKS,
        last,
        _most(_ahead(state, own, _PEAKS, last), if_less(turning, zero, last * before, zero)),
    )
    turned_at = if_less(turning, zero, before, _get(state, own, _TURNED_AT))
    turned_with = if_less(turning, zero, _get(state, own, _STRETCH), _get(state, own, _TURNED_WITH))
    room = limit - sign * turned_with
    excursion = magnitude(_most(_ahead(state, own, _PEAKS, sign), limit) - sign * turned_at - room)
    corner = _get(laws, law, ROUNDING) * excursion / (excursion + splat(_HALF_ROUNDED) * limit)
    stretch = turned_with + sign * _cornered(drift - turned_at, room, _get(laws, law, CORNER) + corner)
    _put(state, own, _HEADING, sign)
    _put(state, own, _TURNED_AT, turned_at)
    _put(state, own, _TURNED_WITH, turned_with)
    _put(state, own, _STRETCH, stretch)
    return stretch + _get(laws, law, POST_YIELD) * (drift - stretch)


@_inlined
def _peak_oriented(laws: Floats, law: int, state: Floats, own: int, drift: Any, move: Any) -> Any:
    """Clough's (1966) reloading towards the peak so far, by way of a pinch (Ibarra et al., 2005).

    Everything is mirrored so that the storey moves forward. A softness is the unloading flexibility over the
    elastic one, less 1, and a release is the drift at which the force of the other sign ran out.
    """
    zero, one, tiny = splat(0.0), splat(1.0), splat(_TINY)
    sign = if_less(move, zero, zero - one, one)
    at, gone, force = sign * drift, sign * move, sign * _get(state, own, ELASTIC_DRIFT)
    limit, back = _get(laws, law, YIELD_DRIFT), zero - sign
    # Up to yield, a drift one way counts for both; past it, a share does.
    other = _ahead(state, own, _PEAKS, back)
    other = _least(other, limit + _get(laws, law, BOTH_WAYS) * (other - limit))
    peak = _most(_most(_ahead(state, own, _PEAKS, sign), at), other)
    _put_ahead(state, own, _PEAKS, sign, peak)
    strength = _cornered(peak, limit, _get(laws, law, CORNER))
    strength = strength + _get(laws, law, POST_YIELD) * (peak - strength)
    ahead = _get(laws, law, UNLOADING) * ((peak + tiny) / (strength + tiny) - one)
    strength = _cornered(strength, _get(laws, law, CAP), splat(_CAP_CORNER))
    behind = _ahead(state, own, _SOFTNESS, back)
    _put_ahead(state, own, _SOFTNESS, sign, ahead)
    release = if_less(force, zero, at - gone - force * (one + behind), _ahead(state, own, _RELEASES, sign))
    _put_ahead(state, own, _RELEASES, sign, release)

    work, level = _get(state, own, _WORK), _get(laws, law, PINCH_LEVEL)
    target = _most(peak + _get(laws, law, WEAR) * work, release + strength)
    # The pinch lies part of the way to where unloading from the target would pass its level.
    late = _most(target - (one - level) * strength * (one + ahead), release + level * strength)
    pinch = release + _get(laws, law, PINCHING) * (late - release)
    slack = level * (at - release) / (pinch - release + tiny)
    closed = one - (one - level) * (target - at) / (target - pinch + tiny)
    softness = if_less(force, zero, behind, ahead)
    trial = force + gone / (one + softness)
    reached = _least(trial, _most(strength * if_less(at, pinch, slack, closed), _most(force, zero)))
    _put(state, own, _WORK, work + reached * (trial - reached) * (one + softness))
    return sign * reached


@_inlined
def _restoring(kind: int, laws: Floats, law: int, state: Floats, own: int, time: float, ramp: float) -> Any:
    drift, move, one = _get(state, own, DRIFT), _get(state, own, MOVE), splat(1.0)
    if kind == BILINEAR:
        slope, stretch = (
            _get(laws, law, POST_YIELD),
            _slid(state, own, _SLIDER, move, _get(laws, law, YIELD_DRIFT)),
        )
        drift = slope * drift + (one - slope) * stretch
    elif kind == ROUNDED:
        drift = _rounded(laws, law, state, own, drift, move)
    elif kind == SLIDING:
        drift = _sliding(laws, law, state, own, drift, move)
    elif kind == PEAK_ORIENTED:
        drift = _peak_oriented(laws, law, state, own, drift, move)
    elif kind == SUDDEN:
        since = splat(0.5) + (splat(time) - _get(laws, law, INSTANT)) * splat(1 / ramp)
        drift = drift * (one + (_get(laws, law, KEPT) - one) * _most(_least(since, one), splat(0.0)))
    return drift


@uncounted
def march(
    kinds: Indices,
    laws: Floats,
    state: Floats,
    dynamics: Floats,
    readout: Floats,
    shaking: Floats,
    clock: tuple[float, float],
    stride: int,
    lane: int,
    out: Floats,
) -> None:
    """Step through ``shaking``, and fill eight lanes of ``out`` (rows, outputs, lanes) from ``lane`` on.

    ``dynamics`` (N, 2N + 1) gives the next moves from the last, the elastic drifts and the input. ``readout``
    (outputs, 3N) weighs the sums of those two moves, the elastic drifts and the drifts. The rows are every
    ``stride`` steps, and end with the last. ``clock`` is the first step's time and a step's length.
    """
    count, (rows, outputs, lanes) = len(kinds), out.shape
    size = STATES * WIDTH
    row, due = 0, len(shaking) - 1 - stride * (rows - 1)
    # Before the first step, each storey is pushed from zero to where it then stood.
    for i in range(count):
        _put(state, i * size, _NEXT_MOVE, _get(state, i * size, MOVE))
        _put(state, i * size, DRIFT, _get(state, i * size, DRIFT) - _get(state, i * size, _NEXT_MOVE))
        _put(state, i * size, MOVE, _get(state, i * size, DRIFT))
    for step in range(-1, len(shaking)):
        time, ramp = clock[0] + step * clock[1], stride * clock[1]
        for i in range(count):
            elastic = _restoring(kinds[i], laws, i * CONSTANTS * WIDTH, state, i * size, time, ramp)
            _put(state, i * size, ELASTIC_DRIFT, elastic)
        for i in range(count if step >= 0 else 0):
            first = i * (2 * count + 1) * WIDTH
            carried, pulled = _get(dynamics, first, 2 * count) * splat(shaking[step] + _TINY), splat(0.0)
            for j in range(count):
                carried = carried + _get(dynamics, first, j) * _get(state, j * size, MOVE)
                pulled = pulled + _get(dynamics, first, count + j) * _get(state, j * size, ELASTIC_DRIFT)
            _put(state, i * size, _NEXT_MOVE, carried + pulled)
        if step == due:
            for output in range(outputs):
                first, fast, slow = output * 3 * count * WIDTH, splat(0.0), splat(0.0)
                for j in range(count):
                    moves = _get(state, j * size, MOVE) + _get(state, j * size, _NEXT_MOVE)
                    fast = fast + _get(readout, first, j) * moves
                    slow = slow + (
                        _get(readout, first, count + j) * _get(state, j * size, ELASTIC_DRIFT)
                        + _get(readout, first, 2 * count + j) * _get(state, j * size, DRIFT)
                    )
                store(out, (row * outputs + output) * lanes + lane, fast + slow)
            row, due = row + 1, due + stride
        for i in range(count):
            _put(state, i * size, MOVE, _get(state, i * size, _NEXT_MOVE))
            _put(state, i * size, DRIFT, _get(state, i * size, DRIFT) + _get(state, i * size, _NEXT_MOVE))
