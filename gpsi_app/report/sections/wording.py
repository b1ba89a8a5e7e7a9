"""Names and groupings that several sections share."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...study.result import Result, Trace
from ...study.settings.analysis import KERNEL_TITLES
from ...study.settings.model import FORM_TITLES
from ..phrases.channels import input_unit
from ..phrases.estimates import estimates, scales
from ..phrases.numbers import counted, listed, number, percent
from ..phrases.units import Scale, units_of

_T = TypeVar("_T")

RANKED_BY = {"prediction": "evidence and held-out prediction", "evidence": "evidence", "bic": "BIC"}
METHODS = {"laplace": "Laplace approximation", "tmcmc": "TMCMC sampling"}


def highest(result: Result) -> Trace:
    """The sensor that stands for them all: the highest of those that measured anything."""
    return max(result.response.sensors, key=lambda trace: (not np.isnan(trace.measured).all(), trace.floor))


def input_scale(result: Result) -> Scale:
    assert result.study.input is not None
    peak = np.fmax.reduce(np.abs(result.response.input), initial=0.0)
    return units_of(result).scale(input_unit(result.study.input), float(peak))


def meaning_of_stiffness(result: Result) -> str:
    """Empty for a shear frame, whose storeys have but one stiffness."""
    if result.form != "flexible":
        return ""
    return (
        "A storey's stiffness, k, is its shear over its drift in mode 1; kc is that of its columns with "
        "their ends held."
    )


def fitted_together(result: Result) -> str:
    """Empty for a study of one test."""
    names = [f"“{test.name}”" for test in result.study.further]
    if not names:
        return ""
    return (
        f"This test was fitted together with {listed(names, len(names))}: the modes and stiffnesses are "
        "those of all the tests, and the time histories and spectra those of this one."
    )


def delay_reference(result: Result) -> str:
    """What the delays are measured from. With no input it is the sensor whose own is exactly zero."""
    if result.study.input:
        return "the input"
    pairs = zip(result.response.sensors, result.delays, strict=False)
    return next((trace.name for trace, delay in pairs if delay.sd == 0), "one of the sensors")


def rival_texts(result: Result) -> list[str]:
    """A sentence for each other solution."""
    scale = scales(result)[next(iter(estimates(result, "storey")))]
    return [
        f"A {FORM_TITLES[rival.form].lower()} with storeys of "
        f"{listed([number(each * scale.factor, 3) for each in rival.stiffness], len(rival.stiffness))} "
        f"{scale.unit} also fits the measured modes (probability {percent(rival.probability)})."
        for rival in result.rivals
    ]


def kernel_title(kernel: str, order: int | None = None) -> str:
    title = KERNEL_TITLES.get(kernel, kernel)
    return f"{title}, {counted(order, 'term')}" if order else title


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
