"""Predicted time histories of a frame that was fitted as hysteretic."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ....arrays import Flags, Floats
from ....inference.hysteresis.expansion import local_power, overreach, unmeasured
from ....inference.hysteresis.mean import HystereticResponse
from ....inference.prediction.bands import predict
from ....inference.problem import Stretch
from ....progress import Monitor
from ..responses import Predictor

# A forecast is said to go beyond the test from this many times its drift.
_BEYOND = 1.1


class HystereticPredictor(Predictor):
    """No law is known past the drifts that were tested. So the share of a forecast's motion that lies beyond
    them counts as one SD of error.
    """

    def _prepare(self, poles: dict[int, complex], monitor: Monitor) -> None:
        assert self._entry.frame.hysteresis is not None
        self._mean = HystereticResponse(
            self._entry.frame.hysteresis, self._study.analysis.parameter_uncertainty
        )

    def _beyond(self, stretch: Stretch) -> Floats:
        return (1 - 1 / overreach(self._mean, stretch)) * ~self._trained(stretch)

    def _trained(self, stretch: Stretch) -> Flags:
        return (
            np.zeros(len(stretch.outputs), bool) if stretch.from_rest else self._samples.train[stretch.span]
        )

    def _model(self, stretch: Stretch) -> Floats:
        return self._mean.evaluate(np.zeros(len(self._mean.priors)), stretch)

    def _moments(self, stretch: Stretch, monitor: Monitor) -> tuple[Floats, Floats]:
        laplace, count = self._entry.laplace, len(self._mean.priors)
        fit = replace(laplace.fit, model=replace(laplace.fit.model, mean=self._mean), x=np.zeros(count))
        laplace = replace(laplace, fit=fit, covariance=block_diag(np.eye(count), laplace.covariance))
        mean, variance = predict(laplace, stretch, True, monitor)
        return mean, variance + self._beyond(stretch)[:, None] ** 2 * local_power(
            self._mean, mean, stretch.grid.dt
        )

    def _elsewhere(self, stretch: Stretch, sensed: Floats) -> tuple[Floats, Floats, Floats]:
        return unmeasured(self._mean, stretch, self._layout, self._beyond(stretch))

    def _overreach(self, stretch: Stretch, mean: Floats, what: str) -> list[str]:
        ratio = overreach(self._mean, stretch)[~self._trained(stretch)].max(initial=1)
        said = (
            f"{what} goes beyond the amplitudes tested: a storey reaches {ratio:.1f} times its largest "
            "drift in the test. The law is not known there, so the band was widened from that moment on."
        )
        afresh = "The new input shakes the structure as it was before the test, with none of its damage."
        return [said] * bool(ratio > _BEYOND) + [afresh] * stretch.from_rest
