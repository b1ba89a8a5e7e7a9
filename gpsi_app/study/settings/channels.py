"""The study keys that say where signals come from and how they are prepared."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...messages import setting
from ...records.options import BlankRows, DecimalMark, ReadOptions, Separator, TimeKind, TimeUnit
from .section import Ordinal, Positive, Section, Share, Window


class ChannelSource(Section):
    """One channel of one file. ``delay`` is how many seconds it lags true time.

    The keys from ``encoding`` on are those of `ReadOptions`, and apply to the whole file.
    """

    file: str = Field(min_length=1)
    channel: str | Ordinal = 1
    unit: str | None = None
    scale: float = 1.0
    dt: Positive | None = None
    delay: float = 0.0
    encoding: str | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    data_row: Ordinal | None = None
    blank_rows: BlankRows | None = None
    time_column: str | Ordinal | None = None
    time_kind: TimeKind | None = None
    time_unit: TimeUnit | None = None
    sheet: str | Ordinal | None = None

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of zero would erase the signal")
        return scale

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})


class Input(ChannelSource):
    """What shakes the frame: the base's motion, measured as ``quantity``, or a force at ``floor``.

    ``missing``, ``despike`` and ``gain_tolerance`` are as for a `Sensor`.
    """

    kind: Literal["base", "force"] = "base"
    floor: Ordinal | None = None
    missing: tuple[Window, ...] = ()
    despike: bool | None = None
    gain_tolerance: Share = 0.02
    quantity: Literal["acceleration", "velocity", "displacement"] = "acceleration"

    @model_validator(mode="after")
    def _base_motion(self) -> Self:
        if self.kind == "force" and self.quantity != "acceleration":
            raise ValueError('quantity says how the base was measured, and does not go with kind = "force"')
        return self


class Sensor(ChannelSource):
    """A measured response. Samples inside the ``missing`` windows are dropped and rebuilt.

    ``despike`` = True drops its spikes in the same way, and False keeps them as real motion. Left unset, a
    fit leaves them out and says so. ``gain_tolerance`` is one SD of its calibration, as a share.

    A "drift" is measured across the storey below ``floor``. A displacement or velocity is measured from the
    ``reference``: the moving base, or a fixed point. ``position`` is how many metres to one side of the
    floor's centre of mass it sits, which matters only where a floor has several sensors.
    """

    name: str = Field(min_length=1)
    floor: Ordinal
    quantity: Literal["acceleration", "velocity", "displacement", "drift"] = "acceleration"
    missing: tuple[Window, ...] = ()
    despike: bool | None = None
    gain_tolerance: Share = 0.02
    reference: Literal["base", "fixed"] = "base"
    position: float | None = None

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if self.reference == "fixed" and self.quantity not in ("displacement", "velocity"):
            raise ValueError(
                f'reference = "fixed" goes with a displacement or a velocity, not {self.quantity}'
            )
        return self


def channels_of(input: Input | None, sensors: Sequence[Sensor]) -> tuple[Input | Sensor, ...]:
    """The input, if one was measured, and then the sensors."""
    return (input, *sensors) if input else tuple(sensors)


class Preparation(Section):
    """What is done to every channel before analysis. Cut-offs are in Hz.

    ``align`` says whether separate files are lined up by their clocks or by their first samples. ``repair``
    applies every fix that the data check offers.
    """

    trim: Window | None = None
    offset: Literal["auto", "mean", "trend", "none"] = "auto"
    highpass: Positive | None = None
    lowpass: Positive | None = None
    decimate: Ordinal = 1
    align: Literal["auto", "clock", "start"] = "auto"
    repair: bool = False

    @model_validator(mode="after")
    def _band_is_open(self) -> Self:
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError(
                setting("highpass") + " must be below " + setting("lowpass") + ", or nothing is left"
            )
        return self
