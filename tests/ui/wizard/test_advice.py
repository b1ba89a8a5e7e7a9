import pytest

from gpsi_ui.wizard.advice import in_window_words

FIX = "The test's Data check offers a fix."


@pytest.mark.parametrize(
    ("engine", "window"),
    [
        (
            "It has 2 spikes. To drop them, set despike = true for it. This analysis left them out.",
            f"It has 2 spikes. {FIX} This analysis left them out.",
        ),
        ("They are swapped. If so, set floor = 2 for 'a', floor = 1 for 'b'.", f"They are swapped. {FIX}"),
        ("It lags. To correct this delay, set delay = 0.0345 for it.", f"It lags. {FIX}"),
        ("Check its file, or remove its [[sensors]] entry.", "Check its file, or leave it out."),
        ("Check that mass and run again.", "Check that mass and run again."),
    ],
)
def test_advice_names_the_screen_and_not_the_study_file(engine, window):
    assert in_window_words(engine) == window
