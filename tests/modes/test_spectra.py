import numpy as np

from gpsi_app.modes import spectra


def test_long_rows_are_smoothed_exactly_as_short_ones(monkeypatch):
    values = np.random.default_rng(0).normal(size=(2, 3, 200, 2)) @ [1, 1j]
    whole = [spectra.smooth(each, 0.1) for each in (values, values[0, 0])]
    monkeypatch.setattr(spectra, "_LONG_ROW", 10)
    for each, expected in zip((values, values[0, 0]), whole, strict=True):
        np.testing.assert_array_equal(spectra.smooth(each, 0.1), expected)
