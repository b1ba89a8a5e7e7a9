"""A stand-in for a lab PC: a read-only bundle, an ordinary user, awkward folder names and no Python."""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from gpsi_app.project.file import save_project
from gpsi_app.project.model import Project, project_from_study
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import read_records

PATIENCE_SECONDS = 240
NOBODY = 65534


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


@contextmanager
def virtual_display():
    """The variables that lead to a screen of our own on Linux. Other systems always have one."""
    if sys.platform != "linux":
        yield {}
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1440x900x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            yield {"DISPLAY": f":{int(server.stdout.readline())}"}
        finally:
            server.terminate()


class LabPC:
    def __init__(self, bundle):
        # pytest's own temporary folders are closed to other users.
        self.root = Path(tempfile.mkdtemp(prefix="gpsi-")).resolve()
        self.root.chmod(0o755)
        self.bundle = Path(
            shutil.copytree(bundle, self.root / "Génie civil/Programmes à l'essai", symlinks=True)
        )
        self._set_writable(False)
        self.home = self.root / "Zoë Müller"
        self.documents, temporary, nothing = (self.home / name for name in ("Mes données", "tmp", "bin"))
        # Root may write anywhere, which would make read-only mean nothing.
        is_root = os.name == "posix" and os.geteuid() == 0
        self._user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if is_root else {}
        for folder in (self.home, self.documents, temporary, nothing):
            folder.mkdir()
            self._give(folder)
        self.environment = {
            **{name: os.environ[name] for name in ("SYSTEMROOT", "WINDIR", "USERNAME") if name in os.environ},
            **dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA"), str(self.home)),
            **dict.fromkeys(("TMPDIR", "TEMP"), str(temporary)),
            "PATH": str(nothing),
            "LANG": "C.UTF-8",
            "NUMBA_DEBUG_CACHE": "1",
        }
        suffix = ".exe" if os.name == "nt" else ""
        programs = self.bundle / "GPSI.app/Contents/MacOS" if sys.platform == "darwin" else self.bundle
        self.command_program, self.window_program = (programs / f"{n}{suffix}" for n in ("gpsi", "gpsi-gui"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._set_writable(True)
        shutil.rmtree(self.root, ignore_errors=True)

    @property
    def display(self):
        return {"DISPLAY": self.environment["DISPLAY"]}

    @contextmanager
    def start(self, *command, **options):
        options = {"env": self.environment, "cwd": self.documents, **self._user, **options}
        with subprocess.Popen(command, **options) as process:
            try:
                yield process
            finally:
                process.kill()

    def gpsi(self, *arguments, status=0, folder=None):
        """What the command printed."""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with self.start(self.command_program, *arguments, cwd=folder or self.documents, **streams) as process:
            output = process.communicate(timeout=PATIENCE_SECONDS)[0].decode(errors="replace")
        assert process.returncode == status and "Traceback" not in output, output
        return output

    def save_unfitted_project(self, study_file, test_alone=False):
        study, path = load_study(study_file), self.documents / "unfitted.gpsi"
        project = project_from_study(study, read_records(study))
        save_project(Project(project.tests) if test_alone else project, path)
        self._give(path)
        return path

    def _give(self, path):
        if self._user:
            os.chown(path, NOBODY, NOBODY)

    def _set_writable(self, writable):
        for path in (self.bundle, *self.bundle.rglob("*")):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode & 0o555 | stat.S_IWUSR * writable)
