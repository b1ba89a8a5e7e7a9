"""The modes, and the frame that was fitted to them."""

from dataclasses import replace

from ...study.result import Result
from ..document import Block, Section, Table
from ..figure import Figure
from ..phrases.estimates import main_estimates
from ..sections import histories, modes, parameters, spectra

# A tall frame's tables run to pages. The appendix has them whole.
_MOST_MODES, _MOST_PARAMETERS, _MOST_PEAKS = 8, 24, 12


def main_modes(result: Result) -> Section:
    """An unusable fit has only the measured modes to offer."""
    if not result.usable:
        return Section("The modes", (modes.measured_table(result),) if result.measured_modes else ())
    if not result.modes:
        return Section("The modes", ())
    table = modes.fitted_table(result)
    if len(table.rows) > _MOST_MODES:
        table = _part(table, "The lowest modes of the fitted frame", list(range(_MOST_MODES)))
    return Section("The modes", (table, *modes.shapes(result)))


def fit(result: Result) -> Section:
    if not result.usable:
        return Section("The fit", (modes.UNUSABLE, *_printed(spectra.glimpse(result))))
    blocks: list[Block] = []
    roles = [each.role for each in main_estimates(result).values()]
    storeys = [row for row, role in enumerate(roles) if role in ("storey", "yield")]
    for block in parameters.main_blocks(result):
        if isinstance(block, Table) and len(block.rows) > _MOST_PARAMETERS:
            block = _part(block, "Storey stiffnesses" + " and yield forces" * ("yield" in roles), storeys)
        blocks.append(block)
    blocks += _printed(
        [*spectra.glimpse(result), *([histories.glimpse(result)] if result.study.input else [])]
    )
    # Where there are loops, the section on the storeys gives the test's own peaks.
    for data in filter(None, (None if result.loops else result.response, result.new_response)):
        peaks = histories.peak_table(result, data)
        if len(peaks.rows) > _MOST_PEAKS:
            blocks += _printed(histories.drift_profile(result, data))
        elif peaks.rows:
            blocks.append(peaks)
    return Section("The fit", tuple(blocks))


def _part(table: Table, title: str, rows: list[int]) -> Table:
    cautions = tuple(table.cautions[row] for row in rows)
    return replace(table, title=title, rows=tuple(table.rows[row] for row in rows), cautions=cautions)


def _printed(figures: list[Figure]) -> list[Figure]:
    return [replace(figure, printed=True) for figure in figures]
