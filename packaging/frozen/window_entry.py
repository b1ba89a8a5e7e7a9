"""The bundle's ``gpsi-gui``."""

import multiprocessing
import sys

if __name__ == "__main__":
    # Helper processes start as this same program, and turn off here.
    multiprocessing.freeze_support()

    from gpsi_ui.app import main

    sys.exit(main())
