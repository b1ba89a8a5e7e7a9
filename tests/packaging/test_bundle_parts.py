import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

# Stands in for a frozen program: the bundle's hook, then a compiled function.
PROGRAM = """
import runpy, sys
sys._MEIPASS, sys.path[0] = sys.argv[1:]
runpy.run_path(sys.path[0] + "/runtime_hook.py")
import numba

@numba.njit(cache=True)
def double(x):
    return 2 * x

assert double(2) == 4
print("loaded" if double.stats.cache_hits else "compiled")
"""


def test_compiled_code_is_kept_for_each_build_wherever_the_program_starts(tmp_path, request):
    def start(build, program, user_folder="user"):
        (tmp_path / "build-name.txt").write_text(build)
        (folder := tmp_path / program).mkdir(exist_ok=True)
        (folder / "entry.py").write_text(f"{PROGRAM}# {program}")
        command = [sys.executable, "entry.py", tmp_path, request.config.rootpath / "packaging/frozen"]
        environment = os.environ | {"GPSI_USER_FOLDER": str(tmp_path / user_folder)}
        return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()

    assert start("first", "gpsi") == "compiled"
    assert start("first", "gpsi-gui") == "loaded"
    assert start("second", "gpsi") == "compiled"
    # A folder that cannot be made costs time, and nothing else.
    assert start("first", "gpsi", "build-name.txt/user") == "compiled"


def test_notices_cover_what_is_bundled_and_nothing_else(script, tmp_path):
    contents = [(name, find_spec(name).origin, "PYMODULE") for name in ("matplotlib", "PySide6")]
    script("packaging/notices.py").write_notices(contents, tmp_path / "notices.txt")
    text = (tmp_path / "notices.txt").read_text("utf-8")
    assert "LICENSE_DEJAVU" in text and "LGPL-3.0" in text and "GNU LESSER GENERAL PUBLIC LICENSE" in text
    assert "pytest" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="the menu is Linux's")
def test_the_menu_entry_quotes_an_awkward_folder(tmp_path, request):
    (folder := tmp_path / 'é 100% "$x"').mkdir()
    for file in (*request.config.rootpath.glob("packaging/linux/*"), Path("resources/icons/gpsi.png")):
        (folder / file.name).write_bytes((request.config.rootpath / file).read_bytes())
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
    subprocess.run(["sh", folder / "add-to-menu.sh"], env=environment, check=True)
    lines = (tmp_path / "applications/gpsi.desktop").read_text("utf-8").splitlines()
    assert [line for line in lines if line.startswith("Exec")] == [
        rf'Exec="{tmp_path}/é 100%% \\"\\$x\\"/gpsi-gui" %F'
    ]
