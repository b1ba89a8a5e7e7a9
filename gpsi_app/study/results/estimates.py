"""The posterior of the chosen candidate, in the terms of a `Result`."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...inference.algebra import square_root
from ...inference.problem import FrameUnknowns
from ...inference.sampling.density import Density
from ..fitting.frames import parameter_names
from ..fitting.preview import modes_of
from ..fitting.ranking import Entry
from ..result import ErrorModel, Estimate, Mode, Posterior, Term
from ..signals.samples import Samples

_Z95 = 1.959964
_LAPLACE_DRAWS = 2000
_KINDS = {
    "k": ("Stiffness of storey {}", "N/m"),
    "m": ("Mass of floor {}", "kg"),
    "c": ("Dashpot of storey {}", "N·s/m"),
    "zeta": ("Damping ratio of mode {}", ""),
    "stiffness_coefficient": ("Rayleigh stiffness coefficient", "s"),
    "mass_coefficient": ("Rayleigh mass coefficient", "1/s"),
}


def reported_point(entry: Entry) -> Floats:
    """θ and φ as reported: the most probable for Laplace, the posterior mean (Eq. 24) for TMCMC.

    Hyper-parameters, which range over decades, are averaged in their logarithms.
    """
    if entry.run is None:
        return entry.laplace.centre
    point, count = entry.run.samples.mean(axis=0), len(entry.baseline.unknowns.positions)
    point[:count] = np.log(np.exp(entry.run.samples[:, :count]).mean(axis=0))
    return point


def frame_covariance(entry: Entry) -> Floats:
    size = len(entry.laplace.fit.theta)
    covariance = entry.laplace.covariance if entry.run is None else np.atleast_2d(np.cov(entry.run.samples.T))
    return covariance[:size, :size]


def log_likelihood(entry: Entry) -> float:
    """Of all the fitted samples at the reported values, untruncated."""
    fit = entry.laplace.fit
    return Density(replace(fit, passband=None), fit.stretch).log_likelihood(reported_point(entry))


def _quantities(unknowns: FrameUnknowns, theta: Floats) -> Floats:
    """The parameters, then the modes' damping ratios, then their frequencies in Hz."""
    frame = unknowns.frame_at(theta)
    parts = frame.stiffness, frame.damping, frame.masses, frame.damping_ratios(), frame.modes[0] / (2 * np.pi)
    return np.concatenate(parts)


def _spreads(entry: Entry, theta: Floats) -> Floats:
    """Rows of value, SD, and the ends of the 95 % interval, for each of `_quantities`."""
    unknowns = entry.baseline.unknowns
    values = _quantities(unknowns, theta)
    if entry.run is not None:
        draws = np.array([_quantities(unknowns, point[: len(theta)]) for point in entry.run.samples[:20_000]])
        return np.column_stack(
            [values, (draws - draws[0]).std(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)]
        )
    moves = 1e-4 * square_root(frame_covariance(entry)).T
    sds = np.sqrt(
        sum(((_quantities(unknowns, theta + move) - values) / 1e-4) ** 2 for move in moves) + 0 * values
    )
    factors = np.exp(_Z95 * sds / np.maximum(values, 1e-300))
    table = np.column_stack([values, sds, values / factors, values * factors])
    bounds = np.exp([unknowns.priors.low, unknowns.priors.high])[:, : len(unknowns.positions), None]
    table[unknowns.positions, 2:] = np.clip(table[unknowns.positions, 2:], *bounds)
    return table


def frame_estimates(entry: Entry) -> tuple[dict[str, Estimate], tuple[Mode, ...]]:
    """Masses are listed only when unknown. Damping ratios are always listed, derived if need be."""
    model, theta = entry.model, reported_point(entry)[: len(entry.laplace.fit.theta)]
    names, unknown, table = parameter_names(model), model.unknown_names(), _spreads(entry, theta)
    damping = model.damping.values or [None] * (len(names) - 2 * model.storeys)
    nominal = dict(
        zip(names, [*(model.stiffness or [None] * model.storeys), *damping, *model.masses], strict=True)
    )
    estimates: dict[str, Estimate] = {}
    for name, row in zip(
        (*names, *(f"zeta{i + 1}" for i in range(model.storeys))), table.tolist(), strict=False
    ):
        stem = name.rstrip("0123456789")
        if name not in estimates and (stem != "m" or name in unknown):
            label, unit = _KINDS[stem]
            fixed = name not in unknown if name in names else row[1] == 0
            value, sd, low, high = row
            label = label.format(name[len(stem) :])
            estimates[name] = Estimate(label, unit, value, sd, low, high, fixed, nominal.get(name))
    modes = modes_of(entry.baseline.unknowns.frame_at(theta))
    spreads = table[-model.storeys :, 1].tolist()
    return estimates, tuple(replace(mode, frequency_sd=sd) for mode, sd in zip(modes, spreads, strict=True))


def _natural(names: tuple[str, ...], points: Floats) -> Floats:
    """Coordinates as plain values: all but shapes, exponents and initial states are logarithms."""
    linear = [name.endswith(("_real", "_imag")) or "_by_" in name for name in names]
    return np.where(linear, points, np.exp(np.minimum(points, 700)))


def error_model(entry: Entry, samples: Samples) -> ErrorModel:
    fit = entry.laplace.fit
    model, stretch, phi = fit.model, fit.stretch, reported_point(entry)[len(fit.theta) :]
    noise = stretch.rms(np.sqrt(model.solver(phi, stretch).noise()))
    terms = tuple(Term(*row) for row in model.family.terms(model.split(phi)[0], stretch).tolist())
    settings = dict(zip(model.names, _natural(model.names, phi).tolist(), strict=True))
    overall = float(np.sqrt(np.mean(noise**2)))
    return ErrorModel(
        entry.kernel, entry.order, overall, tuple((noise / samples.gains).tolist()), terms, settings
    )


def posterior(entry: Entry, seed: int) -> Posterior:
    """TMCMC's samples, or draws from the Laplace fit; an initial state is left out."""
    laplace, unknowns = entry.laplace, entry.baseline.unknowns
    names, count = unknowns.names + laplace.fit.model.names, len(unknowns.positions)
    points: Floats
    if entry.run is None:
        noise = np.random.default_rng(seed).standard_normal((_LAPLACE_DRAWS, len(names)))
        points = laplace.centre + noise @ square_root(laplace.sampled_covariance).T
        points[:, : len(unknowns.names)] = unknowns.priors.clip(points[:, : len(unknowns.names)])
    else:
        points = entry.run.samples
    kept = np.r_[:count, len(unknowns.names) : len(names)]
    return Posterior(tuple(names[i] for i in kept), _natural(names, points)[:, kept])
