"""What it costs to show and export a large simulated result: 20 storeys, 8 sensors, 240,000 samples.

    xvfb-run -a python benchmarks/reports.py

response.csv is set against numpy.savetxt, and the PDF against that of a record a hundredth as long.
Exits with status 1 if opening any tab keeps the event loop waiting for 100 ms.
"""

import gc
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from markdown_table import table
from PySide6.QtWidgets import QApplication

from gpsi_app.report.export.tables import write_response_csv
from gpsi_app.report.pdf import write_pdf
from gpsi_ui.panels.result_view import ResultView
from gpsi_ui.widgets import theme

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.results import make_result

SAMPLES, SENSORS = 240_000, [f"sensor {number}" for number in range(1, 9)]


def seconds(work, *arguments, **options) -> float:
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def longest_stall(result) -> float:
    application = QApplication([])
    theme.apply_theme("light")
    view = ResultView()
    view.resize(1080, 520)
    view.show()
    application.processEvents()
    # The application, too, keeps full collections for quiet moments.
    gc.disable()
    stalls = [seconds(view.set_result, result)]
    for tab in range(view.tabs.count()):
        stalls.append(seconds(view.tabs.setCurrentIndex, tab))
        while view.busy:
            stalls.append(seconds(application.processEvents))
            time.sleep(0.001)
        stalls += [seconds(application.processEvents) for _ in range(3)]
    gc.enable()
    view.close()
    return max(stalls)


def main() -> int:
    result, short = make_result(20, SENSORS, SAMPLES), make_result(20, SENSORS, SAMPLES // 100)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "out"
        columns = [part for t in result.response.sensors for part in (t.measured, t.model, t.mean, t.sd)]
        plain = seconds(np.savetxt, path, np.column_stack([result.response.time, *columns]), "%.17g", ",")
        ours = seconds(write_response_csv, result, path)
        rows = [("`response.csv`", f"{ours:.1f} s", f"{plain / ours:.1f} times as fast as `numpy.savetxt`")]
        write_pdf(make_result(1, ["warm-up"], full=False), path)
        base, base_size = seconds(write_pdf, short, path), path.stat().st_size
        long, size = seconds(write_pdf, result, path), path.stat().st_size
        against = f"{long / base:.1f} and {size / base_size:.1f} times those of a record a hundredth as long"
        rows.append(("The PDF report", f"{long:.1f} s, {size / 1e6:.1f} MB", against))
    stall = longest_stall(result)
    rows.append(("Longest stall while every tab is opened", f"{1000 * stall:.0f} ms", "–"))
    print(table(["A large result", "Measured", "Against the baseline"], rows))
    return int(stall >= 0.1)


if __name__ == "__main__":
    sys.exit(main())
