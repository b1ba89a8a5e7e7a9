"""The fitted hysteretic frame as the `Mean` on which an error model is laid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...modes.form import ModalForm
from ...structure.interface import Layout, Quantity, Structure
from ..algebra import square_root
from ..priors import Priors, gaussian
from ..problem import Passband, Stretch
from .posterior import Hysteresis

# Slopes are secants over this share of an SD, which steps over the small jumps that a reversal can make.
_NUDGE = 0.1
_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class HystereticResponse:
    """x is empty, unless the mean is ``uncertain``: it is then θ's departure in the posterior's own SDs."""

    hysteresis: Hysteresis
    uncertain: bool = False

    @cached_property
    def _root(self) -> Floats:
        root = square_root(self.hysteresis.estimate.covariance)
        return root if self.uncertain else root[:, :0]

    @cached_property
    def priors(self) -> Priors:
        return Priors([gaussian(0, 1)] * self._root.shape[1])

    @property
    def held_count(self) -> int:
        return 0 if self.uncertain else len(self.hysteresis.fit.response.places)

    def _record(self, stretch: Stretch) -> int:
        """A stretch of none of the further records is the first one's."""
        records = self.hysteresis.fit.response.records
        return next((i for i, one in enumerate(records) if one.stretch.excitation is stretch.excitation), 0)

    def _thetas(self, points: Floats) -> Floats:
        fit = self.hysteresis.fit
        return fit.response.priors.clip(fit.theta + points @ self._root.T)

    def _nudged(self, x: Floats) -> list[Floats]:
        """θ a little way along each of x, in batches."""
        thetas = self._thetas(x + _NUDGE * np.eye(len(x)))
        return [thetas[first : first + _AT_ONCE] for first in range(0, len(x), _AT_ONCE)]

    def motion(self, stretch: Stretch, layout: Layout, restoring: bool = False) -> Floats:
        """The true outputs (n, outputs) of another ``layout``, in SI."""
        fit = self.hysteresis.fit
        return fit.response.motion(fit.theta[None], self._record(stretch), stretch, layout, restoring)[
            ..., 0
        ].copy()

    def motion_variance(self, stretch: Stretch, layout: Layout) -> Floats:
        centre, response = self.motion(stretch, layout), self.hysteresis.fit.response
        variance = np.zeros(centre.shape)
        for thetas in self._nudged(np.zeros(len(self.priors))):
            changes = response.motion(thetas, self._record(stretch), stretch, layout) - centre[..., None]
            variance += np.einsum("tok,tok->to", changes, changes) / _NUDGE**2
        return variance

    def drifts(self, stretch: Stretch) -> list[Floats]:
        """Each storey's drift and its elastic drift, both (n, storeys)."""
        layout = self.hysteresis.fit.response.records[self._record(stretch)].layout
        storeys = range(1, self.hysteresis.structure.elastic.storeys + 1)
        layout = replace(layout, outputs=tuple((storey, "drift") for storey in storeys))
        return np.split(self.motion(stretch, layout, True), 2, axis=1)

    @cached_property
    def tested(self) -> tuple[Floats, Floats]:
        """Each storey's largest drift, and its mean tangent stiffness in that record over the elastic one."""
        peaks, tangents = [], []
        for record in self.hysteresis.fit.response.records:
            drift, elastic = self.drifts(record.stretch)
            moves = np.diff(drift, axis=0)
            peaks.append(np.abs(drift).max(axis=0))
            tangents.append(
                np.sum(np.diff(elastic, axis=0) * moves, axis=0) / (np.sum(moves**2, axis=0) + 1e-280)
            )
        return np.max(peaks, axis=0), np.choose(np.argmax(peaks, axis=0), tangents).clip(0.01, 1)

    @cached_property
    def softened(self) -> Structure:
        """The linear frame that the strong motion is most like."""
        return self.hysteresis.structure.with_columns_scaled(self.tested[1])

    def coordinates(self, x: Floats, stretch: Stretch, span: slice) -> tuple[ModalForm, Floats]:
        """Of the `softened` frame's modes. Each coordinate is its velocity + iω times its elastic
        displacement.
        """
        frame, record = self.softened, self.hysteresis.fit.response.records[self._record(stretch)]
        (omega, shapes), ratios = frame.modes, frame.damping_ratios().clip(0, 0.7)
        poles = omega * (1j * np.sqrt(1 - ratios**2) - ratios)
        residues = -1j * frame.attachments(record.layout)[0] / omega * poles**record.layout.derivatives
        form = ModalForm(poles, residues * record.gains[:, None], np.zeros(len(record.gains)))
        if span.stop <= span.start:
            return form, np.zeros((0, 2, len(omega)))
        floors = range(1, len(omega) + 1)
        quantities: tuple[Quantity, ...] = ("velocity", "acceleration")
        outputs = tuple((floor, quantity) for quantity in quantities for floor in floors)
        motion = self.motion(replace(stretch, span=span), replace(record.layout, outputs=outputs))
        modal = motion.reshape(len(motion), 2, -1) @ np.linalg.inv(shapes).T
        return form, modal / np.array([np.ones(len(omega)), -omega])

    def evaluate(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        response = self.hysteresis.fit.response
        return response.readings(self._thetas(x[None]), self._record(stretch), stretch)[..., 0]

    def linearise(self, x: Floats, stretch: Stretch, passband: Passband | None = None) -> Floats:
        response, centre = self.hysteresis.fit.response, self.evaluate(x, stretch)[..., None]
        slopes = (
            (response.readings(one, self._record(stretch), stretch) - centre) / _NUDGE
            for one in self._nudged(x)
        )
        return np.concatenate([stretch.outputs[..., None] - centre, *slopes], axis=2)
