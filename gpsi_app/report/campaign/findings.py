"""A campaign's outcome in words: the losses, the doubts, and what to distrust."""

from ...study.results.comparison import Comparison
from ..document import Block, Bullets
from ..phrases.notes import in_units
from ..phrases.numbers import listed
from ..phrases.units import Units
from .wording import chance, change_texts, own_warnings, quoted, threshold_text


def verdict(comparison: Comparison) -> tuple[str, bool]:
    """The outcome in a sentence, and whether it calls for attention."""
    reference, share = comparison.outcomes[comparison.reference], threshold_text(comparison)
    changes = [change for row in comparison.changes for change in row if change is not None]
    if reference.unusable:
        return (
            f"Nothing was compared: the reference test, “{reference.name}”, is unusable. Choose another.",
            True,
        )
    if reference.summary is None:
        return f"Nothing can be compared until the reference test, “{reference.name}”, has a result.", True
    if not changes:
        return f"No other test has a stiffness to compare with “{reference.name}”.", True
    if alarms := comparison.alarms():
        # A fit that its own analysis doubts, as after a wiring mistake, must not be announced as damage.
        sound = [alarm for alarm in alarms if not alarm[2].caution]
        storeys = [str(row + 1) for row in sorted({storey for _, storey, _ in sound or alarms})]
        one = len(storeys) == 1
        verb = ("has" if one else "have") if sound else "may have"
        stiffness = "columns' stiffness" if all(alarm[2].direct for alarm in sound or alarms) else "stiffness"
        loss = f"lost more than {share} of {'its' if one else 'their'} {stiffness} against “{reference.name}”"
        doubt = "" if sound else ", but the fits are not to be trusted: see what to distrust"
        return f"{'Storey' if one else 'Storeys'} {listed(storeys)} {verb} {loss}{doubt}.", True
    if any(change.doubtful for change in changes):
        return (
            f"A loss of over {share} against “{reference.name}” can be neither shown nor ruled out.",
            True,
        )
    compared = sum(any(row) for row in comparison.changes)
    tests = "the test" if compared == 1 else f"the {compared} tests"
    sentence = f"No storey lost more than {share} against “{reference.name}” in {tests} compared."
    if unusable := [test for test, each in enumerate(comparison.outcomes) if each.unusable]:
        return f"{sentence} Nothing is known of {quoted(comparison, unusable)}: see below.", True
    return sentence, False


def findings(comparison: Comparison) -> list[Block]:
    losses, doubts = [], []
    for storey in range(comparison.storeys):
        column = {test: change for test, row in enumerate(comparison.changes) if (change := row[storey])}
        if tests := [test for test, change in column.items() if change.alarm]:
            # A sound result is quoted ahead of an earlier, doubted one.
            tests.sort(key=lambda test: bool(column[test].caution))
            value, interval = change_texts(column[tests[0]])
            interval += f"; {column[tests[0]].caution}" if column[tests[0]].caution else ""
            again = f" The loss also shows in {quoted(comparison, tests[1:])}." if tests[1:] else ""
            subject = "The columns of storey" if column[tests[0]].direct else "Storey"
            losses.append(
                f"{subject} {storey + 1} in {quoted(comparison, tests[:1])}: "
                f"{value} (95 % interval {interval}).{again}"
            )
        if tests := [test for test, change in column.items() if change.doubtful]:
            most = chance(max(column[test].probability for test in tests))
            doubts.append(
                f"Storey {storey + 1} in {quoted(comparison, tests)}: a probability of up to {most}."
            )
    lists = (("Losses", losses), ("Neither shown nor ruled out", doubts))
    return [Bullets(title, tuple(items)) for title, items in lists if items]


def distrust(comparison: Comparison, units: Units) -> list[Block]:
    items, outcomes = list(comparison.cautions), comparison.outcomes
    by_reason: dict[str, list[int]] = {}
    for test, each in enumerate(outcomes):
        if each.summary:
            said = ["doubtful. " + in_units(reason, units) for reason in each.summary.reasons]
            said += [f"repaired. {' '.join(each.summary.repairs)}"] if each.summary.repairs else []
            for reason in said:
                by_reason.setdefault(reason, []).append(test)
    items += [f"{quoted(comparison, tests)}: " + reason for reason, tests in by_reason.items()]
    doubted: dict[tuple[str, str], list[str]] = {}
    for storey in range(comparison.storeys):
        found = {test: each.summary.storeys[storey] for test, each in enumerate(outcomes) if each.summary}
        if tests := [test for test, stiffness in found.items() if stiffness.fixed]:
            items.append(
                f"Storey {storey + 1} is fixed in {quoted(comparison, tests)}, "
                "so a change in it is put down to the others."
            )
        for caution in dict.fromkeys(each.caution for each in found.values() if each.caution):
            tests = [test for test, stiffness in found.items() if stiffness.caution == caution]
            doubted.setdefault((quoted(comparison, tests), caution), []).append(str(storey + 1))
    for (where, caution), storeys in doubted.items():
        items.append(f"Storey{'s' * (len(storeys) > 1)} {listed(storeys)} in {where}: {caution}.")
    if tests := [test for test, each in enumerate(outcomes) if each.summary and own_warnings(each.summary)]:
        items.append(
            f"The analysis of {quoted(comparison, tests)} gave warnings; they are listed under Tests."
        )
    by_problem: dict[str, list[int]] = {}
    for test, each in enumerate(outcomes):
        if each.summary is None:
            by_problem.setdefault(each.problem, []).append(test)
    missing = tuple(
        f"{quoted(comparison, tests)}: " + in_units(problem, units) for problem, tests in by_problem.items()
    )
    lists = (("Tests with no result", missing), ("What to distrust", tuple(items)))
    return [Bullets(title, texts, "warning") for title, texts in lists if texts]
