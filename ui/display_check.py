"""Saying in plain words why no window can open, where Qt would abort. Imports no Qt."""

import ctypes
import os
import sys

# What Qt needs on Linux and desktops do not always have: each library, with its Debian package.
GRAPHICS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11 = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_WITHOUT_WINDOW = "“gpsi run STUDY --out DIR” works without a window."


def display_problem() -> str | None:
    if sys.platform != "linux":
        return None
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    on_x11 = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    if on_x11 and not os.environ.get("DISPLAY"):
        return f"GPSI cannot open its window: there is no display (DISPLAY is not set).\n{_WITHOUT_WINDOW}"
    needed = GRAPHICS | X11 if on_x11 else GRAPHICS
    missing = [library for library in needed if not _loads(library)]
    if not missing:
        return None
    return (
        f"GPSI cannot open its window, because these system libraries are missing: {', '.join(missing)}.\n"
        f"On Debian or Ubuntu:  sudo apt install {' '.join(needed[library] for library in missing)}\n"
        f"Elsewhere, install the packages that provide them. {_WITHOUT_WINDOW}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
