"""Only the Qt plugins of a desktop window. The others would bring GTK, Qt Quick and more with them."""

import re
from pathlib import Path

from PyInstaller.utils.hooks.qt import add_qt6_dependencies

_UNUSED = re.compile(
    r"/(egldeviceintegrations|generic|xcbglintegrations|wayland-graphics-integration-\w+)/"
    r"|/imageformats/(?!(lib)?qsvg)"
    r"|/platforms/(lib)?q(eglfs|linuxfb|minimal|vkkhrdisplay|vnc|direct2d)"
    r"|gtk3|virtualkeyboard|opengl32sw"
)

hiddenimports, binaries, datas = add_qt6_dependencies(__file__)
binaries = [(source, to) for source, to in binaries if not _UNUSED.search(Path(source).as_posix())]
