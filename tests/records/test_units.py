import pytest

from gpsi_app.errors import InputError
from gpsi_app.records.units import SI_UNITS, USUAL_UNITS, _by_pint, to_si


@pytest.mark.parametrize(
    ("spellings", "factor"),
    [
        (("m/s^2", "m/s²", "M/S2", "m/s/s", "m s^-2", "m·s⁻²", "m/sec**2", "metres per second squared"), 1.0),
        (("g", "G", "g's", "[g]"), 9.80665),
        (("gal", "Gal", "CM/SEC/SEC", "cm/sec2"), 0.01),
        (("mg", "milli g"), 0.00980665),
        (("km/s^2",), 1000.0),
    ],
)
def test_spellings_of_acceleration(spellings, factor):
    assert [to_si(unit, "acceleration") for unit in spellings] == pytest.approx([factor] * len(spellings))


@pytest.mark.parametrize("quantity", SI_UNITS)
def test_the_table_agrees_with_pint(quantity):
    for unit in set(USUAL_UNITS[quantity]) - {"g", "mg", "gal"}:
        assert to_si(unit, quantity) == pytest.approx(_by_pint(unit, quantity))


def test_meganewtons_are_not_millinewtons():
    assert (to_si("MN", "force"), to_si("mN", "force")) == pytest.approx((1e6, 1e-3))


@pytest.mark.parametrize("unit", ["mm", "kg", "furlongs?", "9**9**9", ""])
def test_a_wrong_unit_is_refused(unit):
    with pytest.raises(InputError, match="acceleration"):
        to_si(unit, "acceleration")
