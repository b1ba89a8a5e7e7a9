"""What the sensors of each record would read, as a function of one vector θ."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ...arrays import Flags, Floats, Indices
from ...lanes import compiled
from ...structure.hysteretic import HystereticFrame
from ...structure.interface import Layout
from ..priors import Prior, Priors, gaussian
from ..problem import Stretch, Unknowns

# A record that starts in motion has an initial state for so many modes.
_MOVING_MODES = 3


@dataclass(frozen=True, eq=False)
class Shaking:
    """One record. Its outputs are in SI times ``gains``, and ``instruments`` numbers its sensors among those
    of all the records. ``start`` is the time of its first sample, with the records laid end to end.
    ``delays`` are those that were measured, in seconds.
    """

    stretch: Stretch
    layout: Layout
    gains: Floats
    instruments: Indices
    start: float
    in_motion: bool
    delays: Floats | float = 0.0


@compiled
def _as_read(motion: Floats, members: Indices, factors: Floats, delays: Floats, offsets: Floats) -> Floats:
    """Of these ``members`` of ``motion`` (n, sensors, batch). The rest are (sensors, members).

    A delay, in rows, follows the parabola through three of them.
    """
    rows, sensors, _ = motion.shape
    found = np.empty((rows, sensors, len(members)))
    whole = np.rint(delays[:, 0]).astype(np.intp)
    for row in range(rows):
        for sensor in range(sensors):
            middle = min(max(row - whole[sensor], 0), rows - 1)
            before, after = max(middle - 1, 0), min(middle + 1, rows - 1)
            for place, member in enumerate(members):
                early, late = motion[before, sensor, member], motion[after, sensor, member]
                now, delay = motion[middle, sensor, member], delays[sensor, place] - whole[sensor]
                now += 0.5 * delay * (early - late + delay * (early - 2 * now + late))
                found[row, sensor, place] = factors[sensor, place] * now + offsets[sensor, place]
    return found


@dataclass(frozen=True, eq=False)
class Response:
    """θ holds the logarithms of the ``structure``'s parameters at ``places``, which have these ``beliefs``.

    The rest is in SDs of its own prior: the input's gain and each instrument's (``tolerances``), each one's
    delay (half a sample), and then for each record its sensors' offsets and its initial state. The time steps
    resolve the frequency ``top``, and stay as they are while θ moves.
    """

    structure: HystereticFrame
    places: Indices
    beliefs: tuple[Prior, ...]
    records: tuple[Shaking, ...]
    tolerances: Floats
    top: float

    @cached_property
    def _edges(self) -> list[int]:
        """Where the input's gain, the gains, the delays, and each record's offsets and state begin."""
        sizes = [len(self.places), 1, len(self.tolerances) - 1, len(self.tolerances) - 1]
        for record in self.records:
            modes = min(self.structure.elastic.storeys, _MOVING_MODES) * record.in_motion
            sizes += [int(np.sum(record.layout.derivatives == 0)), 2 * modes]
        return np.cumsum(sizes).tolist()

    @cached_property
    def priors(self) -> Priors:
        return Priors([*self.beliefs, *[gaussian(0, 1)] * (self._edges[-1] - len(self.places))])

    @cached_property
    def unknowns(self) -> Unknowns:
        own = self.records[0]
        return Unknowns(self.structure, own.layout, self.places, self.priors, own.gains)

    @cached_property
    def causes(self) -> dict[str, Flags]:
        """The coordinates that stand for the error budget."""
        roles = np.array(
            [one.role for one in self.unknowns.parameters] + [""] * (len(self.priors) - len(self.places))
        )
        gains = np.arange(len(roles)) - self._edges[0]
        return {
            "gains": (gains >= 0) & (gains < len(self.tolerances)),
            "masses": roles == "mass",
            "joints": roles == "joint",
        }

    @cached_property
    def of_laws(self) -> Flags:
        own = [one.role in ("yield", "law") for one in self.unknowns.parameters]
        return np.pad(np.array(own, bool), (0, len(self.priors) - len(own)))

    @cached_property
    def of_sensors(self) -> Flags:
        """The coordinates that need no simulation of their own."""
        found = np.zeros(len(self.priors), bool)
        for first, last in [(1, 3), *((3 + 2 * i, 4 + 2 * i) for i in range(len(self.records)))]:
            found[self._edges[first] : self._edges[last]] = True
        return found

    def structure_at(self, theta: Floats) -> HystereticFrame:
        return cast(HystereticFrame, self.unknowns.structure_at(theta))

    def sensor_gains(self, theta: Floats, index: int) -> Floats:
        """What the input and then each sensor of a record reads for a true 1: (…, 1 + sensors)."""
        places = np.append(0, 1 + self.records[index].instruments)
        return 1 + theta[..., self._edges[0] + places] * self.tolerances[places]

    def motion(
        self, thetas: Floats, index: int, stretch: Stretch, layout: Layout, restoring: bool = False
    ) -> Floats:
        """The true outputs (n, outputs, batch) in SI. A stretch from rest belongs to no record, and comes
        before them all.
        """
        record, structure = self.records[index], self.structure_at(thetas)
        state, initial = thetas[:, self._edges[4 + 2 * index] : self._edges[5 + 2 * index]], None
        if state.size and not stretch.from_rest:
            initial = np.zeros((len(thetas), 2, structure.elastic.storeys))
            initial[..., : state.shape[1] // 2] = state.reshape(len(thetas), 2, -1)
            initial *= self._state_sizes[index]
        start, scales = (
            -np.inf if stretch.from_rest else record.start,
            1 / self.sensor_gains(thetas, index)[:, 0],
        )
        return structure.simulate(
            layout, stretch.excitation, stretch.span, self.top, start, initial, scales, restoring
        )

    @cached_property
    def _state_sizes(self) -> list[Floats]:
        """For each record, the modal displacements and velocities (2, modes) that would fill its sensors."""
        omega, sizes = self.structure.modes[0], []
        for one in self.records:
            seen = (
                self.structure.attachments(one.layout)[0] * omega**one.layout.derivatives * one.gains[:, None]
            )
            size = np.linalg.norm(one.stretch.rms(one.stretch.outputs)) / (
                np.linalg.norm(seen, axis=0) + 1e-280
            )
            sizes.append(size * np.array([np.ones(len(omega)), omega]))
        return sizes

    def _set_up(self, thetas: Floats, index: int, stretch: Stretch) -> Floats:
        """The factors, delays and offsets (3, sensors, batch) of `_as_read`."""
        record = self.records[index]
        found = np.zeros((3, len(record.gains), len(thetas)))
        found[0] = (self.sensor_gains(thetas, index)[:, 1:] * record.gains).T
        found[1] = thetas[:, self._edges[2] + record.instruments].T * (
            0.5 * self.records[0].stretch.excitation.dt / stretch.grid.dt
        )
        found[1] += np.reshape(record.delays, (-1, 1)) / stretch.grid.dt
        if not stretch.from_rest:
            # Removing the mean of a displacement also removes part of its residual drift.
            slow, own = (
                record.layout.derivatives[:, 0] == 0,
                slice(*self._edges[3 + 2 * index : 5 + 2 * index]),
            )
            found[2, slow] = (thetas[:, own] * record.stretch.rms(record.stretch.outputs)[slow]).T
        return found

    def readings(self, thetas: Floats, index: int, stretch: Stretch) -> Floats:
        """(n, sensors, batch), on a ``stretch`` of the record with this ``index``."""
        motion = self.motion(thetas, index, stretch, self.records[index].layout)
        return _as_read(motion, np.arange(len(thetas)), *self._set_up(thetas, index, stretch))

    def columns(self, theta: Floats, nudges: Floats, index: int, stretch: Stretch) -> Floats:
        """(n, sensors, 1 + free): the residual, and then the readings' slope against each coordinate that has
        one of the ``nudges``.
        """
        free = nudges != 0
        thetas = theta + np.vstack([np.zeros(len(theta)), np.diag(nudges)[free]])
        simulated = np.append(True, ~self.of_sensors[free])
        motion = self.motion(thetas[simulated], index, stretch, self.records[index].layout)
        members = np.where(simulated, np.cumsum(simulated) - 1, 0)
        columns = _as_read(motion, members, *self._set_up(thetas, index, stretch))
        _differences(columns, stretch.outputs, 1 / np.append(1, nudges[free]))
        return columns


@compiled
def _differences(columns: Floats, measured: Floats, factors: Floats) -> None:
    for row in range(len(columns)):
        for sensor in range(columns.shape[1]):
            centre = columns[row, sensor, 0]
            for member in range(1, columns.shape[2]):
                columns[row, sensor, member] = (columns[row, sensor, member] - centre) * factors[member]
            columns[row, sensor, 0] = measured[row, sensor] - centre
