"""Numbers as they are shown: with no more digits than their uncertainty supports."""

import math
from collections.abc import Iterable, Sequence

NONE = "–"


def number(value: float | None, digits: int = 4) -> str:
    """``value`` to that many significant digits, without trailing zeros."""
    if value is None or not math.isfinite(value):
        return NONE
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded and not 1e-4 <= abs(rounded) < 1e7:
        mantissa, power = f"{rounded:.{digits - 1}e}".split("e")
        return _signed(f"{float(mantissa):.12g}e{int(power)}")
    return _signed(f"{rounded:.12g}")


def fixed(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return NONE
    return _signed(f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}")


def to_sd(value: float | None, sd: float) -> str:
    """``value`` down to the second significant digit of ``sd``; four digits if there is no SD."""
    if value is None or not (math.isfinite(value) and math.isfinite(sd) and sd > 0):
        return number(value)
    decimals = 1 - _power(sd, 2)
    value = round(value, decimals) if abs(value) >= sd else value
    size = _power(value, 8) if value else 1 - decimals
    # A wild SD must not round the value to nothing, nor a tiny one print the arithmetic's own noise.
    digits = min(max(size + decimals + 1, 2), 8)
    if value and not -7 <= size < 7:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        return _signed(f"{mantissa}e{int(power)}")
    return fixed(value, digits - 1 - size)


def with_sd(value: float, sd: float) -> str:
    return f"{to_sd(value, sd)} ± {to_sd(sd, sd)}" if math.isfinite(sd) and sd > 0 else number(value)


def percent(share: float | None, signed: bool = False) -> str:
    """A share as a percentage: two significant digits, or one if it is under 0.1 %."""
    if share is None or not math.isfinite(share):
        return NONE
    size = abs(100 * share)
    text = fixed(
        100 * share, 0 if size >= 9.95 or size < 0.0005 else 1 if size >= 0.995 else 2 if size >= 0.01 else 3
    )
    return f"{'+' if signed and share > 0 and text != '0' else ''}{text}\u00a0%"


def percent_range(shares: Iterable[float]) -> str:
    known = sorted(share for share in shares if math.isfinite(share)) or [math.nan]
    low, high = percent(known[0]), percent(known[-1])
    return high if low == high else f"{low[:-2]} to {high}"


def span(window: tuple[float, float]) -> str:
    """To the hundredth of a second, or finer for a short window. Ends in whole milliseconds are kept."""
    decimals = max(2, 1 - _power(window[1] - window[0], 2))
    start, stop = (end if end == round(end, 3) else round(end, decimals) for end in window)
    return f"{number(start, 10)}–{number(stop, 10)}\u00a0s"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int = 6) -> str:
    """ "a, b and c", cut short if there are more than ``most``."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _power(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".split("e")[1])


def _signed(text: str) -> str:
    return text.replace("-", "−")
