"""Lining up records from different files."""

from .series import Series

_SINCE_1970 = 1e8


def clock_offset(series: Series, reference: Series) -> float | None:
    """How many seconds after ``reference`` the series starts by their clocks; None if either has none."""
    if series.start is None or reference.start is None:
        return None
    return (series.origin - reference.origin) + (series.start - reference.start)


def share_a_clock(series: Series, reference: Series) -> bool:
    """Whether two files were evidently stamped by one clock.

    Records of one test overlap. That is enough for dates and for clocks that start with the test. Devices
    that count from their own power-on can overlap by chance, so they must also tick together, or start or
    stop together.
    """
    offset = clock_offset(series, reference)
    if offset is None:
        return False
    shorter = min(series.duration, reference.duration)
    if min(offset + series.duration, reference.duration) - max(offset, 0.0) < 0.25 * shorter:
        return False
    earliest = min(each.origin + (each.start or 0.0) for each in (series, reference))
    ticks = offset / min(series.dt, reference.dt)
    ends_apart = abs(offset + series.duration - reference.duration)
    return (
        earliest > _SINCE_1970
        or abs(earliest) < 1.0
        or abs(ticks - round(ticks)) < 0.01
        or min(abs(offset), ends_apart) < 1.0
    )
