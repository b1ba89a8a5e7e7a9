import pytest
from support.simulated_files import write_run

import gpsi_app as gpsi

STUDY = """\
name = "Two storeys"
input = { file = "run.csv", channel = "table" }
sensors = [
    { name = "first", floor = 1, file = "run.csv", channel = "floor 1" },
    { name = "roof", floor = 2, file = "run.csv", channel = "floor 2" },
]
new_input = { file = "run.csv", channel = "table", scale = 2 }
model = { masses = [5, 4] }

[analysis]
kernel = "mmte"
order = 1
train = [0, 8]
predict = [8, 12]
hide = [{ window = [4, 4.5], sensors = ["roof"] }]
"""


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    """A quick study of a simulated frame, with a gap, a forecast and a new input."""
    folder = tmp_path_factory.mktemp("released")
    write_run(folder / "run.csv", seconds=12)
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    return folder / "study.toml"


@pytest.fixture(scope="session")
def analyse():
    """Run a study file with other ``[analysis]`` keys."""

    def run(path, **changes):
        keys = gpsi.load_study(path).model_dump()
        keys["analysis"] |= changes
        return gpsi.run_study(gpsi.Study.model_validate(keys), workers=1)

    return run


@pytest.fixture(scope="session")
def result(study_file, analyse):
    return analyse(study_file)


@pytest.fixture(scope="session")
def sampled(study_file, analyse):
    return analyse(study_file, method="tmcmc", samples=50)
