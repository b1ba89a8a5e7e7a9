"""What the name of a column, variable or setting says about it."""

import re

from .units import looks_like_unit, plain_unit

_TIME_WORDS = frozenset(
    [
        "time",
        "times",
        "timestamp",
        "timestamps",
        "datetime",
        "date",
        "clock",
        "elapsed",
        "epoch",
        "tout",
        "tvec",
        "uptime",
        "zeit",
        "zeitstempel",
        "uhrzeit",
        "temps",
        "tiempo",
        "tempo",
        "tijd",
        "tid",
        "czas",
        "aika",
        "zaman",
        "время",
        "时间",
        "時間",
        "時刻",
        "시간",
    ]
)
_TIME_UNITS = {
    "s": "s secs sekunden secondes segundos",
    "ms": "ms millis millisekunden millisecondes",
    "us": "us micros",
    "ns": "ns nanos",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "day": "day days",
}
_UNIT_OF_WORD = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
# Clocks whose makers fix the unit: Xsens and Movella sensors count SampleTimeFine in microseconds.
_KNOWN_CLOCKS = {"sampletimefine": "us", "tout": "s"}
_COUNTER = re.compile(
    r"#|i|n|k|(sample|packet|record|row|line|scan|frame|seq(uence)?|point|step|data)?s?"
    r"(no|nr|num(ber)?|id|idx|index|count(er)?|cnt)?|unnamed0"
)
_INTERVAL = re.compile(r"(dt|δt|deltat(ime)?|timedelta|delta|(time|sample)?interval|timestep)(s|ms|us)?")
_SCALE = re.compile(
    r"(y|data)?(scal(e|ing)|calibration|cal|conversion)(factor|coefficient|constant)?s?|multiplier|slope|lsb"
    r"|sensitivit(y|ies)|countsper\w+|\w+per(count|bit|lsb)"
)
_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_SUFFIXES = {
    "mps2": "m/s^2",
    "ms2": "m/s^2",
    "m_s2": "m/s^2",
    "m/s2": "m/s^2",
    "m/s^2": "m/s^2",
    "m/s²": "m/s²",
}
_SUFFIXES |= {"mm": "mm", "cm": "cm", "kn": "kN", "gal": "gal", "lbf": "lbf"}


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def _squeezed(name: str) -> str:
    return re.sub(r"[^\w#]|_", "", name.lower().replace("µ", "u").replace("μ", "u"))


def split_unit(heading: str) -> tuple[str, str | None]:
    """A heading's name and unit: ``Roof (g)`` gives both, ``Roof (left)`` only a name."""
    heading = heading.translate(_BRACKETS).strip()
    found = re.fullmatch(r"(.*?)[ _]*(?:\(([^()]+)\)|\[([^\[\]]+)\]|\{([^{}]+)\})", heading[:300])
    if found:
        unit = (found[2] or found[3] or found[4]).strip().removeprefix("in ")
        if (looks_like_unit(unit) or time_unit_of(unit) or "/" in unit) and not unit.isdigit():
            return found[1] or heading, unit
    found = re.fullmatch(r"(.+?)(?: in | / |, )(\S+)", heading[:300])
    if found and looks_like_unit(found[2]) and not found[2].isdigit():
        return found[1], found[2]
    # Not "_g": that as often means "ground".
    suffix = next((key for key in _SUFFIXES if heading.lower().endswith((f"_{key}", f" {key}"))), None)
    return heading, _SUFFIXES.get(suffix or "")


def time_unit_of(unit: str | None) -> str | None:
    """The key of `SECONDS` that a unit's text stands for, if it is a unit of time."""
    text = (unit or "").lower().partition(" since ")[0].strip()
    return _UNIT_OF_WORD.get(text) or _UNIT_OF_WORD.get(plain_unit(text))


def time_unit_in(name: str) -> str | None:
    """The unit that the name of a time column carries, as in ``time_ms`` or ``millis``."""
    units = [unit for word in words_of(name) if (unit := time_unit_of(word))]
    joined = re.fullmatch(r"(?:t|time|timestamp)(s|sec|ms|us|ns)", _squeezed(name))
    if units:
        return units[-1]
    return time_unit_of(joined[1]) if joined and joined[0] != "ts" else _KNOWN_CLOCKS.get(_squeezed(name))


def is_time_name(name: str) -> bool:
    """Whether a name speaks of time. The values must bear it out."""
    words = words_of(name)
    if not words or len(name) > 80:
        return False
    if _TIME_WORDS.intersection(words) or words[0] in ("t", "ts") or "time" in name.lower():
        return True
    return len(words) == 1 and (
        time_unit_of(words[0]) in ("s", "ms", "us", "ns") or _squeezed(name) == "xvalue"
    )


def is_plain_time_name(name: str) -> bool:
    """Whether a name can mean nothing but time."""
    words = [word for word in words_of(name) if not time_unit_of(word)]
    return bool(words) and _TIME_WORDS.issuperset(words)


def is_counter_name(name: str) -> bool:
    return bool(name) and _COUNTER.fullmatch(_squeezed(name)) is not None


def is_interval_name(name: str) -> bool:
    return _INTERVAL.fullmatch(_squeezed(name)) is not None


def is_scale_name(name: str) -> bool:
    """Whether a setting may be the factor from stored counts to a unit."""
    return _SCALE.fullmatch(_squeezed(re.sub(r"[(\[].*", "", name))) is not None
