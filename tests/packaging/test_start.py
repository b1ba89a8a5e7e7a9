import shutil
import sys
from types import SimpleNamespace

import pytest

from gpsi_app.cli import main as gpsi


@pytest.fixture
def start(script, tmp_path):
    """start.py in a copy of the project's description."""
    module = script("start.py")
    (tmp_path / "gpsi_app").mkdir()
    for name in ("pyproject.toml", "constraints.txt", "gpsi_app/version.py"):
        shutil.copy(module.ROOT / name, tmp_path / name)
    module.ROOT = tmp_path
    return module


@pytest.fixture
def pip(start):
    """Records what pip is asked, and fails as many times as ``failures`` says."""
    pip = SimpleNamespace(calls=[], failures=0)

    def install(_, *arguments):
        pip.calls.append(arguments)
        pip.failures -= 1
        return pip.failures < 0

    (start.ROOT / ".venv").mkdir()
    start.create_environment, start.pip_install = start.python_in, install
    return pip


def test_pip_runs_only_when_something_changed(start, pip):
    for extras in ([], [], ["test"], [], ["test"]):
        start.install(extras)
    assert [call[-1] for call in pip.calls] == [".", ".[test]"]
    (start.ROOT / "constraints.txt").write_text("numpy==2.0.0\n")
    start.install()
    assert pip.calls[2:] == [("--constraint", "constraints.txt", "--editable", ".[test]")]


def test_a_moved_folder_is_installed_again(start, pip, tmp_path_factory):
    start.install()
    start.ROOT = shutil.copytree(start.ROOT, tmp_path_factory.mktemp("moved") / "gpsi")
    start.install()
    assert len(pip.calls) == 2


def test_other_versions_are_tried_where_the_tested_ones_have_no_build(start, pip):
    pip.failures = 1
    start.install()
    assert ["--constraint" in call for call in pip.calls] == [True, False]


def test_a_failed_install_is_explained_and_tried_again_next_time(start, pip):
    pip.failures = 2
    with pytest.raises(start.SetupError, match="network"):
        start.install()
    start.install()
    assert len(pip.calls) == 3


def test_an_old_python_is_told_so(start):
    start.OLDEST_PYTHON = (sys.version_info[0], sys.version_info[1] + 1)
    with pytest.raises(start.SetupError, match="or newer"):
        start.main([])


def test_a_python_without_venv_is_told_what_to_install(start):
    start.succeeds = lambda *_, **__: False
    with pytest.raises(start.SetupError, match=r"apt install python3\.\d+-venv"):
        start.main([])


def test_someone_elses_folder_is_not_cleared(start):
    (start.ROOT / ".venv").mkdir()
    (notes := start.ROOT / ".venv/notes.txt").write_text("mine")
    with pytest.raises(start.SetupError, match="not a Python environment"):
        start.install()
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("arguments", [["tset"], ["install", "clustre"]])
def test_a_mistyped_word_installs_nothing(start, pip, arguments):
    with pytest.raises(start.SetupError, match=arguments[-1]):
        start.main(arguments)
    assert not pip.calls


def test_every_command_of_gpsi_is_passed_on(start, pip, capsys):
    with pytest.raises(SystemExit):
        gpsi(["--help"])
    listed = capsys.readouterr().out.split("  COMMAND\n")[1].split("\n\n")[0].splitlines()
    commands = [line.split()[0] for line in listed if line[4] != " "]
    assert "run" in commands
    start.hand_over = lambda *command: command[1:]
    for command in commands:
        assert start.main([command, "a b"]) == (start.ROOT / "main.py", command, "a b")
