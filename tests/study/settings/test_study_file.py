import pytest

from gpsi_app.errors import InputError
from gpsi_app.study.settings.channels import Preparation
from gpsi_app.study.settings.study_file import load_study, study_to_toml, validate

STUDY = """name = "Bâti <b>A</b>"

[input]
kind = "base"
file = "data/run.csv"

[[sensors]]
name = "Roof"
floor = 2
file = "data/run.csv"
channel = 2
missing = [[1, 2]]

[model]
masses = [1.5, 2]

[model.priors.k1]
kind = "lognormal"
median = 100
log_sd = 1

[analysis]
kernel = ["se", "mmte"]
parameter_uncertainty = false

[[analysis.hide]]
window = [3, 4]
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/run.csv").touch()

    def load(content):
        (tmp_path / "study.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_study(tmp_path / "study.toml")

    return load


def test_paths_become_absolute_and_are_written_relative(load, tmp_path):
    study = load(STUDY)
    assert study.input.file == str(tmp_path / "data/run.csv")
    text = study_to_toml(study, tmp_path)
    assert 'file = "data/run.csv"' in text
    assert load(text) == study


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        STUDY.replace("\n", "\r"),
        STUDY.replace("[model]", "[Model]").replace("[model.", "[Model.").replace("floor", "FLOOR"),
        STUDY.replace('"base"', '"Base "')
        .replace("mmte", "MMTE")
        .replace("false", "False")
        .replace("k1", "K1"),
        STUDY.replace("data/run.csv", r"data\run.csv"),
        STUDY.replace("data/run.csv", r"Data\\RUN.CSV"),
        STUDY.replace('"base"', "“base”").replace(" = ", "\u00a0= "),
    ],
    ids=lambda _: "",
)
def test_a_study_as_people_save_it_is_the_same_study(load, content):
    assert load(content) == load(STUDY)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("masses", "mases", "model.mases: unknown key; did you mean masses?"),
        ("[analysis]\n", "[analyis]\n", "did you mean analysis?"),
        ("channel = 2", "seed = 2", "sensors[1].seed: unknown key here; it belongs under analysis"),
        ("log_sd", "logsd", "model.priors.k1.logsd: unknown key; did you mean log_sd?"),
        ('"mmte"', '"mtme"', 'did you mean "mmte"?'),
        ("[1.5, 2]", "[1.5, -2]", "model.masses[2]: must be greater than 0, not -2"),
        ("[1.5, 2]", "[1.5, nan]", "model.masses[2]: must be a finite number"),
        ("[1.5, 2]", str([1] * 999), "model.masses: has 999 values, more than the limit of 200"),
        ("[1.5, 2]", "[" * 2000 + "]" * 2000, "nested"),
        ("channel = 2", "channel = 0", "sensors[1].channel: must be at least 1"),
        ("floor = 2", "floor = 3", "on floor 3, but the model has 2 masses"),
        ("floor = 2", "floor = true", "floor cannot be true"),
        ("floor = 2\n", "", "sensors[1].floor: is required"),
        ("[3, 4]", "[4, 3]", "analysis.hide[1].window: a window is [from, to]"),
        ("[[sensors]]", "[sensors]", "[[sensors]], in double brackets"),
        ("median = 100", "median = 1,5", "Write decimals with a point"),
        ('"base"', "base", "line 4 is not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_file_the_place_and_the_cause(load, old, new, message):
    with pytest.raises(InputError, match=r"study\.toml") as error:
        load(STUDY.replace(old, new))
    assert message in str(error.value)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(InputError, match=path.name):
            load_study(path)


def test_one_section_can_be_validated():
    assert validate(Preparation, {"Offset": "Trend"}).offset == "trend"
    with pytest.raises(InputError, match="highpass must be below lowpass"):
        validate(Preparation, {"highpass": 5, "lowpass": 2})
