import numpy as np
import pytest
from support.lab_set_ups import DT, FRAME, eccentric, measured_as

from gpsi_app import InputError, Study, load_study, run_study
from gpsi_app.progress import SILENT
from gpsi_app.study.checks.examined import examine
from gpsi_app.study.fitting.structures import fit_structures
from gpsi_app.study.settings.description import FurtherTest
from gpsi_app.study.settings.study_file import study_to_toml, validate
from gpsi_app.study.signals.quantities import differentiated

pytestmark = pytest.mark.usefixtures("one_thread")


def floors(*numbers, **keys):
    return [{"floor": floor, **keys} for floor in numbers or (1, 2, 3)]


def fitted(*tests):
    """Errors of the stiffnesses and their SDs, as shares, and the modes that were fitted."""
    examined = [examine(study, records, SILENT) for study, records in tests]
    assert not any(one.findings for one in examined)
    (frame,) = fit_structures([(one.study, one.modes) for one in examined], SILENT)
    logs, variances = frame.found.best.log_stiffness
    return np.abs(logs - np.log(FRAME.stiffness)), np.sqrt(variances), frame.observed.modes


def test_derivatives_and_integrals_are_exact_in_the_band():
    time = DT * np.arange(1000)
    wave, slope = np.sin(200 * time + 1) + 3 * time, 200 * np.cos(200 * time + 1) + 3
    assert differentiated(wave, DT, 1) == pytest.approx(slope, abs=0.05)
    assert differentiated(wave, DT, 2) == pytest.approx(-40_000 * np.sin(200 * time + 1), abs=10)
    assert differentiated(slope, DT, -1)[50:-50] == pytest.approx((wave - 3 * time)[50:-50], abs=0.02)


@pytest.mark.parametrize(
    ("base", "sensors"),
    [
        ("velocity", floors()),
        ("displacement", floors(quantity="displacement", reference="fixed")),
        ("acceleration", floors(quantity="displacement", reference="fixed")),
        ("acceleration", floors(1, 2, quantity="drift") + floors(3)),
    ],
)
def test_each_way_of_measuring_gives_the_same_frame(base, sensors):
    errors, sds, _ = fitted(measured_as(base, sensors, count=1500))
    assert errors.max() < 0.015 and sds.max() < 0.025


def test_two_sensors_on_a_floor_keep_torsion_out_of_the_fit():
    sensors = floors(position=1.2) + floors(position=-0.6)
    result = run_study(*measured_as("acceleration", sensors, count=1500, building=eccentric(0.08)))
    assert result.verdict.level == "sound"
    assert [(one.mode, one.torsional) for one in result.measured_modes[:5]] == [
        (1, False), (None, True), (2, False), (None, True), (3, False),
    ]  # fmt: skip
    assert result.measured_modes[0].twist == pytest.approx(0.9 * 0.08 / (1.45**2 - 1), rel=0.1)
    assert [result.parameters[f"k{i}"].value for i in (1, 2, 3)] == pytest.approx(FRAME.stiffness, rel=0.012)


def test_a_frame_that_twists_as_it_sways_is_doubted():
    sensors = floors(3, position=1.2) + floors(3, position=-1.2) + floors(1, position=0.0)
    study, records = measured_as("acceleration", sensors, count=1500, building=eccentric(0.4))
    driven = study.model_copy(update={"analysis": study.analysis.model_copy(update={"kernel": "driven"})})
    assert "twists as it sways" in run_study(driven, records).verdict.reasons[0]


def test_a_reversed_sensor_beside_another_is_not_taken_for_torsion():
    study, records = measured_as("acceleration", floors() + floors(3, scale=-1), count=1500)
    assert [(one.kind, one.channel) for one in examine(study, records, SILENT).findings] == [
        ("reversed", "s4")
    ]


@pytest.mark.parametrize("base", ["acceleration", None])
def test_tests_together_cover_more_floors(base):
    first, second = (
        measured_as("acceleration", floors(3), 1, count=1500),
        measured_as(base, floors(1, 2, 3), 2),
    )
    errors, sds, modes = fitted(first, second)
    assert modes.scaled and modes.heard.tolist() == [True] * 3 and len(modes.poles) == 3
    assert np.all(errors < 2.5 * sds) and sds.max() < 0.04


def test_tests_that_disagree_widen_the_result():
    softer = FRAME.of(FRAME.masses, 0.9 * np.array([12_000, 11_000, 10_000]), 1.0)
    first, second = (
        measured_as("acceleration", floors(), 1, count=1500),
        measured_as("acceleration", floors(), 2, count=1500, building=softer),
    )
    study = first[0].model_copy(update={"together": (FurtherTest.of(second[0]),)})
    result = run_study(study, first[1] | second[1])
    k1 = result.parameters["k1"]
    assert (
        k1.value == pytest.approx(0.95 * FRAME.stiffness[0], rel=0.01)
        and max(k1.budget, key=k1.budget.get) == "amplitude"
    )
    assert k1.low < softer.stiffness[0] and FRAME.stiffness[0] < k1.high
    assert [source.file for source in result.sources] == ["run1", "run2"]


def test_together_is_read_from_study_files_and_written_back_whole(tmp_path):
    (tmp_path / "b").mkdir()
    text = '[[sensors]]\nname = "roof"\nfloor = {}\nfile = "data.csv"\n[model]\nmasses = {}\n'
    (tmp_path / "a.toml").write_text('together = ["b/run2.toml"]\n' + text.format(1, [1.0]))
    (tmp_path / "b/run2.toml").write_text(
        'together = ["../a.toml"]\n' + text.format(1, [1.0]) + "[analysis]\ntrain = [1, 5]"
    )
    study = load_study(tmp_path / "a.toml")
    (test,) = study.together
    assert (test.name, test.train, test.sensors[0].file) == ("run2", (1, 5), str(tmp_path / "b" / "data.csv"))
    (tmp_path / "again.toml").write_text(study_to_toml(study, tmp_path))
    assert load_study(tmp_path / "again.toml") == study

    (tmp_path / "b/run2.toml").write_text(text.format(2, [1.0, 1.0]))
    with pytest.raises(InputError, match=r"a\.toml: .*together, in 'run2': sensor 'roof' is on floor 2"):
        load_study(tmp_path / "a.toml")
    for name, cause in (("none.toml", "cannot be read"), ("a.toml", "with itself")):
        (tmp_path / "a.toml").write_text(f'together = ["{name}"]\n' + text.format(1, [1.0]))
        with pytest.raises(InputError, match=rf"a\.toml: together: .*{cause}"):
            load_study(tmp_path / "a.toml")


def test_keys_that_contradict_each_other_are_refused():
    keys = measured_as("acceleration", floors(), count=64)[0].model_dump()
    with pytest.raises(InputError, match='reference = "fixed" goes with a displacement'):
        validate(Study, keys | {"sensors": [keys["sensors"][0] | {"reference": "fixed"}]})
    with pytest.raises(InputError, match="quantity says how the base was measured"):
        validate(
            Study, keys | {"input": keys["input"] | {"kind": "force", "floor": 1, "quantity": "velocity"}}
        )
