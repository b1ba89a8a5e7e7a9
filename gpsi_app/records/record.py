"""What a data file holds, as the file stores it."""

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, before unit conversion or resampling.

    ``values`` is (n,), NaN where missing. ``dt`` is the typical step in seconds, and ``time`` (n,) the
    time stamps in seconds; each is None when the file does not say.
    """

    name: str
    values: Floats
    unit: str | None = None
    dt: float | None = None
    time: Floats | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """The channels of one file. ``sha256`` is the checksum of the file's bytes."""

    file_name: str
    sha256: str
    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
