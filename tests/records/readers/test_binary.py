import datetime

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from support.data_files import SIGNALS, TIME, assert_signals

from gpsi_app.errors import InputError
from gpsi_app.records.reading import ReadOptions, read_file

A, B = SIGNALS.T
WITH_TIME = np.column_stack([TIME, SIGNALS])
LAYOUTS = {
    "vectors": {"a": A, "tMeas": TIME, "b": B, "masses": np.ones(3)},
    "matrix and time": {"acc": SIGNALS, "t": TIME},
    "rows and time": {"acc": SIGNALS.T, "time_ms": 1000 * TIME},
    "time in the matrix": {"data": WITH_TIME},
    "time in the first row": {"data": WITH_TIME.T},
    "matrix and rate": {"acc": SIGNALS, "Fs": 100},
    "vectors and step": {"a": A, "b": B, "dt": 0.01},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ["mat", "packed mat", "npz", "h5"])
def test_arrays_find_their_time(tmp_path, layout, kind):
    path, variables = tmp_path / "run.npz", LAYOUTS[layout]
    if kind == "npz":
        np.savez_compressed(path, **variables)
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file.create_group("test").update(variables)
    else:
        savemat(path, variables, do_compression=kind != "mat")
    record = read_file(path)
    assert_signals(record)
    assert not record.questions


def test_simulink_structure_with_time(tmp_path):
    signals = np.array([(A, "table"), (B, "roof")], [("values", object), ("label", object)])
    savemat(tmp_path / "run.mat", {"scope": {"time": TIME, "signals": signals, "blockName": "Scope"}})
    record = read_file(tmp_path / "run.mat")
    assert_signals(record)
    assert [channel.name for channel in record.channels] == ["table", "roof"]


def test_npy_plain_and_with_fields(tmp_path):
    np.save(tmp_path / "plain.npy", SIGNALS)
    assert_signals(read_file(tmp_path / "plain.npy"), dt=None)
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([TIME, A, B], names="time,a,b"))
    assert_signals(read_file(tmp_path / "fields.npy"))


def test_pickled_arrays_are_not_loaded(tmp_path):
    np.save(tmp_path / "run.npy", np.array([{"a": A}]), allow_pickle=True)
    with pytest.raises(InputError, match="pickled"):
        read_file(tmp_path / "run.npy")


def test_hdf5_attributes_give_rate_names_and_units(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.attrs["sampling_rate"] = 100.0
        file["data"] = SIGNALS
        file["data"].attrs.update({"channel_names": ["table", "roof"], "units": "g"})
        file["loop"] = file["/"]
    record = read_file(tmp_path / "run.h5")
    assert_signals(record)
    assert [(c.name, c.unit) for c in record.channels] == [("table", "g"), ("roof", "g")]


def test_hdf5_reads_nothing_outside_the_file(tmp_path):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["b"] = B
    B.tofile(tmp_path / "raw.bin")
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["a"] = A
        file["link"], file["by way of link"] = h5py.ExternalLink(other, "/b"), h5py.SoftLink("/link")
        file.create_dataset("stored", B.shape, float, external=[(str(tmp_path / "raw.bin"), 0, B.nbytes)])
        layout = h5py.VirtualLayout(B.shape, float)
        layout[:] = h5py.VirtualSource(other, "b", B.shape)
        file.create_virtual_dataset("virtual", layout)
    record = read_file(tmp_path / "run.h5")
    assert [channel.name for channel in record.channels] == ["a"]
    assert "link, stored, virtual" in record.warnings[0]


def write_version_73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def test_matlab_73_structure(tmp_path):
    def fill(file):
        unit = np.array([[ord("g")]], np.uint16)
        for name, values, kind in (
            ("time", TIME[None], "double"),
            ("acc", SIGNALS.T, "double"),
            ("unit", unit, "char"),
        ):
            file.create_dataset(f"run/{name}", data=values).attrs["MATLAB_class"] = np.bytes_(kind)

    write_version_73(tmp_path / "run.mat", fill)
    record = read_file(tmp_path / "run.mat")
    assert_signals(record)
    assert record.channels[1].unit == "g"


@pytest.mark.parametrize("even", [False, True])
def test_a_matlab_timeseries_is_read_with_its_units(even, tmp_path):
    names = ["TimeInfo", "Data_", "DataInfo", "Units", "Time_", "Start_", "Increment_"]
    values = np.random.default_rng(0).normal(size=(1, 200))

    def text(words):
        return np.array([[ord(letter)] for letter in words], np.uint16)

    def handle(number):
        return np.array([[0xDD000000, 2, 1, 1, number, 1]], np.uint32)

    clock = (
        {"Start_": np.zeros((1, 1)), "Increment_": np.full((1, 1), 5.0)}
        if even
        else {"Time_": 5.0 * np.arange(200)[None]}
    )
    objects = [
        {"TimeInfo": handle(2), "Data_": values, "DataInfo": handle(3)},
        clock | {"Units": text("milliseconds")},
        {"Units": text("g")},
    ]
    cells, rows, blocks = [], [0] * 6, [0, 0]
    for number, properties in enumerate(objects, 1):
        rows += [1, 0, 0, 0, number, 0]
        blocks += [len(properties)]
        for name, value in properties.items():
            blocks += [names.index(name) + 1, 1, len(cells)]
            cells.append(value)
        blocks += [0] * (len(blocks) % 2)
    words = ("\0".join(names) + "\0").encode().ljust(64, b"\0")
    ends = np.cumsum([104, 0, 0, 4 * len(rows), 4 * len(blocks), 0]).tolist()
    table = (
        np.array([3, len(names), *ends, 0, 0], "<u4").tobytes()
        + words
        + np.array(rows + blocks, "<u4").tobytes()
    )

    def fill(file):
        stored = enumerate([np.frombuffer(table, np.uint8)[None], np.zeros(2), *cells])
        references = [file.create_dataset(f"#refs#/{i}", data=cell).ref for i, cell in stored]
        file.create_dataset("#subsystem#/MCOS", data=[references], dtype=h5py.ref_dtype)
        file.create_dataset("roof", data=handle(1)).attrs.update(
            MATLAB_object_decode=3, MATLAB_class=b"timeseries"
        )

    write_version_73(tmp_path / "run.mat", fill)
    (channel,) = read_file(tmp_path / "run.mat").channels
    assert (channel.name, channel.unit, channel.dt) == ("roof", "g", pytest.approx(0.005))
    assert np.array_equal(channel.values, values[0])


def test_matlab_objects_are_refused_with_the_way_out(tmp_path):
    def fill(file):
        file.create_dataset("ts", data=np.ones((1, 6), np.uint32)).attrs["MATLAB_object_decode"] = 3

    write_version_73(tmp_path / "run.mat", fill)
    with pytest.raises(InputError, match=r"timeseries.*save\("):
        read_file(tmp_path / "run.mat")


def write_tdms(path, channels, properties):
    with nptdms.TdmsWriter(str(path)) as writer:
        for half in (slice(0, 30), slice(30, None)):
            writer.write_segment(
                [nptdms.ChannelObject("run", k, v[half], properties) for k, v in channels.items()]
            )


def test_tdms_by_increment_or_time_channel(tmp_path):
    path = tmp_path / "run.tdms"
    write_tdms(path, {"Time": TIME, "a": A, "b": B}, {})
    assert_signals(read_file(path))
    write_tdms(path, {"a": A, "b": B}, {"wf_increment": 0.01, "unit_string": "g"})
    assert_signals(read_file(path))
    path.write_bytes(path.read_bytes()[:-100])
    record = read_file(path)
    assert "cut off" in record.warnings[0]
    np.testing.assert_array_equal(record.channels[1].values, B[:47])


def test_excel_sheets_dates_and_numbers_kept_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    start = datetime.datetime(2024, 1, 2, 10)
    for title, stamp, cell in (
        ("first", float, float),
        ("second", lambda t: start + datetime.timedelta(seconds=t), lambda v: str(v).replace(".", ",")),
    ):
        sheet = book.create_sheet(title)
        for row in (
            ["Run 3"],
            [],
            ["time", "a (g)", "b (g)"],
            *([stamp(t), cell(a), cell(b)] for t, a, b in WITH_TIME),
        ):
            sheet.append(row)
    book.save(tmp_path / "run.xlsx")
    assert [c.name for c in read_file(tmp_path / "run.xlsx").channels] == ["a", "b", "second/a", "second/b"]
    for sheet in ("First", 3):
        assert_signals(read_file(tmp_path / "run.xlsx", ReadOptions(sheet=sheet)))
    with pytest.raises(InputError, match="no sheet 'third'"):
        read_file(tmp_path / "run.xlsx", ReadOptions(sheet="third"))
