"""Made-up results, built in milliseconds, for testing what shows or stores one."""

from dataclasses import replace

import numpy as np

from gpsi_app.messages import cure, setting
from gpsi_app.report.contents import describe
from gpsi_app.report.phrases.estimates import estimates
from gpsi_app.study.nonlinear import LawTrial, StiffnessChange, StoreyLoop, Tracking
from gpsi_app.study.result import (
    Candidate,
    Delay,
    Diagnostics,
    ErrorModel,
    Estimate,
    Gap,
    MeasuredMode,
    Mode,
    Posterior,
    PowerSpectra,
    RebuiltInput,
    Response,
    Result,
    Rival,
    Sampling,
    Score,
    SensorDiagnostics,
    Stabilisation,
    Term,
    Trace,
    Transfer,
    Verdict,
)
from gpsi_app.study.settings.description import Study
from gpsi_app.study.signals.measurements import Source
from gpsi_app.version import VERSION

DT = 0.01
CAUTION = "The input hardly excites this mode, so its damping is poorly known."
REASON = "Sensor '<b>roof</b>' seems reversed." + cure(
    " To turn it round, set ", setting("scale", -1), " for it."
)
SHARED_CAUTION = "the data check found a likely fault"
AWKWARD_NAMES = ("<b>x</b> & y", "=1+1", "$x_{$", 'a,"b"', "όροφος этаж 屋上")


def make_result(
    storeys=3, names=("floor 1", "floor 2", "roof"), samples=1000, name="Simulated frame", full=True
):
    """As release 1.0 stored it, with no verdict. Trained on the first 60 %, with a forecast of the last
    30 % after a jump in time.

    The first sensor is hidden from 20 to 25 % of the record, and the last is missing from 40 to 42 %.
    Without ``full`` there is no gap, forecast, TMCMC run, unmeasured signal, new input, caution or warning.
    """
    random = np.random.default_rng(0)
    floors = np.linspace(storeys, 1, len(names)).round().astype(int)[::-1].tolist()
    end = samples * DT
    hidden, forecast = (0.2 * end, 0.25 * end), (0.7 * end, 1.1 * end)
    analysis = {"method": "tmcmc", "train": (0, 0.6 * end), "predict": forecast}
    study = Study.model_validate(
        {
            "name": name,
            "input": {"file": "run.csv", "channel": "table"},
            "sensors": [
                {"name": sensor, "floor": floor, "file": "run.csv", "channel": number + 2}
                for number, (sensor, floor) in enumerate(zip(names, floors, strict=True))
            ],
            "model": {"masses": [5.0] * storeys, "stiffness": [20_000.0] * storeys},
            "analysis": analysis | {"hide": [{"window": hidden, "sensors": names[:1]}]} if full else {},
        }
    )
    parameters = {}
    for i in range(1, storeys + 1):
        parameters[f"k{i}"] = _estimate(
            f"Stiffness of storey {i}", "N/m", 19_000 + 412.345 * i, 123.4, 20_000.0
        )
    for i in range(1, storeys + 1):
        parameters[f"zeta{i}"] = _estimate(
            f"Damping ratio of mode {i}", "", 0.01 + 0.00234 / i, 0.0004 * i, None
        )
    if full:
        parameters[f"zeta{storeys}"] = replace(parameters[f"zeta{storeys}"], caution=CAUTION)
    centres = [(each.value, each.sd) for each in parameters.values()] + [(0.02, 0.001)]
    draws = random.standard_normal((400, len(centres)))
    draws[:, 1] = 0.6 * draws[:, 1] - 0.8 * draws[:, 0]
    response = _response(study, samples, full, random)
    scores = [Score("gap", names[0], hidden, 0.012, 0.18, 0.94)]
    scores += [
        Score("forecast", sensor, forecast, 0.11 + 0.01 * i, 0.25, 0.93) for i, sensor in enumerate(names)
    ]
    return Result(
        study=study,
        model_name="Model",
        parameters=parameters,
        modes=tuple(_mode(i, storeys) for i in range(storeys)),
        kernel=ErrorModel(
            "mmte",
            2,
            0.02,
            (0.02,) * len(names),
            (Term(0.01, 1.5, 12.0), Term(0.002, 0.8, 37.0)),
            {"noise_sd": 0.02},
        ),
        log_likelihood=1234.5,
        log_evidence=1200.25,
        log_evidence_error=0.21 if full else None,
        candidates=_candidates(full),
        choice="Ringing error (MMTE) with 2 terms was kept because it predicted the held-out samples best.",
        response=response,
        scores=tuple(scores) if full else (),
        posterior=Posterior(
            (*parameters, "noise_sd"), np.array(centres)[:, 0] + np.array(centres)[:, 1] * draws
        ),
        diagnostics=_diagnostics(names, random),
        warnings=("run.csv gives no unit for the input, so m/s² was assumed.",) if full else (),
        sources=(Source("run.csv", "0123456789abcdef" * 4, "Delimited text"),),
        steps=("The mean of each channel was removed.",),
        version=VERSION,
        sampling=Sampling(400, 310.0, (0.01, 0.1, 0.45, 1.0), (0.4, 0.33, 0.3, 0.28), 9000, 1199.9)
        if full
        else None,
        new_response=_unmeasured(response) if full else None,
    )


def make_judged(level="sound", **keys):
    """`make_result` with a verdict, as a frame with flexible joints fitted to its measured modes.

    Storey stiffnesses are 19.41, 19.82 and 20.24 kN/m; masses and noise give 80 and 60 % of every SD.
    """
    result, doubted = make_result(**keys), level != "sound"
    storeys, sensors = len(result.modes), result.response.sensors
    found = estimates(result)
    for one in result.fitted_model.parameters("flexible"):
        if one.role in ("columns", "joints"):
            value = 31_000.0 if one.number else 0.9
            estimate = _estimate(one.label, one.unit, value, 0.05 * value, None)
            found[one.name] = replace(estimate, role=one.role, number=one.number)
    caution = f"{'not a finding: ' * (level == 'unusable')}{SHARED_CAUTION}" if doubted else None
    measured = tuple(
        MeasuredMode(
            1.003 * mode.frequency_hz, 0.012, 0.011, 0.002,
            tuple(-0.5 * mode.shape[trace.floor - 1] for trace in sensors), (0.01,) * len(sensors),
            0.008, 0.001, number,
        )
        for number, mode in enumerate(result.modes[:2], 1)
    )  # fmt: skip
    hertz = np.linspace(0.1, 20, 200)
    ratios = np.outer(1 / (1 - (hertz / 2) ** 2 + 0.02j * hertz), [trace.floor for trace in sensors])
    rivalry = "Quite different stiffnesses (1.51e+04, 2.72e+04 N/m) fit the data about as well."
    return replace(
        result,
        parameters={
            name: replace(each, caution=caution, budget={"masses": 0.8 * each.sd, "noise": 0.6 * each.sd})
            for name, each in found.items()
        },
        modes=tuple(replace(mode, mac=mode.measured_peak_hz and 0.987) for mode in result.modes),
        kernel=replace(result.kernel, widening=(1.0,) * (len(sensors) - 1) + (1.4,)),
        warnings=(*result.warnings, *(REASON, rivalry) * doubted),
        verdict=Verdict(level, (REASON,) * doubted),
        form="flexible",
        form_choice="The measured modes call for a frame with flexible joints.",
        misfit=0.007,
        rivals=(Rival("shear", (15_100.0,) * storeys, 0.2),) * doubted,
        measured_modes=measured,
        delays=(*(Delay(0.0001, 0.0002, False),) * (len(sensors) - 1), Delay(0.0021, 0.0002, True)),
        stabilisation=Stabilisation(
            np.array([1, 2, 2]), np.array([2.0, 2.0, 6.0]), np.full(3, 0.01), np.array([False, True, False])
        ),
        transfer=Transfer(hertz, ratios, 1.1 * ratios),
    )


def with_every_table(result):
    """With a rebuilt input, a storey that yields, and the spectra that only a test with no input has."""
    time, shaking, transfer = result.response.time, result.response.input, result.transfer
    lost = (time >= 1) & (time < 1.5)
    fitted, one, each = time[result.response.training], np.ones(3), np.ones((3, len(result.modes)))
    change = StiffnessChange((1,), (0.5, 1.0), 0.8, 2e4, 99.0, 1e4, 99.0, 1.5e4, 99.0, True, False)
    storeys, mode = (2e4 * each, 99 * each, 0.01 * each), (2 * one, one / 50, one / 50, one / 100, one / 50)
    line = np.array([[-1.0, -1.0], [1.0, 1.0]])
    return replace(
        result,
        tracking=Tracking(np.arange(3.0), 1.5, *storeys, *mode, ((1,),), (change,), None, None),
        loops=(StoreyLoop(1, np.sin(fitted), np.cos(fitted), False, True, 1, 0.1, None, 1, 3, 2, 0, line),),
        law_trials=(LawTrial("bilinear", (1,), "shear", 0.05, 0.0),),
        gaps=(Gap(None, (1.0, 1.5), "the other channels", 0.08, 12),),
        rebuilt_input=RebuiltInput(time, np.where(lost, np.nan, shaking), shaking, 0.02 * lost),
        spectra=PowerSpectra(transfer.frequencies_hz, np.abs(transfer.measured) ** 2),
    )


def _estimate(label, unit, value, sd, nominal):
    return Estimate(label, unit, value, sd, value - 1.96 * sd, value + 1.96 * sd, nominal=nominal)


def _mode(index, storeys):
    shape = np.sin((2 * index + 1) * np.pi * np.arange(1, storeys + 1) / (2 * storeys + 1))
    frequency = 2.0123 * (2 * index + 1)
    shape = tuple((shape / shape[np.argmax(np.abs(shape))]).tolist())
    return Mode(frequency, 0.004, 0.012, shape, 1.003 * frequency if index < 2 else None)


def _response(study, samples, full, random):
    index = np.arange(samples)
    training = (index < 0.6 * samples) | (not full)
    time = DT * index + np.where(training, 0, 0.1 * samples * DT)
    strength = 0.2 + np.sin(np.pi * index / samples) ** 2
    sway, ringing = strength * np.sin(12.6 * time), 0.15 * strength * np.sin(37 * time)
    sd = np.where(training, 0.02, 0.1)
    traces = []
    for sensor in study.sensors:
        model = sensor.floor / study.model.storeys * sway
        measured = model + ringing + 0.02 * random.standard_normal(samples)
        rebuilt = np.zeros(samples, dtype=bool)
        if full and sensor is study.sensors[0]:
            rebuilt[samples // 5 : samples // 4] = True
        if full and sensor is study.sensors[-1]:
            lost = slice(40 * samples // 100, 42 * samples // 100)
            rebuilt[lost], measured[lost] = True, np.nan
        mean = model + ringing * np.where(training, 1, 0.5)
        traces.append(
            Trace(sensor.name, sensor.floor, "acceleration", "m/s²", measured, model, mean, sd, rebuilt)
        )
    nothing, never, unmeasured = np.full(samples, np.nan), np.zeros(samples, dtype=bool), []
    for floor in range(1, study.model.storeys + 1) if full else ():
        if all(sensor.floor != floor for sensor in study.sensors):
            unmeasured.append(
                Trace(
                    f"floor {floor} acceleration",
                    floor,
                    "acceleration",
                    "m/s²",
                    nothing,
                    sway,
                    sway,
                    sd,
                    never,
                )
            )
        drift = 0.003 / floor * sway
        unmeasured.append(
            Trace(f"storey {floor} drift", floor, "drift", "m", nothing, drift, drift, 0.002 * sd, never)
        )
    return Response(
        time, 0.3 * strength * random.standard_normal(samples), training, tuple(traces), tuple(unmeasured)
    )


def _unmeasured(response):
    never = np.zeros(len(response.time), dtype=bool)
    sensors = tuple(
        replace(each, measured=np.full(len(never), np.nan), rebuilt=never) for each in response.sensors
    )
    return replace(response, time=DT * np.arange(len(never)), training=never, sensors=sensors)


def _candidates(full):
    rows = [
        ("mmte", 2, 0.0, 0.88),
        ("mmte", 3, -2.0, 0.12),
        ("mmte", 1, -60.0, 0.0),
        ("gwn", None, -900.0, 0.0),
    ]
    return tuple(
        Candidate(
            kernel,
            order,
            "Model",
            1200.25 + behind,
            300 + behind / 2 if full else None,
            1180 + behind,
            probability if full else 1.0,
            dict.fromkeys(("prediction", "evidence", "bic"), probability if full else 1.0),
        )
        for kernel, order, behind, probability in rows[: None if full else 1]
    )


def _diagnostics(names, random):
    lags, frequencies = DT * np.arange(100), np.linspace(0, 50, 257)
    correlation, spectrum = (
        np.exp(-lags) * np.cos(37 * lags),
        1e-5 + 1e-2 / (1 + 9 * (frequencies - 5.9) ** 2),
    )
    sensors = tuple(
        SensorDiagnostics(
            name,
            correlation * np.exp(-0.3 * lags),
            correlation,
            spectrum * random.gamma(8, 1 / 8, 257),
            spectrum,
            np.r_[1, 0.03 * random.standard_normal(99)],
            1.02,
            0.07,
            0.4,
        )
        for name in names
    )
    return Diagnostics(lags, frequencies, sensors, np.exp(-np.arange(200) / 12) * (1 - 1e-4) + 1e-4, 0.001)


def blocks_of(result):
    """The report's titled blocks, by title."""
    blocks = (block for section in describe(result).sections for block in section.blocks)
    return {block.title: block for block in blocks if hasattr(block, "title")}


def marks_of(figure, name):
    return [mark for *_, chart in figure.placed() for mark in chart.marks if mark.name == name]
