"""Yielding and change in a few words, for the summary, the terminal and the builder."""

from collections.abc import Iterable, Sequence

from ....structure.laws import LAWS
from ....study.nonlinear import StoreyLoop
from ....study.result import Result
from ...phrases.estimates import estimates, scales
from ...phrases.numbers import counted, fixed, listed, percent, span, to_sd
from ...phrases.units import units_of

LAW_USES = {
    "bilinear": "Steel or dampers that yield at one clear force, and unload as stiffly as they began.",
    "smooth": "Steel whose loops have rounded corners, as when its hinges form one after another.",
    "degrading": "Storeys that slip gradually, and stay softer after a large drift.",
    "pinching": "Concrete, masonry or timber, whose loops narrow in the middle as cracks open and close.",
    "bearing": "An isolation storey, which slides or shears from small motions on.",
    "sudden": "A brace or joint that fails at one instant. The storey is linear before and after.",
}
# Page 1 has room for no more; the table of storeys has them all.
_STOREYS_SAID = 3


def storeys_named(storeys: Iterable[int]) -> str:
    numbers = [str(storey) for storey in storeys]
    return f"storey{'s' * (len(numbers) > 1)} {listed(numbers, 8)}"


def among(title: str, part: Sequence[int], every: Sequence[int]) -> str:
    """The title of a figure that may hold only ``part`` of these storeys."""
    return title if len(part) == len(every) else f"{title} ({listed(list(map(str, part)))})"


def law_title(law: str | None) -> str:
    return next((one.title for name, one in LAWS.items() if name == law), "None: a linear frame")


def changed_storeys(result: Result) -> list[int]:
    """Those that were seen to change, or were given a law."""
    changes = result.tracking.changes if result.tracking else ()
    return sorted({*result.laws, *(storey for change in changes for storey in change.storeys)})


def state(result: Result) -> str:
    """The word, with its space, that goes before "stiffness" or "frequency" where storeys follow a law."""
    return "" if not result.laws else "initial " if "sudden" in result.laws.values() else "elastic "


def meaning_of_state(result: Result) -> str:
    if not result.laws:
        return ""
    if "sudden" in result.laws.values():
        return "The stiffnesses and frequencies are those before the change."
    return "The stiffnesses and frequencies are the elastic ones, and the damping leaves out the hysteresis."


def stretches(result: Result) -> dict[str, tuple[float, float]]:
    """The steady windows "before" and "after" a lasting change, where they are long enough to analyse."""
    tracking = result.tracking
    found = {"before": tracking.before, "after": tracking.after} if tracking else {}
    return {name: window for name, window in found.items() if window}


def steady_stretches(result: Result) -> str:
    if not (found := stretches(result)):
        return ""
    named = listed([f"{name} the change ({span(window)})" for name, window in found.items()])
    return f"The structure was steady {named}."


def linearity_lines(result: Result) -> list[str]:
    """Whether the structure stayed linear, and what its storeys reached."""
    if not result.linearity:
        return []
    changed = changed_storeys(result)
    loops = [loop for loop in result.loops if loop.storey in changed] or result.loops
    loops = sorted(loops, key=lambda loop: -(loop.drift_ratio or loop.peak_drift))
    if not changed:
        peaks = [f"The largest drift was {_drift(result, one)}, in storey {one.storey}." for one in loops[:1]]
        return [" ".join([result.linearity, *peaks])]
    said = [_reached(result, loop) for loop in sorted(loops[:_STOREYS_SAID], key=lambda loop: loop.storey)]
    if more := loops[_STOREYS_SAID:]:
        said[-1] += f" {counted(len(more), 'other storey')} that changed drifted less."
    if steady := steady_stretches(result):
        said.append(f"{steady} Such a stretch can be analysed on its own, as the training window.")
    return [result.linearity, *said]


def _drift(result: Result, loop: StoreyLoop) -> str:
    ratio = f" (a drift ratio of {percent(loop.drift_ratio)})" * (loop.drift_ratio is not None)
    return units_of(result).text(loop.peak_drift, "m", 3) + ratio


def _reached(result: Result, loop: StoreyLoop) -> str:
    parts = []
    for name, force in estimates(result, "yield").items():
        if force.number == loop.storey:
            scale = scales(result)[name]
            value, low, high = (
                to_sd(scale.factor * x, scale.factor * (force.high - force.low))
                for x in (force.value, force.low, force.high)
            )
            parts.append(f"yield force {value} {scale.unit} (95\u00a0% interval {low} to {high})")
    # A bearing slips from the start, so its yield drift is no yardstick.
    if loop.ductility and result.laws.get(loop.storey) != "bearing":
        parts.append(f"ductility {fixed(loop.ductility, 1)}")
    return f"Storey {loop.storey}: {', '.join([*parts, f'peak drift {_drift(result, loop)}'])}."
