"""What the storeys went through: their peaks and, if any changed, its course and its loops."""

from ...study.result import Result
from ..document import Block, Section, Text
from ..sections.yielding import loops, over_time
from ..sections.yielding.wording import changed_storeys


def storeys(result: Result) -> Section:
    blocks: list[Block] = []
    changed = changed_storeys(result)
    if changed and over_time.is_tracked(result):
        blocks += [*over_time.changed_figures(result)[:1], *over_time.change_blocks(result)]
    if result.usable and result.loops:
        blocks += loops.changed_figures(result)[:1] if changed else [Text(result.linearity)]
        blocks.append(loops.storey_table(result))
    return Section("The storeys", tuple(blocks))
