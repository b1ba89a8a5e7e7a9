"""Accelerograms of the California Strong Motion Instrumentation Program: Volumes 1 and 2."""

import re
from collections import Counter
from dataclasses import replace

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import NUMBER, to_float
from ...text.stamps import moment
from .blocks import channel_name, field_width, from_pairs, read_signal, start_time

_CORRECTED = rf"POINTS OF ACCEL\w* DATA EQUALLY SPACED AT +(?P<step>{NUMBER}) *SEC"
_UNCORRECTED = rf"ACCEL\w* POINTS AT +(?P<rate>{NUMBER}) *(?:PTS|POINTS|SAMPLES)/SEC"
_BLOCK = re.compile(rf"(?im)^ *(?P<count>\d+) +(?:{_CORRECTED}|{_UNCORRECTED})(?P<rest>.*)$")
_END = re.compile(r"(?im)^(/&|\W*END OF DATA| *\d+ +POINTS OF|.{0,20}CORRECTED ACCELEROGRAM)")
_OPENING = re.compile(r"(?im)^[ \t]*UNCORRECTED ACCELEROGRAM")
_TITLE = re.compile(r"(?im)^CHAN *(\d{1,4}) *: *([^\s(]*(?: [^\s(:]+(?![^\s(]))?)")
# Release 1.0 named a channel by its recorder's number and the next two words, whatever they were.
_TITLE_WORDS = re.compile(r"(?im)^CHAN +(\d+) *: *(\S+(?: \S+)?)")
_STATION_NUMBER = re.compile(r"(?i)\bSTA\.? *CHA?N *:? *(\d{1,4})")
# Volume 1 from film: lines of text, of whole numbers and of real numbers; then pairs of this width.
_FILM_HEADER_LINES, _FILM_WIDTH = 13 + 7 + 7, 7


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The acceleration of each channel. Its velocity and displacement are derived, and are left out."""
    contents, position, headers = Contents(), 0, []
    while block := _BLOCK.search(text, position):
        monitor.report(position / len(text), "Reading channels")
        header = text[position : block.start()]
        headers.append(header)
        name, position = _name(header, contents), _end(text, block.end())
        unit = re.search(r"(?i)(?:UNITS(?::| OF) *|\bin +(?!UNITS))([\w/^*]+)", block["rest"])
        width = field_width(block["rest"]) or 10
        values = read_signal(text[block.end() : position], width, float(block["count"]), name, contents)
        rate = to_float(block["rate"] or "nan")
        dt = to_float(block["step"]) if block["step"] else 1 / rate if rate else None
        channel = Channel(name, values, unit[1] if unit else None, dt, dt_source="the line above its values")
        contents.channels.append(replace(channel, origin=moment(start_time(header))))
    if not contents.channels and not re.search(r"(?im)^[ \t]*CORRECTED ACCELEROGRAM", text[:8192]):
        for opening in _OPENING.finditer(text):
            monitor.report(opening.start() / len(text), "Reading channels")
            *lines, numbers = text[opening.start() : _end(text, opening.end())].split(
                "\n", _FILM_HEADER_LINES
            )
            headers.append("\n".join(lines))
            contents.channels.append(_from_film(headers[-1], numbers, contents))
    if not contents.channels:
        raise InputError(
            "it starts like a CSMIP file, but has no line 'points of accel data equally spaced at'; "
            "if it is another network's format, save its values as a table"
        )
    contents.channels = _by_station(contents.channels, headers)
    declared = re.search(r"(?i)\( *(\d{1,3}) +CHNS OF", text[:2000])
    if declared and 1 < len(contents.channels) < int(declared[1]):
        contents.warnings.append(
            f"It holds {len(contents.channels)} of its recorder's {declared[1]} channels."
        )
    return contents


def _end(text: str, position: int) -> int:
    end = _END.search(text, position)
    return end.start() if end else len(text)


def _name(header: str, contents: Contents) -> str:
    title = _TITLE.search(header)
    return channel_name(title[1], title[2]) if title else f"Chan {len(contents.channels) + 1}"


def _by_station(channels: list[Channel], headers: list[str]) -> list[Channel]:
    """A structure's drawings use the station's numbers, whereas each of its recorders counts from 1.

    If any differ, all are named by the station's, so that no name is another channel's alias.
    """
    found = [(_TITLE.search(header), _STATION_NUMBER.search(header)) for header in headers]
    differ = any(title and station and int(title[1]) != int(station[1]) for title, station in found)
    seen: Counter[str] = Counter()
    named = []
    for channel, header, (title, station) in zip(channels, headers, found, strict=True):
        words = _TITLE_WORDS.search(header)
        alias = f"Chan {words[1]}: {words[2]}" if words else channel.name
        seen[alias] += 1
        name = channel.name
        if differ and title:
            name = f"Sta {channel_name((station or title)[1], title[2])}"
        named.append(replace(channel, name=name, alias=alias + f" ({seen[alias]})" * (seen[alias] > 1)))
    return named


def _from_film(header: str, numbers: str, contents: Contents) -> Channel:
    name = _name(header, contents)
    count = re.search(r"(?i)NO\. OF POINTS *= *(\d+)", header)
    unit = re.search(r"(?i)UNITS OF .* ARE SEC AND +([\w/]+)", header)
    declared = 2 * float(count[1]) if count else -1
    return from_pairs(
        name, read_signal(numbers, _FILM_WIDTH, declared, name, contents), unit[1] if unit else None
    )
