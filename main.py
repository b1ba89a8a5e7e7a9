"""Open the GPSI window, or run a command when given one: ``python main.py run study.toml --out results``."""

import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> int:
    arguments = sys.argv[1:]
    is_file = bool(arguments) and (Path(arguments[0]).is_file() or Path(arguments[0]).suffix)
    if arguments and not is_file:
        from gpsi_app.cli import main as command

        return command()
    if find_spec("gpsi_ui") is None:
        sys.exit(
            f'GPSI is not installed for this Python. Run:  python -m pip install -e "{Path(__file__).parent}"'
        )
    from gpsi_ui.app import main as window

    return window()


if __name__ == "__main__":
    sys.exit(main())
