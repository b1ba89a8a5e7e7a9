"""Whether the structure stayed linear, in words; and the doubts that follow."""

from collections.abc import Iterable, Iterator

import numpy as np

from ....inference.hysteresis.fit import Fit
from ....inference.hysteresis.mean import HystereticResponse
from ....inference.hysteresis.posterior import Hysteresis
from ....messages import cure, per_cent, setting
from ....modes.tracking.changes import LEAST_CHANGE
from ....structure.laws import LAWS, LawName
from ...fitting.structures import FittedModel
from ...nonlinear import LawTrial, StiffnessChange, StoreyLoop, Tracking
from ...settings.model import FORM_TITLES
from ..verdict import Doubt

# The RMS share of the response that the law leaves unexplained, beyond noise, for a doubtful and an unusable
# result. The right law leaves under 3 %, and a linear frame on a yielding specimen 30 to 90 %.
_UNEXPLAINED_LIMITS = (0.1, 0.6)
# So many changes are spelt out.
_MOST_SAID = 4
# A storey stayed elastic if its mean tangent stiffness is over this share of the elastic one. One excursion
# to 1.5 times the yield drift takes off about 0.5 %.
_ELASTIC = 0.999


def named(storeys: Iterable[int], word: str = "and") -> str:
    """Such as "storey 2", "storeys 1 and 2" or "storey 1, 2 or 3"."""
    *others, last = map(str, storeys)
    return f"storey{'s' * (word == 'and')} {', '.join(others)} {word} {last}" if others else f"storey {last}"


def _opening(text: str) -> str:
    return text[0].upper() + text[1:]


def _said(change: StiffnessChange, window: float, on_bearings: bool) -> str:
    """Bearings are softer the further they move, so a level before and one after tell of no loss."""
    digits = max(0, 1 - int(np.floor(np.log10(window))))
    first, last, when = (f"{time:.{digits}f}" for time in (*change.window, change.time))
    extreme, after = change.extreme / change.before - 1, change.after / change.before - 1
    who, whose = (
        _opening(named(change.storeys, "or")),
        "its" if len(change.storeys) == 1 else "their combined",
    )
    lasting = f"{'lost' if after < 0 else 'gained'} {per_cent(abs(after))} of {whose} stiffness"
    if on_bearings and extreme < 0:
        return f"{who} was softest at {when} s, by {per_cent(-extreme)} against the early motion."
    if change.sudden:
        return f"{who} {lasting} at {when} s."
    if change.lasting:
        worse = f", and {per_cent(abs(extreme))} at its softest, at {when} s" * (
            extreme < after - LEAST_CHANGE and after < 0
        )
        return f"{who} {lasting} between {first} and {last} s{worse}."
    if abs(extreme) < LEAST_CHANGE / 2:
        return f"{who} briefly left its straight line between {first} and {last} s."
    return (
        f"{who} {'softened' if extreme < 0 else 'stiffened'} between {first} and {last} s, by up to "
        f"{per_cent(abs(extreme))} over a few cycles, with no sure lasting change."
    )


def _unreached(hysteresis: Hysteresis) -> list[int]:
    """The storeys that were given a law, and stayed elastic under it in every record."""
    laws = hysteresis.structure.laws
    tangents = HystereticResponse(hysteresis).tested[1]
    return [storey for storey, law in laws.items() if law != "sudden" and tangents[storey - 1] > _ELASTIC]


def _of_law(law: LawName, storeys: list[int], loops: Iterable[StoreyLoop]) -> str:
    if law == "sudden":
        return (
            f"A sudden change was fitted in {named(storeys)}, and the stiffnesses given are those before it."
        )
    ending = f"(fitted law: {LAWS[law].title.lower()}). The stiffnesses and modes given are the elastic ones."
    if law == "bearing":
        return f"{_opening(named(storeys))} softens the further it moves, as bearings do {ending}"
    reached = [one.ductility for one in loops if one.storey in storeys and one.ductility]
    peak = f", to a ductility of {', '.join(f'{one:.1f}' for one in reached)}" * (min(reached, default=0) > 1)
    return f"{_opening(named(storeys))} yielded{peak} {ending}"


def statement(tracking: Tracking | None, frame: FittedModel, loops: Iterable[StoreyLoop]) -> str:
    hysteresis = frame.hysteresis
    changes = sorted(tracking.changes if tracking else (), key=lambda one: one.extreme / one.before)
    laws, unreached = (hysteresis.structure.laws, _unreached(hysteresis)) if hysteresis else ({}, [])
    bearings = {storey for storey, law in (laws or frame.overlooked).items() if law == "bearing"}
    said = [
        _said(one, tracking.window, not bearings.isdisjoint(one.storeys))
        for one in changes[:_MOST_SAID]
        if tracking
    ]
    if more := sorted(storey for one in changes[_MOST_SAID:] for storey in one.storeys):
        said.append(f"{_opening(named(more))} changed less.")
    if storeys := [storey for storey in laws if storey not in unreached]:
        said.append(_of_law(laws[storeys[0]], storeys, loops))
    if frame.overlooked:
        said.append(
            f"A law of yielding in {named(frame.overlooked)} fits the record much better than the linear "
            "frame that was asked for."
        )
    below = (
        f" {_opening(named(unreached))} did not yield, so the record gives only a lower limit of the "
        "yield force."
        if unreached
        else ""
    )
    if said:
        return " ".join(["The structure did not stay linear.", *said]) + below
    if tracking is None:
        return "Whether the structure stayed linear could not be tested: no storey could be followed in time."
    seen = {storey for group in tracking.groups for storey in group}
    unseen = [storey for storey in range(1, tracking.stiffness.shape[1] + 1) if storey not in seen]
    blind = f" {_opening(named(unseen))} could not be followed." if unseen else ""
    return (
        "The structure stayed linear as far as the record shows: no storey's stiffness surely changed by "
        f"{per_cent(LEAST_CHANGE)}.{blind}{below}"
    )


def of_change(
    tracking: Tracking | None, overlooked: tuple[int, ...], allowed: bool, has_input: bool
) -> Iterator[Doubt]:
    """Of a linear frame on a structure that changed, or whose yielding was ``overlooked``. ``allowed`` says
    that a hysteretic one was free to win.
    """
    changed = sorted(storey for one in tracking.changes for storey in one.storeys) if tracking else []
    if not (changed or overlooked):
        return
    remedy: str = cure(" Leave ", setting("yielding"), " on automatic, or name the storeys that yield.")
    if tracking and (tracking.before or tracking.after):
        remedy = " Analyse the stretches before and after the change on their own."
    elif not has_input:
        remedy = " Measure the input, and a yielding frame can be fitted."
    elif allowed:
        remedy = " No law of yielding fitted better; weaker shaking would give the elastic ones."
    how = "changed during the test" if changed else "depends on the size of the motion"
    yield Doubt(
        "doubtful",
        f"The structure is not linear: the stiffness of {named(changed or overlooked)} {how}, so the "
        "stiffnesses are averages." + remedy,
        "an average over a structure that is not linear",
    )


def of_hysteresis(hysteresis: Hysteresis) -> Iterator[Doubt]:
    left, laws = hysteresis.unexplained, hysteresis.structure.laws
    if left > _UNEXPLAINED_LIMITS[0]:
        yield Doubt(
            "unusable" if left > _UNEXPLAINED_LIMITS[1] else "doubtful",
            f"The structure is not linear, and the best frame leaves {per_cent(left)} of the response "
            "unexplained (RMS). So its values are those of an approximate law. Check the masses and the "
            "yielding storeys; a weak test before the strong one would measure the elastic stiffnesses "
            "directly.",
            "from a law that fits only roughly",
        )
    if "sudden" in laws.values():
        yield Doubt(
            "doubtful",
            f"The stiffness of {named(laws)} changed suddenly during the test, so the values given no "
            "longer describe the structure. Analyse the stretch after the change for its present state.",
            "as it was before the change",
            tuple(
                one.name
                for one in hysteresis.structure.reported
                if one.role == "storey" and one.number in laws
            ),
        )


def law_trials(hysteresis: Hysteresis) -> tuple[LawTrial, ...]:
    def trial(fit: Fit) -> LawTrial:
        structure, records = fit.response.structure, fit.response.records
        error = np.sqrt(
            sum(np.sum(one**2) for one in fit.residuals())
            / sum(np.sum(one.stretch.outputs**2) for one in records)
        )
        law, lead = (
            next(iter(structure.laws.values()), None),
            fit.log_evidence - hysteresis.chosen.log_evidence,
        )
        return LawTrial(law, tuple(structure.laws), structure.form, float(error), float(lead))

    others = sorted(
        (fit for fit in hysteresis.tried if fit is not hysteresis.chosen), key=lambda fit: -fit.log_evidence
    )
    return tuple(map(trial, (hysteresis.chosen, *others)))


def form_choice(hysteresis: Hysteresis) -> str:
    form, compared = (
        hysteresis.structure.form,
        len({fit.response.structure.form for fit in hysteresis.tried}) > 1,
    )
    why = {
        "shear": "flexible joints did not fit clearly better",
        "flexible": "it fits clearly better than a shear frame",
    }
    return (
        f"The model is a {FORM_TITLES[form].lower()}, fitted to the time histories"
        + f": {why[form]}" * compared
        + "."
    )
