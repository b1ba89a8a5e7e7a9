"""A test's spectra and transfer functions. A ``length`` is that of a segment, in samples."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...modes.recording import Recording, informative_band
from ...modes.survey import welch
from ...progress import SILENT, Monitor
from ..figure import Chart, Figure, Line, Mark, Rule
from ..phrases.numbers import counted, number, span
from .channels import Heading, Survey, psd_label

FREQUENCY = "Frequency (Hz)"
# Four lengths to a record give 13 overlapping segments: enough for a coherence, yet fine enough for a peak.
_LENGTHS_A_RECORD = 4
# Finer lines than this gives show only the scatter of a long record.
_LONGEST_USUAL, _LONGEST = 2**14, 2**17
# Lines closer than this share of their frequency cannot be told apart on a screen, even zoomed tenfold.
_FINEST = 0.002
# An axis reaches no further under the highest peak, or one dead channel would flatten the others.
_DECADES_OF_POWER = 10
# The band of a long record is found from so many samples of its strongest motion.
_BAND_SAMPLES = 2**16
_LEFT_OUT = "Segments that touch a long gap are left out."


def segment_lengths(samples: int) -> list[int]:
    """The powers of two that the user may choose from. Each gives a few segments at least."""
    return [2**power for power in range(6, _LONGEST.bit_length()) if 2**power <= samples / 2]


def usual_length(samples: int, lengths_a_record: int = _LENGTHS_A_RECORD) -> int:
    nearest = 2 ** round(np.log2(max(samples / lengths_a_record, welch.SHORTEST_SEGMENT)))
    return min(nearest, _LONGEST_USUAL)


def top_frequency(survey: Survey) -> float:
    """In Hz: above it the sensors hold only noise."""
    outputs = np.column_stack(survey.values[survey.has_input :])
    if not np.isfinite(outputs).any():
        return 0.5 / survey.dt
    shaking = np.nan_to_num(survey.values[0]) if survey.has_input else None
    with np.errstate(all="ignore"):
        return informative_band(Recording(survey.dt, shaking, outputs).strongest(_BAND_SAMPLES)) / (2 * np.pi)


def spectra_figure(
    survey: Survey, fourier: bool = False, length: int | None = None, monitor: Monitor = SILENT
) -> Figure:
    """Power spectral densities, or ``fourier`` amplitudes; channels of one unit share a chart."""
    lines: dict[str, list[Line]] = {}
    found = []
    for place, (heading, values) in enumerate(zip(survey.headings, survey.values, strict=True)):
        monitor.report(place / len(survey.values), "Working out the spectra")
        scale = heading.scale
        if fourier:
            spectrum, factor = welch.fourier_amplitude(values, survey.dt), scale.factor
            label = f"Fourier amplitude ({scale.unit}·s)"
        else:
            spectrum = welch.power_spectrum(
                values, survey.dt, length or usual_length(survey.samples), monitor
            )
            factor, label = scale.factor**2, psd_label(scale)
        found.append(spectrum)
        lines.setdefault(label, []).append(_line(spectrum.hertz, factor * spectrum.values, heading))
    top, decades = top_frequency(survey), _DECADES_OF_POWER / (1 + fourier)
    charts = [_logarithmic(own, label, top, decades) for label, own in lines.items()]
    if fourier:
        caption = f"Of {span(survey.window)} as a whole.{survey.gap_note('Long gaps count as no motion.')}"
        return Figure("Fourier spectra", charts, caption)
    return Figure("Power spectra", charts, _averaging(survey, found) + survey.gap_note(_LEFT_OUT))


def transfer_figure(
    survey: Survey,
    reference: int,
    responses: Sequence[int],
    length: int | None = None,
    monitor: Monitor = SILENT,
) -> Figure:
    """Size, phase and coherence of the channels at ``responses``, over the one at ``reference``."""
    under, length = survey.headings[reference], length or usual_length(survey.samples)
    sizes: dict[str, list[Line]] = {}
    phases, coherences, found = [], [], []
    for done, place in enumerate(responses):
        monitor.report(done / len(responses), "Working out the transfer functions")
        over = survey.headings[place]
        one = welch.transfer_function(
            survey.values[reference], survey.values[place], survey.dt, length, monitor
        )
        label = "Amplification" if over.unit == under.unit else f"{over.scale.unit} per {under.scale.unit}"
        size = np.abs(one.ratio) * over.scale.factor / under.scale.factor
        sizes.setdefault(label, []).append(_line(one.hertz, size, over))
        phases.append(_phase_line(one.hertz, np.angle(one.ratio, deg=True), over))
        # One segment is always wholly coherent with itself.
        coherences.append(_line(one.hertz, one.coherence * (1 if one.segments > 1 else np.nan), over))
        found.append(one)
    top = top_frequency(survey)
    charts = [
        *(_logarithmic(own, label, top, _DECADES_OF_POWER / 2) for label, own in sizes.items()),
        Chart(tuple(phases), FREQUENCY, "Phase (°)", x_range=(0, top), y_range=(-190, 190)),
        Chart(tuple(coherences), FREQUENCY, "Coherence", x_range=(0, top), y_range=(0, 1.05)),
    ]
    caption = f"{_averaging(survey, found)} Trust the curves (H1) where the coherence is near 1."
    if reference >= survey.has_input:
        caption += " Over another sensor, the peaks are not the structure's modes."
    caption += survey.gap_note(_LEFT_OUT, [reference, *responses])
    return Figure(f"Transfer functions over {under.name}", charts, caption, row_height=1.7)


def filter_chart(
    raw: Survey | None,
    prepared: Survey | None,
    channel: int,
    cut_offs: dict[str, float],
    monitor: Monitor = SILENT,
) -> Chart:
    """One channel's spectrum before and after its preparation, with the named ``cut_offs`` in Hz."""
    lines, label, top = [], "", 0.0
    for survey, name, colour in ((raw, "Raw", "muted"), (prepared, "Prepared", "mean")):
        if survey is not None:
            scale = survey.headings[channel].scale
            found = welch.power_spectrum(
                survey.values[channel], survey.dt, usual_length(survey.samples), monitor
            )
            lines.append(_line(found.hertz, scale.factor**2 * found.values, Heading(name, "", scale, colour)))
            label, top = psd_label(scale), max(top, 0.5 / survey.dt)
    rules = tuple(Rule(hertz, name, i + 1, vertical=True) for i, (name, hertz) in enumerate(cut_offs.items()))
    # Scaled to the raw spectrum, so that what a filter takes away is seen to fall out of the picture.
    low = min(
        [*(line.x[0] for line in lines if len(line.x)), top / 10, *(0.7 * each for each in cut_offs.values())]
    )
    y_range = _range(lines[:1], top, _DECADES_OF_POWER)
    return Chart((*lines, *rules), FREQUENCY, label, "", (low, top), y_range, log_x=True, log_y=True)


def _averaging(survey: Survey, found: Sequence[welch.Spectrum | welch.TransferFunction]) -> str:
    usable = [each for each in found if each.segments]
    if not usable:
        raise InputError(f"No stretch of {span(survey.window)} is long enough for a spectrum.")
    usual = max(usable, key=lambda each: len(each.hertz))
    coarser = any(len(each.hertz) < len(usual.hertz) for each in usable)
    return (
        f"The mean of {counted(usual.segments, 'overlapping Hann segment')} in {span(survey.window)}, "
        f"with lines {number(usual.hertz[1], 3)} Hz apart{', or further where gaps leave no room' * coarser}."
    )


def _bin_starts(count: int) -> np.ndarray:
    return np.unique(np.floor(np.log(np.arange(1, count + 1)) / _FINEST), return_index=True)[1]


def _line(hertz: Floats, values: Floats, heading: Heading) -> Line:
    """Without 0 Hz. Of lines too close to tell apart the least and greatest stay, so no peak is lost."""
    hertz, values = hertz[1:], values[1:]
    starts = _bin_starts(len(hertz))
    if len(hertz) > 2 * len(starts):
        ends = np.append(starts[1:], len(hertz)) - 1
        values = np.column_stack([pick.reduceat(values, starts) for pick in (np.fmin, np.fmax)]).ravel()
        hertz = np.column_stack([hertz[starts], hertz[ends]]).ravel()
    return Line(hertz, values, heading.name, heading.colour)


def _phase_line(hertz: Floats, degrees: Floats, heading: Heading) -> Line:
    """Broken where it wraps round, or the chart would fill with uprights."""
    kept = 1 + _bin_starts(len(hertz) - 1)
    hertz, degrees = hertz[kept], degrees[kept]
    wraps = 1 + np.flatnonzero(np.abs(np.diff(degrees)) > 180)
    return Line(
        np.insert(hertz, wraps, hertz[wraps]), np.insert(degrees, wraps, np.nan), heading.name, heading.colour
    )


def _range(lines: Sequence[Line], top: float, decades: float) -> tuple[float, float] | None:
    values = np.concatenate([line.y[(line.x <= top) & np.isfinite(line.y) & (line.y > 0)] for line in lines])
    if not len(values):
        return None
    return max(float(np.quantile(values, 0.01)) / 3, values.max() * 10**-decades), float(values.max()) * 3


def _logarithmic(lines: Sequence[Line], label: str, top: float, decades: float) -> Chart:
    marks: tuple[Mark, ...] = tuple(lines)
    return Chart(marks, FREQUENCY, label, x_range=(0, top), y_range=_range(lines, top, decades), log_y=True)
