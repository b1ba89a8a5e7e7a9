# PyInstaller's recipe. Run it through build.py, which provides the environment.

import sys
import uuid
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from gpsi_app.version import VERSION

HERE = Path(SPECPATH)
sys.path.insert(0, SPECPATH)
from notices import write_notices
from trimming import UNUSED_FILES, UNUSED_MODULES

ICON = str(HERE.parent / "resources/icons/gpsi.png") if sys.platform != "linux" else None

build_name = Path(workpath, "build-name.txt")
build_name.write_text(f"{VERSION}-{uuid.uuid4().hex[:8]}", "ascii")

analysis = Analysis(
    [str(HERE / "frozen" / name) for name in ("window_entry.py", "command_entry.py")],
    pathex=[str(HERE / "frozen")],
    # These are imported by name or from C, where PyInstaller cannot see it.
    hiddenimports=[
        "bundle_cache",
        "numba._devicearray",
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
