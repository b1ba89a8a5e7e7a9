"""The measured modes as a `Result` holds them, and how the fitted structure agrees with them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...inference.identification.pairing import Observed, Pairing
from ...modes.modes import MeasuredModes
from ...modes.spectra import CrossSpectra
from ...modes.torsion import Floor, twists
from ...structure.interface import Structure
from ..result import Delay, MeasuredMode, Mode, Stabilisation, Transfer
from ..signals.samples import Samples

# A fit made in time is paired with the measured modes under these misfits of shape and frequency.
_LOOSELY = np.array([0.2, 0.05])
# A pole is stable if the order before had one within these shares of its frequency and damping.
_STABLE_FREQUENCY, _STABLE_DAMPING = 0.01, 0.3


@dataclass(frozen=True, eq=False)
class Agreement:
    """Arrays have an entry for each pair of a measured mode and one of the ``structure``'s."""

    observed: Observed
    structure: Structure
    pairing: Pairing

    @classmethod
    def of(cls, observed: Observed, structure: Structure, pairing: Pairing | None) -> "Agreement":
        if pairing is None:
            none = np.zeros(0, int)
            pairing = (
                observed.pairing(structure, _LOOSELY)
                if len(observed.modes.poles)
                else Pairing(none, none, 0.0)
            )
        return cls(observed, structure, pairing)

    @property
    def frequency_errors(self) -> Floats:
        """Fitted over measured, less one."""
        return (
            self.structure.modes[0][self.pairing.modelled] / self.observed.modes.omega[self.pairing.measured]
            - 1
        )

    @property
    def frequency_sds(self) -> Floats:
        return self.observed.modes.sds[self.pairing.measured, 0]

    @property
    def macs(self) -> Floats:
        if not len(self.pairing.measured):
            return np.zeros(0)
        modelled = self.observed.modelled(self.structure)
        return self.observed.macs(modelled)[self.pairing.measured, self.pairing.modelled]

    @property
    def shape_noise(self) -> Floats:
        return self.observed.shape_noise[self.pairing.measured]

    @property
    def poles(self) -> dict[int, complex]:
        """The measured pole of each of the structure's modes that has one."""
        return dict(
            zip(
                self.pairing.modelled.tolist(),
                self.observed.modes.poles[self.pairing.measured].tolist(),
                strict=True,
            )
        )

    def modes(self, fitted: tuple[Mode, ...]) -> tuple[Mode, ...]:
        modes, hertz = list(fitted), self.observed.modes.omega / (2 * np.pi)
        for ours, theirs, mac in zip(*self.pairing.key, self.macs.tolist(), strict=True):
            modes[theirs] = replace(modes[theirs], measured_peak_hz=float(hertz[ours]), mac=mac)
        return tuple(modes)

    def measured_modes(
        self, modes: MeasuredModes, floors: Sequence[Floor], count: int
    ) -> tuple[MeasuredMode, ...]:
        """``modes`` at their first ``count`` sensors. They hold those that were observed, and any torsional
        ones.
        """
        twist, torsional = twists(modes, floors)
        numbers = dict(
            zip(np.flatnonzero(~torsional)[self.pairing.measured].tolist(), self.pairing.key[1], strict=True)
        )
        shapes, shape_sds = (
            np.where(modes.heard, part, np.nan)[:, :count].tolist()
            for part in (_shapes(modes), _shape_sds(modes))
        )
        values = np.column_stack([modes.omega / (2 * np.pi), modes.ratios])
        rows = zip(
            values.tolist(),
            (values * modes.sds).tolist(),
            (values * modes.amplitude_sds).tolist(),
            strict=True,
        )
        return tuple(
            MeasuredMode(
                value[0], sd[0], value[1], sd[1], tuple(shapes[i]), tuple(shape_sds[i]), by_amplitude[0],
                by_amplitude[1],
                numbers[i] + 1 if i in numbers else None,
                float(twist[i]) if np.isfinite(twist[i]) else None, bool(torsional[i]),
            )
            for i, (value, sd, by_amplitude) in enumerate(rows)
        )  # fmt: skip


def _largest(modes: MeasuredModes) -> tuple[Floats, Floats]:
    """Rows (m, sensors) that pick each mode's largest constant, and those constants (m, 1)."""
    picks = np.eye(len(modes.heard))[np.abs(modes.constants).argmax(axis=1)]
    return picks, np.sum(picks * modes.constants, axis=1, keepdims=True)


def _shapes(modes: MeasuredModes) -> Floats:
    return modes.constants / _largest(modes)[1]


def _shape_sds(modes: MeasuredModes) -> Floats:
    picks, sizes = _largest(modes)
    slopes = (np.eye(len(modes.heard)) - _shapes(modes)[:, :, None] * picks[:, None]) / sizes[..., None]
    return np.sqrt(np.abs(np.sum(slopes @ modes.covariances[:, 2:, 2:] * slopes, axis=2)))


def delays(modes: MeasuredModes) -> tuple[Delay, ...]:
    rows = zip(
        modes.delays.tolist(), modes.delay_sds.tolist(), (modes.likely_delays != 0).tolist(), strict=True
    )
    return tuple(Delay(*row) for row in rows)


def stabilisation(modes: MeasuredModes) -> Stabilisation | None:
    if not modes.history:
        return None
    stable = []
    for before, poles in zip((modes.history[0][:0], *modes.history), modes.history, strict=False):
        steady = np.abs(np.abs(poles[:, None] / before) - 1) < _STABLE_FREQUENCY
        stable.append(
            np.any(steady & (np.abs(poles[:, None].real / before.real - 1) < _STABLE_DAMPING), axis=1)
        )
    poles, orders = (
        np.concatenate(modes.history),
        np.concatenate([np.full(len(one), len(one)) for one in modes.history]),
    )
    return Stabilisation(
        orders, np.abs(poles) / (2 * np.pi), -poles.real / np.abs(poles), np.concatenate(stable)
    )


def transfer(samples: Samples, model: Floats, top: float) -> Transfer:
    """``model`` is the structure's response over the whole record. It goes through the same estimator as the
    measurements, so that leakage, weak input and gaps affect both alike.
    """
    used, shaking = samples.training, samples.excitation
    rows = np.flatnonzero(used.any(axis=1))
    span = slice(rows[0], rows[-1] + 1)
    measured, fitted = (
        CrossSpectra.of(shaking.samples[span], np.where(used, part, np.nan)[span], shaking.dt)
        for part in (samples.measurements.outputs, model)
    )
    omega, weights = measured.windows(0.005, 0.6)
    weights = weights[omega <= max(top, omega[0])]
    return Transfer(
        omega[: len(weights)] / (2 * np.pi), measured.smoothed(weights)[0], fitted.smoothed(weights)[0]
    )
