"""``gpsi-gui``: the window."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from gpsi_app.version import VERSION

from .display_check import display_problem


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="gpsi-gui", description="Open the GPSI window.")
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="a project (.gpsi), a study (.toml) or data to import",
    )
    parser.add_argument("--version", action="version", version=f"GPSI {VERSION}")
    files = parser.parse_args(arguments).files
    if problem := display_problem():
        print(problem, file=sys.stderr)
        return 2
    from .shell.startup import run

    return run(files)
