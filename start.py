"""Set GPSI up in .venv and start it. Needs only Python 3.11 or newer.

    python3 start.py [FILE ...]           open the window
    python3 start.py run STUDY --out DIR  or any other command of gpsi: fill, inspect, example, batch
    python3 start.py test [ARGUMENT ...]  run the tests; arguments go to pytest
    python3 start.py install [EXTRA ...]  only install. Extras: cluster, test, check, benchmark

On Windows, write "py" for "python3". Only installing needs the network.
"""

# Old Pythons must be able to parse this file, so that they get as far as being told they are too old.
from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
COMMANDS = ("run", "fill", "inspect", "example", "batch", "--version")
# Each process of the suite compiles the inner loops and holds its own Qt, so more gain nothing.
MOST_TEST_PROCESSES = 4


class SetupError(Exception):
    """Something is missing that the user must provide."""


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call(command, stdout=output, stderr=output) == 0
    except OSError:
        return False


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def create_environment(environment: Path) -> Path:
    """The Python of a virtual environment with pip, made anew if it is absent or no longer runs."""
    if sys.version_info < OLDEST_PYTHON:
        raise SetupError(
            f"GPSI needs Python 3.11 or newer, and this is Python {sys.version.split()[0]}.\n"
            "Install a newer one from python.org or your package manager, and run this file with it."
        )
    python = python_in(environment)
    if succeeds(
        python, "-I", "-c", f"import pip, sys; assert sys.version_info >= {OLDEST_PYTHON}", quiet=True
    ):
        return python
    if environment.exists() and not (environment / "pyvenv.cfg").exists() and any(environment.iterdir()):
        raise SetupError(f"{environment} is not a Python environment. Move it away and try again.")
    if not succeeds(sys.executable, "-c", "import venv, ensurepip", quiet=True):
        raise SetupError(
            "This Python lacks venv or pip, which GPSI needs to install its libraries.\n"
            f"On Debian or Ubuntu:  sudo apt install python3.{sys.version_info[1]}-venv\n"
            "Elsewhere, install Python with pip from python.org."
        )
    say(f"Making a Python environment in {environment}")
    if not succeeds(sys.executable, "-m", "venv", "--clear", environment):
        shutil.rmtree(environment, ignore_errors=True)
        raise SetupError(f"{environment} could not be made. Put GPSI in a folder where you may write.")
    return python


def pip_install(python: Path, *arguments: str | Path) -> bool:
    command = [python, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary", *arguments]
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr) == 0


def recipe() -> str:
    """Changes whenever the environment must be brought up to date, as when the folder is moved."""
    files = ("pyproject.toml", "constraints.txt", "gpsi_app/version.py")
    return hashlib.sha256(
        b"".join([os.fsencode(ROOT), *((ROOT / f).read_bytes() for f in files)])
    ).hexdigest()


def install(extras: Iterable[str] = ()) -> Path:
    """The Python of .venv, with GPSI and these extras installed. Runs pip only if something changed."""
    python = create_environment(ROOT / ".venv")
    receipt = ROOT / ".venv" / "gpsi-installed.json"
    try:
        installed_recipe, installed_extras = json.loads(receipt.read_bytes())
    except (OSError, ValueError):
        installed_recipe, installed_extras = "", []
    wanted = sorted({*installed_extras, *extras})
    if (installed_recipe, installed_extras) == (recipe(), wanted):
        return python

    say("Installing GPSI's libraries. The first time, this takes a few minutes.")
    project = f".[{','.join(wanted)}]" if wanted else "."
    if not pip_install(python, "--constraint", "constraints.txt", "--editable", project):
        say("\nThe tested versions could not be installed. Trying the newest that suit this computer.\n")
        if not pip_install(python, "--editable", project):
            raise SetupError(
                "GPSI's libraries could not be installed; pip's own message is above.\n"
                "Check the network connection and the free disk space (about 1.5 GB is needed). If this\n"
                "Python is very new, its libraries may not be out yet: delete .venv and use 3.11 to 3.14."
            )
    receipt.write_text(json.dumps([recipe(), wanted]), "utf-8")
    return python


def known_extras() -> list[str]:
    import tomllib

    return list(
        tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    )


def hand_over(*command: str | Path) -> int:
    """Run a program that deals with Ctrl-C itself."""
    if os.name == "posix":
        os.execv(command[0], [str(part) for part in command])
    process = subprocess.Popen(command)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def run_tests(arguments: Sequence[str]) -> int:
    python = install(["test"])
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if os.name == "nt":
        # Without a screen Qt finds no fonts there, and the tests' own files are UTF-8.
        os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))
        os.environ.setdefault("PYTHONUTF8", "1")
    # Without Qt's system libraries, pytest-qt would stop the whole run with a traceback.
    check = "from gpsi_ui.display_check import display_problem; raise SystemExit(display_problem())"
    if not succeeds(python, "-c", check):
        raise SetupError("The tests include the window, so they need these too.")
    if not any(Path(argument.split("::")[0]).exists() for argument in arguments):
        os.chdir(ROOT)
    spread = ["-n", "auto", f"--maxprocesses={MOST_TEST_PROCESSES}", "--dist=loadfile"]
    return hand_over(python, "-m", "pytest", *spread, *arguments)


def main(arguments: Sequence[str]) -> int:
    first, rest = arguments[0] if arguments else "", arguments[1:]
    if first in ("-h", "--help"):
        print(__doc__)
        return 0
    if first == "test":
        return run_tests(rest)
    if first == "install":
        create_environment(ROOT / ".venv")
        for extra in set(rest) - set(known_extras()):
            raise SetupError(f"There is no extra named {extra!r}. Choose from: {', '.join(known_extras())}.")
        say(f"GPSI is ready. Its programs, gpsi and gpsi-gui, are in {install(rest).parent}")
        return 0
    is_file = Path(first).is_file() or Path(first).suffix
    if first and first not in COMMANDS and not is_file:
        raise SetupError(f"{first!r} is neither a command nor a file.\n\n{__doc__}")
    return hand_over(install(), ROOT / "main.py", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetupError, OSError) as problem:
        say(str(problem))
        sys.exit(2)
    except KeyboardInterrupt:
        say("Stopped. Run the same command to go on.")
        sys.exit(130)
