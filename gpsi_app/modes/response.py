"""The response of a modal form to a band-limited input.

Holding the input constant or linear between samples adds delay or loses amplitude when a mode has few
samples per cycle. Here the input between samples is its sinc interpolant, expanded once in Legendre
polynomials on each step. Each modal coordinate then follows a one-step recursion: linear in record
length, causal, and free of wrap-around however light the damping.
"""

import cmath
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from ..arrays import Complexes, Floats
from ..lanes import WIDTH, compiled, load, padded, root, splat, store, total
from .form import ModalForm

_TERMS = 6
_NODES, _WEIGHTS = legendre.leggauss(24)
_MOMENTS = 0.5 * _WEIGHTS[:, None] * legendre.legvander(_NODES, _TERMS - 1)
# Beyond this |pole · dt| the quadrature above fails and upward recurrence is stable.
_LARGE_STEP = 12.0


@dataclass(frozen=True, eq=False)
class Excitation:
    """An input record of ``samples`` (n,)."""

    dt: float
    samples: Floats
    _delayed: dict[float, "Excitation"] = field(default_factory=dict)
    _stepped: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @classmethod
    def from_samples(cls, samples: Floats, dt: float) -> "Excitation":
        return cls(dt, np.ascontiguousarray(samples, dtype=float))

    def _later(self, steps: Iterable[float]) -> list[Floats]:
        """The sinc interpolant at each of so many steps after every sample."""
        count = len(self.samples)
        size = fft.next_fast_len(2 * count, real=True)
        spectrum = fft.rfft(self.samples, size)
        phase = 2j * np.pi * np.arange(len(spectrum)) / size
        return [fft.irfft(spectrum * np.exp(phase * step), size)[:count] for step in steps]

    @cached_property
    def terms(self) -> Floats:
        """The Legendre terms (n, 6) of the step that follows each sample."""
        nodes, weights = legendre.leggauss(_TERMS + 1)
        projection = weights[:, None] * legendre.legvander(nodes, _TERMS - 1) * (np.arange(_TERMS) + 0.5)
        return np.column_stack(self._later((nodes + 1) / 2)) @ projection

    def stepped(self, samples: int, steps: int) -> Floats:
        """The input at so many ``steps`` to so many ``samples``, each averaged over the step to either side
        with triangular weights: which is what a second difference of the displacement answers to.
        """
        if (samples, steps) not in self._stepped:
            blocks = fft.next_fast_len(2 * len(self.samples) // samples + 1, real=True)
            spectrum, size = fft.rfft(self.samples, blocks * samples), blocks * steps
            spectrum *= np.sinc(np.arange(len(spectrum)) / size) ** 2 * steps / samples
            count = len(self.samples) * steps // samples + 1
            self._stepped[samples, steps] = fft.irfft(spectrum, size)[:count].copy()
        return self._stepped[samples, steps]

    def delayed(self, seconds: float) -> "Excitation":
        if seconds and seconds not in self._delayed:
            self._delayed[seconds] = self.from_samples(self._later([-seconds / self.dt])[0], self.dt)
        return self._delayed.get(seconds, self)


@compiled
def _recursion_table(poles: Complexes, initial: Complexes, dt: float, lanes: int) -> Floats:
    """Real and imaginary rows of: the one-step decay, the state, and each Legendre term's gain."""
    table = np.zeros((4 + 2 * _TERMS, lanes))
    gains = np.empty(_TERMS, np.complex128)
    for mode in range(len(poles)):
        z = poles[mode] * dt
        decay = cmath.exp(z)
        if abs(z) < _LARGE_STEP:
            gains[:] = 0
            for node in range(len(_NODES)):
                value = cmath.exp(0.5 * z * (1 - _NODES[node]))
                for term in range(_TERMS):
                    gains[term] += value * _MOMENTS[node, term]
        else:
            gains[0] = (decay - 1) / z
            gains[1] = (2 * gains[0] - decay - 1) / z
            for term in range(1, _TERMS - 1):
                gains[term + 1] = gains[term - 1] + (4 * term + 2) * gains[term] / z
        table[0, mode], table[1, mode] = decay.real, decay.imag
        table[2, mode], table[3, mode] = initial[mode].real, initial[mode].imag
        for term in range(_TERMS):
            table[4 + 2 * term, mode] = dt * gains[term].real
            table[5 + 2 * term, mode] = dt * gains[term].imag
    return table


@compiled
def _integrate(table: Floats, terms: Floats, drift: Floats, start: int, out: Floats) -> None:
    """Fill ``out`` (samples, 2, lanes) with the modal coordinates from sample ``start`` on.

    ``drift`` (3, lanes) makes each pole move with amplitude; see `modal_coordinates`.
    """
    lanes = table.shape[1]
    moving = np.any(drift[:2] != 0)
    one, half = splat(1.0), splat(0.5)
    for first in range(0, lanes, WIDTH):
        cosine, sine = load(table, first), load(table, lanes + first)
        real, imag = load(table, 2 * lanes + first), load(table, 3 * lanes + first)
        reference = load(drift, 2 * lanes + first)
        for step in range(start + len(out)):
            if step >= start:
                store(out, 2 * (step - start) * lanes + first, real)
                store(out, (2 * (step - start) + 1) * lanes + first, imag)
            # The tiny load keeps a long free decay out of the slow denormal range.
            push_real, push_imag = splat(1e-140), splat(1e-140)
            for term in range(_TERMS):
                value = splat(terms[step, term])
                push_real = push_real + value * load(table, (4 + 2 * term) * lanes + first)
                push_imag = push_imag + value * load(table, (5 + 2 * term) * lanes + first)
            if moving:
                size = root(real * real + imag * imag)
                level = (size - reference) / (size + reference)
                a, b = level * load(drift, first), level * load(drift, lanes + first)
                turn_real, turn_imag = one + a + half * (a * a - b * b), b + a * b
                real, imag = turn_real * real - turn_imag * imag, turn_real * imag + turn_imag * real
            real, imag = push_real + cosine * real - sine * imag, push_imag + cosine * imag + sine * real


def modal_coordinates(
    poles: Complexes,
    excitation: Excitation,
    span: slice,
    initial: Complexes | None = None,
    drift: tuple[Complexes, Floats] | None = None,
) -> Floats:
    """Real and imaginary parts (samples in ``span``, 2, r) of q, where q' = poles · q + u.

    The run starts at the first input sample, from rest or from ``initial`` (r,). With ``drift`` =
    (μ, a), each pole moves by μ (|q| − a) / (|q| + a): not at all at amplitude a, and by at most μ.
    """
    count, lanes = len(poles), padded(len(poles))
    if not 0 <= span.start <= span.stop <= len(excitation.terms):
        raise ValueError("the span lies outside the input record")
    state = np.zeros(count, complex) if initial is None else initial
    table = _recursion_table(np.ascontiguousarray(poles), state, excitation.dt, lanes)
    movement = np.zeros((3, lanes))
    if drift is not None:
        movement[2] = 1.0
        movement[:, :count] = drift[0].real * excitation.dt, drift[0].imag * excitation.dt, drift[1]
    out = np.empty((span.stop - span.start, 2, lanes))
    _integrate(table, excitation.terms, movement, span.start, out)
    return np.ascontiguousarray(out[:: span.step])


@compiled
def _combine(coordinates: Floats, residues: Complexes, direct: Floats, samples: Floats) -> Floats:
    count, _, lanes = coordinates.shape
    rows = np.zeros((len(direct), 2 * lanes))
    for output in range(len(direct)):
        for mode in range(residues.shape[1]):
            rows[output, mode] = residues[output, mode].real
            rows[output, lanes + mode] = -residues[output, mode].imag
    out = np.empty((count, len(direct)))
    for step in range(count):
        for output in range(len(direct)):
            sums = splat(0.0)
            for first in range(0, 2 * lanes, WIDTH):
                sums = sums + load(coordinates, 2 * step * lanes + first) * load(
                    rows, 2 * output * lanes + first
                )
            out[step, output] = total(sums) + direct[output] * samples[step]
    return out


def combine(form: ModalForm, coordinates: Floats, samples: Floats) -> Floats:
    """The outputs (samples, outputs) given `modal_coordinates` and the input at the same samples."""
    return _combine(
        coordinates, np.ascontiguousarray(form.residues), form.direct, np.ascontiguousarray(samples)
    )


def respond(form: ModalForm, excitation: Excitation, span: slice, initial: Complexes | None = None) -> Floats:
    """The outputs (samples in ``span``, outputs) of a run that starts at the first input sample."""
    return combine(form, modal_coordinates(form.poles, excitation, span, initial), excitation.samples[span])
