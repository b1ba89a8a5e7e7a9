"""What the libraries would bring into the bundle, and GPSI never uses."""

import re
import shutil
import subprocess
from pathlib import Path

UNUSED_MODULES = [
    *("tkinter", "readline", "curses", "sqlite3", "setuptools", "pkg_resources", "pip", "pydoc_data"),
    *(f"scipy.{name}" for name in ("stats", "signal", "integrate", "cluster", "odr", "fftpack")),
    *(f"PySide6.Qt{name}" for name in ("Network", "DBus", "Test", "Qml", "Quick", "PrintSupport")),
    *(f"PIL.{name}" for name in ("_avif", "_webp", "_imagingtk", "_imagingcms", "_imagingft", "ImageQt")),
    *("numba.cuda", "numba.pycc", "numba.np.ufunc.tbbpool", "numba.np.ufunc.omppool", "pydantic.v1"),
]
UNUSED_FILES = re.compile(
    r"/translations/|mpl-data/(sample_data|images|fonts/(afm|pdfcorefonts))/"
    # Every Linux desktop has these, and its font settings and drivers expect its own versions.
    r"|^lib(fontconfig|freetype|png16|brotli\w+|stdc\+\+|gcc_s)\.so"
)


def strip_debugging(folder: Path) -> None:
    """Remove debugging data from a Linux bundle's libraries.

    Not from all of them: strip corrupts those whose links were rewritten for a wheel, such as OpenBLAS.
    """
    patterns = ("libpython3*", "python3*/**/*.so", "fontTools/**/*.so", "kiwisolver/*.so", "llvmlite/**/*.so")
    files = [file for pattern in patterns for file in folder.glob(f"_internal/{pattern}")]
    if shutil.which("strip"):
        subprocess.run(["strip", "--strip-unneeded", *files], check=True)
