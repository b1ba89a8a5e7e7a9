"""Predicted time histories with their bands, and how they score against held-out samples."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...arrays import Flags, Floats
from ...discrepancy.schur import convolve
from ...inference.estimate import StructureEstimate
from ...inference.mean import StructureResponse
from ...inference.prediction.bands import predict, predict_mixture, thinned, widened_variance, widening
from ...inference.prediction.expansion import Expansion
from ...inference.problem import Stretch
from ...modes.response import Excitation
from ...normal import Z95
from ...progress import Monitor
from ...records.timing.resampling import earlier
from ...repair.rebuild import Rebuilt
from ...structure.interface import Layout, Quantity
from ..fitting.frames import sensor_layout
from ..fitting.ranking import Ranking
from ..result import Response, Score, Trace
from ..settings.description import Study
from ..signals.measurements import Measurements
from ..signals.samples import Samples, in_window
from .estimates import reported_point

UNITS = {"acceleration": "m/s²", "velocity": "m/s", "displacement": "m", "drift": "m"}
# Unmeasured floors and drifts are left out when they would take more values than this.
MOST_UNMEASURED_VALUES = 20_000_000
# A linear forecast is said to go beyond the test from this many times its peak response.
_BEYOND = 2.0


def unmeasured_layout(study: Study, storeys: int) -> Layout:
    on_floors = [sensor for sensor in study.sensors if sensor.quantity != "drift"]
    sensed, quantity = (
        {one.floor for one in on_floors},
        on_floors[0].quantity if on_floors else "displacement",
    )
    spanned = {sensor.floor for sensor in study.sensors if sensor.quantity == "drift"}
    outputs: list[tuple[int, Quantity]] = [(i, quantity) for i in range(1, storeys + 1) if i not in sensed]
    return replace(
        sensor_layout(study),
        outputs=(*outputs, *((i, "drift") for i in range(1, storeys + 1) if i not in spanned)),
    )


class Predictor:
    """``poles`` gives the measured pole of each of the structure's modes that has one, and ``delays`` the
    seconds by which the sensors were found to lag.
    """

    def __init__(
        self,
        study: Study,
        samples: Samples,
        ranking: Ranking,
        estimate: StructureEstimate,
        poles: dict[int, complex],
        delays: Floats,
        monitor: Monitor,
    ) -> None:
        entry, self._delays = ranking.best, delays
        self._study, self._samples, self._entry, self._estimate = study, samples, entry, estimate
        self._training, self.widening = ranking.plan.training, widening(entry.laplace.fit)
        self._layout, self.warnings = unmeasured_layout(study, entry.frame.model.storeys), list[str]()
        if study.input:
            self._prepare(poles, monitor)

    def _prepare(self, poles: dict[int, complex], monitor: Monitor) -> None:
        entry, fit = self._entry, self._entry.laplace.fit
        noise = fit.stretch.rms(np.sqrt(fit.model.family.solver(fit.phi, fit.stretch).noise())) ** 2
        off = 0.0
        if entry.driven and entry.frame.found:
            gains = entry.frame.hypothesis.budget.gains
            off = float(np.hypot(entry.frame.found.best.posterior.allowances[0], np.sqrt(np.mean(gains**2))))
        self._expansion = Expansion(self._estimate, poles, fit.stretch, noise, off, self._layout, monitor)

    def _model(self, stretch: Stretch) -> Floats:
        return StructureResponse(self._estimate.unknowns).evaluate(self._estimate.theta, stretch)

    def _elsewhere(self, stretch: Stretch, sensed: Floats) -> tuple[Floats, Floats, Floats]:
        """The frame's own response, the mean and the variance where there is no sensor. ``sensed`` is the
        mean at the sensors.
        """
        # The frame keeps the input's time, and would take a sensor's lag for motion between the floors.
        if self._delays.any():
            whole = np.where(stretch.grid.observed, stretch.outputs, sensed)
            lags = self._delays / stretch.grid.dt
            in_step = np.column_stack([earlier(*pair) for pair in zip(whole.T, lags, strict=True)])
            stretch = replace(stretch, outputs=in_step * stretch.grid.observed)
        unknowns = replace(
            self._estimate.unknowns, layout=self._layout, gains=np.ones(len(self._layout.outputs))
        )
        model = StructureResponse(unknowns).evaluate(self._estimate.theta, stretch)
        return model, *self._expansion.predict(stretch, self._study.analysis.parameter_uncertainty)

    def _overreach(self, stretch: Stretch, mean: Floats, what: str) -> list[str]:
        """Warnings about a forecast, which is called ``what``."""
        samples = self._samples
        ratio = np.abs(mean).max() / np.abs(samples.outputs[samples.training]).max()
        said = (
            f"{what} goes beyond the amplitudes tested: the response is up to {ratio:.1f} times as "
            "strong. It and its "
            "band hold only if the structure stays linear that far."
        )
        return [said] * bool(ratio > _BEYOND)

    def _moments(self, stretch: Stretch, monitor: Monitor) -> tuple[Floats, Floats]:
        entry, uncertain = self._entry, self._study.analysis.parameter_uncertainty
        if entry.run is None:
            return predict(entry.laplace, stretch, uncertain, monitor)
        draws = (
            thinned(entry.run.samples, stretch) if uncertain else reported_point(entry, self._estimate)[None]
        )
        return predict_mixture(entry.laplace.fit, draws, stretch, monitor)

    def _unmeasured(self, stretch: Stretch, sensed: Floats, shown: Flags) -> tuple[Trace, ...]:
        outputs = self._layout.outputs
        if not self._study.input or len(shown) * len(outputs) > MOST_UNMEASURED_VALUES:
            return ()
        model, mean, variance = self._elsewhere(stretch, sensed)
        nothing, none = np.full(int(shown.sum()), np.nan), np.zeros(int(shown.sum()), bool)
        return tuple(
            Trace(
                f"storey {floor} drift" if quantity == "drift" else f"floor {floor} (no sensor)",
                floor, quantity, UNITS[quantity],
                nothing, model[shown, i], mean[shown, i], np.sqrt(variance[shown, i]), none,
            )
            for i, (floor, quantity) in enumerate(outputs)
        )  # fmt: skip

    def _response(
        self,
        stretch: Stretch,
        data: Measurements,
        rows: Flags,
        training: Flags,
        rebuilt: Flags,
        filled: Rebuilt | None,
        monitor: Monitor,
    ) -> Response:
        monitor.report(0, "Predicting")
        shown, gains = rows[stretch.span], self._samples.gains
        mean, variance = self._moments(stretch, monitor.part(0, 0.9))
        variance += widened_variance(self._entry.laplace.fit, stretch, self.widening)
        model = np.full(mean.shape, np.nan)
        if data.has_input:
            model = self._model(stretch)
        if (rows & ~training).any():
            what = "The response to the new input" if stretch.from_rest else "The forecast"
            self.warnings += self._overreach(stretch, mean[(rows & ~training)[stretch.span]], what)
        if data.input_sd is not None:
            variance += (
                self._from_lost_input(data.input_sd)[stretch.span]
                * ~(training[:, None] & ~rebuilt)[stretch.span]
            )
        if filled is not None:
            better = (rebuilt & training[:, None] & np.isfinite(filled.mean[:, 1:]))[stretch.span]
            mean = np.where(better, filled.mean[stretch.span, 1:] * gains, mean)
            variance = np.where(better, (filled.sd[stretch.span, 1:] * gains) ** 2, variance)
        curves = [
            np.ascontiguousarray((curve[shown] / gains).T) for curve in (model, mean, np.sqrt(variance))
        ]
        traces = tuple(
            Trace(
                sensor.name, sensor.floor, sensor.quantity, UNITS[sensor.quantity], data.outputs[rows, i],
                curves[0][i], curves[1][i], curves[2][i], rebuilt[rows, i],
            )
            for i, sensor in enumerate(self._study.sensors)
        )  # fmt: skip
        shaking = data.input[rows] if data.has_input else np.full(int(rows.sum()), np.nan)
        return Response(
            data.time[rows], shaking, training[rows], traces, self._unmeasured(stretch, mean, shown)
        )

    def _from_lost_input(self, sd: Floats) -> Floats:
        """The variance (n, sensors) that the input's ``sd`` adds. Its error is taken to have the input's own
        spectrum, and to ring down as the first mode does.
        """
        stretch, structure = self._entry.laplace.fit.stretch, self._estimate.structure
        kept = np.exp(-2 * structure.damping_ratios()[0] * structure.modes[0][0] * stretch.excitation.dt)
        share = convolve(sd**2, (1 - kept) * kept ** np.arange(len(sd)))[: len(sd)].clip(0) / np.mean(
            stretch.shaking**2
        )
        return np.outer(share, stretch.rms(stretch.outputs) ** 2)

    def of_test(self, filled: Rebuilt | None, monitor: Monitor) -> Response:
        """What has been ``filled`` takes the place of the error model's own values in the gaps."""
        samples = self._samples
        rows = samples.train | samples.predict
        stretch = samples.stretch(self._training, rows)
        return self._response(
            stretch, samples.measurements, rows, samples.train, ~samples.usable, filled, monitor
        )

    def of_new_input(self, shaking: Measurements, monitor: Monitor) -> Response:
        """The response of the frame, from rest, to another input record."""
        stretch = Stretch.unobserved(
            Excitation.from_samples(shaking.input, shaking.dt), len(self._study.sensors)
        )
        data, rows = (
            replace(shaking, outputs=np.full(stretch.outputs.shape, np.nan)),
            np.ones(len(shaking.input), bool),
        )
        return self._response(stretch, data, rows, ~rows, stretch.grid.observed, None, monitor)


def scores(study: Study, response: Response, samples: Samples) -> tuple[Score, ...]:
    """For each hidden window and the forecast, sensor by sensor, where something was measured.

    Spikes are left out.
    """
    dt, sound = samples.excitation.dt, samples.sound[samples.train | samples.predict]
    analysis, found = study.analysis, []
    cases: list[tuple[Literal["gap", "forecast"], tuple[float, float], tuple[str, ...] | None]]
    cases = [("gap", hide.window, hide.sensors) for hide in analysis.hide]
    if study.forecast:
        cases.append(("forecast", study.forecast, None))
    for kind, window, names in cases:
        for trace, known in zip(response.sensors, sound.T, strict=True):
            rows = in_window(response.time, dt, window) & known
            measured = trace.measured[rows]
            if (names is None or trace.name in names) and (size := np.linalg.norm(measured)) > 0:
                miss = measured - trace.mean[rows]
                errors = (float(np.linalg.norm(part) / size) for part in (miss, measured - trace.model[rows]))
                coverage = float(np.mean(np.abs(miss) <= Z95 * trace.sd[rows]))
                found.append(Score(kind, trace.name, window, next(errors), next(errors), coverage))
    return tuple(found)
