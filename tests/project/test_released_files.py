from pathlib import Path

import pytest
from support.projects import assert_same
from support.simulated_files import MASSES, STIFFNESS

from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.migrations import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_every_version_opens_with_its_result_fresh(version, tmp_path):
    project = load_project(Path(__file__).parent / "fixtures" / f"version-{version}.gpsi")
    (analysis,) = project.analyses
    assert project.models[0].model.masses == MASSES
    assert len(project.tests[0].records["run.csv"].channels[0].values) == 300
    assert analysis.result.parameters["k1"].value == pytest.approx(STIFFNESS[0], rel=0.05)
    assert analysis.result.response.sensors[0].rebuilt.sum() == 25
    assert not project.is_stale(analysis)
    save_project(project, tmp_path / "again.gpsi")
    assert_same(project, load_project(tmp_path / "again.gpsi"))
