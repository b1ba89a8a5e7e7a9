# PyInstaller's recipe. Run it through build.py, which provides the environment.

import re
import sys
import uuid
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from gpsi_app.version import VERSION

HERE = Path(SPECPATH)
sys.path.insert(0, SPECPATH)
from notices import write_notices

ICON = str(HERE.parent / "resources/icons/gpsi.png") if sys.platform != "linux" else None
UNUSED_MODULES = [
    *("tkinter", "readline", "curses", "sqlite3", "setuptools", "pkg_resources", "pip", "pydoc_data"),
    *(f"scipy.{name}" for name in ("stats", "signal", "integrate", "ndimage", "cluster", "odr", "fftpack")),
    *(f"PySide6.Qt{name}" for name in ("Network", "DBus", "Test", "Qml", "Quick", "PrintSupport")),
    *(f"PIL.{name}" for name in ("_avif", "_webp", "_imagingtk", "_imagingcms", "_imagingft", "ImageQt")),
    *("numba.cuda", "numba.pycc", "numba.np.ufunc.tbbpool", "numba.np.ufunc.omppool", "pydantic.v1"),
]
UNUSED_FILES = re.compile(
    r"/translations/|mpl-data/(sample_data|images|fonts/(afm|pdfcorefonts))/|pyqtgraph/icons/peegee/peegee.*svg"
    # Every Linux desktop has these, and its font settings and drivers expect its own versions.
    r"|^lib(fontconfig|freetype|stdc\+\+|gcc_s)\.so"
)

build_name = Path(workpath, "build-name.txt")
build_name.write_text(f"{VERSION}-{uuid.uuid4().hex[:8]}", "ascii")

analysis = Analysis(
    [str(HERE / "frozen" / name) for name in ("window_entry.py", "command_entry.py")],
    pathex=[str(HERE / "frozen")],
    # Readers and pages are imported by name, and so are fontTools' tables.
    hiddenimports=[
        "bundle_cache",
        *collect_submodules("gpsi_app"),
        *collect_submodules("gpsi_ui"),
        "gpsi_resources",
        *collect_submodules("fontTools.ttLib.tables"),
    ],
    datas=[*collect_data_files("gpsi_resources"), (str(build_name), ".")],
    hookspath=[str(HERE / "hooks")],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    runtime_hooks=[str(HERE / "frozen/runtime_hook.py")],
    excludes=UNUSED_MODULES,
)
files = [
    entry
    for entry in (*analysis.binaries, *analysis.datas)
    if not UNUSED_FILES.search(Path(entry[0]).as_posix())
]
modules = PYZ(analysis.pure)


def program(name, other_entry, console):
    # PyInstaller's hook for matplotlib would have it list the system's fonts again on every start.
    scripts = [entry for entry in analysis.scripts if entry[0] not in (other_entry, "pyi_rth_mplconfig")]
    return EXE(modules, scripts, exclude_binaries=True, name=name, console=console, icon=ICON, upx=False)


write_notices([*analysis.pure, *files], Path(workpath, "THIRD-PARTY-LICENCES.txt"))
folder = COLLECT(
    program("gpsi", "window_entry", console=True),
    program("gpsi-gui", "command_entry", console=False),
    files,
    name="GPSI",
    upx=False,
)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="GPSI.app",
        icon=ICON,
        version=VERSION,
        info_plist={"CFBundleExecutable": "gpsi-gui", "LSBackgroundOnly": False, "NSHighResolutionCapable": True},
    )
