"""The study keys that say where signals come from and how they are prepared."""

from typing import Literal

from .section import Ordinal, Positive, Section, Window


class ChannelSource(Section):
    """One channel of one file. ``delay`` is how many seconds it lags true time."""

    file: str
    channel: str | Ordinal = 1
    unit: str | None = None
    scale: float = 1.0
    dt: Positive | None = None
    delay: float = 0.0


class Input(ChannelSource):
    """What shakes the frame: base acceleration, or a force at ``floor``."""

    kind: Literal["base", "force"] = "base"
    floor: Ordinal | None = None


class Sensor(ChannelSource):
    """A measured response. Samples inside the ``missing`` windows are dropped and rebuilt."""

    name: str
    floor: Ordinal
    quantity: Literal["acceleration", "velocity", "displacement"] = "acceleration"
    missing: tuple[Window, ...] = ()


class Preparation(Section):
    """What is done to every channel before analysis. Cut-offs are in Hz."""

    trim: Window | None = None
    offset: Literal["mean", "trend", "none"] = "mean"
    highpass: Positive | None = None
    lowpass: Positive | None = None
    decimate: Ordinal = 1
