"""Small simulated data files, in the formats whose parsers are our own."""

import io
import struct
import wave

import numpy as np
from scipy.io import savemat

from gpsi_app.records.reading import ReadOptions, read_file

COUNT = 60
TIME = np.arange(COUNT) * 0.01
SIGNALS = np.round(np.random.default_rng(1).standard_normal((COUNT, 2)), 4)
COUNTS = np.round(SIGNALS * 30).astype(int)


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


def knet(counts, seconds=None, direction="N-S"):
    fields = {
        "Origin Time": "2024/01/02 10:00:00",
        "Station Code": "SIM001",
        "Record Time": "2024/01/02 10:00:20",
        "Sampling Freq(Hz)": "20Hz",
        "Duration Time(s)": seconds or len(counts) // 20,
        "Dir.": direction,
        "Scale Factor": "2000(gal)/8000",
        "Memo.": "simulated",
    }
    return "".join(f"{key:18}{value}\n" for key, value in fields.items()) + fortran(counts, "9d", 8)


def cosmos(values=SIGNALS[:, 0], number=1, what="acceleration", unit="cm/sec2", reals=None, form="10.5f"):
    """``reals`` are values of the real header by their place, from 1."""
    known = reals or {34: 0.005, 62: 10.0}
    code = f"8{form[-1].replace('d', 'I').upper()}{form[:-1]}"
    return (
        f"Simulated acceleration    (Format v01.20 with  4 text lines)\nSta Chan {number:3}: 90 deg\n"
        "Rcrd start time: 2024/01/02, 10:00:00.500 UTC\n"
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.0\n"
        f" 100 Integer-header values follow on  10 lines, Format= (10I8)\n{fortran([-999] * 100, '8d', 10)}"
        " 100 Real-header values follow on  17 lines, Format= (6F13.6)\n"
        f"{fortran([known.get(place, -999) for place in range(1, 101)], '13.6f', 6)}"
        '   1 Comment line(s) follow, each starting with a "|":\n| 20 simulated points\n'
        f"{len(values):8} {what} pts, approx    1 secs, units={unit}(04),Format=({code})\n"
        f"{fortran(values, form, 8)}End-of-data for Chan {number}\n"
    )


def smc(numbers=SIGNALS[:, 0], rate=100.0, kind="2 CORRECTED ACCELEROGRAM", form=("10.3E", 8)):
    wholes, reals = [-32768] * 48, [1.7e38] * 50
    wholes[15:17], reals[1] = (1, len(numbers)), rate or 1.7e38
    text = f"{kind}\n*\n*\n*\n*\nstation = simulated component=    360\n" + "*\n" * 5
    return (
        text + fortran(wholes, "10d", 8) + fortran(reals, "15.7E", 5) + "| 1 note\n" + fortran(numbers, *form)
    )


def csmip_volume_1(film=False):
    text = ""
    for number, values in enumerate(SIGNALS.T, 1):
        lines = ["Uncorrected Accelerogram Data  simulated", f"Start time:  1/02/24, 10:00: {number}.0 UTC"]
        lines += [f"Chan  1:  Up      (Sta Chn: {number:2})  Location: Roof", f"No. of Points = {COUNT:6}"]
        lines += ["UNITS OF UNCOR ACCEL ARE SEC AND G/10.", *[""] * 8, *["    0    1"] * 7, *["  .0  .1"] * 7]
        text += "\n".join(lines) + "\n"
        if film:
            text += fortran(np.column_stack([TIME, values]).ravel(), "7.4f", 10)
        else:
            text += f"{COUNT:6} Accelerogram points at 100 pts/sec in units of g .      Format: (8f9.6)\n"
            text += fortran(values, "9.6f", 8)
        text += f"/&  ----------  End of Data for Channel {number}  ----------\n"
    return text


def esm(kind="ACCELERATION"):
    header = "EVENT_NAME: SIMULATED\nSTATION_CODE: SIM\nSAMPLING_INTERVAL_S: 0.010000\n"
    header += f"NDATA: {COUNT}\nSTREAM: HNE\nUNITS: cm/s^2\nDATA_TYPE: {kind}\nUSER5: \n"
    return header + fortran(SIGNALS[:, 0], ".6f", 1)


def slist(layout="SLIST"):
    text = ""
    for name, values in zip("EN", SIGNALS.T, strict=True):
        text += f"TIMESERIES XX_SIM__HN{name}_, {COUNT} samples, 100 sps, "
        text += f"2024-01-02T10:00:00, {layout}, FLOAT, g\n"
        pairs = (f"2024-01-02T10:00:{t:09.6f}  {value}\n" for t, value in zip(TIME, values, strict=True))
        text += fortran(values, "12.4f", 7) if layout == "SLIST" else "".join(pairs)
    return text


def sac(order="<", quantity=5):
    reals, wholes = np.full(70, -12345.0), np.full(40, -12345)
    reals[0], wholes[[6, 9, 15, 16, 35]] = 0.01, (6, COUNT, 1, quantity, 1)
    labels = b"SIM".ljust(160) + b"HNE".ljust(32)
    parts = (
        reals.astype(f"{order}f4"),
        wholes.astype(f"{order}i4"),
        labels,
        SIGNALS[:, 0].astype(f"{order}f4"),
    )
    return b"".join(map(bytes, parts))


def rpc(dtype="<i2", **changes):
    """Groups of 32 points, the last one padded. Whole numbers are ten-thousandths."""
    whole = dtype[1] == "i"
    header = {
        "FORMAT": "BINARY_IEEE_BIG_END" if dtype[0] == ">" else "BINARY",
        "NUM_HEADER_BLOCKS": 5,
        "DATA_TYPE": "SHORT_INTEGER" if whole else "FLOATING_POINT",
        **{
            "DELTA_T": "1.0E-02",
            "CHANNELS": 2,
            "PTS_PER_FRAME": 4,
            "PTS_PER_GROUP": 32,
            "FRAMES": COUNT // 4,
        },
    }
    for number, name in enumerate(("table", "roof"), 1):
        header |= {
            f"DESC.CHAN_{number}": name,
            f"UNITS.CHAN_{number}": "g",
            f"SCALE.CHAN_{number}": "1.0E-04",
        }
    entries = (key.ljust(32, "\0") + str(value).ljust(96, "\0") for key, value in (header | changes).items())
    padded = np.vstack([np.round(SIGNALS * 1e4) if whole else SIGNALS, np.zeros((64 - COUNT, 2))])
    groups = padded.reshape(2, 32, 2).transpose(0, 2, 1)
    return "".join(entries).encode().ljust(5 * 512, b"\0") + groups.astype(dtype).tobytes()


def catman(stored=0):
    """Two rates, each with its time channel. ``stored`` is 0, 1 or 2 for values of 8, 4 or 2 bytes."""

    def text(words):
        return struct.pack("<h", len(words)) + words.encode("cp1252")

    channels = [("Zeit 1", "s", TIME, 10), ("Tisch", "m/s²", SIGNALS[:, 0], 10)]
    channels += [("Zeit 2", "s", TIME[::2], 20), ("Dach", "g", SIGNALS[::2, 1], 20)]
    head = (
        text("simulated") + text(" ") * 32 + struct.pack("<h", len(channels)) + bytes(8 + 4 * len(channels))
    )
    data = b""
    for number, (name, unit, values, step) in enumerate(channels):
        extended = struct.pack("<dd", 0, step).ljust(140, b"\0") + bytes([stored]).ljust(8, b"\0")
        head += struct.pack("<hi", number, len(values)) + text(name) + text(unit) + text("")
        head += struct.pack("<hhdi", 0, 8, 45000.0, len(extended)) + extended
        head += bytes([0, 0, 1]) + bytes(8 + 2) + text("") + struct.pack("<i", 3) + b"<s>"
        if stored == 2:
            data += struct.pack("<dd", values.min(), values.max())
            values = np.round((values - values.min()) / np.ptp(values) * 32767)
        data += values.astype(("<f8", "<f4", "<u2")[stored]).tobytes()
    return struct.pack("<hi", 5012, 6 + len(head)) + head + data


def wav(counts, width=2):
    stream = io.BytesIO()
    with wave.open(stream, "wb") as file:
        file.setparams((counts.shape[1], width, 100, 0, "NONE", ""))
        shifted = (counts + 128 * (width == 1)).astype("<i4")
        file.writeframes(shifted.reshape(-1, 1).view("u1")[:, :width].tobytes())
    return stream.getvalue()


def matlab(variables, **options):
    savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()
