import numpy as np
import pytest

from gpsi_app.records.record import Channel, Record
from gpsi_ui.wizard.roles import Assignment, default_names, suggest


def records(files):
    def channel(text):
        name, _, unit = text.partition("|")
        return Channel(name, np.arange(4.0), unit or None, 0.01)

    return {file: Record(file, "", "text", tuple(map(channel, names))) for file, names in files.items()}


def roles(files):
    found = suggest(records(files))
    short = {"ignored": "-", "base": "base", "force": "F{}", "floor": "{}"}
    every = (found.get((file, i), Assignment()) for file in files for i in range(len(files[file])))
    return " ".join(short[each.role].format(each.floor) for each in every)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["table", "floor 1", "Floor_2", "roof"], "base 1 2 3"),
        (["AccStory3", "AccStory1", "AccBase", "Temp"], "3 1 base -"),
        (["1st", "2nd", "ground floor"], "1 2 base"),
        (["first floor", "second floor", "shaker"], "1 2 base"),
        (["a3", "a1", "a0"], "3 1 base"),
        (["table", "a2", "a5"], "base 2 5"),
        (["CH1", "CH2", "CH3"], "base 1 2"),
        (["base", "CH2", "CH3"], "base 1 2"),
        (["load cell|kN", "L1|g", "L2|g"], "F2 1 2"),
        (["force floor 1", "floor 1", "floor 2"], "F1 1 2"),
        (["table disp|mm", "table acc|g", "F1|g"], "- base 1"),
        (["table|mm", "F1|g"], "base 1"),
        (["floor 1", "floor 2", "roof"], "1 2 3"),
        (["table|g", "interstorey drift 2|mm", "roof east|g", "roof west|g"], "base 2 3 3"),
        (["base x", "base y", "base z", "floor 1 x", "floor 1 y", "floor 1 z"], "base - - 1 - -"),
        (["floor 1|g", "floor 1 strain", "table|g", "table command|g"], "1 - base -"),
        (["signal"], "-"),
        (["table", "wind|miles/hour", "acc 4711|g", "acc 4712|g"], "base - 1 2"),
    ],
)
def test_roles_from_channel_names(names, expected):
    assert roles({"run.csv": names}) == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["floor2", "ground", "floor1"], "2 - base - 1 -"),
        (["shake_table_run7_level1", "shake_table_run7_base", "shake_table_run7_top"], "1 - base - 2 -"),
        (["s2", "s0", "s1"], "2 - base - 1 -"),
    ],
)
def test_roles_from_file_names(files, expected):
    assert roles({f"{name}.csv": ["Acc_X", "Gyr_X"] for name in files}) == expected


def test_files_of_one_channel_each_need_not_name_it_alike():
    assert roles({"quake.at2": ["quake"], "floor1.csv": ["acc"], "floor2.csv": ["value"]}) == "base 1 2"


def test_the_quantity_comes_from_the_unit_and_a_weak_guess_says_so():
    found = list(suggest(records({"run.csv": ["A|g", "B|mm", "C|cm/s"]})).values())
    assert [each.quantity for each in found] == ["acceleration", "displacement", "velocity"]
    assert all("only from the order" in each.reason for each in found)


def test_made_up_names_never_collide():
    sensors = [Assignment(), Assignment(name="floor 1"), Assignment(), Assignment(quantity="velocity")]
    assert default_names(sensors) == ["floor 1 (2)", "floor 1", "floor 1 (3)", "floor 1 velocity"]
