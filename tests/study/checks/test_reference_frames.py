"""The data check on a measured three-storey frame, once set up rightly and once not."""

import pytest

from gpsi_app.study.checks.data_check import apply_fix, check_data
from gpsi_app.study.pipeline import run_study
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import load_measurements, read_records


def checked(study):
    measurements = load_measurements(study.input, study.sensors, study.preparation, read_records(study))
    return measurements, check_data(study.input, study.sensors, measurements, study.model.masses)


def test_the_sound_test_raises_nothing(reference_data):
    measurements, findings = checked(load_study(reference_data / "frame/northridge.toml"))
    assert measurements.outputs.shape == (12_117, 3)
    assert measurements.dt == pytest.approx(1 / 120, rel=1e-4)
    assert (measurements.warnings, findings) == ((), ())


def test_the_miswired_test_is_put_right(reference_data, tmp_path):
    text = (reference_data / "frame/northridge.toml").read_text().partition("[analysis]")[0]
    (tmp_path / "study.toml").write_text(
        text.replace("northridge/", f"{reference_data.as_posix()}/frame/miswired/")
    )
    study = load_study(tmp_path / "study.toml")
    input, sensors = study.input, study.sensors
    for finding in checked(study)[1]:
        input, sensors = apply_fix(finding.fix, input, sensors)
    assert [(sensor.floor, sensor.scale) for sensor in sensors] == [(2, 1), (1, 1), (3, -1)]
    assert [sensor.delay for sensor in sensors] == pytest.approx([0.041, 0.007, 0.034], abs=0.002)
    mended = study.model_copy(update={"input": input, "sensors": sensors, "analysis": Analysis(kernel="gwn")})
    assert not checked(mended)[1]
    frequencies = [mode.frequency_hz for mode in run_study(mended).modes]
    assert frequencies == pytest.approx([3.63, 11.25, 16.52], rel=0.02)
