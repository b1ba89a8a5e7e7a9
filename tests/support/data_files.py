"""Small simulated data files, in the formats whose parsers are our own."""

import struct

import numpy as np

from gpsi_app.records.reading import ReadOptions, read_file

COUNT = 60
TIME = np.arange(COUNT) * 0.01
SIGNALS = np.round(np.random.default_rng(1).standard_normal((COUNT, 2)), 4)


def read(folder, content, name="run.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, ReadOptions(**options))


def assert_signals(record, dt=0.01, signals=SIGNALS):
    assert len(record.channels) == signals.shape[1]
    for channel, expected in zip(record.channels, signals.T, strict=True):
        np.testing.assert_allclose(channel.values, expected, rtol=1e-6, atol=1e-9)
        assert channel.dt is None if dt is None else abs(channel.dt / dt - 1) < 1e-5


def rows(stamp=lambda t: f"{t:.2f}", separator=","):
    return "".join(
        separator.join([stamp(t), *(f"{v:.4f}" for v in row)]) + "\n"
        for t, row in zip(TIME, SIGNALS, strict=True)
    )


def fortran(values, form, per_line):
    lines = (values[start : start + per_line] for start in range(0, len(values), per_line))
    return "".join("".join(format(value, form) for value in line) + "\n" for line in lines)


def peer(count_line=f"NPTS= {COUNT}, DT= .0100 SEC", form="15.6E"):
    header = "SIMULATED RECORD\nNO EVENT, 1/1/2000\nACCELERATION TIME SERIES IN UNITS OF G. HP=0.1 Hz\n"
    return f"{header}{count_line}\n{fortran(SIGNALS[:, 0], form, 5)}"


def csmip(signals=SIGNALS):
    text = ""
    for number, values in enumerate(signals.T, 1):
        text += f"Corrected accelerogram   simulated\nChan {number:2}:  90 Deg\n    1    2    3\n"
        for what, unit in (("accel", "cm/sec2"), ("veloc", "cm/sec"), ("displ", "cm")):
            text += f" {COUNT} points of {what} data equally spaced at  .010 sec, in {unit}. (8f10.6)\n"
            text += fortran(values if what == "accel" else 0 * values, "10.6f", 8)
        text += f"/&  ----------  End of data for channel {number}  ----------\n"
    return text


def uff(values=SIGNALS[:, 0], binary=None, even=True, node=1, kind=1, count=None):
    """``binary`` is a NumPy type such as ">f4"."""
    numbers = values if even else np.column_stack([TIME, values]).ravel()
    precision = 4 if binary and binary.endswith("8") else 2
    opening, data = "    58", fortran(numbers, "13.5E", 6).encode()
    if binary:
        data = numbers.astype(binary).tobytes()
        opening = f"    58b{1 if binary[0] == '<' else 2:6}{2:6}{11:12}{len(data):12}{0:6}{0:6}{0:12}{0:12}"
    lines = ["    -1", opening, "Simulated", *["NONE"] * 4]
    lines.append(f"{kind:5}{0:10}{0:5}{0:10} {'frame':10}{node:10}{1:4} {'NONE':10}{0:10}{0:4}")
    lines.append(f"{precision:10}{count or len(values):10}{int(even):10}{0:13.5E}{0.01:13.5E}{0:13.5E}")
    for code, label, unit in ((17, "Time", "s"), (12, "Acceleration", "g"), *[(0, "NONE", "NONE")] * 2):
        lines.append(f"{code:10}{0:5}{0:5}{0:5} {label:20} {unit:20}")
    return "\n".join(lines).encode() + b"\n" + data + b"    -1\n"


def lvm(segments=1, stamped=True, separator="\t", pause=0.0):
    text = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n"
    for index, part in enumerate(np.split(SIGNALS, segments)):
        began = f"10:00:{index * (0.01 * len(part) + pause):09.6f}"
        text += f"\t\nChannels\t2\t\t\nDate\t2024/01/02\t2024/01/02\t\nTime\t{began}\t{began}\t\n"
        text += "Y_Unit_Label\tg\tg\t\nX0\t0\t0\t\nDelta_X\t0.01\t0.01\t\n***End_of_Header***\t\t\t\n"
        text += "X_Value\ttable\troof\tComment\n"
        for row, (table, roof) in enumerate(part):
            stamp, comment = f"{0.01 * row:.6f}" if stamped else "", "\tgo" if row == 3 else ""
            text += f"{stamp}\t{table}\t{roof}{comment}\n"
    return text.replace("\t", separator)


def with_declared_size(mat_file, rows, columns):
    """An uncompressed MATLAB v5 file whose first variable claims another size."""
    return mat_file[:160] + struct.pack("<ii", rows, columns) + mat_file[168:]
