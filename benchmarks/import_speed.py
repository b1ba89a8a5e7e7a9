"""Importing a large CSV file, as a ratio to numpy.loadtxt on the same file in the same run.

python benchmarks/import_speed.py [MEGABYTES]
"""

import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from markdown_table import table

from gpsi_app.records.reading import read_file

CHANNELS = 8
BLOCK = 20_000


def write_table(path, megabytes):
    """A simulated logger's file: a heading, time, and channels of noise."""
    rng = np.random.default_rng(0)
    block = io.StringIO()
    np.savetxt(block, rng.standard_normal((BLOCK, CHANNELS)), "%.6f", ",")
    rows = block.getvalue().splitlines()
    with path.open("w", newline="") as file:
        file.write("time," + ",".join(f"a{i} (g)" for i in range(CHANNELS)) + "\n")
        count = 0
        while file.tell() < megabytes * 1e6:
            file.writelines(f"{(count + i) / 1000:.3f},{row}\n" for i, row in enumerate(rows))
            count += BLOCK
    return count


def best_time(job):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def main(megabytes=100.0):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        rows = write_table(path, megabytes)
        baseline = best_time(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
        lines = [(f"`numpy.loadtxt` on the clean file, of {megabytes:.0f} MB", f"{baseline:.2f} s", "1")]
        clean = path.read_bytes()
        for name, data in (
            ("clean", clean),
            ("Windows line ends", clean.replace(b"\n", b"\r\n")),
            ("semicolons and decimal commas", clean.replace(b",", b";").replace(b".", b",")),
            ("empty cells", clean.replace(clean.split(b"\n", 9)[8].rpartition(b",")[2] + b"\n", b"\n")),
        ):
            path.write_bytes(data)
            if len(read_file(path).channels[0].values) != rows:
                raise SystemExit(f"{name}: rows were lost")
            seconds = best_time(lambda: read_file(path))
            lines.append((f"GPSI: {name}", f"{seconds:.2f} s", f"{seconds / baseline:.2f}"))
    print(table(["Reading a CSV file", "Time", "Ratio"], lines))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
