"""However a known table is dressed, it is read rightly or the reader says what is in doubt."""

import os
from collections import Counter

import numpy as np
import pytest
from support.data_files import read
from support.dressed_tables import dress

from gpsi_app.errors import InputError

TABLES = int(os.environ.get("GPSI_DRESSED_TABLES", "150"))
FIRST_SEED = int(os.environ.get("GPSI_DRESSED_SEED", "0"))


def outcome(folder, table):
    try:
        record = read(folder, table.text)
    except InputError:
        return "refused"
    required = {question.key: question.text for question in record.questions if question.required}
    if "one signal written" in required.get("time_kind", ""):
        return "asked about the layout"
    assert len(record.channels) == len(table.signals)
    for channel, signal, dt in zip(record.channels, table.signals, table.steps, strict=True):
        np.testing.assert_array_equal(channel.values, signal)
        assert channel.dt == pytest.approx(dt, rel=1e-4) or (channel.dt is None and "dt" in required)
        assert channel.dt_source or not channel.dt
    if table.names:
        assert [channel.name for channel in record.channels] == table.names
    if table.flaw == "two rates":
        assert any("more than one rate" in question.text for question in record.questions)
    if table.flaw == "no rate":
        assert "dt" in required
    return "right" if table.flaw or not record.questions else "asked about the rate"


def test_no_dress_gives_a_wrong_value_or_rate(tmp_path):
    outcomes = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + TABLES):
        try:
            outcomes[outcome(tmp_path, dress(seed))] += 1
        except AssertionError as error:
            error.add_note(f"Seed {seed}:\n{dress(seed).text[:600]}")
            raise
    print(dict(outcomes))
    # Asking about everything would be no better.
    assert outcomes["right"] >= 0.9 * TABLES


@pytest.mark.parametrize("heading", ["", "az\n"])
def test_one_column_of_decimal_commas_near_gravity_is_one_channel(heading, tmp_path):
    values = np.round(9.81 + 0.03 * np.random.default_rng(0).standard_normal(300), 5)
    (channel,) = read(
        tmp_path, heading + "".join(f"{one:.5f}\n".replace(".", ",") for one in values)
    ).channels
    np.testing.assert_array_equal(channel.values, values)


def test_a_setting_above_the_rate_does_not_cut_its_thousands_off(tmp_path):
    rows = "".join(f"{one:.5f}\n" for one in np.sin(0.3 * np.arange(300)))
    (channel,) = read(tmp_path, f"% Project;frame\n% SampleRate = 2,000\nax\n{rows}").channels
    assert channel.dt == pytest.approx(0.0005)
