"""The test of every analysis for whether the structure stayed linear: each storey, tracked by equilibrium."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from ...arrays import Floats
from ...modes.recording import Recording
from ...modes.spectra import smooth
from ...modes.tracking.changes import LEAST_DEPARTURE, Course, course, roughness
from ...modes.tracking.equilibrium import Placement, StoreyMotion, storey_motion
from ...modes.tracking.stiffness import Track, track
from ...repair.rebuild import long_gaps
from ...structure.interface import Structure
from ..checks.examined import Examined
from .frames import build_frame, sensor_layout
from .structures import FittedModel

# A sensor that has under this share of the best one's samples is done without.
_HEARD = 0.5
# The band is moved if the strong motion's frequency is off its centre by this log factor.
_OFF_CENTRE = 0.2
# The frequency is given where the storeys that are told hold this share of the strain energy.
_TOLD = 0.7
# Frames damp their first mode by a few per cent. More than this is yielding, friction, bearings or dampers.
_HEAVY_DAMPING = 0.1
# A spike under this share of the input's RMS does no harm.
_JOLT = 0.5


@dataclass(frozen=True, eq=False)
class Group:
    """``storeys`` (from 1) that the sensors see as one. Each one's stiffness is its ``factors`` times the
    track's.
    """

    storeys: tuple[int, ...]
    factors: Floats
    track: Track
    course: Course


@dataclass(frozen=True, eq=False)
class Tracked:
    """One test, in the band about ``omega``. ``reference`` is the linear frame that shares out each group's
    drift, and stands in for the storeys in none. ``roughness`` has every group, told or not.
    """

    motion: StoreyMotion
    omega: float
    groups: tuple[Group, ...]
    reference: Structure
    masses: Floats
    roughness: dict[tuple[int, ...], float]

    def by_storey(self, name: str) -> Floats:
        """A field of the tracks (m, storeys); NaN for a storey in no group."""
        found = np.full(self.motion.drift.shape, np.nan)
        for group in self.groups:
            values = getattr(group.track, name)[:, None]
            found[:, np.subtract(group.storeys, 1)] = (
                values * group.factors if name == "stiffness" else values
            )
        return found

    def first_mode(self, stiffness: Floats) -> tuple[Floats, Floats]:
        """Its frequency (m,) in rad/s, and each storey's share (m, storeys) of its strain energy, by
        Stodola's iteration. A storey that is not told keeps its nearest value, and has no share.
        """
        told, rows = np.isfinite(stiffness), np.arange(len(stiffness))
        linear = self.reference.storey_stiffness()
        filled = np.column_stack([
            np.interp(rows, rows[known], values[known]) if known.any() else np.full(len(rows), fitted)
            for values, known, fitted in zip(stiffness.T, told.T, linear, strict=True)
        ])  # fmt: skip
        shape = np.ones(filled.shape)
        for _ in range(3):
            drifts = np.cumsum((self.masses * shape)[:, ::-1], axis=1)[:, ::-1] / filled
            shape = np.cumsum(drifts, axis=1)
        energy = filled * drifts**2
        shares = energy * told / energy.sum(axis=1, keepdims=True)
        omega = np.sqrt(energy.sum(axis=1) / (shape**2 @ self.masses))
        enough = np.where(shares.sum(axis=1) > _TOLD, 1, np.nan)
        return omega * enough, shares / shares.sum(axis=1, keepdims=True) * enough[:, None]

    @cached_property
    def strong_motion(self) -> tuple[float, float]:
        """The frequency and the damping ratio, averaged by the power of the motion; NaN if never told."""
        omega, shares = self.first_mode(self.by_storey("stiffness"))
        weights = np.isfinite(omega) * np.nansum(self.by_storey("amplitude"), axis=1) ** 2
        ratios = np.nansum(shares * self.by_storey("loss_factor"), axis=1) / 2
        return float(np.nansum(omega * weights) / weights.sum()), float(ratios @ weights / weights.sum())

    @property
    def rough(self) -> list[tuple[int, ...]]:
        """The groups that may have yielded unseen."""
        return [storeys for storeys, share in self.roughness.items() if share > 2 * LEAST_DEPARTURE]

    @property
    def suspects(self) -> list[Group]:
        """The groups that changed; or else, if the damping is heavy, the one that takes most energy."""
        changed = [one for one in self.groups if one.course.changed]
        if changed or not self.strong_motion[1] > _HEAVY_DAMPING:
            return changed
        work = [one.course.loss_factor * (one.track.drift @ one.track.loads[:, 0]) for one in self.groups]
        return [self.groups[int(np.argmax(work))]]


def _peak(recording: Recording, place: Placement) -> float:
    """Where the velocity of the sensors against the base is strongest, in rad/s."""
    base = (
        0.0
        if recording.input is None or place.force_floor
        else recording.input[:, None] * (place.derivatives == 2)
    )
    lines = fft.rfft(np.nan_to_num(recording.outputs - base), axis=0)[8:]
    omega = 2 * np.pi * (8 + np.arange(len(lines))) / (len(recording.outputs) * recording.dt)
    return float(
        omega[
            smooth(
                np.sum(np.abs(lines * omega[:, None] ** (1.0 - place.derivatives)) ** 2, axis=1), 0.1, 2
            ).argmax()
        ]
    )


def _in_band(
    recording: Recording, place: Placement, reference: Structure, masses: Floats, jolts: Floats, omega: float
) -> Tracked:
    motion = storey_motion(recording, place, masses, omega).clear_of(jolts, 2 * math.pi / omega)
    groups, rough, stiffness = [], {}, reference.storey_stiffness()
    # An accelerometer gives the lowest storeys' drift only if the base's motion is known.
    baseless = recording.input is None and np.any(place.derivatives[place.spans[:, 0] > 0] == 2)
    for storeys in (one for one in place.groups if not (baseless and one[0] == 1)):
        own = [storey - 1 for storey in storeys]
        shares = (1 / stiffness[own]) / np.sum(1 / stiffness[own])
        tracked = track(motion, shares, own)
        rough[storeys] = roughness(tracked)
        if (went := course(tracked, recording.input is not None)) is not None:
            groups.append(Group(storeys, 1 / shares, tracked, went))
    return Tracked(motion, omega, tuple(groups), reference, masses, rough)


def follow(test: Examined, frame: FittedModel, gains: Floats | None = None) -> Tracked | None:
    """From the training samples, divided by the ``gains`` of the input and the sensors. None if no storey's
    stiffness can be told, or a channel is miswired.
    """
    samples, data, layout = test.samples, test.samples.measurements, sensor_layout(test.study)
    if test.miswired:
        return None
    gains = np.ones(1 + len(layout.outputs)) if gains is None else gains
    heard = samples.training.sum(axis=0) > _HEARD * samples.training.sum(axis=0).max()
    used = samples.training & ~long_gaps(data.input_lost[:, None])
    if not used[:, heard].any(axis=0).all():
        return None
    recording = Recording(
        data.dt,
        data.input / gains[0] if data.has_input else None,
        (np.where(used, data.outputs, np.nan) / gains[1:])[:, heard],
    )
    fitted = frame.hysteresis or (frame.found and frame.found.best)
    reference = fitted.structure if fitted else build_frame(frame.model, "shear")
    masses = np.array(
        [
            value
            for one, value in zip(reference.parameters, reference.values, strict=True)
            if one.role == "mass"
        ]
    )
    sensors = [layout.outputs[i] for i in np.flatnonzero(heard)]
    place = Placement.of(sensors, layout.force_floor, np.diff(reference.modes[1][:, 0], prepend=0))
    place = replace(place, delays=test.delays[heard])
    # The filter must lie under the Nyquist frequency, and the record hold a few windows.
    limits = 16 * math.pi / (len(data.input) * data.dt), 0.4 * math.pi / data.dt
    # A spike that was taken out of the input may have been a real jolt, and equilibrium fails without it.
    sizes = np.zeros(1) if samples.jolts is None else np.abs(samples.jolts)
    jolts = data.dt * np.flatnonzero(sizes > _JOLT * np.std(data.input))

    def about(omega: float) -> Tracked:
        return _in_band(recording, place, reference, masses, jolts, float(np.clip(omega, *limits)))

    found = about(float(reference.modes[0][0])) if fitted else None
    if not (found and found.groups):
        found = about(_peak(recording, place))
    if found.groups and abs(math.log((omega := found.strong_motion[0]) / found.omega)) > _OFF_CENTRE:
        found = moved if (moved := about(omega)).groups else found
    return found if found.groups else None
