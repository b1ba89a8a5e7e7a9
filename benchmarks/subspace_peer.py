"""The measured modes beside those of pyOMA2's input–output subspace method, with its uncertainty on.

python benchmarks/subspace_peer.py
"""

import logging

import numpy as np
from common import reference_file
from markdown_table import table
from real_structures import FRAMES, measured
from speed import six_storeys, timed

from gpsi_app.inference.runtime import single_threaded
from gpsi_app.modes.measured import measure_modes
from gpsi_app.modes.recording import Recording

_BLOCK_ROWS, _HIGHEST_ORDER = 20, 40


def by_pyoma(signals, dt):
    from pyoma2.algorithms import SSI
    from pyoma2.setup import SingleSetup

    logging.disable(logging.INFO)
    setup = SingleSetup(signals[:, 1:], fs=1 / dt)
    method = SSI(
        name="peer", method="IOcov", U=signals[:, :1], br=_BLOCK_ROWS, ordmax=_HIGHEST_ORDER, calc_unc=True
    )
    setup.add_algorithms(method)
    setup.run_all()
    return method.result


def compare(test, window):
    """Cells of a table row. For each of our modes, pyOMA2's is the median of its nearby poles over the
    orders.
    """
    time = test.dt * np.arange(len(test.signals))
    signals = test.signals[(time >= window[0]) & (time < window[1])]
    recording, orders = Recording(test.dt, signals[:, 0], signals[:, 1:]), np.full(len(test.floors), 2)
    with single_threaded():
        ours, modes = timed(lambda: measure_modes([recording], orders), 3)
        theirs, found = timed(lambda: by_pyoma(signals, test.dt), 2)
    differences = []
    for hertz, ratio, shape, sds in zip(
        modes.omega / (2 * np.pi), modes.ratios, modes.constants, modes.sds, strict=True
    ):
        near = np.abs(found.Fn_poles / hertz - 1) < 0.03
        if near.any():
            shapes = found.Phi_poles[near]
            macs = np.abs(shapes @ shape) ** 2 / np.sum(np.abs(shapes) ** 2, axis=1) / (shape @ shape)
            logs = np.log([np.median(found.Fn_poles[near]) / hertz, np.median(found.Xi_poles[near]) / ratio])
            peer_sds = [
                np.nanmedian(sd[near] / value[near])
                for sd, value in ((found.Fn_poles_std, found.Fn_poles), (found.Xi_poles_std, found.Xi_poles))
            ]
            differences.append(
                (*np.abs(logs), *(np.abs(logs) / np.hypot(sds, peer_sds)), 1 - np.median(macs))
            )
    frequency, damping, frequency_sds, damping_sds, unlike = np.max(differences, axis=0)
    return (
        f"{len(differences)} of {len(modes.poles)} shared", f"{frequency:.2%} ({frequency_sds:.1f} SD)",
        f"{damping:.0%} ({damping_sds:.1f} SD)", f"{1 - unlike:.4f}", f"{ours:.2f} s", f"{theirs:.2f} s",
        f"{ours / theirs:.2f}",
    )  # fmt: skip


if __name__ == "__main__":
    tests = {
        f"{name}, 36–54 s": (measured(f"frame/{name}"), (36, 54)) for name in FRAMES if reference_file("")
    }
    tests["six storeys, simulated"] = (six_storeys(), (0, np.inf))
    rows = [(title, *compare(*case)) for title, case in tests.items()]
    headings = ["Record", "Modes", "Worst frequency difference", "Worst damping difference", "Lowest MAC"]
    print(table([*headings, "Ours", "pyOMA2", "Ratio"], rows))
