import numpy as np
import pytest
from support.real_frames import damaged_series

from gpsi_app.study.results.comparison import Outcome, Summary, compare, summarise

TESTS, STOREY = damaged_series(np.random.default_rng(3), 0.05, storeys=3)


@pytest.fixture(scope="module")
def summaries():
    return [summarise(test.run({"form": "flexible"}, kernel="driven")) for test in TESTS]


def changes(*summaries):
    return compare([Outcome("test", one) for one in summaries], 0, 0.02).changes[1:]


def test_a_small_loss_is_placed_in_its_storey_s_columns_although_gains_and_masses_are_off(summaries):
    repeat, damaged = changes(*(Summary.model_validate_json(one.model_dump_json()) for one in summaries))
    for storey, (same, lost) in enumerate(zip(repeat, damaged, strict=True)):
        assert same.direct and not same.alarm and lost.alarm == (storey == STOREY)
        assert lost.low < -0.05 * (storey == STOREY) < lost.high and lost.high - lost.low < 0.015
    assert min(one.sd / one.value for one in summaries[0].storeys) > 0.01
    assert [mode.number for mode in summaries[0].modes] == [1, 2, 3]


def test_other_masses_leave_only_the_ratio_of_two_stiffnesses(summaries):
    heavier = summaries[2].signature.model_copy(update={"masses": (9.0, 9.0, 9.0)})
    (found,) = changes(summaries[0], summaries[2].model_copy(update={"signature": heavier}))
    assert not any(one.direct or one.alarm for one in found) and found[0].high - found[0].low > 0.05


def test_harder_shaking_of_a_frame_that_softens_is_not_taken_for_damage(summaries):
    def softened(level):
        signature = summaries[1].signature
        modes = [
            one.model_copy(update={"values": (one.values[0] - 0.02, *one.values[1:]), "by_amplitude": -0.008})
            for one in signature.modes
        ]
        sensors = [
            one.model_copy(update={"level": level * one.level}) for one in summaries[0].signature.sensors
        ]
        changed = signature.model_copy(update={"modes": tuple(modes), "sensors": tuple(sensors)})
        return changes(summaries[0], summaries[1].model_copy(update={"signature": changed}))[0]

    assert all(one.alarm for one in softened(1.0))
    assert not any(one.alarm for one in softened(3.0))
