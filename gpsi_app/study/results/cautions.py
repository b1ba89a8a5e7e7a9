"""Plain warnings about a fit, and the numbers that they put in doubt."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...inference.error_models.independent import Independent
from ..checks.findings import Finding
from ..fitting.ranking import Entry
from ..result import Diagnostics, Estimate, Score
from .estimates import frame_covariance, reported_point

# A posterior this wide against its prior has learnt little.
_BARELY_LEARNT = 0.5
_POOR_FIT, _POOR_COVERAGE = 0.6, 0.75
_ENOUGH_EFFECTIVE, _LARGEST_EVIDENCE_ERROR = 100, 1.0


@dataclass
class Cautions:
    warnings: list[str] = field(default_factory=list)
    _by_name: dict[str, str] = field(default_factory=dict)
    _general: str | None = None

    def doubt(self, names: list[str], caution: str, warning: str) -> None:
        if names:
            self.warnings.append(warning)
            self._by_name = dict.fromkeys(names, caution) | self._by_name

    def doubt_all(self, caution: str, warning: str) -> None:
        self.warnings.append(warning)
        self._general = self._general or caution

    def applied(self, estimates: dict[str, Estimate]) -> dict[str, Estimate]:
        return {
            name: one if one.fixed else replace(one, caution=self._by_name.get(name, self._general))
            for name, one in estimates.items()
        }


def check_findings(cautions: Cautions, findings: tuple[Finding, ...]) -> None:
    """A fault of the set-up that is left unfixed puts every number in doubt."""
    for finding in findings:
        if finding.kind in ("reversed", "delay", "swapped", "unit", "dead", "duplicate"):
            cautions.doubt_all("the data check found a likely fault", finding.message)
        else:
            cautions.warnings.append(finding.message)


def check_posterior(cautions: Cautions, entry: Entry) -> None:
    """Bounds, flat directions, rival solutions and convergence."""
    unknowns, fit = entry.baseline.unknowns, entry.laplace.fit
    names, priors = np.array(unknowns.names[: len(unknowns.positions)]), unknowns.priors
    theta, sds = fit.theta, np.sqrt(np.maximum(frame_covariance(entry).diagonal(), 0))
    pressed = names[(np.minimum(theta - priors.low, priors.high - theta) < 0.01 * sds)[: len(names)]].tolist()
    cautions.doubt(
        pressed,
        "at a bound of its prior",
        f"The fit ended at a bound of the prior for {', '.join(pressed)}: the data ask for a "
        "value outside the allowed range. Do not trust the value or its spread; widen the range.",
    )
    flat = [
        name
        for name in names[(sds > _BARELY_LEARNT * priors.spread)[: len(names)]].tolist()
        if name not in pressed
    ]
    cautions.doubt(
        flat,
        "barely determined by the data",
        f"The data say little about {', '.join(flat)}: the value and its spread come largely from the prior. "
        "More sensors, an input that reaches the higher modes, or fixing some unknowns would help.",
    )
    stiffness = unknowns.frame_at(theta).stiffness
    for rival in entry.baseline.rivals[:1]:
        other = unknowns.frame_at(rival).stiffness
        cautions.doubt(
            [f"k{i + 1}" for i in np.flatnonzero(np.abs(np.log(other / stiffness)) > 0.05)],
            "another value fits about as well",
            f"Quite different stiffnesses ({', '.join(f'{value:.4g}' for value in other)} N/m) "
            "fit the data about "
            "as well, and the intervals do not allow for that. Add a sensor on another floor, or "
            "fix a storey.",
        )
    storeys = [name for name in names.tolist() if name[0] == "k"]
    on_roof = all(floor == len(stiffness) and kind != "drift" for floor, kind in unknowns.layout.outputs)
    if (
        not entry.baseline.rivals
        and on_roof
        and unknowns.layout.force_floor is None
        and len(storeys) == len(stiffness) > 1
    ):
        cautions.doubt(
            storeys,
            "another value may fit as well",
            "A roof sensor alone shows the frequencies but not the mode shapes, and quite "
            "different stiffnesses "
            "can have the same frequencies. Add a sensor on another floor, or fix a storey.",
        )
    if (corrections := fit.model.mean.corrections) and len(corrections.modes) < len(entry.baseline.modes):
        cautions.doubt_all(
            "the spread is probably too narrow",
            f"The sensors see {len(entry.baseline.modes)} modes, but there was room to allow for "
            "model error in "
            f"only {len(corrections.modes)}, so the intervals are probably too narrow. Train on a "
            "shorter window.",
        )
    if entry.run is None and not fit.converged:
        cautions.doubt_all(
            "the fit did not converge",
            "The fit did not converge, so its values and spreads are provisional. Try another "
            "error model, or TMCMC.",
        )
    if entry.run is None and not entry.laplace.definite:
        cautions.doubt_all(
            "the spread is only a rough guide",
            "The fit did not end on a clear peak (its Hessian is indefinite), so the spreads are "
            "only a rough guide. Try a lower order, or TMCMC.",
        )
    if np.min(fit.model.solver(fit.phi, fit.stretch).noise()) < 1.5 * entry.baseline.scales.least_noise:
        cautions.warnings.append(
            "The noise level ended at its lower bound: the record is almost free of noise, as a simulated or "
            "strongly filtered one is. The spreads may be narrower than a real test would give."
        )


def check_sampling(cautions: Cautions, entry: Entry) -> None:
    """Whether a TMCMC run was long enough, and whether it agrees with Laplace."""
    run, laplace = entry.run, entry.laplace
    if run is None:
        return
    count = len(entry.baseline.unknowns.positions)
    effective = float(run.effective[: count or None].min())
    if effective < _ENOUGH_EFFECTIVE or run.log_evidence_error > _LARGEST_EVIDENCE_ERROR:
        cautions.doubt_all(
            "too few samples",
            f"The TMCMC run is too short to trust: its {len(run.samples)} samples are worth about "
            f"{effective:.0f} "
            f"independent ones, and its log-evidence is uncertain by {run.log_evidence_error:.2g}. "
            f"Raise samples to {4 * len(run.samples)} or more.",
        )
    sds = np.sqrt(frame_covariance(entry).diagonal()[:count])
    apart = np.abs(reported_point(entry)[:count] - laplace.centre[:count]) > sds
    apart |= np.abs(np.log(sds / np.sqrt(laplace.covariance.diagonal()[:count]))) > np.log(2)
    if apart.any() or abs(run.log_evidence - laplace.log_evidence) > 3:
        subjects = [entry.baseline.unknowns.names[i] for i in np.flatnonzero(apart)] or ["the evidence"]
        reason = (
            "TMCMC's evidence is the lower, so it may have missed the best fit: start it from "
            "the Laplace fit, or raise samples."
            if run.log_evidence < laplace.log_evidence - 3
            else "Laplace assumes one bell-shaped peak, and here the plausible values are skewed or "
            "have several peaks. Prefer TMCMC's figures."
        )
        cautions.warnings.append(
            f"TMCMC and Laplace differ on {', '.join(subjects)} (log-evidence {run.log_evidence:.1f} against "
            f"{laplace.log_evidence:.1f}). {reason}"
        )


def check_fit(cautions: Cautions, entry: Entry, scores: tuple[Score, ...], diagnostics: Diagnostics) -> None:
    """How much the frame explains, and whether the error model accounts for the rest."""
    fit = entry.laplace.fit
    stretch = fit.stretch
    left = float(np.linalg.norm(entry.baseline.residual) / np.linalg.norm(stretch.outputs))
    if left > _POOR_FIT:
        cautions.doubt_all(
            "the frame explains little of the response",
            f"The frame model misses {left:.0%} of the measured response (RMS), so its "
            "stiffnesses mean little. Check "
            "the masses, the units, the floor of each sensor, and the data check's findings.",
        )
    ringing = [
        s.name
        for s in diagnostics.sensors
        if s.whiteness_p < 1e-6 and np.abs(s.innovation_autocorrelation[1:]).max() > 0.3
    ]
    if ringing and entry.kernel != "coupled":
        cautions.warnings.append(
            f"The error model leaves a pattern in the errors of {', '.join(map(repr, ringing))}, "
            "so the intervals are "
            "probably too narrow. Try the automatic choice of error model, or a higher order."
        )
    elif (
        isinstance(fit.model.family, Independent)
        and fit.model.mean.corrections is None
        and left > 0.1
        and entry.kernel != "gwn"
    ):
        cautions.warnings.append(
            f"The frame alone misses {left:.0%} of the response, and this error model treats that "
            "as unrelated to the "
            "input. The stiffness intervals may then be too narrow; the automatic choice allows for it."
        )
    for score in scores:
        if score.coverage < _POOR_COVERAGE:
            cautions.warnings.append(
                f"The 95 % band holds only {score.coverage:.0%} of what {score.sensor!r} measured in "
                f"{score.window[0]:g}–{score.window[1]:g} s, so it is too narrow there."
            )
