from pathlib import Path

import pytest

from gpsi_app.batch.matching import match_files
from gpsi_app.batch.plan import find_tests, plan_from_template, plan_studies
from gpsi_app.errors import InputError
from gpsi_app.examples.campaign import write_campaign
from gpsi_app.study.settings.study_file import load_study


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("earlier", "new", "expected"),
    [
        ("a/base a/floor1", "b/Floor01 b/notes b/BASE", "b/BASE b/Floor01"),
        (
            "run1_base run1_floor1 run1_floor2",
            "run2_floor2 run2_floor1 run2_base",
            "run2_base run2_floor1 run2_floor2",
        ),
        ("s1_0930 s2_0930", "s2_1145 s1_1145", "s1_1145 s2_1145"),
        ("r1_1 r1_2", "r2_2 r2_1", "r2_1 r2_2"),
        ("base floor1", "base floor2", None),
        ("base floor1", "x/base y/base floor1", None),
        ("run1", "run2 run3", None),
    ],
)
def test_files_are_matched_only_when_their_names_leave_no_doubt(earlier, new, expected):
    found = match_files(earlier.split(), new.split())
    assert (found and " ".join(found.values())) == expected


def test_a_folder_of_files_is_taken_in_natural_order(tmp_path):
    touch(tmp_path, "run10.csv", "run2.CSV", "notes.txt", ".run3.csv")
    assert [place.name for place in find_tests(["run1.csv"], [tmp_path])] == ["run2", "run10"]


def test_a_folder_of_folders_has_a_test_in_each_and_an_incomplete_one_says_so(tmp_path):
    touch(tmp_path, "a/base.csv", "a/top.csv", "b/base.csv", "c/photo.jpg")
    whole, partial = find_tests(["x/base.csv", "x/top.csv"], [tmp_path])
    assert whole.files == {f"x/{name}": str(tmp_path / "a" / name) for name in ("base.csv", "top.csv")}
    assert (partial.name, partial.files) == ("b", {})
    assert "top.csv" in partial.problem


def test_missing_stretches_stay_with_the_file_they_were_marked_on(tmp_path):
    study = load_study(write_campaign(tmp_path))
    study = study.model_copy(
        update={"input": study.input.model_copy(update={"missing": ((1, 1.1),), "scale": 2})}
    )
    own, other, *_ = (test.study.input for test in plan_from_template(study, [tmp_path / "data"]))
    assert own == study.input
    assert (Path(other.file).name, other.missing, other.scale) == ("run2.csv", (), 2)


def test_studies_of_one_name_are_named_after_their_folders_and_a_bad_one_is_kept_as_a_problem(tmp_path):
    good, bad = write_campaign(tmp_path / "before"), write_campaign(tmp_path / "after")
    bad.write_text("name = ")
    before, after = plan_studies([good, bad])
    assert (before.study.name, after.name, after.study) == ("before", "after", None)
    assert "campaign.toml" in after.problem
    with pytest.raises(InputError, match="twice"):
        plan_studies([good, good])
