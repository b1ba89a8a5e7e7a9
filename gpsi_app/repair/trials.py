"""Trials on measured stretches like a gap: they choose how it is rebuilt, and how wide its band must be."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats
from ..normal import Z95
from ..progress import Monitor
from .methods import Attempt, Methods

# A gap gets so many trials, as far as the record allows: more if it is short, until they hold the third
# number of spaced samples.
_FEWEST, _MOST, _ENOUGH_SAMPLES = 10, 24, 2000
# No trial takes more than this share of the measured samples, since it is then fitted on the rest.
_LARGEST_SHARE = 0.2
# Nor more spaced samples than this: the middle of a longer gap is no harder to rebuild.
_LONGEST = 2000
_PLACES = 400
# A trial counts as half as much like the gap when its outline differs by this log factor (RMS).
_HALF_ALIKE = 1.0
# So few updates leave each term of the variance some weight, unless the trials speak clearly against it.
_UPDATES = 12


def similar_stretches(methods: Methods, rows: slice, lost: Flags, sound: Flags) -> list[tuple[slice, float]]:
    """Stretches of the ``sound`` rows that do not overlap, likest the gap first, with their likeness."""
    spacing, outline = methods.spacing, methods.outline(rows, lost)
    length = max(min(rows.stop - rows.start, int(_LARGEST_SHARE * sound.sum()), _LONGEST * spacing), 1)
    unsound = np.cumsum(np.r_[0, ~sound])
    while not len(starts := np.flatnonzero(unsound[length:] == unsound[:-length])) and length > 1:
        length //= 2
    places = [slice(start, start + length) for start in starts[:: 1 + len(starts) // _PLACES].tolist()]
    distances = np.array(
        [np.sqrt(np.mean((methods.outline(place, lost) - outline) ** 2)) for place in places]
    )
    wanted, chosen = np.clip(_ENOUGH_SAMPLES * spacing // length, _FEWEST, _MOST), list[tuple[slice, float]]()
    for index in np.argsort(distances).tolist():
        if len(chosen) < wanted and all(
            abs(places[index].start - other.start) >= length for other, _ in chosen
        ):
            chosen.append((places[index], 1 / (1 + (distances[index] / _HALF_ALIKE) ** 3)))
    return chosen


@dataclass(frozen=True, eq=False)
class Recipe:
    """How ``trials`` stretches were best rebuilt. Each lost channel has a column: of ``blend`` (methods,
    lost), which adds up to one, and of ``band`` (terms, lost), the weights of an `Attempt`'s patterns.
    ``strongest`` is the highest peak of power among the trials.
    """

    blend: Floats
    band: Floats
    trials: int
    strongest: float

    def beyond(self, attempt: Attempt) -> float:
        """How many times the amplitude of the strongest trial its motion has."""
        return float(np.sqrt(attempt.peak / self.strongest))

    def apply(self, attempt: Attempt) -> tuple[Floats, Floats]:
        """The mean and variance (rows, lost)."""
        variance = np.einsum("ktc,kc->tc", attempt.patterns, self.band)
        # In motion stronger than any trial's, the trials cannot say which of the methods is right.
        untried = max(1 - 1 / self.beyond(attempt), 0)
        return np.einsum("mtc,mc->tc", attempt.means, self.blend), variance + untried * attempt.quarrel


def _blend(errors: Floats) -> Floats:
    """The shares of the methods that leave the least of their ``errors`` (methods, samples)."""
    root = np.linalg.qr(errors.T / (np.linalg.norm(errors, axis=1).min() + 1e-300)).R
    # Shares that add up to one minimise |root · shares| where these, rescaled, come nearest to (0, 1).
    shares = optimize.nnls(np.vstack([root, np.ones(len(errors))]), np.eye(len(root) + 1)[-1])[0]
    return shares / shares.sum()


def _band(squares: Floats, patterns: Floats, weights: Floats) -> Floats:
    """The weights of ``patterns`` (terms, samples) under which the squared errors are likeliest, scaled so
    that the 95 % band holds that share of them.
    """
    patterns = patterns + 1e-300
    band = np.average(squares, weights=weights / patterns.sum(axis=0)) / np.average(
        patterns, axis=1, weights=weights / patterns.sum(axis=0)
    )
    band = band / len(band) + 1e-300
    for _ in range(_UPDATES):
        variance = band @ patterns + 1e-150
        band = band * np.sqrt(
            (patterns @ (weights * squares / variance**2)) / (patterns @ (weights / variance))
        )
    ratios = squares / (band @ patterns + 1e-150)
    return band * np.quantile(ratios, 0.95, weights=weights, method="inverted_cdf") / Z95**2


def rehearse(
    methods: Methods, rows: slice, lost: Flags, sound: Flags, with_model: bool, monitor: Monitor
) -> Recipe | None:
    """None if the record has no stretch to try."""
    errors, patterns, likeness, sizes, strongest = [], [], [], [], 0.0
    for place, like in similar_stretches(methods, rows, lost, sound):
        monitor.check()
        if (attempt := methods.attempt(place, lost, with_model)) is not None:
            seen = ~methods.missing[place, lost]
            errors.append((attempt.means - methods.signals[place, lost]) * seen)
            patterns.append(attempt.patterns)
            strongest = max(strongest, attempt.peak)
            likeness.append(like * seen)
            sizes.append(np.full(seen.shape, np.min(np.mean(errors[-1] ** 2, axis=1), axis=0) + 1e-30))
    if not errors or not np.vstack(likeness).any(axis=0).all():
        return None
    error, pattern, weights = np.hstack(errors), np.hstack(patterns), np.vstack(likeness)
    scaled, channels = error * np.sqrt(weights / np.vstack(sizes)), range(weights.shape[1])
    blend = np.column_stack([_blend(scaled[..., channel]) for channel in channels])
    squares = np.einsum("mtc,mc->tc", error, blend) ** 2
    band = [_band(squares[:, channel], pattern[..., channel], weights[:, channel]) for channel in channels]
    return Recipe(blend, np.column_stack(band), len(errors), strongest)
