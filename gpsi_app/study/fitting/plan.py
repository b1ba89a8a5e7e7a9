"""Which error models are tried, and on which samples they are fitted and scored."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags
from ...inference import selection
from ...inference.error_models.coupled import MOST_VALUES
from ...inference.error_models.recipes import MOST_OSCILLATORS, RECIPES
from ..settings.analysis import Analysis
from ..signals.samples import LEAST_SAMPLES, Samples

SHORT_LIST = ("driven", "coupled")
# What stands in for the input-driven error models when no mode could be measured.
WITHOUT_MODES = ("gwn", "oscillator")
_FURTHER_OSCILLATORS = 2
# An oscillator beyond the modes is not tried once oscillators times sensors passes this, as each pair adds
# two hyper-parameters.
_MOST_SHAPES = 16
# Past this many, "coupled" takes minutes and must be asked for by name.
_MOST_COUPLED = 80


@dataclass(frozen=True, eq=False)
class Plan:
    """Candidates are ``fitted`` on some samples and ``scored`` on others; the best then on ``training``."""

    kernels: tuple[str, ...]
    training: Flags
    fitted: Flags
    scored: Flags

    @property
    def split(self) -> bool:
        return bool(self.fitted.sum() < self.training.sum())


def orders(analysis: Analysis, kernel: str, modes: int, sensors: int) -> list[int | None]:
    modes = min(max(modes, 1), MOST_OSCILLATORS)
    if not RECIPES[kernel].has_order:
        return [None]
    if analysis.order != "auto":
        return [*sorted({analysis.order} if isinstance(analysis.order, int) else set(analysis.order))]
    if RECIPES[kernel].base == "shared":
        return [modes, *range(modes + 1, min(modes + _FURTHER_OSCILLATORS, _MOST_SHAPES // sensors) + 1)]
    return [modes] if analysis.kernel == "auto" else [*range(1, modes + 1)]


def _kernels(analysis: Analysis, modes: int, sensors: int) -> tuple[str, ...]:
    named = analysis.named_kernels
    if not named:
        named = SHORT_LIST if min(modes, MOST_OSCILLATORS) * sensors <= _MOST_COUPLED else SHORT_LIST[:1]
    return (
        named if modes else tuple(kernel for kernel in named if not RECIPES[kernel].driven) or WITHOUT_MODES
    )


def plan(
    analysis: Analysis, samples: Samples, modes: int, storeys: int, rivals: bool, hysteretic: bool = False
) -> Plan:
    """``modes`` counts the measured modes that can be used; ``rivals`` says that there are variants. A
    ``hysteretic`` frame's errors always ring and follow the motion, so it has no short list.
    """
    sensors = samples.outputs.shape[1]
    if not samples.measurements.has_input or (hysteretic and analysis.kernel == "auto"):
        training = samples.training & samples.independent[:, None]
        return Plan(("coupled",), training, training, np.zeros(training.shape, bool))
    kernels = _kernels(analysis, modes, sensors)
    kept = np.ones((len(samples.train), 1), bool)
    if all(RECIPES[kernel].base in ("sensors", "shared") for kernel in kernels):
        kept = samples.independent[:, None]
    training = fitted = samples.training & kept
    counts = [len(orders(analysis, kernel, storeys, sensors)) for kernel in kernels]
    automatic = analysis.kernel == "auto" or (analysis.order == "auto" and max(counts) > 1)
    if analysis.kernel == "auto":
        # On a long record the short list is ranked where the motion is strongest.
        span = samples.stretch(training).strongest_part(max(MOST_VALUES // sensors, 8 * LEAST_SAMPLES)).span
        rows = np.arange(len(training))[:, None]
        fitted = training & (rows >= span.start) & (rows < span.stop)
    # Candidates that the user named are scored on the forecast window, as published. A choice that GPSI
    # makes must not see that window, or the forecast's own score would flatter it.
    scored = samples.held_out & kept & (not automatic)
    several = sum(counts) > 1 or rivals
    if several and analysis.rank_by == "prediction" and not scored.any():
        earlier = selection.earlier_part(samples.outputs, fitted)
        if earlier.any(axis=1).sum() >= LEAST_SAMPLES:
            fitted, scored = earlier, fitted & ~earlier
    return Plan(kernels, training, fitted, scored)
