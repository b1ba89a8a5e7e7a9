import pytest

from gpsi_app.study.settings.analysis import Analysis
from gpsi_ui.analysis.windows import merged, snapped, with_window


@pytest.mark.parametrize(
    ("predict", "train"),
    [((30, 40), (10, 20)), ((18, 40), (10, 18)), ((0, 12), (12, 20)), ((12, 13), (13, 20)), ((5, 25), None)],
)
def test_training_gives_way_to_prediction(predict, train):
    settings = with_window(Analysis(train=(10, 20)), "predict", predict)
    assert (settings.train, settings.predict) == (train, predict)


def test_overlapping_stretches_join():
    assert merged([(5, 6), (1, 4), (2, 3), (4, 4.5)]) == ((1, 4.5), (5, 6))


def test_a_drag_lands_on_round_times_inside_the_record():
    assert snapped((12.3456, -3.0), (0.005, 60), 0.3) == (0.005, 12.3)
    assert snapped((12.31, 12.33), (0, 60), 0.3) is None
