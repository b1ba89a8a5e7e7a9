"""Doubts about how a fit ended, and warnings about its error model and bands."""

from collections.abc import Iterator

import numpy as np

from ...inference.estimate import StructureEstimate
from ...inference.identification.hypothesis import STIFFNESS
from ...messages import Message, cure, only, per_cent, setting, worded
from ...modes.modes import MeasuredModes
from ...repair.rebuild import long_gaps
from ..fitting.ranking import Entry
from ..result import Diagnostics, Estimate, Score
from ..signals.samples import Samples
from .estimates import effective_samples, evidence_error, laplace_log_evidence
from .verdict import Doubt

# A posterior this wide against its prior has learnt little.
_BARELY_LEARNT = 0.5
_POOR_FIT, _POOR_COVERAGE = 0.6, 0.75
_ENOUGH_EFFECTIVE, _LARGEST_EVIDENCE_ERROR = 100, 1.0
# Two estimates of one stiffness from the same record should not lie this many SDs apart.
_CONFLICT = 4.0
_THOROUGH = worded("TMCMC", setting("method"))


def _unknown(entry: Entry, estimate: StructureEstimate) -> list[tuple[int, str, str]]:
    """The place in θ, name and role of each unknown that the user asked for."""
    listed = {one.name for one in estimate.structure.reported} & set(entry.frame.hypothesis.unknown)
    return [
        (i, one.name, one.role) for i, one in enumerate(estimate.unknowns.parameters) if one.name in listed
    ]


def _labelled(estimate: StructureEstimate, names: tuple[str, ...]) -> str:
    """Such as "the damping ratio of modes 3, 5 and the mass of floor 1"."""
    numbers: dict[str, list[str]] = {}
    for one in (one for one in estimate.unknowns.parameters if one.name in names):
        label = one.label if one.number is None else one.label.removesuffix(f" {one.number}")
        numbers.setdefault(label[0].lower() + label[1:] if one.number else label, []).append(
            str(one.number or "")
        )
    return " and ".join(
        f"the {label}{'s' * (len(own) > 1)} {', '.join(own)}".rstrip() for label, own in numbers.items()
    )


def of_fit(entry: Entry, estimate: StructureEstimate) -> Iterator[Doubt]:
    """Bounds, convergence, and the length of a TMCMC run."""
    priors, theta, found = estimate.unknowns.priors, estimate.most_probable, entry.frame.found
    room = np.minimum(theta - priors.low, priors.high - theta) / np.sqrt(
        np.abs(estimate.covariance.diagonal()) + 1e-300
    )
    # The bounds of a law's shape are those of its meaning, such as no pinching at all.
    if pressed := tuple(
        name for place, name, role in _unknown(entry, estimate) if room[place] < 0.01 and role != "law"
    ):
        yield Doubt(
            "doubtful",
            "The fit ended at "
            + worded(
                f"a bound of the prior for {', '.join(pressed)}",
                f"the limit set for {_labelled(estimate, pressed)}",
            )
            + ": the data ask for a value outside the allowed range. Do not trust the value or its spread"
            + cure("; widen the range", only(["window"], " under ", setting("priors")))
            + ".",
            "at a bound of its allowed range",
            pressed,
        )
    converged = (
        found.converged if entry.driven and found else (entry.frame.hysteresis or entry.laplace).fit.converged
    )
    if not entry.runs and not converged:
        yield Doubt(
            "doubtful",
            "The fit did not converge, so its values and spreads are provisional."
            + cure(" Try ", _THOROUGH, "."),
            "the fit did not converge",
        )
    if not (entry.runs or entry.driven or entry.laplace.definite):
        yield Doubt(
            "doubtful",
            "The fit did not end on a clear peak, so the spreads are only a rough guide."
            + cure(worded(" Try a lower ", " Try fewer "), setting("order"), ", or ", _THOROUGH, "."),
            "the spread is only a rough guide",
        )
    if (error := evidence_error(entry)) is not None:
        count, effective = len(entry.runs[0].samples), effective_samples(entry, estimate)
        if effective < _ENOUGH_EFFECTIVE or error > _LARGEST_EVIDENCE_ERROR:
            yield Doubt(
                "doubtful",
                Message(
                    worded("The TMCMC run", "The thorough analysis"),
                    f" is too short to trust: its {count} samples are worth "
                    f"about {effective:.0f} independent ones",
                    worded(f", and its log-evidence is uncertain by {error:.2g}"),
                    ".",
                    cure(" Raise ", setting("samples"), f" to {4 * count} or more."),
                ),
                "too few samples",
            )


def of_published(entry: Entry, storeys: dict[str, Estimate]) -> Iterator[Doubt]:
    """A fit made in time, against the response and against the same frame's fit to the measured modes."""
    if entry.driven:
        return
    if (left := _left(entry)) > _POOR_FIT:
        yield Doubt(
            "doubtful",
            f"The frame model misses {per_cent(left)} of the measured response (RMS), so its stiffnesses "
            "mean little. Check the masses, the units, and the floor of each sensor.",
            "the frame explains little of the response",
        )
    if entry.frame.found is not None:
        logs, variances = entry.frame.found.best.log_stiffness
        values, sds = np.array([(one.value, one.sd) for one in storeys.values()]).T
        errors = np.log(values) - logs
        apart = np.abs(errors) / np.sqrt(variances + (sds / values) ** 2 + 1e-12)
        if apart.max() > _CONFLICT:
            yield Doubt(
                "doubtful",
                f"Under this error model storey {apart.argmax() + 1} differs by "
                f"{per_cent(abs(errors[apart.argmax()]))} from what the measured modes give, which is "
                "more than the intervals allow." + cure(" Leave the error model on automatic."),
                "the measured modes give another value",
            )


def _left(entry: Entry) -> float:
    return float(np.linalg.norm(entry.baseline.residual) / np.linalg.norm(entry.baseline.stretch.outputs))


def barely_learnt(entry: Entry, estimate: StructureEstimate) -> Iterator[Doubt]:
    """Damping and masses that come largely from their priors. They do not touch the verdict."""
    sds, spread = np.sqrt(np.abs(estimate.covariance.diagonal())), estimate.unknowns.priors.spread
    others = [
        (place, name)
        for place, name, role in _unknown(entry, estimate)
        if role not in (*STIFFNESS, "joints", "law")
    ]
    measured = (
        set(entry.frame.found.best.pairing.modelled + 1) if entry.driven and entry.frame.found else set()
    )
    parameters = estimate.unknowns.parameters
    # A ratio that was measured may still range widely with amplitude.
    others = [
        (i, name)
        for i, name in others
        if not (parameters[i].role == "ratio" and parameters[i].number in measured)
    ]
    if flat := tuple(name for place, name in others if sds[place] > _BARELY_LEARNT * spread[place]):
        yield Doubt(
            "doubtful",
            f"The data say little about {_labelled(estimate, flat)}: what is given comes largely from "
            + worded("the prior", "what was assumed before the test")
            + ". More sensors, an input that reaches the higher modes, or fixing some unknowns would help.",
            "barely determined by the data",
            flat,
        )


def sampling_warnings(entry: Entry, estimate: StructureEstimate) -> Iterator[str]:
    """Whether TMCMC agrees with Laplace."""
    if not entry.runs:
        return
    sds, linear = np.sqrt(estimate.covariance.diagonal()), np.sqrt(estimate.laplace_covariance.diagonal())
    apart = (np.abs(estimate.theta - estimate.most_probable) > sds) | (sds > 2 * linear) | (linear > 2 * sds)
    subjects = [
        name
        for place, name, role in _unknown(entry, estimate)
        if apart[place] and role not in ("columns", "joints", "law")
    ]
    sampled, approximate = entry.log_evidence, laplace_log_evidence(entry)
    if subjects or abs(sampled - approximate) > 3:
        differ = worded(
            f"TMCMC and Laplace differ on {', '.join(subjects) or 'the evidence'} (log-evidence "
            f"{sampled:.1f} against {approximate:.1f}). ",
            "The thorough and the quick analysis differ on "
            f"{_labelled(estimate, tuple(subjects)) or 'how well the frame fits'}. ",
        )
        if sampled < approximate - 3:
            yield Message(
                differ,
                worded("TMCMC's evidence is the lower, so it", "The thorough one"),
                " may have missed the best fit",
                cure(
                    ": start it from the ", worded("Laplace", "quick"), " fit, or raise ", setting("samples")
                ),
                ".",
            )
        else:
            yield Message(
                differ,
                worded("Laplace", "The quick one"),
                " assumes one bell-shaped peak, and here the plausible values are skewed or "
                "have several peaks. ",
                worded(
                    "Prefer TMCMC's figures.",
                    "The figures given are the thorough one's, and are to be preferred.",
                ),
            )


def of_missing_input(samples: Samples, modes: MeasuredModes) -> Iterator[str]:
    """What a test cannot tell with no input, or with one that was partly rebuilt."""
    data = samples.measurements
    if not data.has_input:
        yield Message(
            "No input was measured, so the stiffnesses rest on the measured frequencies, the mode shapes "
            "and the masses given. Without one there are no transfer functions, forecasts, drifts or "
            "floors without sensors, and no check on the overall mass or on the change with amplitude; "
            "damping is less certain.",
            topic="no input",
        )
    elif not modes.scaled:
        yield "The input is lost for most of the training window, so the modes were measured without it."
    if len(modes.tones):
        listed = ", ".join(f"{tone / (2 * np.pi):.4g}" for tone in modes.tones)
        yield Message(
            f"A steady tone, as from a machine, was found at {listed} Hz and not taken for a mode.",
            topic="tone",
        )
    if np.any(long_gaps(data.input_lost[:, None])[:, 0] & samples.predict & samples.usable.any(axis=1)):
        yield (
            "Part of the input in the prediction window was rebuilt from the sensors there, so the "
            "forecast has seen them, and its score flatters it."
        )


def error_model_warnings(entry: Entry, scores: tuple[Score, ...], diagnostics: Diagnostics) -> Iterator[str]:
    """Whether the error model accounts for what the mean leaves."""
    fit = entry.laplace.fit
    if (
        np.min(fit.model.family.solver(fit.phi, fit.stretch).noise())
        < 1.5 * entry.baseline.scales.least_noise
    ):
        yield (
            "The noise level ended at its lower bound: the record is almost free of noise, as a simulated or "
            f"strongly filtered one is. The {'bands' if entry.driven else 'spreads'} may be narrower than a "
            "real test would give."
        )
    if entry.driven and not fit.converged:
        yield (
            "The error model did not converge, so the bands are provisional. The stiffnesses do not depend "
            "on it."
        )
    ringing = [
        one.name
        for one in diagnostics.sensors
        if one.whiteness_p < 1e-6 and np.abs(one.innovation_autocorrelation[1:]).max() > 0.3
    ]
    if ringing and entry.kernel != "coupled":
        yield Message(
            f"The error model leaves a pattern in the errors of {', '.join(map(repr, ringing))}, so the "
            f"{'bands' if entry.driven else 'intervals'} are probably too narrow.",
            cure(
                " Try the automatic choice of error model, or ",
                worded("a higher ", "more "),
                setting("order"),
                ".",
            ),
            topic="pattern",
        )
    elif not entry.driven and entry.kernel != "gwn" and (left := _left(entry)) > 0.1:
        yield (
            f"The frame alone misses {per_cent(left)} of the response, and this error model treats that as "
            "unrelated to the input. The stiffness intervals may then be too narrow; the automatic choice "
            "allows for it."
        )
    for score in scores:
        if score.coverage < _POOR_COVERAGE:
            yield Message(
                f"The 95 % band holds only {per_cent(score.coverage)} of what {score.sensor!r} measured in "
                f"{score.window[0]:g}–{score.window[1]:g} s, so it is too narrow there.",
                topic="narrow band",
            )
