"""A result's parameters by role, the units that they are shown in, and the caution that they share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ...study.result import Estimate, Result
from ...study.settings.model import Damping
from .units import Scale, units_of

DAMPING_ROLES = ("damping", "ratio")


def estimates(result: Result, *roles: str) -> dict[str, Estimate]:
    """The parameters that have one of ``roles``, or all. Release 1.0's get their role and number here."""
    found = result.parameters
    if not all(each.role for each in found.values()):
        model = result.fitted_model
        # A result lists the modes' damping ratios whatever its kind of damping.
        modal = model.model_copy(update={"damping": Damping()})
        known = {one.name: one for one in (*modal.parameters("shear"), *model.parameters("shear"))}
        found = {
            name: replace(each, role=known[name].role, number=known[name].number) if name in known else each
            for name, each in found.items()
        }
    return {name: each for name, each in found.items() if not roles or each.role in roles}


def main_estimates(result: Result) -> dict[str, Estimate]:
    """All but the values that only shape a law's loops."""
    return {name: each for name, each in estimates(result).items() if each.role != "law"}


def unknowns(result: Result, *roles: str) -> dict[str, Estimate]:
    return {name: each for name, each in estimates(result, *roles).items() if not each.fixed}


def fitted_to_modes(result: Result) -> bool:
    """Whether the frame was fitted to the measured modes under an error budget, rather than in time."""
    return result.misfit is not None


def scales(result: Result) -> dict[str, Scale]:
    """Each parameter's unit on the page. Those of one SI unit share it, so that they can be compared."""
    found = estimates(result)
    smallest: dict[str, float] = {}
    for each in found.values():
        smallest[each.unit] = min(smallest.get(each.unit, float("inf")), abs(each.value))
    units = units_of(result)
    return {
        name: Scale("%", 100) if each.role == "ratio" else units.scale(each.unit, smallest[each.unit])
        for name, each in found.items()
    }


def shared_caution(shown: Iterable[Estimate]) -> str | None:
    """If every unknown has a caution, the commonest that several have. It need be said only once."""
    counts = Counter(each.caution for each in shown if not each.fixed)
    if not counts or None in counts:
        return None
    caution, count = counts.most_common(1)[0]
    return caution if count > 1 else None
