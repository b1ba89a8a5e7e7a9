"""The change in each storey's columns between two tests, fitted to the change in their measured modes.

A wrong gain or mass, and whatever the frame gets wrong, is the same in both tests and drops out of the
difference. What is left is noise, amplitude, and how far a test fails to repeat, which the evidence sets.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from ...arrays import Floats, Indices
from ...inference.estimate import StructureEstimate
from ...inference.identification.hypothesis import DAMPING
from ...inference.identification.pairing import shape_errors
from ...inference.identification.regression import Regression
from ...inference.priors import Priors, gaussian, lognormal, student
from ...inference.runtime import single_threaded
from ...progress import SILENT
from ...structure.interface import Layout, Structure
from ..fitting.frames import build_frame
from ..fitting.structures import FittedModel
from ..settings.model import Form, Model
from ..signals.samples import Samples
from ..signature import ModeSignature, Place, Signature

# The prior on a storey's log change: wide, so that the data decide, with tails for a storey all but lost.
_CHANGE = student(0.0, 0.25, 3.0)
# Priors on how far the shapes and the frequencies fail to repeat, beyond their noise and the columns' change.
_SHAPES_REPEAT, _FREQUENCIES_REPEAT = lognormal(0.001, 2.0, 2e-5, 0.3), lognormal(0.0002, 2.0, 5e-6, 0.05)
# So many directions of the reference frame's own uncertainty are carried into the change.
_DOUBTS = 8
# The log amplitude of a decay or of random shaking has about this SD, over its energy.
_AMPLITUDE_SD = 0.45


def signature_of(frame: FittedModel, samples: Samples, estimate: StructureEstimate) -> Signature:
    assert frame.found is not None
    observed, pairing, structure = frame.observed, frame.found.best.pairing, frame.found.best.structure
    squares = np.where(samples.training, samples.measurements.outputs, 0.0) ** 2
    levels = np.zeros(len(frame.sensors))
    levels[: squares.shape[1]] = np.sqrt(np.sum(squares**2, axis=0) / (squares.sum(axis=0) + 1e-300))
    moving, modes = observed.by_amplitude(pairing)[:, 0], []
    for ours, theirs, by_amplitude in zip(*pairing.key, moving.tolist(), strict=True):
        values = observed.values[ours]
        units = np.where(np.arange(len(values)) > 0, np.linalg.norm(values[1:]), 1.0)
        covariance = observed.covariances[ours] / np.outer(units, units)
        modes.append(
            ModeSignature(
                number=theirs + 1, values=(values / units).tolist(), covariance=covariance.tolist(),
                by_amplitude=by_amplitude,
            )
        )  # fmt: skip
    kept = np.array([one.role not in DAMPING for one in structure.parameters])
    spread, count = np.eye(len(kept))[estimate.unknowns.places][:, kept], len(estimate.unknowns.places)
    variances, directions = np.linalg.eigh(spread.T @ estimate.covariance[:count, :count] @ spread)
    return Signature(
        sensors=tuple(
            Place(name=one.name, floor=one.floor, quantity=one.quantity, level=level)
            for one, level, heard in zip(frame.sensors, levels.tolist(), observed.modes.heard, strict=True)
            if heard
        ),
        modes=tuple(modes), form=cast(Form, structure.form), masses=frame.model.masses,
        heights=frame.model.heights,
        names=tuple(one.name for one in structure.parameters if one.role not in DAMPING),
        values=structure.values[kept].tolist(),
        doubts=(directions * np.sqrt(variances.clip(0))).T[-_DOUBTS:].tolist(),
    )  # fmt: skip


def _common_sensors(test: Signature, base: Signature) -> list[tuple[int, int]]:
    """The places in each of the sensors that both have on one floor, of one quantity."""
    theirs = {(one.floor, one.quantity): index for index, one in enumerate(base.sensors)}
    keys = [(one.floor, one.quantity) for one in test.sensors]
    return [(index, theirs[key]) for index, key in enumerate(keys) if key in theirs]


def amplitude_ratio(test: Signature, base: Signature) -> float:
    """How many times as strongly the structure moved in the ``test``; 1 if no sensor tells."""
    levels = [(test.sensors[i].level, base.sensors[j].level) for i, j in _common_sensors(test, base)]
    return float(np.median([ours / theirs for ours, theirs in levels if min(ours, theirs) > 0] or [1.0]))


def _rows(signature: Signature, numbers: list[int], sensors: Indices) -> tuple[Floats, Floats, Floats]:
    """Of these modes at these sensors: values with shapes of unit length, covariances, and moves by
    amplitude.
    """
    modes, kept = [one for one in signature.modes if one.number in numbers], np.r_[0, 1 + sensors]
    values = np.array([one.values for one in modes])[:, kept]
    units = np.where(kept > 0, np.linalg.norm(values[:, 1:], axis=1, keepdims=True) + 1e-12, 1.0)
    covariances = np.array([one.covariance for one in modes])[:, kept[:, None], kept]
    return (
        values / units,
        covariances / units[:, None] / units[..., None],
        np.array([one.by_amplitude for one in modes]),
    )


@dataclass(frozen=True, eq=False)
class _Errors:
    """A point is the log change of the ``free`` storeys, the reference frame's errors, and the amplitude's
    effect.
    """

    base: Signature
    layout: Layout
    free: Indices
    modes: Indices
    before: Floats
    measured: Floats
    by_amplitude: Floats

    @cached_property
    def _frame(self) -> Structure:
        return build_frame(Model(masses=self.base.masses, heights=self.base.heights), self.base.form)

    def _modelled(self, structure: Structure) -> Floats:
        """How far its modes lie from those measured before."""
        shapes = structure.attachments(self.layout)[0].mT
        rows = np.concatenate([np.log(structure.modes[0])[..., None], shapes], axis=-1)
        return -shape_errors(self.before, rows[..., self.modes, :])

    def __call__(self, points: Floats) -> Floats:
        changes, doubts, amplitude = np.split(points, [len(self.free), -1], axis=-1)
        names, frame = [one.name for one in self._frame.parameters], self._frame
        values = np.tile(frame.values, (*points.shape[:-1], 1))
        values[..., [names.index(name) for name in self.base.names]] = self.base.values * np.exp(
            doubts @ self.base.doubts
        )
        factors = np.exp(changes @ np.eye(len(self.base.masses))[self.free])
        before = frame.at(values)
        errors = self.measured - self._modelled(before.with_columns_scaled(factors)) + self._modelled(before)
        errors[..., 0] -= amplitude * self.by_amplitude
        return errors


@lru_cache(maxsize=512)
def column_changes(test: Signature, base: Signature, free: tuple[int, ...]) -> tuple[Floats, Floats] | None:
    """The log change of each ``free`` storey's columns, counted from 0, and its SD. None if the tests have no
    sensor or mode in common, or differ in their masses.
    """
    pairs = _common_sensors(test, base)
    numbers = sorted({one.number for one in test.modes} & {one.number for one in base.modes})
    if not (pairs and numbers and free and np.allclose(test.masses, base.masses, rtol=1e-3)):
        return None
    ours, theirs = np.array(pairs).T
    (after, noise, moved), (before, earlier, moves) = _rows(test, numbers, ours), _rows(base, numbers, theirs)
    moves = (
        max(moved, moves, key=lambda one: abs(one[0])) * np.log(amplitude_ratio(test, base)) / _AMPLITUDE_SD
    )
    layout = Layout(None, tuple((base.sensors[j].floor, base.sensors[j].quantity) for j in theirs))
    errors = _Errors(
        base, layout, np.array(free), np.subtract(numbers, 1), before, -shape_errors(before, after), moves
    )
    # A shape's length means nothing, so it is given an SD of one.
    lengths = before * (np.arange(before.shape[1]) > 0)
    noise = noise + earlier + lengths[:, :, None] * lengths[:, None]
    patterns = np.zeros((2, *noise.shape))
    patterns[0, :, 1:, 1:], patterns[1, :, 0, 0] = np.eye(len(pairs)) / len(pairs), 1
    priors = Priors([_CHANGE] * len(free) + [gaussian(0, 1)] * (len(base.doubts) + 1))
    regression = Regression(
        errors, priors, ("prior",) * len(priors), noise, patterns,
        Priors([_SHAPES_REPEAT, _FREQUENCIES_REPEAT]),
        np.zeros((len(numbers), 1)),
    )  # fmt: skip
    with single_threaded(), np.errstate(all="ignore"):
        posterior = regression.posterior(np.zeros(len(priors)), np.array([0.02, 0.003]), SILENT)
    return posterior.point[: len(free)], np.sqrt(posterior.covariance.diagonal()[: len(free)])
