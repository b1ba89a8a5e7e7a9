"""The bundle's ``gpsi``."""

import multiprocessing
import sys

if __name__ == "__main__":
    # Helper processes start as this same program, and turn off here.
    multiprocessing.freeze_support()

    from gpsi_app.cli import main

    sys.exit(main())
