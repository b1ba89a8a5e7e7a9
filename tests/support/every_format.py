"""One small simulated file for each reader, and for each library behind one."""

import h5py
import nptdms
import numpy as np
import openpyxl
from scipy.io import savemat
from support import data_files
from support.data_files import SIGNALS, TIME

from gpsi_app.records import formats

FORMATS = {each.name for each in formats.FORMATS}


def write_every_format(folder):
    folder = folder / "formats"
    folder.mkdir()
    russian = "Испытание на вибростенде, смоделированные данные\nвремя;ускорение стола;ускорение крыши\n"
    for name, content in {
        "plain.csv": f"time [s],table [g],roof [g]\n{data_files.rows()}".encode(),
        "unmarked encoding.txt": (russian + data_files.rows(separator=";")).encode("cp1251"),
        "uneven.csv": f"time,a,b\n{data_files.rows(lambda t: f'{t + 0.003 * np.sin(900 * t):.5f}')}".encode(),
        "run.lvm": data_files.lvm().encode(),
        "run.at2": data_files.peer().encode(),
        "run.v2": data_files.csmip().encode(),
        "run.v1": data_files.csmip_volume_1().encode(),
        "run.v2c": data_files.cosmos().encode(),
        "run.smc": data_files.smc().encode(),
        "run.ns": data_files.knet(data_files.COUNTS[:, 0]).encode(),
        "run.asc": data_files.esm().encode(),
        "run.ascii": data_files.slist().encode(),
        "run.sac": data_files.sac(),
        "run.rsp": data_files.rpc(),
        "run.bin": data_files.catman(),
        "run.wav": data_files.wav(data_files.COUNTS),
        "version 4.mat": data_files.matlab({"t": TIME, "acc": SIGNALS}, format="4"),
        "run.uff": data_files.uff(binary="<f8"),
    }.items():
        (folder / name).write_bytes(content)

    arrays = {"t": TIME, "acc": SIGNALS}
    np.save(folder / "run.npy", SIGNALS)
    np.savez_compressed(folder / "run.npz", **arrays)
    savemat(folder / "run.mat", arrays, do_compression=True)
    with h5py.File(folder / "run.h5", "w") as file:
        file.create_dataset("acc", data=SIGNALS, compression="gzip").attrs["sampling_rate"] = 100.0
    with nptdms.TdmsWriter(str(folder / "run.tdms")) as writer:
        writer.write_segment(
            [nptdms.ChannelObject("run", "roof", SIGNALS[:, 1].copy(), {"wf_increment": 0.01})]
        )
    book = openpyxl.Workbook()
    for row in (["time", "a (g)", "b (g)"], *np.column_stack([TIME, SIGNALS]).tolist()):
        book.active.append(row)
    book.save(folder / "run.xlsx")
    return sorted(folder.iterdir())
