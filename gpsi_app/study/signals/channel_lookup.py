"""From a study's channel keys to that channel in SI units on an even clock."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...messages import Message, cure, message_of, setting, worded
from ...records.names import split_unit
from ...records.offsets import has_placeholder
from ...records.record import Channel, Record, rate_note
from ...records.timing.series import Series, even_series
from ...records.units import SI_UNITS, is_raw, plain_unit, quantity_of, to_si
from ..settings.channels import ChannelSource, Input, Sensor
from ..settings.section import Window

CHECK_RATE = cure("; check ", setting("dt"), " and ", setting("time_unit"))


@dataclass
class Log:
    """What was done to the signals, and what deserves the user's attention."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    without_unit: list[str] = field(default_factory=list)


def title_of(source: ChannelSource) -> str:
    """What to call a channel in the middle of a sentence."""
    return f"sensor {source.name!r}" if isinstance(source, Sensor) else "the input"


def quantity_measured(source: Input | Sensor) -> str:
    if isinstance(source, Input) and source.kind == "force":
        return "force"
    return "displacement" if source.quantity == "drift" else source.quantity


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def find_channel(record: Record, source: ChannelSource) -> Channel:
    """The channel that ``source`` names. Letter case, spacing and a unit in brackets do not matter."""
    channels, wanted = record.channels, source.channel
    if source.sheet is not None and (sheets := record.layout.sheets):
        named = (
            name for i, name in enumerate(sheets, 1) if _folded(str(source.sheet)) in (_folded(name), str(i))
        )
        sheet = next(named, None)
        channels = tuple(channel for channel in channels if channel.group == sheet)
        if not channels:
            raise InputError(f"sheet {source.sheet!r} holds no signals; the sheets are {', '.join(sheets)}")
    names = [channel.name for channel in channels]
    if isinstance(wanted, str):
        if wanted in names:
            return channels[names.index(wanted)]
        for spelling in (wanted, split_unit(wanted)[0]):
            found = [channel for channel in channels if _folded(spelling) in _spellings(channel)]
            if len(found) > 1 and spelling != wanted:
                found = [channel for channel in found if channel.unit == split_unit(wanted)[1]] or found
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"channel {wanted!r} could be {' or '.join(repr(c.name) for c in found)}")
    position = int(wanted) if isinstance(wanted, int) or (wanted.isdecimal() and len(wanted) < 9) else 0
    if 1 <= position <= len(channels):
        return channels[position - 1]
    near = difflib.get_close_matches(str(wanted), names, 1) if not position else []
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listed = ", ".join(map(repr, names[:30])) + (", …" if len(names) > 30 else "")
    raise InputError(f"there is no channel {wanted!r}.{hint} Its {len(names)} channels are {listed}")


def _spellings(channel: Channel) -> set[str]:
    own = channel.name.removeprefix(f"{channel.group}/")
    names = (channel.name, own, f"{channel.group}/{own}", split_unit(own)[0], channel.alias or own)
    return {_folded(name) for name in names}


def load_series(source: Input | Sensor, record: Record, log: Log, dropped: Sequence[Window] = ()) -> Series:
    """The source's channel, evenly spaced and in SI units.

    ``dropped`` are windows to leave out of a channel with time stamps, in seconds from its first sample.
    """
    try:
        channel = find_channel(record, source)
        if np.count_nonzero(np.isfinite(channel.values)) < 2:
            raise InputError(f"channel {channel.name!r} holds no measurements")
        dt = _step(source, channel, record, log)
        values = channel.values * (_factor(source, channel, log) * source.scale)
        if not np.nanmax(np.abs(values)) < 1e100:
            raise InputError(
                worded("scale =", "a calibration of") + f" {source.scale:g} makes its values impossibly large"
            )
        if has_placeholder(values):
            values[0] = values[1]
            log.steps.append(f"{record.file_name}: a zero placeholder in the first row was replaced.")
        if channel.time is not None and channel.dt:
            for start, end in dropped:
                since = (channel.time - channel.time.min()) * (dt / channel.dt)
                values[(since >= start) & (since < end)] = np.nan
        series = even_series(replace(channel, values=values), dt)
    except InputError as error:
        raise InputError(f"{source.file}, read for {title_of(source)}: " + message_of(error)) from None
    log.steps += [f"{record.file_name}: {note}" for note in record.notes]
    log.warnings += [f"{record.file_name}: " + text for text in (*record.warnings, *series.warnings)]
    return series


def _step(source: ChannelSource, channel: Channel, record: Record, log: Log) -> float:
    doubted = False
    for question in record.questions:
        about_time = question.key in ("dt", "time_unit", "time_kind")
        doubted |= about_time
        # A rate does not say whether the columns are channels.
        if about_time and source.dt and "wrapped" not in question.choices:
            continue
        if question.key == "dt":
            # It may be about other channels of the file.
            if question.choices and question.required and channel.dt is None:
                raise InputError(question.advice)
            if not question.required:
                log.warnings.append(f"{record.file_name}: " + question.advice)
            continue
        if getattr(source, question.key, None) not in (None, question.assumed):
            raise InputError(
                worded(question.key, "its layout") + " has changed since the file was read; import it again"
            )
        if getattr(source, question.key, None) is None:
            if question.required:
                raise InputError(question.advice)
            log.warnings.append(f"{record.file_name}: " + question.advice)
    dt = source.dt or channel.dt
    if dt is None:
        raise InputError(
            "the file does not give its sampling rate"
            + cure("; set ", setting("dt"), worded(", the seconds between samples"))
        )
    if not 1e-9 <= dt <= 1e6:
        raise InputError(f"a time step of {dt:g} s cannot be right" + CHECK_RATE)
    if channel.dt and abs(dt / channel.dt - 1) > 0.002 and not doubted:
        log.warnings.append(
            f"{record.file_name}: "
            + worded(
                f"dt = {dt:g} s is used, although the file gives {channel.dt:.6g} s.",
                f"a rate of {1 / dt:.6g} Hz is used, although the file gives {1 / channel.dt:.6g} Hz.",
            )
            + cure(worded(" Remove ", " Clear "), setting("dt"), " to use the file's.")
        )
    origin = worded("dt in the study", "the rate that was entered") if source.dt else channel.dt_source
    log.steps.append(f"{record.file_name}: " + rate_note(dt, origin))
    return dt


def unit_of(source: Input | Sensor, channel: Channel) -> str:
    """The unit that the channel's scaled values are taken to be in."""
    unit = source.unit or channel.unit
    return unit if unit and not is_raw(unit) else SI_UNITS[quantity_measured(source)]


def _factor(source: Input | Sensor, channel: Channel, log: Log) -> float:
    quantity, title = quantity_measured(source), title_of(source)
    unit = source.unit or channel.unit
    if not unit or (not source.unit and plain_unit(unit) in ("-", "1", "eu")):
        log.without_unit.append(f"{title} ({SI_UNITS[quantity]})")
        return 1.0
    if is_raw(unit):
        if source.scale in (1, -1):
            raise InputError(
                f"channel {channel.name!r} is in {unit}, which needs a calibration"
                + cure(
                    ": set ",
                    setting("unit"),
                    f" to the unit of {quantity} wanted, and ",
                    setting("scale"),
                    f" to how many of those make one {unit}",
                )
            )
        log.warnings.append(
            f"The channel of {title} is in {unit}; its scale was taken to give {SI_UNITS[quantity]}."
            + cure(" Set ", setting("unit"), " to say so.")
        )
        return 1.0
    try:
        factor = to_si(unit, quantity)
    except InputError as error:
        kind = "" if isinstance(source, Sensor) else ", " + setting("kind")
        keys = Message(setting("unit"), kind, " and ", setting("quantity"))
        raise InputError(message_of(error) + cure("; check ", keys)) from None
    stated = channel.unit
    if (
        stated
        and quantity_of(stated)
        and (quantity_of(stated) != quantity or to_si(stated, quantity) != factor)
    ):
        log.warnings.append(
            f"The file gives {title} in {stated}, but "
            + worded(f"unit = {unit!r} is used as the study says.", f"it was read in {unit}, as was asked.")
        )
    if factor != 1:
        log.steps.append(f"Converted {title} from {unit} to {SI_UNITS[quantity]}.")
    if source.scale != 1:
        log.steps.append(f"Multiplied {title} by {source.scale:g}.")
    return factor
