"""A result as `gpsi run` prints it."""

from collections.abc import Iterator, Sequence

from ..study.result import Result
from .phrases.estimates import main_estimates
from .phrases.gaps import expectations
from .phrases.numbers import number
from .phrases.verdict import notice
from .sections.parameters import parameter_table
from .sections.wording import fitted_together, meaning_of_stiffness, rival_texts
from .sections.yielding.wording import linearity_lines, state

_PLAIN = str.maketrans("−–", "--")


def result_lines(result: Result) -> Iterator[str]:
    """The verdict and then the findings. An unusable result has only its measured modes."""
    if verdict := notice(result):
        yield f"Verdict: {verdict.title[0].lower()}{verdict.title[1:]}"
        yield from (f"  - {reason}" for reason in verdict.items)
    yield from (f"Repaired: {repair}" for repair in result.repairs)
    if result.usable:
        yield from linearity_lines(result)
        yield from _findings(result)
    if result.measured_modes:
        hertz = (
            f"{number(mode.frequency_hz)}{' (torsion)' * mode.torsional}" for mode in result.measured_modes
        )
        yield f"Measured modes{', averaged over the test' * bool(result.laws)}: {', '.join(hertz)} Hz"
    yield from expectations(result.gaps)
    if result.usable:
        yield from filter(
            None, (fitted_together(result), result.form_choice, meaning_of_stiffness(result), result.choice)
        )


def _findings(result: Result) -> Iterator[str]:
    table = parameter_table(result).without("Given", "Change")
    rows = [
        (name, *row) for name, (row, _) in zip(main_estimates(result), table.cautioned_rows(), strict=True)
    ]
    header, *lines = _aligned([("Name", *table.header), *rows], f"l{table.align}")
    yield from ("", header, "-" * len(header))
    for line, (_, caution) in zip(lines, table.cautioned_rows(), strict=True):
        yield f"{line}  [{caution}]" if caution else line
    yield from (*filter(None, [table.note]), "", *rival_texts(result))
    title = f"{state(result)}frequencies".capitalize()
    yield f"{title}: {', '.join(map(number, result.frequencies_hz))} Hz"


def _aligned(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.ljust if side == "l" else str.rjust for side in align]
    return [
        # A console's code page may lack the typographic minus and dash.
        "  ".join(side(cell, width) for cell, side, width in zip(row, sides, widths, strict=True)).translate(
            _PLAIN
        )
        for row in rows
    ]
