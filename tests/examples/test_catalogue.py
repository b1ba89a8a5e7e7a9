import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gpsi_app import InputError, load_study, read_records, write_example
from gpsi_app.examples.catalogue import EXAMPLES
from gpsi_app.examples.simulation import Specimen, simulate


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_loads_and_says_that_it_is_simulated(name, tmp_path):
    path = write_example(name, tmp_path / "new folder")
    study = load_study(path)
    assert all(not record.warnings for record in read_records(study).values())
    assert "simulated" in path.read_text(encoding="utf-8").lower()
    assert "simulated" in EXAMPLES[name].description.lower()


def test_the_seed_sets_the_data(tmp_path):
    folders = [
        write_example("oscillator", tmp_path / str(i), seed).parent for i, seed in enumerate((1, 1, 2))
    ]
    first, again, other = (
        np.loadtxt(folder / "simulated.csv", delimiter=",", skiprows=2) for folder in folders
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_an_unknown_name_suggests_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'oscillator'"):
        write_example("oscilator", tmp_path)


def test_a_softening_storey_matches_an_integrator():
    def force(time):
        return np.sin(2 * time) * np.exp(-(((time - 10) / 2) ** 2))

    def slope(time, state):
        return [state[1], (force(time) - 0.3 * state[1] - 10 * state[0] / np.hypot(1, 4 * state[0])) / 2]

    time = 0.05 * np.arange(400)
    expected = solve_ivp(slope, (0, 20), [0, 0], t_eval=time, rtol=1e-9, atol=1e-12, max_step=0.1).y[0]
    specimen = Specimen(np.array([2.0]), np.array([10.0]), np.array([[0.3]]), np.array([4.0]))
    assert simulate(specimen, force(time), 0.05, 1)["displacement"][:, 0] == pytest.approx(expected, abs=1e-6)
