from dataclasses import replace

import pytest
from support.projects import noise_project

from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.fixes import with_fixes
from gpsi_app.study.checks.findings import Edit, Fix


def named(*names):
    test = noise_project().tests[0]
    sensors = (each.model_copy(update={"name": name}) for each, name in zip(test.sensors, names, strict=True))
    return replace(test, sensors=tuple(sensors))


def swap(low, high):
    return Fix("Swap", (Edit(low, floor=2), Edit(high, floor=1)))


def fixed(test, *fixes):
    (input_, sensors), applied = with_fixes(fixes, test.input, test.sensors)
    return replace(test, input=input_, sensors=sensors, fixes=test.fixes + applied)


@pytest.mark.parametrize("names", [("floor 1", "floor 2"), ("first", "roof"), ("A1", "2nd floor")])
def test_a_name_that_says_a_floor_stays_on_that_floor(names):
    test = fixed(named(*names), swap(*names), Fix("Reverse", (Edit(names[0], sign=-1),)))
    assert [(each.name, each.floor, each.channel, each.scale) for each in test.sensors] == [
        (names[0], 1, "a2", 1),
        (names[1], 2, "a1", -1),
    ]
    assert f"channel 'a2' is now {names[0]!r}" in test.fix_labels[-1]


def test_a_serial_number_goes_with_its_sensor():
    test = fixed(named("SN 4471", "SN 2"), swap("SN 4471", "SN 2"))
    assert [(each.name, each.floor) for each in test.sensors] == [("SN 4471", 2), ("SN 2", 1)]


def test_fixes_are_saved_and_can_all_be_taken_off(tmp_path):
    plain = named("first", "roof")
    test = fixed(plain, swap("first", "roof"), Fix("Delay", (Edit(None, delay=0.02),)))
    test = fixed(test, Fix("Drop", (Edit("roof", remove=True),)))
    save_project(replace(noise_project(), items=(test,)), tmp_path / "a.gpsi")
    (test,) = load_project(tmp_path / "a.gpsi").tests
    assert len(test.fix_labels) == 3 and test.unfixed().channels == plain.channels


def test_a_fix_changed_by_hand_is_the_users_own():
    test = fixed(named("first", "roof"), Fix("Delay", (Edit(None, delay=0.02),)))
    test = replace(test, input=test.input.model_copy(update={"delay": 0.03}))
    assert not test.fix_labels and test.unfixed().input.delay == 0.03
