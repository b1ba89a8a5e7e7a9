"""Rebuilt gaps as users see them: by name and time, with what to distrust."""

from collections.abc import Iterable, Sequence

from ..repair.rebuild import Filled
from .result import Gap

# Trials still speak for motion of up to this many times their amplitude.
_REACH = 2.0


def named_gaps(
    gaps: Iterable[Filled], names: Sequence[str | None], start: float, dt: float
) -> tuple[Gap, ...]:
    """``names`` are those of the channels; the first row is at ``start``."""
    return tuple(
        Gap(
            names[one.channel], (float(start + one.start * dt), float(start + one.stop * dt)), one.source,
            one.error, one.trials, one.beyond,
        )
        for one in gaps
    )  # fmt: skip


def gap_warnings(gaps: Sequence[Gap]) -> list[str]:
    if not (untried := [gap for gap in gaps if gap.beyond > _REACH]):
        return []
    names = ", ".join(
        dict.fromkeys("the input" if gap.sensor is None else repr(gap.sensor) for gap in untried)
    )
    return [
        f"While {names} was lost, the motion was up to {max(gap.beyond for gap in untried):.0f} times as "
        "strong as in any like stretch that was measured. What was rebuilt there is an extrapolation: its "
        "error may be larger than stated, and its band too narrow."
    ]
