"""The version of the project file, and how the manifest of an older one is brought up to date.

A new field with a default needs nothing here. To rename, move or reinterpret a stored value: raise
`FORMAT_VERSION`, add a step to `MIGRATIONS`, and add a file of the new version to tests/project/fixtures.
"""

from collections.abc import Callable
from typing import Any

Manifest = dict[str, Any]

FORMAT_VERSION = 1

# MIGRATIONS[n] turns a manifest of version n into one of version n + 1.
MIGRATIONS: dict[int, Callable[[Manifest], Manifest]] = {}


def migrate(manifest: Manifest, version: int) -> Manifest:
    for step in range(version, FORMAT_VERSION):
        manifest = MIGRATIONS[step](manifest)
    return manifest
