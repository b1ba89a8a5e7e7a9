import os
import subprocess
import sys
from pathlib import Path

import pytest

from gpsi_ui import app, display_check

ROOT = Path(__file__).parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux leaves these libraries out")


@pytest.fixture
def x11(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY"):
        monkeypatch.delenv(name, raising=False)


@on_linux
def test_a_missing_library_is_named_with_its_package(x11, monkeypatch, capsys):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(display_check, "_loads", lambda library: "cursor" not in library)
    assert app.main([]) == 2
    assert "sudo apt install libxcb-cursor0\n" in capsys.readouterr().err


@on_linux
def test_no_display_is_said_in_words(x11, capsys):
    assert app.main([]) == 2
    assert "no display" in capsys.readouterr().err


def test_the_launcher_passes_commands_on():
    run = subprocess.run([sys.executable, ROOT / "main.py", "example"], capture_output=True, text=True)
    assert run.returncode == 0 and "simulated" in run.stdout.lower()


def test_the_window_shows_before_the_heavy_libraries_load_and_quits_cleanly():
    script = """
import sys
from PySide6.QtCore import QTimer
from gpsi_ui import app
from gpsi_ui.shell import startup

def start(files, start=startup.start):
    application, window = start(files)
    heavy = {"scipy", "numba", "h5py", "matplotlib", "pyqtgraph"} & sys.modules.keys()
    print(window.isVisible(), *heavy, flush=True)
    QTimer.singleShot(50, window.close)
    return application, window

startup.start = start
sys.exit(app.main([]))
"""
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment, timeout=120
    )
    assert (run.returncode, run.stdout.strip()) == (0, "True") and "Traceback" not in run.stderr
