"""Limits on what is read. They lie far above real use, and are checked before memory is taken."""

from ..errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_INFLATED_BYTES = 2_000_000_000
MAX_INFLATION = 200
_HARMLESS_BYTES = 100_000_000
MAX_STUDY_BYTES = 1_000_000
MAX_SAMPLES = 50_000_000
MAX_VALUES = 250_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_CHANNELS = 2_000
MAX_OBJECTS = 20_000
MAX_NESTING = 32
MAX_HEADER_LINES = 20_000
MAX_LINE_LENGTH = 200_000


def check_limit(count: float, limit: int, what: str) -> None:
    """Refuse more than ``limit`` of ``what``."""
    if not count <= limit:
        raise InputError(f"{count:,.0f} {what} is more than the limit of {limit:,}")


def check_size(samples: float, channels: int = 1) -> None:
    """Refuse a block of ``samples`` × ``channels`` that is past any limit."""
    check_limit(samples, MAX_SAMPLES, "samples in a channel")
    check_limit(channels, MAX_CHANNELS, "channels")
    check_limit(samples * channels, MAX_VALUES, "values")


class Budget:
    """Counts what a file declares, piece by piece, so that many small pieces cannot pass the limits."""

    def __init__(self) -> None:
        self._values = 0
        self._objects = 0

    def take(self, values: int) -> None:
        """Count one object of that many values."""
        self._values += values
        self._objects += 1
        check_limit(self._values, MAX_VALUES, "values")
        check_limit(self._objects, MAX_OBJECTS, "variables, groups and data sets")


def check_inflation(inflated: float, stored: int) -> None:
    """Refuse a file of ``stored`` bytes that would unpack to far more than measurements ever do."""
    allowed = min(MAX_INFLATED_BYTES, max(_HARMLESS_BYTES, MAX_INFLATION * stored))
    if inflated > allowed:
        raise InputError(
            f"its {stored:,} bytes would inflate to {inflated:,.0f}, more than the limit of {allowed:,} "
            "for a file of this size"
        )
