"""Whether a result can be trusted: every doubt about the stiffnesses, with its likely cause and cure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...inference.identification.identify import Identification
from ...inference.identification.suspects import Suspect
from ...messages import Message, amount, joined, per_cent
from ...modes.amplitude import NOT_LINEAR
from ..checks.examined import MISWIRED
from ..checks.findings import Finding
from ..result import Estimate, MeasuredMode, Rival, Verdict
from ..settings.channels import Sensor
from ..settings.model import Model
from .agreement import Agreement

MOST_REASONS = 3
# Each pair of limits makes a result doubtful, and then unusable. A frequency is measured to a few tenths of
# a per cent; an error counts from three of its SDs on, and is twice as large in stiffness.
_FREQUENCY_LIMITS = (0.02, 0.1)
# By the usual rule, shapes are well correlated above a MAC of 0.9 and unrelated below a half.
_MAC_LIMITS = (0.9, 0.5)
# The misfit that the evidence gives the shapes. Bench frames leave under 2 %.
_MISFIT_LIMITS = (0.06, 0.25)
# A stiffness's SD, as a share.
_SPREAD_LIMITS = (0.15, 0.5)
# The RMS share of the response that no linear system explains. Friction alone leaves up to 0.45.
_UNEXPLAINED = 0.6
# The shares of the response's power, in modes that are not the frame's, that count and that rule it out.
_STRONG, _DOMINANT = 0.1, 0.7
# A twist of this share of the sway holds about 2 % of a mode's energy, which a plane frame would misplace.
_TWIST = 0.2
# Another solution is a rival if some storey lies this many SDs away, and by this share at least.
_RIVAL_SDS, _RIVAL_SHARE = 3.0, 0.05

_SET_UP = "Check the masses, the number of storeys, and each sensor's floor and calibration."


@dataclass(frozen=True)
class Doubt:
    """``caution`` stands beside the parameters ``about`` which there is doubt; None means all."""

    level: Literal["doubtful", "unusable"]
    reason: str
    caution: str
    about: tuple[str, ...] | None = None


def _graded(value: float, limits: tuple[float, float], reason: str, caution: str) -> Iterator[Doubt]:
    sign = np.sign(limits[1] - limits[0])
    if sign * value > sign * limits[0]:
        yield Doubt("unusable" if sign * value > sign * limits[1] else "doubtful", reason, caution)


def of_findings(findings: Sequence[Finding], allows_for_delays: bool, place: str = "") -> Iterator[Doubt]:
    """``place`` goes before each reason."""
    for finding in findings:
        if finding.kind in MISWIRED:
            yield Doubt("unusable", place + finding.warning, "the data check found a likely fault")
        elif finding.kind in ("clipping", "stuck") or (finding.kind == "delay" and not allows_for_delays):
            yield Doubt("doubtful", place + finding.warning, "the data check found a likely fault")


def of_suspects(suspects: Sequence[Suspect], model: Model, sensors: Sequence[Sensor]) -> Iterator[Doubt]:
    def said(one: Suspect) -> str:
        if one.kind == "gain":
            return (
                f"sensor {sensors[one.number - 1].name!r} reads about {one.factor:.2g} times what it should"
            )
        given, side = model.masses[one.number - 1], "high" if one.factor > 1 else "low"
        fitting = amount("kg", float(f"{given / one.factor:.2g}"), digits=6)
        return Message(
            f"the mass of floor {one.number}, ",
            amount("kg", given, digits=6),
            f", is too {side} (about ",
            fitting,
            " would fit)",
        )

    if suspects:
        what = "mass" if suspects[0].kind == "mass" else "calibration"
        reason = "The measured mode shapes suggest that " + joined(", or else that ", map(said, suspects))
        yield Doubt("doubtful", reason + f". Check that {what} and run again.", f"a {what} seems to be wrong")


def of_measured_modes(agreement: Agreement, changed: bool = False) -> Iterator[Doubt]:
    """Doubts that come from the records, whatever the structure. That it ``changed`` may have been said."""
    modes = agreement.observed.modes
    if not len(agreement.pairing.measured):
        what = (
            "None of the measured modes fits the frame" if len(modes.poles) else "No mode could be measured"
        )
        cure = _SET_UP if len(modes.poles) else (
            "Check that the input and the sensors are of one test, and use a longer window with shaking that "
            "reaches the frame's natural frequencies."
        )  # fmt: skip
        yield Doubt(
            "unusable", f"{what}, so nothing confirms the stiffnesses. {cure}", "no mode confirms the fit"
        )
        return
    moved = float(modes.amplitude_sds[agreement.pairing.measured[0], 0])
    left = max(1 - float(np.median(modes.explained[modes.heard])), 0) ** 0.5
    if moved > NOT_LINEAR and not changed:
        yield Doubt(
            "doubtful",
            f"The structure is not linear: its lowest frequency moves by about ±{per_cent(2 * moved)} "
            "(two SDs) with the size of the motion, as yielding, cracking or bearings make it do. The "
            "stiffnesses are averages over this test; weaker shaking would give the elastic ones.",
            "an average over a structure that is not linear",
        )
    elif modes.scaled and left > _UNEXPLAINED and not changed:
        yield Doubt(
            "doubtful",
            f"No linear structure driven by this input explains {per_cent(left)} of the response (RMS). "
            "Look for yielding, rattling, noise, or shaking that the input channel did not record.",
            "much of the response is unexplained",
        )
    if not modes.converged:
        yield Doubt(
            "doubtful",
            "The fit of the measured modes did not converge. Try a longer window with stronger shaking.",
            "the fit did not converge",
        )


def of_twist(modes: Sequence[MeasuredMode]) -> Iterator[Doubt]:
    """Sway modes in which the floors also turn."""
    twisting = [one for one in modes if one.mode == 1 and (one.twist or 0) > _TWIST]
    for one in twisting:
        yield Doubt(
            "doubtful",
            f"In the first sway mode, at {one.frequency_hz:.4g} Hz, sensors on one floor differ by "
            f"±{per_cent(one.twist or 0)} of their mean. Either one is miscalibrated, or the structure "
            "twists as it sways, which a plane frame cannot do: look for an eccentric mass or a soft column.",
            "the structure twists as it sways",
        )


def of_agreement(agreement: Agreement, misfit: float | None, shear_only: bool) -> Iterator[Doubt]:
    """The structure against the measured modes.

    ``misfit`` is that of the shapes, if the evidence set it. ``shear_only`` says that flexible joints could
    have been tried, and were not.
    """
    if len(agreement.pairing.measured):
        cure = (
            _SET_UP
            + " If the floors let the columns rotate, choose the frame with flexible joints." * shear_only
        )
        yield from _of_frequencies(agreement, cure)
        yield from sorted(_of_shapes(agreement, misfit, cure), key=lambda doubt: doubt.level != "unusable")[
            :1
        ]
        yield from _of_unpaired(agreement)


def _of_frequencies(agreement: Agreement, cure: str) -> Iterator[Doubt]:
    errors, pairing = agreement.frequency_errors, agreement.pairing
    beyond = np.abs(errors) - 3 * agreement.frequency_sds
    worst = int(beyond.argmax())
    hertz = agreement.observed.modes.omega[pairing.measured[worst]] / (2 * np.pi)
    reason = (
        f"Mode {pairing.modelled[worst] + 1} of the fitted frame is {per_cent(abs(errors[worst]), 1)} "
        f"{'above' if errors[worst] > 0 else 'below'} the measured {hertz:.4g} Hz. {cure}"
    )
    return _graded(
        float(beyond[worst]), _FREQUENCY_LIMITS, reason, "a fitted frequency misses the measured one"
    )


def _of_shapes(agreement: Agreement, misfit: float | None, cure: str) -> Iterator[Doubt]:
    caution = "the fitted mode shapes miss the measured ones"
    # The benefit of two SDs of noise, which counts squared.
    macs = agreement.macs + 4 * agreement.shape_noise
    worst = int(macs.argmin())
    reason = (
        f"The fitted frame cannot give the measured shape of mode {agreement.pairing.modelled[worst] + 1} "
        f"(MAC {agreement.macs[worst]:.2f}). {cure}"
    )
    yield from _graded(float(macs[worst]), _MAC_LIMITS, reason, caution)
    if misfit is not None:
        reason = f"The fitted mode shapes miss the measured ones by about {per_cent(misfit)}. {cure}"
        yield from _graded(misfit, _MISFIT_LIMITS, reason, caution)


def _of_unpaired(agreement: Agreement) -> Iterator[Doubt]:
    observed, structure, pairing = agreement.observed, agreement.structure, agreement.pairing
    shares = np.delete(observed.power_shares, pairing.measured)
    if shares.max(initial=0) > _STRONG:
        hertz = np.delete(observed.modes.omega, pairing.measured)[shares.argmax()] / (2 * np.pi)
        yield Doubt(
            "doubtful" if shares.sum() < _DOMINANT else "unusable",
            f"The measured response has a strong peak at {hertz:.4g} Hz where the fitted frame has no mode. "
            "Check the number of storeys; torsion or a loose fixture can also cause this.",
            "a strong measured mode is not in the frame",
        )
    if absent := observed.overlooked(structure, pairing):
        hertz = structure.modes[0][absent[0]] / (2 * np.pi)
        yield Doubt(
            "doubtful",
            f"Mode {absent[0] + 1} of the fitted frame, at {hertz:.4g} Hz, is far from any measured peak, "
            f"although this shaking should have shown it. {_SET_UP}",
            "a fitted mode has no measured peak",
        )


def rivals(found: Identification | None) -> tuple[Rival, ...]:
    """The other solutions that lie well outside the best one's intervals."""
    if found is None:
        return ()
    logs, variances = found.best.log_stiffness
    reach = np.maximum(_RIVAL_SDS * np.sqrt(variances), _RIVAL_SHARE)
    return tuple(
        Rival(other.structure.form, tuple(np.exp(other.log_stiffness[0]).tolist()), share)
        for other, share in found.others
        if np.any(np.abs(other.log_stiffness[0] - logs) > reach)
    )


def of_stiffness(
    storeys: dict[str, Estimate], others: Sequence[Rival], on_roof_alone: bool, yielded: bool = False
) -> Iterator[Doubt]:
    """Whether the data single out one set of the ``storeys``' stiffnesses, the elastic ones if it
    ``yielded``.
    """
    unknown = {name: one for name, one in storeys.items() if not one.fixed}
    if others and unknown:
        pairs = zip(storeys.items(), others[0].stiffness, strict=True)
        yield Doubt(
            "doubtful",
            "Quite different stiffnesses ("
            + amount("N/m", *others[0].stiffness)
            + ") fit the data about as well. Add a sensor on another floor, or fix a storey.",
            "another value fits about as well",
            tuple(name for (name, one), other in pairs if abs(np.log(other / one.value)) > _RIVAL_SHARE),
        )
    elif on_roof_alone and len(unknown) == len(storeys) > 1:
        yield Doubt(
            "doubtful",
            "A roof sensor alone shows the frequencies but not the mode shapes, and quite different "
            "stiffnesses can have the same frequencies. Add a sensor on another floor, or fix a storey.",
            "another value may fit as well",
            tuple(unknown),
        )
    spreads = {name: one.sd / one.value for name, one in unknown.items()}
    # Rivals widen the intervals, and have been given as the reason.
    if loose := [name for name, spread in spreads.items() if not (others or spread < _SPREAD_LIMITS[0])]:
        which = f"storey{'s' * (len(loose) > 1)} {', '.join(str(unknown[name].number) for name in loose)}"
        cure = (
            "A weak test, fitted together with this one, would help."
            if yielded
            else "More sensors, shaking that reaches the higher modes, or fixing the storeys that you know "
            "would help."
        )
        yield Doubt(
            "doubtful" if min(spreads.values()) < _SPREAD_LIMITS[1] else "unusable",
            f"The data say little about the {'elastic ' * yielded}stiffness of {which}. {cure}",
            "barely determined by the data",
            tuple(loose),
        )


def verdict(doubts: Sequence[Doubt]) -> Verdict:
    """``doubts`` come with causes before their symptoms, and the first few are the reasons."""
    if not doubts:
        return Verdict("sound", ())
    reasons = dict.fromkeys(doubt.reason for doubt in doubts)
    return Verdict(max(doubt.level for doubt in doubts), tuple(reasons)[:MOST_REASONS])


def with_cautions(
    estimates: dict[str, Estimate], doubts: Sequence[Doubt], unusable: bool
) -> dict[str, Estimate]:
    def caution(name: str) -> str | None:
        own = [doubt.caution for doubt in doubts if name in (doubt.about or ())]
        shared = [doubt.caution for doubt in doubts if doubt.about is None or unusable]
        found = next(iter(own + shared), None)
        return f"not a finding: {found}" if unusable else found

    return {
        name: one if one.fixed else replace(one, caution=caution(name)) for name, one in estimates.items()
    }
