import numpy as np

from gpsi_app.modes.survey.shapes import floor_sway


def test_drifts_add_up_pairs_are_averaged_and_bare_floors_lie_between():
    values = np.array([0.3, 0.5, 0.25, np.nan, 1.05])
    sway = floor_sway(values, [2, 2, 3, 4, 5], [False, False, True, False, False], 5)
    np.testing.assert_allclose(sway, [0.2, 0.4, 0.65, 0.85, 1.05], atol=1e-5)
