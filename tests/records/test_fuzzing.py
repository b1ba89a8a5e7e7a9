"""Whatever a file holds, the outcome is a record or a clear error."""

import contextlib
import io
import json
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import data_files as files
from support.data_files import COUNTS, SIGNALS, TIME, csmip, lvm, peer, read, rows, uff

from gpsi_app.errors import InputError
from gpsi_app.inspection import describe, describe_text
from gpsi_app.study.checks.data_check import check_data
from gpsi_app.study.settings.channels import Input, Preparation, Sensor
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import load_measurements

FUZZ = settings(
    max_examples=int(os.environ.get("GPSI_FUZZ_EXAMPLES", "60")),
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def mat_file():
    stream = io.BytesIO()
    savemat(stream, {"run": {"t": TIME[:4], "a": SIGNALS[:4], "unit": "g"}})
    return b"MATLAB 5.0".ljust(116) + stream.getvalue()[116:]


SEEDS = {
    "csv": ("fs: 100 Hz\ntime,a (g),b\n" + rows()).encode(),
    "dates": ("when;a;b\n" + rows(lambda t: f"01/02/2024 10:00:{t:05.2f}", ";")).encode(),
    "spaces": rows(lambda t: f"{100 * t:.0f}", " ").encode(),
    "lvm": lvm(2).encode(),
    "peer": peer().encode(),
    "csmip": csmip().encode(),
    "uff": uff(),
    "binary uff": uff(binary="<f8", even=False),
    "mat": mat_file(),
    "settings": b"Rate: 1,024 Hz\ndt = 1/1024 s; 60 samples\nDuration,0.06 s\n"
    + files.fortran(TIME, "8.3f", 7).encode(),
    "mat 4": files.matlab({"t": TIME[:20], "a": SIGNALS[:20], "unit": "g"}, format="4"),
    "rpc": files.rpc(),
    "catman": files.catman(2),
    "wav": files.wav(COUNTS, 3),
    "knet": files.knet(COUNTS[:, 0]).encode(),
    "cosmos": files.cosmos().encode(),
    "smc": files.smc().encode(),
    "csmip v1": files.csmip_volume_1().encode(),
    "csmip film": files.csmip_volume_1(film=True).encode(),
    "esm": files.esm().encode(),
    "slist": files.slist().encode(),
    "sac": files.sac(),
}
PIECES = [
    *'\n\t,;". -:e0',
    "\r",
    "\0",
    "nan",
    "1e999",
    "-1",
    "9" * 30,
    "1e-320",
    "#",
    "time",
    "²",
    "\n\n",
    "[",
    "=",
]
PIECE = st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=4)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 1, 2, 4, 30, 10_000]), PIECE), max_size=6
)


def edited(content, edits):
    for share, length, piece in edits:
        start = int(share**2 * len(content))
        content = content[:start] + piece + content[start + length :]
    return content


def use(folder, content, **options):
    with contextlib.suppress(InputError):
        record = read(folder, content, **options)
        summary = json.loads(json.dumps(describe(record), allow_nan=False))
        assert len({channel["name"] for channel in summary["channels"]}) == len(record.channels) > 0
        assert all(each.time is None or len(each.time) == len(each.values) for each in record.channels)
        assert describe_text(record)
        source = {"file": "run", "unit": "g", "dt": None if record.channels[0].dt else 0.01}
        setup = Input(**source), [Sensor(name="roof", floor=1, channel=len(record.channels), **source)]
        measurements = load_measurements(*setup, Preparation(), {"run": record})
        assert np.isfinite(measurements.input).all()
        check_data(*setup, measurements)


@pytest.mark.parametrize("seed", SEEDS)
@FUZZ
@given(edits=EDITS)
def test_damaged_files(tmp_path, seed, edits):
    use(tmp_path, edited(SEEDS[seed], edits))


CELLS = [
    "",
    "0",
    "1",
    "2",
    "0.5",
    "1,5",
    "-3",
    "nan",
    "t",
    "time",
    "dt",
    "g",
    "12:00:01",
    "2024-01-02",
    '"',
    "1e308",
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "header_row": st.integers(0, 4),
        "data_row": st.integers(1, 9),
        "time_column": st.integers(1, 3),
        "time_kind": st.sampled_from(["stamps", "intervals", "counter", "none"]),
        "blank_rows": st.sampled_from(["skip", "missing"]),
    },
)


@FUZZ
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=12), st.sampled_from(",;\t "), OPTIONS)
def test_arbitrary_tables_and_options(tmp_path, table, separator, options):
    use(tmp_path, "\n".join(separator.join(row) for row in table), **options)


STUDY = b"""name = "A"
[input]
file = "a.csv"
[[sensors]]
name = "roof"
floor = 1
file = "a.csv"
missing = [[1, 2]]
[model]
masses = [1.0]
priors.k1 = { kind = "normal", mean = 1, sd = 1 }
[analysis]
kernel = ["se"]
"""


@FUZZ
@given(EDITS)
def test_damaged_study_files(tmp_path, edits):
    (tmp_path / "study.toml").write_bytes(edited(STUDY, edits))
    try:
        assert load_study(tmp_path / "study.toml").sensors
    except InputError as error:
        assert "study.toml" in str(error)
