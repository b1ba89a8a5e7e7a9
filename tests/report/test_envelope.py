import numpy as np
import pytest

from gpsi_app.report.drawing.envelope import Envelope, merged, outlines, runs, thinned_line, windows

TIME = 0.001 * np.arange(100_003)
JUMPING = np.where(TIME < 50, TIME, TIME + 20)


@pytest.mark.parametrize("time", [TIME, JUMPING], ids=["even", "jumping"])
@pytest.mark.parametrize("at", [0, 1, 4097, 49_999, 50_000, 100_002])
@pytest.mark.parametrize("count", [50, 1000, 20_000])
def test_a_one_sample_peak_survives_within_a_column_of_its_time(time, at, count):
    values = np.zeros(len(time))
    values[at] = -7
    edges, low, high = Envelope(time, values).columns(time[0], time[-1], count)
    assert (np.nanmin(low), np.nanmax(high)) == (-7, 0)
    width = edges[1] - edges[0]
    assert np.abs(edges[low == -7] + width / 2 - time[at]).min() <= 1.5 * width


def test_columns_are_empty_in_gaps_and_jumps_only():
    values = np.where((JUMPING >= 10) & (JUMPING < 20), np.nan, 1.0)
    values[5] = np.inf
    edges, low, high = Envelope(JUMPING, values).columns(0, 120, 120)
    empty = set(edges[:120][np.isnan(low[:120])])
    assert {*range(11, 19), *range(50, 70)} <= empty <= {*range(10, 20), *range(50, 70)}
    assert np.nanmax(high) == 1


def test_runs_end_at_gaps_and_at_jumps():
    time = np.array([0.0, 1, 2, 3, 4, 9, 10])
    keep = np.array([1, 0, 1, 1, 1, 1, 1], dtype=bool)
    assert runs(keep, time, 1).tolist() == [[0, 1], [2, 5], [5, 7]]
    assert windows(keep, time) == ((0, 1), (2, 5), (9, 11))


@pytest.mark.parametrize("count", [100, 100_000])
def test_lines_and_bands_for_paper_keep_peaks_and_break_at_a_jump(count):
    values = np.sin(JUMPING)
    values[777] = 5
    x, y = thinned_line(JUMPING, values, count)
    assert np.nanmax(y) == 5
    assert len(x) <= 2 * count + 4
    assert np.nanmax(np.diff(np.where(np.isnan(y), np.nan, x))) < 2
    before, after = outlines(JUMPING, values - 1, values + 1, count)
    assert before[:, 0].max() < 51 and after[:, 0].min() > 69


def test_crowded_stretches_are_merged():
    assert merged([(0, 1), (1.01, 2), (9, 10)], 100).tolist() == [[0, 2], [9, 10]]


@pytest.mark.parametrize("values", [[], [np.nan], [np.nan, np.nan]])
def test_a_signal_with_no_values_has_no_extent(values):
    assert Envelope(np.arange(len(values)), values).extent(-1, 5) is None


def test_nothing_is_near_the_middle_of_a_jump():
    envelope = Envelope(JUMPING, JUMPING)
    assert envelope.nearest(1.0004) == 1000
    assert envelope.nearest(60) is None
