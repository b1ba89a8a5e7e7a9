"""The spread of values that fit the data, one parameter at a time and in pairs."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Floats
from ...study.result import Estimate, Result
from ..document import Block, Section, Table
from ..figure import Bars, Chart, Figure, Mark, Points, Rule, Shading
from ..phrases.estimates import estimates, scales
from ..phrases.numbers import fixed
from .wording import in_groups

_HISTOGRAMS, _PAIRED, _DOTS, _LISTED = 12, 4, 500, 10
_FOR_CORRELATION = 5000


@dataclass(frozen=True, eq=False)
class _Unknown:
    label: str
    symbol: str
    samples: Floats
    factor: float = 1.0
    estimate: Estimate | None = None

    @property
    def values(self) -> Floats:
        return self.samples * self.factor


def posterior(result: Result) -> Section:
    unknowns = _unknowns(result)
    frame = [each for each in unknowns if each.estimate]
    source = "TMCMC samples" if result.sampling else "Draws from the Laplace approximation"
    caption = f"{source}. The taller the bar, the better those values fit the data."
    blocks: list[Block] = [*_histograms("Frame parameters", frame, caption, printed=True)]
    if len(frame) > 1:
        pairs = _pairs(frame)
        linked = sorted(list(dict.fromkeys(index for _, *pair in pairs for index in pair))[:_PAIRED])
        title = "Pair plots" if len(frame) <= _PAIRED else "Pair plots of the most closely linked"
        blocks.append(_pair_plots(title, [frame[index] for index in linked]))
        rows = tuple((frame[i].label, frame[j].label, fixed(r, 2)) for r, i, j in pairs[:_LISTED])
        caption = "Near ±1, the data fix a combination of the two far better than either alone."
        header = ("Parameter", "With", "Correlation")
        blocks.append(Table("Strongest correlations", header, rows, "llr", caption, printed=False))
    others = [each for each in unknowns if not each.estimate]
    blocks += _histograms("Error-model parameters", others, f"{source}, in SI units.", printed=False)
    return Section("Spread of the parameters (posterior)", tuple(blocks))


def pair_figure(result: Result, across: int, up: int) -> Figure:
    """Any two of ``result.posterior.names``, by position."""
    unknowns = _unknowns(result)
    x, y = unknowns[across], unknowns[up]
    caption = (
        f"Each dot is one set of values that fits the data. Correlation: {fixed(_pairs([x, y])[0][0], 2)}."
    )
    return Figure(
        f"{y.label} against {x.label}", [_scatter(x, y, x.label, y.label, 4 * _DOTS)], caption, row_height=4
    )


def _unknowns(result: Result) -> list[_Unknown]:
    units, known, found = scales(result), estimates(result), []
    for name, samples in zip(result.posterior.names, result.posterior.samples.T, strict=True):
        if name in units:
            scale, estimate = units[name], known[name]
            symbol = f"ζ{estimate.number}" if estimate.role == "ratio" else name
            found.append(
                _Unknown(scale.titled(estimate.label), scale.titled(symbol), samples, scale.factor, estimate)
            )
        else:
            found.append(_Unknown(name, name, samples))
    return found


def _pairs(unknowns: list[_Unknown]) -> list[tuple[float, int, int]]:
    """The strongest correlations first, each with its two positions."""
    with np.errstate(all="ignore"):
        matrix = np.corrcoef([_thinned(each.samples, _FOR_CORRELATION) for each in unknowns])
    matrix = np.nan_to_num(np.asarray(matrix))
    first, second = np.triu_indices(len(unknowns), 1)
    strongest = np.argsort(-np.abs(matrix[first, second]), kind="stable")[: 2 * _LISTED]
    return [(float(matrix[first[k], second[k]]), int(first[k]), int(second[k])) for k in strongest]


def _histograms(title: str, unknowns: list[_Unknown], caption: str, printed: bool) -> list[Figure]:
    figures = []
    for index, (name, group) in enumerate(in_groups(title, unknowns, _HISTOGRAMS)):
        columns = len(group) if len(group) <= 3 else 2 if len(group) == 4 else 3 if len(group) <= 9 else 4
        charts = [partial(_histogram, each) for each in group]
        figures.append(Figure(name, charts, caption, columns, 1.3, printed=printed and index < 2))
    return figures


def _histogram(unknown: _Unknown) -> Chart:
    values, estimate = unknown.values, unknown.estimate
    values = values[np.isfinite(values)]
    if not len(values):
        return Chart((), unknown.label, axes="x")
    # One stray sample must not squeeze the rest into a single bar.
    low, high = np.quantile(values, (0.002, 0.998))
    if high - low <= 1e-9 * abs(high):
        low, high = low - (0.01 * abs(low) or 1), high + (0.01 * abs(high) or 1)
    counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)), 8, 30)), (low, high))
    marks: list[Mark] = [Bars(edges, counts.astype(float), colour="mean")]
    label = unknown.label
    if estimate:
        interval = (estimate.low * unknown.factor, estimate.high * unknown.factor)
        marks.insert(0, Shading((interval,), "95 % interval", "muted"))
        marks.append(Rule(estimate.value * unknown.factor, "Reported value", "measured", vertical=True))
        if estimate.caution:
            marks[1] = Bars(edges, counts.astype(float), "With a caution", "warning")
    return Chart(tuple(marks), label, y_range=(0, 1.05 * counts.max()), axes="x")


def _pair_plots(title: str, unknowns: list[_Unknown]) -> Figure:
    side = len(unknowns) - 1
    charts = [
        partial(_scatter, x, y, x.symbol * (row == side - 1), y.symbol * (column == 0), _DOTS)
        if column <= row
        else None
        for row, y in enumerate(unknowns[1:])
        for column, x in enumerate(unknowns[:-1])
    ]
    caption = (
        "Each dot is one set of values that fits the data. A slanting cloud means that the two trade off."
    )
    return Figure(title, charts, caption, side, 1.5 if side > 1 else 2.6)


def _scatter(x: _Unknown, y: _Unknown, x_label: str, y_label: str, dots: int) -> Chart:
    points = Points(_thinned(x.values, dots), _thinned(y.values, dots), colour="mean", symbol="speck")
    return Chart((points,), x_label, y_label)


def _thinned(values: Floats, most: int) -> Floats:
    return values[:: max(-(-len(values) // most), 1)]
