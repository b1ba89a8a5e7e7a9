"""Build the stand-alone bundle for this system, in dist/:  python3 packaging/build.py"""

import argparse
import platform
import runpy
import shutil
import sys
from pathlib import Path

from trimming import strip_debugging

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
sys.path.insert(0, str(ROOT))

from start import SetupError, create_environment, pip_install, say, succeeds  # noqa: E402

WORK, DIST = ROOT / "build" / "bundle", ROOT / "dist"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)


def prepare() -> Path:
    """A Python with GPSI and nothing that tests or benchmarks need, so that none of it can slip in."""
    python = create_environment(WORK / "venv")
    # setuptools would otherwise ship modules that have since been deleted.
    shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)
    if not pip_install(python, "--constraint", "constraints.txt", ".[bundle]"):
        raise SetupError("The bundle's libraries could not be installed; pip's own message is above.")
    # The bundle copies Qt's system libraries from this machine.
    check = "from gpsi_ui import display_check as d; import ctypes; [*map(ctypes.CDLL, d.GRAPHICS | d.X11)]"
    if SYSTEM == "linux" and not succeeds(python, "-I", "-c", check):
        raise SetupError("Qt's system libraries are missing. On Debian or Ubuntu:  bash .ci/system-packages")
    return python


def freeze(python: Path) -> Path:
    """The finished folder."""
    places = ("--workpath", WORK, "--distpath", DIST)
    if not succeeds(python, "-I", "-m", "PyInstaller", "--noconfirm", "--clean", *places, HERE / "gpsi.spec"):
        raise SetupError("PyInstaller failed; its own message is above.")
    folder = DIST / "GPSI"
    if SYSTEM == "macos":
        # The application holds a copy of everything.
        shutil.rmtree(folder)
        folder.mkdir()
        (DIST / "GPSI.app").rename(folder / "GPSI.app")
        (folder / "gpsi").symlink_to("GPSI.app/Contents/MacOS/gpsi")
    if SYSTEM == "linux":
        strip_debugging(folder)
        for file in (*(HERE / "linux").iterdir(), ROOT / "resources/icons/gpsi.png"):
            shutil.copy(file, folder)
    shutil.copy(ROOT / "LICENSE", folder / "LICENSE.txt")
    shutil.copy(WORK / "gpsi" / "THIRD-PARTY-LICENCES.txt", folder)
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    shutil.copy(ROOT / "README.md", folder)
    return folder


def pack(folder: Path) -> Path:
    version = runpy.run_path(str(ROOT / "gpsi_app/version.py"))["VERSION"]
    name = DIST / f"GPSI-{version}-{SYSTEM}-{platform.machine().lower()}"
    # Unlike zip, tar keeps the links between libraries and the right to run.
    return Path(shutil.make_archive(str(name), "zip" if SYSTEM == "windows" else "gztar", DIST, folder.name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-archive", action="store_true", help="leave dist/GPSI unpacked only")
    arguments = parser.parse_args()
    folder = freeze(prepare())
    sizes = [file.stat().st_size for file in folder.rglob("*") if file.is_file() and not file.is_symlink()]
    print(f"{folder}: {sum(sizes) / 1e6:.0f} MB in {len(sizes)} files")
    if not arguments.no_archive:
        archive = pack(folder)
        print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    try:
        main()
    except SetupError as problem:
        say(str(problem))
        sys.exit(2)
