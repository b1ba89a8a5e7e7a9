import math

import pytest
from support.driving import settle

from gpsi_app.errors import Cancelled
from gpsi_app.progress import Monitor
from gpsi_ui.data import prepared_test
from gpsi_ui.panels import steps


@pytest.mark.parametrize(("long", "waits"), [(10, True), (10**6, False)])
def test_only_the_check_of_a_long_record_waits_for_its_plots(window, monkeypatch, long, waits):
    waited = []
    monkeypatch.setattr(prepared_test, "_LONG_RECORD", long)
    monkeypatch.setattr(steps.Stepper, "give_way", waited.append)
    window.workspace.prepared.request(window.workspace.project.tests[0], (1.0, 2.0))
    settle()
    assert bool(waited) == waits and window.workspace.prepared.findings is not None


def test_a_job_that_waits_for_the_window_can_be_cancelled(window, monkeypatch):
    monkeypatch.setattr(steps, "_QUIET_SECONDS", math.inf)
    with pytest.raises(Cancelled):
        steps.Stepper.give_way(Monitor(lambda *_: None, lambda: True))
