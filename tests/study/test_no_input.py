from dataclasses import replace

import numpy as np
import pytest
from support.real_frames import three_storeys, without_input

from gpsi_app import InputError, run_study
from gpsi_app.examples.cases import AMBIENT_STIFFNESS, FAN_HZ, ambient
from gpsi_app.progress import SILENT
from gpsi_app.study.checks.examined import examine
from gpsi_app.study.signals.samples import load_samples

pytestmark = pytest.mark.usefixtures("one_thread")

QUAKE = replace(three_storeys(quake=True, count=1500), has_input=False)


def storeys(result):
    return np.array([(one.value, one.sd) for one in result.parameters.values() if one.role == "storey"]).T


def test_the_ambient_example_gives_its_stiffnesses_its_gap_and_its_limits():
    case = ambient(0).analysed(train=(40, 120), predict=(120, 150))
    result = run_study(case.study, case.records)
    values, sds = storeys(result)
    assert result.verdict.level == "sound"
    assert np.all(np.abs(values - AMBIENT_STIFFNESS) < 3 * sds) and np.all(sds < 0.03 * values)
    assert result.tones_hz == pytest.approx([FAN_HZ], rel=0.005)
    assert [mode.mode for mode in result.measured_modes] == [1, 2, 3, 4]
    ((score,), (gap,)) = result.scores, result.gaps
    assert score.error == pytest.approx(gap.expected_error, rel=0.3) and score.coverage > 0.88
    assert result.response.training.all() and result.transfer is None
    assert np.isnan(result.response.input).all() and np.isnan(result.response.sensors[0].model).all()
    for said in ("no transfer functions", "forecast needs a measured input", "steady tone"):
        assert any(said in warning for warning in result.warnings)
    variance = np.trapezoid(result.spectra.power[:, 3], result.spectra.frequencies_hz)
    assert variance == pytest.approx(np.var(result.response.sensors[3].measured), rel=0.1)


def test_tmcmc_agrees_with_laplace_on_a_hammer_test():
    test = without_input(three_storeys(count=1200), "hammer", np.random.default_rng(1), off=0.02)
    (values, sds), sampled = storeys(test.run()), test.run(method="tmcmc", samples=300)
    assert np.all(np.abs(values - test.building.stiffness) < 3 * sds) and sampled.sampling is not None
    assert np.all(np.abs(storeys(sampled)[0] - values) < sds) and storeys(sampled)[1] == pytest.approx(
        sds, rel=0.4
    )


def test_unrecorded_blows_are_not_spikes_but_a_glitch_is():
    forces = np.zeros((1500, 3))
    forces[[100, 700], 2] = 1
    motion = QUAKE.building.forced(forces, QUAKE.dt, QUAKE.ratios)
    motion += 0.01 * motion.std() * np.random.default_rng(0).standard_normal(motion.shape)
    motion[400, 2] += np.abs(motion).max()
    test = replace(QUAKE, signals=np.pad(motion, ((0, 0), (1, 0))))
    assert np.argwhere(~load_samples(test.study(), test.records, SILENT).usable).tolist() == [[400, 2]]


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("reversed", lambda x: x * [1, 1, -1, 1]),
        ("swapped", lambda x: x[:, [0, 2, 1, 3]]),
        ("unit", lambda x: x * [1, 1, 9.81, 1]),
        ("dead", lambda x: np.where(np.arange(4) == 2, np.random.default_rng(9).normal(size=x.shape), x)),
    ],
)
def test_the_data_check_holds_the_sensors_against_one_another(kind, change):
    test = QUAKE.with_signals(change)
    (finding,) = examine(test.study(), test.records, SILENT).findings
    assert finding.kind == kind and "'floor 2'" in finding.message and "input" not in finding.message


def test_what_needs_an_input_is_refused_with_the_reason():
    with pytest.raises(InputError, match="'mmte' describes the response to a measured input"):
        QUAKE.run(kernel="mmte")
    with pytest.raises(InputError, match="new_input cannot be predicted"):
        QUAKE.run(top={"new_input": {"file": "data"}})
    with pytest.raises(InputError, match="no measured input shows only the ratios"):
        QUAKE.run({"unknown_masses": [1, 2, 3]})
    with pytest.raises(InputError, match="No mode could be measured from the sensors alone"):
        QUAKE.with_signals(lambda x: np.random.default_rng(0).normal(size=x.shape)).run()
