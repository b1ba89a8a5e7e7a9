"""A result as `gpsi run` prints it."""

from collections.abc import Iterator

from ..study.result import Result
from .phrases.estimates import shared_caution
from .phrases.gaps import expectations
from .phrases.verdict import notice
from .sections.wording import fitted_together, meaning_of_stiffness, rival_texts


def result_lines(result: Result) -> Iterator[str]:
    """The verdict and then the findings, in SI units. An unusable result has only its measured modes."""
    if verdict := notice(result):
        yield f"Verdict: {verdict.title[0].lower()}{verdict.title[1:]}"
        yield from (f"  - {reason}" for reason in verdict.items)
    yield from (f"Repaired: {repair}" for repair in result.repairs)
    if result.usable:
        yield from _findings(result)
    if result.measured_modes:
        hertz = (f"{mode.frequency_hz:.4g}{' (torsion)' * mode.torsional}" for mode in result.measured_modes)
        yield f"Measured modes: {', '.join(hertz)} Hz"
    yield from expectations(result.gaps)
    if result.usable:
        yield from filter(
            None, (fitted_together(result), result.form_choice, meaning_of_stiffness(result), result.choice)
        )


def _findings(result: Result) -> Iterator[str]:
    if shared := shared_caution(result.parameters.values()):
        yield f"Caution for every value without one of its own: {shared}."
    for name, estimate in result.parameters.items():
        spread = "(fixed)" if estimate.fixed else f"± {estimate.sd:.2g}"
        caution = f"  [{estimate.caution}]" if estimate.caution not in (None, shared) else ""
        yield f"{name} = {estimate.value:.5g} {spread} {estimate.unit}".rstrip() + caution
    yield from rival_texts(result)
    yield f"Frequencies: {', '.join(f'{hertz:.4g}' for hertz in result.frequencies_hz)} Hz"
