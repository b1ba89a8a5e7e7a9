import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from support.outcomes import outcome
from support.results import make_judged, make_result

from gpsi_app.errors import InputError
from gpsi_app.study.nonlinear import LawTrial
from gpsi_app.study.results.comparison import Outcome, compare, summarise


@pytest.mark.parametrize("value", [880, 940, 950, 965, 1000])
def test_the_probability_and_interval_match_the_closed_form(value):
    comparison = compare([outcome("a", [1000], 0.01), outcome("b", [value], 0.02)])
    exact = NormalDist(math.log(value / 1000), math.hypot(0.01, 0.02))
    (change,) = comparison.changes[1]
    assert change.probability == pytest.approx(exact.cdf(math.log(0.95)), abs=0.002)
    assert [change.low, change.high] == pytest.approx(
        [math.expm1(exact.inv_cdf(p)) for p in (0.025, 0.975)], abs=5e-4
    )


def test_honest_intervals_raise_one_false_alarm_in_twenty_at_the_threshold():
    random = np.random.default_rng(0)
    measured = np.exp(0.02 * random.standard_normal((2, 1000))) * [[1000], [950]]
    alarms = compare([outcome("a", measured[0], 0.02), outcome("b", measured[1], 0.02)]).alarms()
    assert 30 <= len(alarms) <= 70


def test_a_sampled_fit_with_two_solutions_is_not_taken_for_a_bell_curve():
    split = outcome("b", [900], 0.2, quantiles=(500.0,) * 50 + (1000.0,) * 150)
    assert compare([outcome("a", [1000], 0.001), split]).changes[1][0].probability == 0.25


def test_a_test_that_yielded_is_said_to_give_its_stiffness_before_the_damage():
    trial = LawTrial("bilinear", (1,), "shear", 0.02, 0.0)
    judged = make_judged()
    result = replace(
        judged, kernel=replace(judged.kernel, name="coupled"), signature=None, law_trials=(trial,)
    )
    said = " ".join(compare([Outcome(name, summarise(result)) for name in "ab"]).cautions)
    assert said.count("from before any damage") == 2 and "Run both again" not in said


def test_what_cannot_be_compared_is_left_out_with_its_reason():
    tests = [
        outcome("a", [1, 2]),
        Outcome("b", problem="no file"),
        outcome("c", [1]),
        outcome("d", [1, 1], fixed=True),
    ]
    comparison = compare(tests)
    assert comparison.changes == ((None, None),) * 4
    assert "1 storeys" in comparison.outcomes[2].problem
    assert compare(tests, reference=1).alarms() == []
    with pytest.raises(InputError):
        compare(tests, threshold=5)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"input_rms": 3.0}, "3 times as hard"),
        ({"masses": (2.0,)}, "other masses"),
        ({"checksums": {"x": "a"}}, "same files"),
    ],
)
def test_other_differences_from_the_reference_are_pointed_out(other, words):
    first, second = outcome("a", [1000]), outcome("b", [1000])
    assert compare([first, second]).cautions == ()
    (caution,) = compare([first, Outcome("b", second.summary.model_copy(update=other))]).cautions
    assert words in caution


def test_a_summary_keeps_the_spread_of_a_sampled_result():
    result = make_result()
    samples = result.posterior.samples[:, result.posterior.names.index("k2")]
    storey = summarise(result).storeys[1]
    assert storey.value == result.parameters["k2"].value
    assert (storey.spread().mean(), storey.spread().std()) == pytest.approx(
        (samples.mean(), samples.std()), rel=0.02
    )


def test_an_unusable_test_has_no_stiffness_and_cannot_be_the_reference():
    sound, unusable = (Outcome(level, summarise(make_judged(level))) for level in ("sound", "unusable"))
    assert unusable.summary.storeys == () and "N/m" not in " ".join(unusable.summary.warnings)
    for reference in (0, 1):
        comparison = compare([sound, unusable], reference)
        assert comparison.changes == ((None,) * 3,) * 2 and not comparison.alarms()
        listed = comparison.outcomes[1]
        assert listed.unusable and listed.summary is None and "seems reversed" in listed.problem


def test_a_result_of_release_1_is_not_quietly_compared_with_a_later_one():
    new = summarise(make_judged())
    old = new.model_copy(update={"verdict": None, "checksums": {"old.csv": "0"}})
    (caution,) = compare([Outcome("old", old), Outcome("new", new)]).cautions
    assert "different releases" in caution
