import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpsi_app.report.phrases.numbers import listed, number, percent, percent_range, span, to_sd, with_sd


@pytest.mark.parametrize(
    ("value", "sd", "text"),
    [
        (17493.21, 123.4, "17490 ± 120"),
        (2.01234, 0.004, "2.0123 ± 0.0040"),
        (-0.5, 0.0996, "−0.50 ± 0.10"),
        (9.9996, 0.12, "10.00 ± 0.12"),
        (1.23456e9, 2.1e6, "1.2346e9 ± 2100000"),
        (0.012, 50.0, "0.012 ± 50"),
        (0.0, 0.25, "0.00 ± 0.25"),
        (3.14159, 0.0, "3.142"),
        (3.14159, math.nan, "3.142"),
        (math.nan, 1.0, "– ± 1.0"),
    ],
)
def test_a_value_has_the_digits_that_its_sd_supports(value, sd, text):
    assert with_sd(value, sd) == text


@given(st.floats(-1e12, 1e12), st.floats(1e-12, 1e12))
def test_rounding_moves_a_value_by_far_less_than_its_sd(value, sd):
    shown = float(to_sd(value, sd).replace("−", "-"))
    assert abs(shown - value) <= 0.051 * sd + 1e-7 * abs(value)


def test_plain_numbers_and_percentages():
    assert [number(x) for x in (20000.0, 0.00012346, -1.5e-7, -0.0, None)] == [
        "20000",
        "0.0001235",
        "−1.5e−7",
        "0",
        "–",
    ]
    assert [percent(x).split() for x in (0.0082, 0.012, 0.1849, 1.0)] == [
        [n, "%"] for n in ("0.82", "1.2", "18", "100")
    ]
    assert percent_range([0.13, math.nan, 0.11]) == "11 to 13\u00a0%"
    assert percent(0.03, signed=True) == "+3.0\u00a0%"


def test_windows_are_rounded_but_never_to_nothing():
    windows = ((28.00721, 30.00713), (38.125, 40), (1.00012, 1.00022))
    assert [span(window).split()[0] for window in windows] == ["28.01–30.01", "38.125–40", "1.00012–1.00022"]


def test_long_lists_are_cut_short():
    assert [listed("abcde"[:n], 3) for n in (0, 1, 3, 5)] == ["", "a", "a, b and c", "a, b and 3 more"]
