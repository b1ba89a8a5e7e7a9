"""GPSI: Gaussian-process structural identification.

The names in ``__all__`` are the public API; everything else may change between releases.
"""

from importlib import import_module
from typing import Any

from .version import VERSION

__version__ = VERSION

# Each is imported when first used, so that the window and the command start at once.
_HOMES = {
    "Cancelled": "errors",
    "InputError": "errors",
    "Monitor": "progress",
    "Result": "study.result",
    "Study": "study.settings.description",
    "load_study": "study.settings.study_file",
    "read_file": "records.reading",
    "read_records": "study.signals.loading",
    "run_study": "study.pipeline",
    "write_example": "examples.catalogue",
    "write_outputs": "outputs",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
