"""Runs before either program, and before each of their helper processes."""


def _prepare() -> None:
    import os
    import sys

    from bundle_cache import cache_folder

    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "bundle_cache.BuildLocator"
    os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    # A backend chosen for the user's own Python is not in the bundle, and would stop matplotlib's import.
    os.environ.pop("MPLBACKEND", None)

    if sys.platform == "linux":
        # The desktop's programs, such as a file manager, must not load the bundle's libraries. This process
        # has read the variable already, and helpers are told to set it up again for themselves.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.get("LD_LIBRARY_PATH_ORIG"):
            os.environ["LD_LIBRARY_PATH"] = original
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

    # Windows gives a program without a console no streams, and libraries still write to them.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


_prepare()
del _prepare
