"""Siemens Testlab's MATLAB export: structures with the fields x_values, y_values and function_record."""

from ...contents import Contents
from ...limits import check_size
from ...names import time_unit_of
from ...record import Channel
from .tree import Place, Tree

_VALUES = ("y_values", "values")


def take_testlab_blocks(tree: Tree) -> Contents:
    """The channels of each such structure, which is taken out of the tree."""
    contents = Contents()
    for place in [place for place in tree.arrays if place[-2:] == _VALUES]:
        block = place[:-2]
        axis = tree.settings.get((*block, "x_values"), {})
        if not isinstance(dt := axis.get("increment"), float):
            continue
        array, group = tree.arrays.pop(place), "/".join(block)
        along = tree.text((*block, "x_values", "quantity"), "label")
        if along and not time_unit_of(along):
            tree.left_out.append(group)
            continue
        declared = axis.get("number_of_values")
        by_rows = array.ndim == 2 and array.shape[1] == declared != array.shape[0]
        rows = array if by_rows else array.reshape(len(array), -1).T
        check_size(rows.shape[1], len(rows))
        if isinstance(declared, float) and rows.shape[1] < declared:
            contents.warnings.append(
                f"{group} declares {declared:,.0f} samples, but holds {rows.shape[1]:,}."
            )
        start, unit = axis.get("start_value"), _unit(tree, block, contents)
        origin, source = start if isinstance(start, float) else None, f"{group}/x_values/increment"
        for name, values in zip(_names(tree, block, len(rows)), rows, strict=True):
            contents.channels.append(
                Channel(name, values.astype(float), unit, dt, None, origin, group, source)
            )
        contents.preview.append(f"{group}: {rows.shape[1]} × {len(rows)}")
    return contents


def _unit(tree: Tree, block: Place, contents: Contents) -> str | None:
    """Testlab stores SI values, and labels them with the unit in which it would display them."""
    quantity = (*block, "y_values", "quantity")
    label, change = tree.text(quantity, "label"), tree.settings.get((*quantity, "unit_transformation"), {})
    if not label or (change.get("factor") == 1 and not change.get("offset")):
        return label or None
    contents.warnings.append(
        f"The label {label!r} of {'/'.join(block)} is the unit that Testlab displays. It stores values in "
        "SI units, so the label was not used."
    )
    return None


def _names(tree: Tree, block: Place, count: int) -> list[str]:
    """The function record gives them as a list, or in one structure a channel."""
    inside = {
        place[len(block) :]: settings
        for place, settings in tree.settings.items()
        if place[: len(block)] == block and "".join(place[len(block) :]).startswith("function_record")
    }
    for holder, key in (("function_record", "name"), ("primary_channel", "label")):
        holders = (each for path, each in inside.items() if path[-1].startswith(holder))
        names = [name for each in holders if isinstance(each.get(key), list) for name in each[key]]
        if len(names) == count and all(names):
            return names
    stem = block[-1] if block else "signal"
    return [f"{stem} {number}" for number in range(1, count + 1)] if count > 1 else [stem]
