"""Which mode of a structure each measured mode is, and how far the two may differ.

A measured mode may be none of the structure's, such as torsion or the table's own. A mode of the structure
may have gone unmeasured, which is likely only if it was barely excited or lay under another.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Indices
from ...modes.modes import MeasuredModes
from ...modes.spectra import smooth
from ...structure.frame import TYPICAL_RATIO
from ...structure.interface import Layout, Structure

# The prior probability that a measured mode is not one of the structure's.
_FOREIGN = 0.03
# A mode that adds this much to the log-likelihood is found about half the time; a stronger one is still
# missed with the second probability.
_NOTICED, _OVERLOOKED = 100.0, 0.02
# With no measured input, the probability that a mode in the band was not excited: a higher one, and the
# first.
_UNEXCITED = (0.2, 0.02)
# Modes within this share of the frequency, plus a half-power width, may be measured as one.
_BLENDING = 0.03
# With no structure in mind, the size of a mode's constants is known only to within this many decades.
_DECADES = 3
# Constants known to this share are sharp enough, however much sharper another mode's are.
_SHARP = 0.05
# Shapes with a lower MAC are of different modes, however well the frequencies agree.
_UNRELATED = 0.4


@dataclass(frozen=True, eq=False)
class Pairing:
    """Measured mode ``measured[i]`` is mode ``modelled[i]`` of the structure; both ascend.

    ``log_odds`` is what, added to the log density of the paired values, gives the Bayes factor of the
    structure against modes that obey none.
    """

    measured: Indices
    modelled: Indices
    log_odds: float

    @property
    def key(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return tuple(self.measured.tolist()), tuple(self.modelled.tolist())


def _lengths(rows: Floats) -> Floats:
    return np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300


def shape_errors(measured: Floats, modelled: Floats) -> Floats:
    """Rows of ln ω and a shape of unit length, less rows whose shapes have any length and sign."""
    shapes = modelled[..., 1:] / _lengths(modelled[..., 1:])
    signs = np.where(np.sum(shapes * measured[..., 1:], axis=-1, keepdims=True) < 0, -1, 1)
    return np.concatenate(
        [measured[..., :1] - modelled[..., :1], measured[..., 1:] - signs * shapes], axis=-1
    )


@dataclass(frozen=True, eq=False)
class Observed:
    """The ``modes`` as numbers to fit, at the sensors of ``whole_layout`` that were heard.

    A mode is a row of ln ω and its constants. Constants that are not scaled are given unit length.
    """

    modes: MeasuredModes
    whole_layout: Layout

    @cached_property
    def layout(self) -> Layout:
        outputs = self.whole_layout.outputs
        return Layout(
            self.whole_layout.force_floor, tuple(outputs[i] for i in np.flatnonzero(self.modes.heard))
        )

    @cached_property
    def values(self) -> Floats:
        return np.column_stack(
            [np.log(self.modes.omega), self.modes.constants[:, self.modes.heard] / self._units]
        )

    @cached_property
    def _units(self) -> Floats:
        lengths = _lengths(self.modes.constants[:, self.modes.heard])
        return np.ones(lengths.shape) if self.modes.scaled else lengths

    @cached_property
    def covariances(self) -> Floats:
        """Of the `values` (m, p, p)."""
        kept = np.r_[0, 2 + np.flatnonzero(self.modes.heard)]
        units = np.where(kept == 0, 1.0, self._units)
        return self.modes.covariances[:, kept[:, None], kept] / units[:, None] / units[..., None]

    def modelled(self, structure: Structure) -> Floats:
        """The rows (…, N, 1 + sensors) of the structure's modes."""
        seen, driven = structure.attachments(self.layout)
        constants = seen.mT * driven[..., None] if self.modes.scaled else seen.mT / _lengths(seen.mT)
        return np.concatenate([np.log(structure.modes[0])[..., None], constants], axis=-1)

    def errors(self, measured: Floats, modelled: Floats) -> Floats:
        """The difference of such rows. A shape with no scale is first given the measured length and sign."""
        return measured - modelled if self.modes.scaled else shape_errors(measured, modelled)

    def misfit_patterns(self, structure: Structure) -> Floats:
        """The covariance (2, N, 1 + sensors, 1 + sensors) of `modelled` for misfits of size one.

        In the first, every floor's shape is off independently by the shape's RMS. That counts twice: at the
        sensor, and in how strongly the input drives the mode. In the second, the frequency is off.
        """
        seen, driven = structure.attachments(self.layout)
        seen_scale, driven_scale = structure.attachment_scales(self.layout)
        if not self.modes.scaled:
            driven, driven_scale = 1 / _lengths(seen.T)[:, 0], 0 * driven_scale
        patterns = np.zeros((2, len(driven), 1 + len(seen), 1 + len(seen)))
        together = seen.T * driven_scale[:, None]
        patterns[0, :, 1:, 1:] = together[:, :, None] * together[:, None]
        apart = seen_scale.T**2 * driven[:, None] ** 2
        patterns[0, :, 1:, 1:] += apart[:, :, None] * np.eye(len(seen))
        patterns[1, :, 0, 0] = 1
        return patterns

    @cached_property
    def lowest(self) -> int:
        """The lowest mode that is not much vaguer than the rest, and so the likeliest to be the structure's
        first.
        """
        sds = np.linalg.norm(self.modes.constant_sds, axis=1) / np.linalg.norm(self.modes.constants, axis=1)
        return int(np.argmax(sds < max(10 * sds.min(), _SHARP)))

    def by_amplitude(self, pairing: Pairing) -> Floats:
        """How the paired modes' ln ω (pairs, 1) move when the first one's amplitude changes by one SD."""
        moves = self.modes.amplitude_moves[pairing.measured, 0]
        return moves @ moves[:1].T / (np.linalg.norm(moves[:1]) + 1e-300)

    def macs(self, modelled: Floats) -> Floats:
        """The modal assurance criterion (m, N): 1 for shapes in the same proportions at the sensors."""
        ours, theirs = (
            part[:, 1:] / (np.linalg.norm(part[:, 1:], axis=1)[:, None] + 1e-300)
            for part in (self.values, modelled)
        )
        return np.minimum((ours @ theirs.T) ** 2, 1)

    @cached_property
    def shape_noise(self) -> Floats:
        """What noise alone would take off each measured mode's MAC."""
        constants, covariances = self.modes.constants, self.modes.covariances[:, 2:, 2:]
        squares = np.sum(constants**2, axis=1)
        along = np.einsum("mi,mij,mj->m", constants, covariances, constants) / squares
        return (np.trace(covariances, axis1=1, axis2=2) - along) / squares

    def _noise(self, modelled: Floats) -> Floats:
        """The covariance (m, N, p, p) of each measured mode, were it each of the ``modelled`` ones."""
        shapes = modelled[:, 1:] / (np.linalg.norm(modelled[:, 1:], axis=1, keepdims=True) + 1e-300)
        # Noise on the input can change the size of a mode's constants, but not their proportions.
        sizes = (self.modes.size_sds if self.modes.scaled else 1.0) * np.linalg.norm(
            self.values[:, 1:], axis=1
        )
        changes = sizes[:, None, None] * np.pad(shapes, ((0, 0), (1, 0)))
        return self.covariances[:, None] + changes[..., None] * changes[..., None, :]

    @property
    def power_shares(self) -> Floats:
        """Each measured mode's share of the response's power, averaged over the sensors."""
        spectra, poles = self.modes.spectra, self.modes.poles[:, None]
        power, twice = self.modes.constants[:, self.modes.heard] ** 2, 2 * self.layout.derivatives
        if self.modes.scaled:
            s, shaking = 1j * spectra.omega, np.abs(spectra.input[self.modes.heard]) ** 2
            power *= np.abs((s - poles) * (s - poles.conj())) ** -2.0 @ (shaking * spectra.omega**twice).T
        else:
            power *= np.abs(poles) ** twice.T
        return np.mean(power / (power.sum(axis=0) + 1e-300), axis=1)

    @cached_property
    def _unstructured(self) -> Floats:
        """Each mode's log density if any frequency in the band, shape and size were as likely as another."""
        omega, count = self.modes.spectra.omega, len(self.layout.outputs)
        sphere = math.log(2) + count / 2 * math.log(math.pi) - math.lgamma(count / 2)
        # A shape with no scale has no sign either, and `_noise` gives its length a unit normal law.
        sizes = _DECADES * math.log(10) if self.modes.scaled else math.sqrt(2 * math.pi) / 2
        ranges = math.log(math.log(omega[-1] / omega[0]) * sizes)
        return -count * np.log(np.linalg.norm(self.values[:, 1:], axis=1)) - sphere - ranges

    def _ratios_at(self, omega: Floats) -> Floats:
        if not len(self.values):
            return np.full(len(omega), TYPICAL_RATIO)
        return np.interp(omega, self.modes.omega, self.modes.ratios)

    def _overlaps(self, omega: Floats, others: Floats) -> Floats:
        """From 1 where a frequency of ``omega`` (n,) coincides with one of ``others`` (m,), down to 0."""
        width = (_BLENDING + 2 * self._ratios_at(omega))[:, None]
        return 1 / (1 + (np.log(omega[:, None] / others) / width) ** 4)

    def _log_unmeasured(self, modelled: Floats) -> Floats:
        """The log probability (N,) that each mode of the structure would not have been measured."""
        omega, spectra = np.exp(modelled[:, 0]), self.modes.spectra
        if not self.modes.scaled:
            # Nothing says which modes were excited, but the first nearly always is.
            chances = np.where(np.arange(len(omega)) > 0, *_UNEXCITED)
            return np.log(np.where((omega > 5 * spectra.omega[0]) & (omega < spectra.omega[-1]), chances, 1))
        ratios = self._ratios_at(omega)
        lines = np.clip(np.searchsorted(spectra.omega, omega), 0, len(spectra.omega) - 1)
        peaks = modelled[:, 1:].T * omega ** (self.layout.derivatives - 2.0) / (2 * ratios)
        gain = np.sum(peaks**2 * self._clarity[:, lines], axis=0) * np.pi * ratios * omega / spectra.omega[0]
        gain *= (omega > 2 * spectra.omega[0]) & (omega < spectra.omega[-1])
        others = np.append(self.modes.omega, np.abs(self.modes.faint_poles))
        hidden = 0.5 * self._overlaps(omega, others).max(axis=1, initial=0)
        return np.log(np.maximum(np.maximum(1 / (1 + (gain / _NOTICED) ** 2), hidden), _OVERLOOKED))

    @cached_property
    def _clarity(self) -> Floats:
        """The input's power over the errors' (sensors, k)."""
        spectra, heard = self.modes.spectra, self.modes.heard
        return smooth(np.abs(spectra.input[heard]) ** 2) / spectra.noise[heard] ** 2

    def pairing(self, structure: Structure, allowances: Floats) -> Pairing:
        """The most probable pairing that keeps the modes in order, by dynamic programming."""
        modelled = self.modelled(structure)
        covariance = self._noise(modelled) + np.tensordot(allowances**2, self.misfit_patterns(structure), 1)
        errors = self.errors(self.values[:, None], modelled)[..., None]
        squares = np.sum(errors * np.linalg.solve(covariance, errors), axis=(2, 3))
        size = errors.shape[2]
        # Student's tails, so that a structure that is still far off is drawn to the right modes.
        falls = (size + 4) * np.log1p(squares / 4) + np.linalg.slogdet(2 * np.pi * covariance)[1]
        paired = math.log(1 - _FOREIGN) - self._unstructured
        alike = self.macs(modelled) + self.shape_noise[:, None] > _UNRELATED
        gains = np.where(alike, paired[:, None] - 0.5 * falls, -np.inf).tolist()
        skipped = self._log_unmeasured(modelled)
        foreign, skips = math.log(_FOREIGN), skipped.tolist()

        Path = tuple[float, tuple[tuple[int, int], ...]]
        best: list[Path] = [(total, ()) for total in np.cumsum([0.0, *skips]).tolist()]
        for mode, row in enumerate(gains):
            before, best = best, [(best[0][0] + foreign, ())]
            for place, gain in enumerate(row):
                best.append(
                    max(
                        (before[place][0] + gain, (*before[place][1], (mode, place))),
                        (before[place + 1][0] + foreign, before[place + 1][1]),
                        (best[place][0] + skips[place], best[place][1]),
                    )
                )
        ours, theirs = np.array(best[-1][1], int).reshape(-1, 2).T
        odds = paired[ours].sum() + foreign * (len(paired) - len(ours)) + np.delete(skipped, theirs).sum()
        return Pairing(ours, theirs, float(odds))

    def overlooked(self, structure: Structure, pairing: Pairing) -> list[int]:
        """The structure's modes that were not measured although they should plainly have been."""
        unlikely = self._log_unmeasured(self.modelled(structure)) <= math.log(_OVERLOOKED) + 1e-9
        return [mode for mode in np.flatnonzero(unlikely).tolist() if mode not in pairing.modelled]

    def paired_noise(self, structure: Structure, pairing: Pairing) -> Floats:
        """The covariance of the paired values, with what unmeasured modes nearby may have added to them."""
        modelled = self.modelled(structure)
        own, others = modelled[pairing.modelled], np.delete(modelled, pairing.modelled, axis=0)
        sizes = [np.linalg.norm(part[:, 1:], axis=1) + 1e-300 for part in (own, others)]
        pulls = (others[:, 0] - own[:, :1]) * sizes[1] / np.add.outer(*sizes)
        effects = np.concatenate(
            [pulls[..., None], np.broadcast_to(others[:, 1:], (*pulls.shape, own.shape[1] - 1))], axis=2
        )
        effects *= self._overlaps(np.exp(own[:, 0]), np.exp(others[:, 0]))[..., None]
        return self._noise(modelled)[pairing.measured, pairing.modelled] + effects.mT @ effects
