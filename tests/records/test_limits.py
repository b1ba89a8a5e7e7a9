"""Files past the limits are refused before memory is taken for them."""

import io
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from support import data_files as files
from support.data_files import COUNT, csmip, peer, read, uff, with_declared_size

from gpsi_app.errors import InputError
from gpsi_app.records import limits
from gpsi_app.records.reading import read_file

BILLION = 10**9


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def hdf5(fill):
    def write(stream):
        with h5py.File(stream, "w") as file:
            fill(file)

    return saved(write)


def nested(depth):
    return {"inner": nested(depth - 1)} if depth else np.ones(20)


def far_cell(stream):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)


def zeros_archive(stream):
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.npy", "w") as member,
    ):
        for _ in range(110):
            member.write(bytes(10**6))


def packed_claim():
    packed = zlib.compress(struct.pack("<II", 14, BILLION))
    return saved(lambda s: savemat(s, {}))[:128] + struct.pack("<II", 15, len(packed)) + packed


def many_scales(stream):
    with nptdms.TdmsWriter(stream) as writer:
        writer.write_segment([nptdms.ChannelObject("run", "a", np.ones(9), {"NI_Number_Of_Scales": BILLION})])


HEADER = {"descr": "<f8", "fortran_order": False, "shape": (BILLION,)}
TOO_MUCH = {
    "peer": lambda: peer(f"NPTS= {BILLION}, DT= .01 SEC"),
    "csmip": lambda: csmip().replace(f" {COUNT} points", f" {BILLION} points"),
    "uff": lambda: uff(count=BILLION - 1),
    "rpc": lambda: files.rpc(FRAMES=BILLION),
    "catman": lambda: files.catman().replace(struct.pack("<hi", 1, COUNT), struct.pack("<hi", 1, BILLION)),
    "cosmos": lambda: files.cosmos().replace(f" {COUNT} acc", f" {BILLION} acc"),
    "sac": lambda: files.sac().replace(struct.pack("<i", COUNT), struct.pack("<i", BILLION)),
    "mat 4": lambda: struct.pack("<5i", 0, BILLION, 1, 0, 2) + b"a\0" + bytes(80),
    "npy": lambda: saved(lambda s: np.lib.format.write_array_header_1_0(s, HEADER)),
    "npz": lambda: saved(zeros_archive),
    "hdf5 samples": lambda: hdf5(lambda f: f.create_dataset("a", (BILLION,), float, chunks=True)),
    "hdf5 inflation": lambda: hdf5(lambda f: f.create_dataset("a", (4 * 10**7,), float, compression="gzip")),
    "hdf5 nesting": lambda: hdf5(lambda f: f.create_group("/".join("g" * 50))),
    "mat samples": lambda: with_declared_size(saved(lambda s: savemat(s, {"a": np.ones(20)})), BILLION, 1),
    "mat inflation": packed_claim,
    "mat nesting": lambda: saved(lambda s: savemat(s, nested(50))),
    "tdms scales": lambda: saved(many_scales),
    "far cell": lambda: saved(far_cell),
    "columns": lambda: ("1," * 3000 + "\n") * 250,
    "line": lambda: "1" * 300_000,
    "counter jump": lambda: "index,a\n" + "".join(f"{i},0.5\n" for i in (*range(20), BILLION)),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_too_much_is_refused_at_once(tmp_path, case):
    content = TOO_MUCH[case]()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than the limit"):
            read(tmp_path, content)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_an_oversized_file_is_not_opened(tmp_path):
    with (tmp_path / "run.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes in a file"):
        read_file(tmp_path / "run.csv")
