"""What one setting says about sampling: its key and its unit decide whether it is a rate at all."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from ..names import time_unit_of, words_of
from ..options import SECONDS

Kind = Literal["rate", "step", "step or duration", "duration", "count", "decimation"]

_SAMPLING = (
    r"(sampl(e|es|ing)|scan|data|output|acq(uisition)?|log(ging)?|record(ing)?|measure(ment)?|storage)"
)
_OF_SAMPLING = r"d[aeiu]?(echantillonn?age|acquisition|muestreo|campionamento|amostragem)"
# Keys in lower case, without spaces or accents. These may follow other words, as in "ADXL345 sample rate".
_KEYS: dict[Kind, str] = {
    "count": r"(number|no|num|n)(of)?(data|time)?(samples|points|pts|scans|rows|steps)|samplecount"
    r"|recordlength",
    "rate": rf"{_SAMPLING}(rate|freq(uency)?)|samp(rate|freq)|(rate|frequency)ofsampling"
    r"|(sampled|digiti[sz]ed)at|((down|re|sub)sampled|decimated)(to|at)"
    rf"|(samples|scans|points)persec(ond)?|(abtast|mess|speicher)(rate|frequenz)|samplefrequentie"
    rf"|(frequen(ce|za|cia)|frecuencia|ta(ux|sa|xa)){_OF_SAMPLING}"
    r"|サンプリング(周波数|レート)|[采採取]([样樣])([频頻]?率)|샘플링(주파수|레이트)|частотадискретизации",
    "step": rf"{_SAMPLING}interval|sampl(e|ing)(step|spacing|increment)"
    r"|time(step|increment|interval|resolution)"
    rf"|delta([tx]|time)|(x|xaxis|f)increment|sampledevery|spacedat|intervalsof|abtastintervall|zeitschritt"
    rf"|(interval(le|l?o)|period[eo]){_OF_SAMPLING}|pasdetemps"
    r"|サンプリング(周期|間隔)|[采採取][样樣](间隔|間隔|周期)",
    "step or duration": r"sampl(e|ing)(time|period)|abtastzeit",
    "duration": r"(record(ing)?|sampl(e|ing)|test|total|measurement|acquisition)duration"
    r"|(record(ing)?|total|measurement|acquisition)time|messdauer",
    "decimation": r"(decimation|downsampl(e|ing))(factor|ratio)?",
}
# These count only as the whole key: "Strain rate" is no sampling rate.
_SHORT_KEYS: dict[Kind, str] = {
    "rate": "fs|fsamp(le)?|sr|srate|sfreq|rate|odr|sps|sampling|(recorded|acquired|logged)at",
    "step": "dt|δt|ts|tinterval|tstep|xstep|xdelta|interval|increment",
    "duration": "duration(time)?|dauer|duree",
    "count": "(total)?(samples|points)|npts|ndata|length",
}
_UNIT_IN_KEY = r"(in)?(?P<unit>k?hz|k?sps|[mun]?s|[mu]?sec(ond)?s?|(milli|micro)seconds?|min)?"
_PATTERNS = [(kind, re.compile(rf".*?({keys}){_UNIT_IN_KEY}")) for kind, keys in _KEYS.items()]
_SHORT_PATTERNS = [(kind, re.compile(rf"({keys}){_UNIT_IN_KEY}")) for kind, keys in _SHORT_KEYS.items()]
_OF_A_CHANNEL = re.compile(r"(?i)[\s_(\[]+(for |of |per )?(ch|chan|channel)[ ._]*\d*\W*$")
# Words that make a rate that of something other than these rows.
_OTHER_THAN_THESE = re.compile(
    r"(max|min)(imum)?|original|raw|internal|base|video|camera|gps|display|(pre)?trigger"
)
RATE_UNIT = (
    r"(?P<prefix>[kM])? ?(?:hz|hertz|sps|(?:s|sa|samples?|scans?|pts|points)(?: ?/ ?| per )s(?:ec(?:ond)?)?"
    r"|1?/s(?:ec)?|s\^?-1|гц)"
)
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}


@dataclass(frozen=True)
class Statement:
    """``readings`` are in seconds (for a rate, of one step) or, for a count, in samples.

    There are several where the number can be read in several ways, the likeliest first; unless ``sure``,
    not even that one is used without support. ``rounding`` is half the last digit written, as a share.
    ``source`` says where it stands, and ``aside`` that it may be about something else.
    """

    kind: Kind
    readings: tuple[float, ...]
    source: str
    rounding: float = 0.0
    sure: bool = True
    aside: bool = False

    @property
    def value(self) -> float:
        return self.readings[0]


@dataclass(frozen=True)
class Key:
    """A setting's name that speaks of sampling. ``terse`` ones, such as ``rate``, need their context."""

    kind: Kind
    unit: str = ""
    aside: bool = False
    terse: bool = False

    def meaning(self, unit: str = "") -> tuple[Kind, float] | None:
        """What a number in ``unit`` is, and the factor to hertz, seconds or samples; None if nothing."""
        unit = unit or self.unit
        if self.kind == "decimation":
            return None if unit else (self.kind, 1.0)
        if found := re.fullmatch(RATE_UNIT, unit, re.IGNORECASE):
            factor = _PREFIXES.get(found["prefix"] or "")
            return ("rate", factor) if factor and self.kind not in ("duration", "count") else None
        if of_time := time_unit_of(unit):
            kinds: dict[Kind, Kind] = {"rate": "step", "count": "duration"}
            return kinds.get(self.kind, self.kind), SECONDS[of_time]
        if self.kind == "count" and re.fullmatch(r"(?i)samples|points|pts", unit):
            return "count", 1.0
        return None if unit else (self.kind, 1.0)


def read_key(text: str) -> Key | None:
    """What the name of a setting says, if it speaks of sampling."""
    text = _OF_A_CHANNEL.sub("", text[-120:])
    bracketed = re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]\W*", text)
    unit = bracketed[2].strip().removeprefix("in ") if bracketed else ""
    if bracketed and not (time_unit_of(unit) or re.fullmatch(RATE_UNIT, unit, re.IGNORECASE)):
        # A remark, such as "(nominal)", changes nothing; another unit, such as "(mm/min)", everything.
        unit = unit if "/" in unit else ""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", bracketed[1] if bracketed else text))
    words = words_of(unicodedata.normalize("NFC", plain).replace("μ", "u"))
    if words[-2:] == ["set", "to"]:
        del words[-2:]
    while words[-1:] in (["of"], ["is"], ["was"]) and words[-2:] != ["intervals", "of"]:
        words.pop()
    name, aside = "".join(words), any(map(_OTHER_THAN_THESE.fullmatch, words[:-1]))
    # A generator has an output frequency too, and a clock a resolution finer than its step.
    aside |= re.search(r"(output|data|measure(ment)?)freq|timeresolution", name) is not None
    # These two may end a sentence, as in "Run three fs = 200".
    short = words[-1] if words[-1:] in (["fs"], ["dt"]) else name
    for patterns, spelling in ((_PATTERNS, name), (_SHORT_PATTERNS, short)):
        for kind, pattern in patterns:
            if found := pattern.fullmatch(spelling):
                terse = patterns is _SHORT_PATTERNS and found[1] not in ("fs", "dt")
                # The last letter of "time steps" is no unit.
                own = "" if words[-1].endswith("steps") else found["unit"] or ""
                return Key(kind, unit or own, aside, terse)
    return None


def step_statement(dt: float, source: str) -> Statement:
    """A step in seconds that a format gives in a field of its own."""
    return Statement("step", (dt,), source)
