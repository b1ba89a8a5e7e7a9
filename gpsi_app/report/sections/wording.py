"""Names and groupings that several sections share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from ...study.result import Result
from ...study.settings.analysis import KERNEL_TITLES
from ...study.settings.model import Model

_T = TypeVar("_T")

RANKED_BY = {"prediction": "evidence and held-out prediction", "evidence": "evidence", "bic": "BIC"}
METHODS = {"laplace": "Laplace approximation", "tmcmc": "TMCMC sampling"}


@dataclass(frozen=True)
class Scale:
    """The unit that a quantity is shown in, and what its SI value is multiplied by."""

    unit: str
    factor: float = 1.0

    def titled(self, title: str) -> str:
        return f"{title} ({self.unit})" if self.unit else title


def family(name: str) -> str:
    """ "k" of ``k3``, "zeta" of ``zeta1``."""
    return name.rstrip("0123456789")


def scales(result: Result) -> dict[str, Scale]:
    """Each parameter's unit on the page. Those of one family share it, so that they can be compared."""
    smallest: dict[str, float] = {}
    for name, estimate in result.parameters.items():
        smallest[family(name)] = min(smallest.get(family(name), float("inf")), abs(estimate.value))
    chosen = {}
    for name, estimate in result.parameters.items():
        unit, size = estimate.unit, smallest[family(name)]
        if family(name) == "zeta":
            chosen[name] = Scale("%", 100)
        elif unit.startswith("N") and size >= 1e4:
            chosen[name] = Scale(f"M{unit}", 1e-6) if size >= 1e7 else Scale(f"k{unit}", 1e-3)
        else:
            chosen[name] = Scale(unit)
    return chosen


def kernel_title(kernel: str, order: int | None = None) -> str:
    title = KERNEL_TITLES.get(kernel, kernel)
    return f"{title}, {counted(order, 'term')}" if order else title


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def fitted_model(result: Result) -> Model:
    """The study's model, or the variant that beat it."""
    study = result.study
    return next(
        (each for each in (study.model, *study.variants) if each.name == result.model_name), study.model
    )


def in_groups(title: str, items: Sequence[_T], most: int) -> list[tuple[str, Sequence[_T]]]:
    """``items`` in groups of about equal size, each with a title that says which it holds."""
    if len(items) <= most:
        return [(title, items)] if items else []
    size = -(-len(items) // -(-len(items) // most))
    return [
        (
            f"{title} ({first + 1}–{min(first + size, len(items))} of {len(items)})",
            items[first : first + size],
        )
        for first in range(0, len(items), size)
    ]
