import multiprocessing

import pytest

from gpsi_app.batch.helper import Helper
from gpsi_app.errors import Cancelled, InputError
from gpsi_app.examples.catalogue import write_example
from gpsi_app.progress import SILENT, Monitor
from gpsi_app.study.pipeline import run_study
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import read_records


@pytest.fixture
def case(tmp_path):
    study = load_study(write_example("oscillator", tmp_path))
    study = study.model_copy(update={"analysis": study.analysis.model_copy(update={"kernel": "gwn"})})
    return study, read_records(study)


@pytest.fixture
def helper():
    before = set(multiprocessing.active_children())
    helper = Helper()
    helper.processes = lambda: set(multiprocessing.active_children()) - before
    yield helper
    helper.close()
    assert not helper.processes()


def test_one_process_reports_progress_survives_bad_input_and_gives_the_same_result(helper, case):
    with pytest.raises(InputError, match="has not been read"):
        helper.run(case[0], {}, SILENT)
    processes, seen = helper.processes(), []
    result = helper.run(*case, Monitor(lambda fraction, _: seen.append(fraction)))
    there, here = result.parameters["k1"], run_study(*case).parameters["k1"]
    # Two processes can differ in the last bit, which the fit's finite differences raise to the tenth digit.
    assert (there.value, there.sd) == pytest.approx((here.value, here.sd), rel=1e-6)
    assert result.study == case[0]
    assert max(seen) > 0.5 and len(processes) == 1 and helper.processes() == processes


def test_cancelling_ends_the_process(helper, case):
    with pytest.raises(Cancelled):
        helper.run(*case, Monitor(is_cancelled=lambda: True))
    assert not helper.processes()


def test_a_process_that_dies_is_a_failure_in_words(helper, case):
    def kill():
        for process in helper.processes():
            process.kill()

    with pytest.raises(InputError, match="ended without a result"):
        helper.run(*case, Monitor(is_cancelled=kill))
