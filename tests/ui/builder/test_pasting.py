import pytest

from gpsi_app.errors import InputError
from gpsi_app.records.units import to_si
from gpsi_ui.builder.pasting import Column, read_block, read_cell
from gpsi_ui.builder.units import MASS_UNITS, STIFFNESS_UNITS

MASS = Column("masses", r"(?i)mass|^m\b", MASS_UNITS, "kg")
COLUMNS = [MASS, Column("stiffness", r"(?i)stif|^k\b", STIFFNESS_UNITS, "N/m")]


@pytest.mark.parametrize(
    "text",
    [
        "5.63\t17490\n6.03\t25660\n",
        "5,63\t17490\r\n6,03\t25660\r\n\r\n",
        "5,63\t17.490\n6,03\t25.660",
        "5.63\t17,490\n6.03\t25,660",
        "5,63\t17\u00a0490,0\n6,03\t25 660,0",
        "5,63;1,749E+04\n6,03;2,566e4",
        "5.63,17490\n6.03,25660",
        "5.63 17490\n6.03 25660",
        "5.63 kg\t17.49 kN/m\n6030 g\t25.66 N/mm",
        "Mass (g)\tStiffness [kN/m]\n5630\t17,49\n6030\t25,66",
        "Mass\tStiffness\nt\tkN/m\n0.00563\t17.49\n0.00603\t25.66",
        "Stiffness\tHeight\tMass\n17490\t3\t5.63\n25660\t3\t6.03",
        "Storey\tm\tk\n2\t6.03\t25660\n1\t5.63\t17490",
        "1\t5.63\t17490\n2\t6.03\t25660",
        "Floor 1\t5.63\t17490\nFloor 2\t6.03\t25660",
        "Mass\t5.63\t6.03\nStiffness\t17490\t25660",
        "質量\t剛性\n5.63\t17490\n6.03\t25660",
    ],
)
def test_a_table_reads_the_same_however_it_was_written(text):
    values = read_block(text, COLUMNS).values
    assert values == {"masses": pytest.approx([5.63, 6.03]), "stiffness": pytest.approx([17490, 25660])}


@pytest.mark.parametrize("text", ["[5.5, 6, 4.5]", "5,5\t6\t4,5", "5,5\n6\n4,5", "5.5 6 4.5"])
def test_a_list_is_one_column(text):
    assert read_block(text, COLUMNS).values == {"masses": [5.5, 6, 4.5]}


def test_spaces_group_digits_in_a_column_but_part_numbers_in_a_line():
    assert read_block("17 490\n950", COLUMNS).values == {"masses": [17490, 950]}
    assert read_block("160 160 142", COLUMNS).values == {"masses": [160, 160, 142]}


@pytest.mark.parametrize(("mark", "value"), [(".", 17490), (",", 17.49)])
def test_a_doubtful_mark_follows_the_locale_and_is_pointed_out(mark, value):
    block = read_block("17,490\n25,660", COLUMNS, mark)
    assert block.values["masses"][0] == value
    assert "17,490" in block.notes[0]


@pytest.mark.parametrize(
    "text", ["", "a\tb", "1\n=1+1", "1\n1.2.3", "1\n5 m", "Mass (kN)\n3", "1e999", "1\nnan"]
)
def test_what_is_not_a_number_in_a_known_unit_is_refused(text):
    with pytest.raises(InputError):
        read_block(text, COLUMNS)


@pytest.mark.parametrize(("text", "value"), [("0,160", 0.16), ("1,250", 1.25), ("160 g", 0.16), (" ", None)])
def test_a_typed_value(text, value):
    assert read_cell(text, MASS) == pytest.approx(value)


def test_us_units_agree_with_those_of_the_readers():
    assert STIFFNESS_UNITS["kip/in"] == pytest.approx(to_si("kip", "force") / to_si("in", "displacement"))
    assert MASS_UNITS["lb"] == pytest.approx(to_si("lbf", "force") / to_si("g", "acceleration"))
