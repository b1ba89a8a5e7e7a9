"""The licences of other people's work in a bundle, found from the files that went into it."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_HERE = Path(__file__).parent
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice|copyright)(?!.*\.pyc?$)", re.IGNORECASE)
_PREFACE = """\
GPSI is under the MIT licence (LICENSE.txt). This bundle also holds the work below.

Qt and PySide6 are used under the GNU LGPL, version 3. They are separate shared libraries in the folder
PySide6, and you may replace them with other builds. Their source is at https://download.qt.io/ and the
licences of what Qt itself includes are at https://doc.qt.io/qt-6/licenses-used-in-qt.html.
"""

Notice = tuple[str, str]


def write_notices(contents: Iterable[tuple[str, str | None, str]], path: Path) -> None:
    """``contents`` is PyInstaller's table of (name, source file, kind)."""
    sources = {os.path.realpath(source) for _, source, kind in contents if source and kind != "SYMLINK"}
    notices = [_python(), *sorted(_distributions(sources)), *_system_packages(sources)]
    notices += [(file.stem, _text(file)) for file in sorted((_HERE / "licences").iterdir())]
    rule = "=" * 100
    index = "".join(f"  {title}\n" for title, _ in notices)
    texts = (f"{rule}\n{title}\n{rule}\n\n{text}\n" for title, text in notices)
    path.write_text("\n".join([_PREFACE, index, *texts]), "utf-8")


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace").strip()


def _python() -> Notice:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    found = next((_text(place) for place in places if place.is_file()), None)
    return f"Python {platform.python_version()}", found or "See https://docs.python.org/3/license.html"


def _distributions(sources: set[str]) -> Iterator[Notice]:
    for distribution in metadata.distributions():
        files = [Path(str(file.locate())) for file in distribution.files or ()]
        if distribution.name == "gpsi" or sources.isdisjoint(map(os.path.realpath, files)):
            continue
        about = distribution.metadata
        classes = [line for line in about.get_all("Classifier", []) if line.startswith("License")]
        declared = about.get("License-Expression") or about.get("License") or "\n".join(classes)
        texts = [f"--- {file.name}\n\n{_text(file)}" for file in files if _is_licence(file)]
        if not declared and not texts:
            raise SystemExit(f"{distribution.name} names no licence, so it cannot be shipped.")
        yield f"{distribution.name} {distribution.version}", "\n\n".join(filter(None, [declared, *texts]))


def _is_licence(file: Path) -> bool:
    in_licence_folder = any(folder.match("*.dist-info/licenses") for folder in file.parents)
    return bool(in_licence_folder or _LICENCE_FILE.search(file.name)) and file.is_file()


def _system_packages(sources: set[str]) -> Iterator[Notice]:
    """Libraries copied from the Linux system that built the bundle."""
    libraries = sorted(source for source in sources if re.match(r"(/usr)?/lib(64)?/.*\.so", source))
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        yield "System libraries", "\n".join(["Under the licences given by their distribution:", *libraries])
        return
    # A package may list as /lib what is really in /usr/lib.
    patterns = [f"*{library.removeprefix('/usr')}" for library in libraries]
    found = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    for package in sorted({line.split(":")[0] for line in found.splitlines()}):
        if (file := Path("/usr/share/doc", package, "copyright")).is_file():
            yield package, _text(file)
