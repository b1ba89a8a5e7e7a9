"""What went in: files, channels, preparation, model and settings. Enough to run the analysis again."""

import os
from pathlib import PurePath

import numpy as np

from ...messages import content_of
from ...study.result import Result
from ...study.settings.channels import ChannelSource, Sensor, channels_of
from ...study.settings.description import FurtherTest, Study
from ...study.settings.model import FORM_TITLES
from ...study.settings.report import Report
from ..document import Block, Bullets, Listing, Section, Table
from ..drawing.envelope import time_step, windows
from ..figure import Chart, Figure, Label, Line, Mark, Points
from ..phrases.channels import input_title, sensor_role
from ..phrases.estimates import estimates, unknowns
from ..phrases.notes import readable
from ..phrases.numbers import counted, listed, number, span, with_sd
from ..phrases.units import units_of
from .wording import METHODS, RANKED_BY, delay_reference, kernel_title

_DAMPING = {
    "modal": "a ratio for each mode",
    "nominal_modal": "a ratio for each mode of the frame as given",
    "rayleigh": "Rayleigh",
    "dashpots": "a dashpot in each storey",
}
_LABELLED_FLOORS, _LABELLED_STOREYS = 30, 12


def data(result: Result) -> Section:
    from ...study.signals.channel_lookup import title_of

    study, folder = result.study, _common_folder(result.study)

    def short(file: str) -> str:
        inside = folder and PurePath(file).is_relative_to(folder)
        return PurePath(file).relative_to(folder or "").as_posix() if inside else file

    def described(name: str, role: str, source: ChannelSource) -> tuple[str, ...]:
        channel = source.channel if isinstance(source.channel, str) else f"no. {source.channel}"
        assumed = any(
            content_of(each).topic == "no unit" and title_of(source) in each for each in result.warnings
        )
        unit = (source.unit or ("SI assumed" if assumed else "from file")).replace("^2", "²")
        return (name, role, short(source.file), channel, unit, number(source.scale, 6))

    shaking = input_title(study.input) if study.input else ""
    channels = [described("Input", shaking, study.input)] if study.input else []
    roles = {sensor.name: sensor_role(sensor, units_of(result)) for sensor in sensors_as_fitted(result)}
    channels += [described(each.name, roles.get(each.name, "left out"), each) for each in study.sensors]
    if study.new_input:
        channels.append(described("New input", shaking, study.new_input))
    files = tuple((short(source.file), source.format, source.sha256) for source in result.sources)
    header = ("Name", "Measures", "File", "Channel", "Unit", "Calibration")
    further = [
        Table(
            f"Channels of “{test.name}”",
            header,
            tuple(
                described(each.name, sensor_role(each, units_of(result)), each)
                if isinstance(each, Sensor)
                else described("Input", input_title(each), each)
                for each in channels_of(test.input, test.sensors)
            ),
            "lllllr",
            _part_in_the_fit(test),
        )
        for test in study.further
    ]
    blocks: list[Block] = [
        Table(
            "Channels",
            header,
            tuple(channels),
            "lllllr",
            _as_repaired(result),
        ),
        *further,
        Table("Files", ("File", "Format", "SHA-256 checksum"), files, "lll"),
        Bullets(
            "Preparation",
            readable(result.steps, units_of(result)) or ("The signals were analysed as they were read.",),
        ),
    ]
    if result.repairs:
        blocks.insert(1, Bullets("Repairs", result.repairs))
    if result.delays:
        blocks.append(_delays(result))
    return Section("Data and preparation", tuple(blocks))


def _as_repaired(result: Result) -> str:
    """A fix made in the window is part of the study. One that the analysis made itself is not."""
    if not result.repairs:
        return ""
    if result.study.preparation.repair:
        return (
            "Floors are as repaired. Units and calibrations are as the analysis received them, before any of "
            "the repairs below that it made itself."
        )
    return "Floors, units and calibrations include the repairs listed below."


def _part_in_the_fit(test: FurtherTest) -> str:
    samples = span(test.train) if test.train else "its whole record"
    unseen = [hide.window for hide in test.hide]
    if test.predict and test.input and not test.train:
        unseen.append(test.predict)
    if unseen:
        samples += f", but for what is held out in {listed([span(window) for window in sorted(unseen)])}"
    return f"Fitted together with this test, over {samples}." + " Its input was not measured." * (
        not test.input
    )


def sensors_as_fitted(result: Result) -> list[Sensor]:
    """A repair may have moved a sensor or left it out."""
    floors = {trace.name: trace.floor for trace in result.response.sensors}
    kept = (sensor for sensor in result.study.sensors if sensor.name in floors)
    return [sensor.model_copy(update={"floor": floors[sensor.name]}) for sensor in kept]


def _delays(result: Result) -> Table:
    rows = tuple(
        (trace.name, with_sd(1000 * delay.seconds, 1000 * delay.sd), "yes" if delay.allowed_for else "no")
        for trace, delay in zip(result.response.sensors, result.delays, strict=True)
    )
    caption = (
        f"How much each sensor lags {delay_reference(result)}. The measured modes allow for a clear delay."
    )
    return Table("Delays", ("Sensor", "Delay ± SD (ms)", "Allowed for"), rows, "lrr", caption)


def model(result: Result) -> Section:
    frame, units = result.fitted_model, units_of(result)
    caption = (
        f"“{frame.name}”: a {FORM_TITLES[result.form].lower()}, of {counted(frame.storeys, 'storey')}. "
        f"Damping: {_DAMPING[frame.damping.kind]}."
    )
    if frame.heights:
        scale = units.scale("m", min(frame.heights))
        heights = [number(each * scale.factor) for each in frame.heights]
        caption += f" Storey heights: {listed(heights, len(heights))} {scale.unit}."
    height = min(1.0 + 0.3 * frame.storeys, 4.2)
    blocks: list[Block] = [
        Figure("The frame and its sensors", [_drawing(result)], caption, row_height=height)
    ]
    if frame.storeys > _LABELLED_FLOORS:
        scale = units.scale("kg", min(frame.masses))
        masses = tuple((str(floor), number(m * scale.factor, 5)) for floor, m in enumerate(frame.masses, 1))
        # The report has them in its table of floors.
        blocks.append(Table("Masses", ("Floor", scale.titled("Mass")), masses, "lr", printed=False))
    return Section("Model", tuple(blocks))


def settings(result: Result) -> Section:
    from ...study.settings.study_file import study_to_toml

    analysis, response = result.study.analysis, result.response

    def stretches(keep: np.ndarray) -> str:
        return listed([span(window) for window in windows(keep, response.time)]) or "none"

    hidden = [f"{span(hide.window)} ({listed(hide.sensors or ['all sensors'])})" for hide in analysis.hide]
    chosen = f"; the best of {len(result.candidates)} by {RANKED_BY[analysis.rank_by]}"
    rows = (
        ("Method", METHODS[analysis.method]),
        (
            "Error model",
            kernel_title(result.kernel.name, result.kernel.order) + chosen * (len(result.candidates) > 1),
        ),
        ("Sampling rate", f"{number(1 / time_step(response.time), 6)} Hz"),
        (
            "Training",
            f"{stretches(response.training)}, {counted(int(response.training.sum()), 'sample')} a channel",
        ),
        ("Forecast", stretches(~response.training) if result.study.input else "none: no input was measured"),
        ("Hidden", listed(hidden) or "none"),
        (
            "Truncation",
            number(result.diagnostics.truncation) if result.diagnostics.truncation else "not applied",
        ),
        ("Bands include parameter uncertainty", "yes" if analysis.parameter_uncertainty else "no"),
        ("Seed", str(analysis.seed)),
        ("GPSI version", result.version),
    )
    # The report's own keys are on page 1, and the logo's path would give the author's folders away.
    study = result.study.model_copy(update={"report": Report()})
    study_file = Listing("Study file, in SI units", study_to_toml(study, _common_folder(study)))
    return Section("Settings", (Table("Analysis", ("Setting", "Value"), rows, "ll"), study_file))


def _common_folder(study: Study) -> str | None:
    """The folder that holds all the data. A client has no use for the path that leads to it."""
    try:
        return os.path.commonpath(
            [os.path.dirname(each.file) for each in study.sources if os.path.isabs(each.file)]
        )
    except ValueError:  # No absolute path, or several Windows drives.
        return None


def _drawing(result: Result) -> Chart:
    frame, study = result.fitted_model, result.study
    top, gap = frame.storeys, np.nan
    floors = np.arange(1.0, top + 1)
    outline = [(0, 0), (0, top), (gap, gap), (1, 0), (1, top), (gap, gap), (-0.2, 0), (1.2, 0)]
    slabs = [point for floor in floors for point in ((0, floor), (1, floor), (gap, gap))]
    x, y = np.array([*slabs, *outline]).T
    marks: list[Mark] = [Line(x, y, colour="measured")]
    marks.append(Points(np.full(top, 0.5), floors, "Floor mass", "muted", symbol="square"))
    marks += _sensor_marks(sensors_as_fitted(result))
    level = (study.input and study.input.floor) or 0
    if study.input:
        marks.append(Points(np.zeros(1), np.array([float(level)]), "Input", "model", symbol="diamond"))
    springs = estimates(result, "columns" if result.form == "flexible" else "storey")
    labels = {each.number: f"{name} {'fixed' if each.fixed else 'fitted'}" for name, each in springs.items()}
    unknown_masses = {each.number for each in unknowns(result, "mass").values()}
    scale = units_of(result).scale("kg", min(frame.masses))
    for floor, mass in enumerate(frame.masses, 1):
        if top <= _LABELLED_FLOORS or floor % (top // 10) == 0:
            weight = f"{scale.text(mass, 5)}{' (unknown)' * (floor in unknown_masses)}"
            marks.append(Label(-0.1, floor, f"Floor {floor}: {weight}", before=True))
            if top <= _LABELLED_STOREYS:
                marks.append(Label(0.08, floor - 0.5, labels[floor], "muted"))
    if not level:
        shaking = input_title(study.input) if study.input else "No measured input"
        marks.append(Label(-0.3, 0, shaking, "model" if study.input else "muted", before=True))
    return Chart(tuple(marks), x_range=(-2.2, 3.2), y_range=(-0.3, top + 0.3), axes="none")


def _sensor_marks(sensors: list[Sensor]) -> list[Mark]:
    """Sensors of one floor stand side by side, and a drift's on a diagonal of its storey."""
    levels: dict[float, list[Sensor]] = {}
    for sensor in sensors:
        levels.setdefault(sensor.floor - 0.5 * (sensor.quantity == "drift"), []).append(sensor)
    marks: list[Mark] = []
    for level, here in levels.items():
        x = 1 - min(0.09, 0.4 / len(here)) * np.arange(len(here))
        if here[0].quantity == "drift":
            marks.append(Line(np.array([0.7, 1.0]), level + np.array([-0.5, 0.5]), "Drift sensor", "mean"))
        for reference, name, colour in (
            ("base", "Sensor", "mean"),
            ("fixed", "From a fixed point", "training"),
        ):
            if here[0].quantity != "drift" and any(own := [one.reference == reference for one in here]):
                marks.append(Points(x[own], np.full(sum(own), level), name, colour))
        marks.append(Label(1.1, level, listed([sensor.name for sensor in here], 3), "mean"))
    return marks
