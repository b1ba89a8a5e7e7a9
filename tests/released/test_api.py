"""The Python API of release 1.0. Later releases may add names, and arguments that have defaults."""

import inspect

import pytest
from released.shapes import RECORD, RESULT, check
from support.simulated_files import STIFFNESS

import gpsi_app as gpsi
from gpsi_app.report.html import write_html
from gpsi_app.report.pdf import write_pdf
from gpsi_app.study.result import Result

# The required arguments, then the optional ones.
ARGUMENTS = {
    "Monitor": ("", "on_progress is_cancelled"),
    "load_study": ("path", ""),
    "read_file": ("path", "options monitor"),
    "read_records": ("study", "monitor"),
    "run_study": ("study", "records monitor workers"),
    "write_example": ("name folder", "seed"),
    "write_outputs": ("result records folder", "report"),
}
DEFAULTS = {
    "Monitor": {"on_progress": None, "is_cancelled": None},
    "run_study": {"records": None, "workers": None},
    "write_example": {"seed": 0},
    "write_outputs": {"report": True},
}
PLAIN_KERNELS = ["gwn", "se", "pe", "driven"]
ORDERED_KERNELS = ["mmte", "oscillator", "coupled", "mmte+driven", "oscillator+driven", "shared+driven"]


def assert_takes(function, required, optional):
    parameters = list(inspect.signature(function).parameters.values())
    names = [*required.split(), *optional.split()]
    assert [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD][
        : len(names)
    ] == names
    assert {each.name for each in parameters if each.default is each.empty} <= set(required.split())


def test_the_public_names_remain():
    assert {*ARGUMENTS, "Cancelled", "InputError", "Result", "Study"} <= set(gpsi.__all__)
    assert gpsi.Result is Result
    assert isinstance(gpsi.__version__, str)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_order_and_defaults(name):
    assert_takes(getattr(gpsi, name), *ARGUMENTS[name])
    parameters = inspect.signature(getattr(gpsi, name)).parameters
    for argument, default in DEFAULTS.get(name, {}).items():
        assert parameters[argument].default == default


@pytest.mark.parametrize("write", [write_pdf, write_html])
def test_the_report_writers_keep_their_arguments(write):
    assert_takes(write, "result path", "monitor")


def test_a_result_keeps_every_field(result, sampled):
    for each in (result, sampled):
        assert isinstance(each, Result) and isinstance(each.study, gpsi.Study)
        check(each, RESULT, "result")
        assert {"k1", "k2", "zeta1", "zeta2"} <= set(each.parameters)
        assert each.modes and each.kernel.terms and each.candidates and each.sources
        assert each.response.unmeasured and each.new_response.sensors and each.diagnostics.sensors
        assert {score.kind for score in each.scores} == {"gap", "forecast"}
    assert result.sampling is None
    assert sampled.sampling.samples == len(sampled.posterior.samples) == 50


def test_a_data_file_is_read_into_channels(study_file):
    (record,) = gpsi.read_records(gpsi.load_study(study_file)).values()
    for each in (record, gpsi.read_file(study_file.parent / "run.csv")):
        check(each, RECORD, "record")
        assert [channel.name for channel in each.channels] == ["table", "floor 1", "floor 2"]
        assert each.channels[0].dt == pytest.approx(0.02)


def test_a_monitor_hears_of_progress_and_can_stop_a_run(study_file):
    study, heard = gpsi.load_study(study_file), []
    with pytest.raises(gpsi.Cancelled):
        gpsi.run_study(study, None, gpsi.Monitor(lambda *told: heard.append(told), lambda: len(heard) > 2))
    check(heard, [tuple], "progress")
    assert all(0 <= fraction <= 1 and isinstance(message, str) for fraction, message in heard)


def test_bad_input_raises_input_error(tmp_path):
    for read in (gpsi.load_study, gpsi.read_file):
        with pytest.raises(gpsi.InputError, match="absent"):
            read(tmp_path / "absent")


@pytest.mark.parametrize("kernel", ["auto", *PLAIN_KERNELS, *ORDERED_KERNELS])
def test_every_kernel_name_runs_and_finds_the_frame(kernel, study_file, analyse):
    result = analyse(study_file, kernel=kernel)
    check(result, RESULT, "result")
    assert kernel in ("auto", result.kernel.name)
    assert [result.parameters[name].value for name in ("k1", "k2")] == pytest.approx(STIFFNESS, rel=0.05)


def test_lists_of_kernels_and_orders_are_ranked(study_file, analyse):
    result = analyse(study_file, kernel=["gwn", "mmte"], order=[1, 2], rank_by="evidence")
    assert {(each.kernel, each.order) for each in result.candidates} == {
        ("gwn", None),
        ("mmte", 1),
        ("mmte", 2),
    }
    evidence = [each.log_evidence for each in result.candidates]
    assert evidence == sorted(evidence, reverse=True)
    assert sum(each.probability for each in result.candidates) == pytest.approx(1)
