"""The formats that are read, and how a file's first bytes show which it is."""

import re
import struct
from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True)
class Format:
    """``module``, under `readers`, has ``read(data or text, options, monitor)``."""

    name: str
    module: str
    suffixes: tuple[str, ...] = ()


DELIMITED = Format("Delimited text", "delimited", ("csv", "tsv", "txt", "dat", "asc", "prn", "log"))
EXCEL = Format("Excel", "excel", ("xlsx", "xlsm", "xls"))
LVM = Format("LabVIEW LVM", "lvm", ("lvm",))
TDMS = Format("LabVIEW TDMS", "tdms", ("tdms",))
UFF = Format("UFF 58", "uff", ("uff", "unv"))
RPC = Format("MTS RPC III", "rpc", ("rsp", "rpc", "tim", "drv"))
CATMAN = Format("HBM catman", "catman", ("bin",))
WAV = Format("WAV", "wav", ("wav",))
MATLAB = Format("MATLAB", "arrays.matlab", ("mat",))
HDF5 = Format("HDF5", "arrays.hdf5", ("h5", "hdf5", "hdf", "nc"))
NUMPY = Format("NumPy", "arrays.npy", ("npy", "npz"))
PEER = Format("PEER AT2", "ground.peer", ("at2", "vt2", "dt2"))
CSMIP_V1 = Format("CSMIP V1", "ground.csmip", ("v1", "raw"))
CSMIP_V2 = Format("CSMIP V2", "ground.csmip", ("v2",))
COSMOS = Format("COSMOS", "ground.cosmos", ("v0", "v0c", "v1c", "v2c"))
SMC = Format("USGS SMC", "ground.smc", ("smc",))
KNET = Format("K-NET", "ground.knet", tuple(f"{way}{n}" for way in ("ns", "ew", "ud") for n in ("", 1, 2)))
ESM = Format("ESM", "ground.esm")
SLIST = Format("SLIST", "ground.slist", ("ascii",))
SAC = Format("SAC", "ground.sac", ("sac",))

_UFF = r"\s*-1 *\r?\n +\d{1,4}(b .*| *)\r?\n(?!( *-?\d+ *\r?\n){4})"
# What the start of a text shows, in the order of trial.
_TEXT_SIGNS = (
    # A delimiter and a data set's number, but not a column of whole numbers that happens to start with -1.
    (UFF, rf"\A{_UFF}"),
    (LVM, r'\A\s*"?LabVIEW Measurement'),
    (PEER, r"\A(?s:.{0,2000}?)^[ \t]*(NPTS *=.*\bDT *=|\d+ +[\d.]+ +NPTS *, *DT)"),
    (COSMOS, r"\(Format v\d+\.\d+ with +\d+ text lines\)|^ *\d+ +Integer.header values follow"),
    (SMC, r"\A\s*(\d +[A-Z][A-Z ]+|\*) *\n(.*\n){10}([ \d-]{80} *\n){6} *[-\d.]+E"),
    (CSMIP_V2, r"^[ \t]*CORRECTED ACCELEROGRAM|POINTS OF ACCEL DATA EQUALLY"),
    (CSMIP_V1, r"^[ \t]*UNCORRECTED ACCELEROGRAM"),
    (KNET, r"\A\s*Origin Time(?s:.*)^Sampling Freq(?s:.*)^Scale Factor"),
    (ESM, r"\A(?=(?s:.*)^SAMPLING_INTERVAL_S *:)(?=(?s:.*)^NDATA *:)"),
    (SLIST, r"\A\s*TIMESERIES .*\bsps\b.*\b(SLIST|TSPAIR)\b"),
)
FORMATS = (
    DELIMITED,
    EXCEL,
    TDMS,
    RPC,
    CATMAN,
    WAV,
    MATLAB,
    HDF5,
    NUMPY,
    SAC,
    *(each for each, _ in _TEXT_SIGNS),
)

_HDF5 = b"\x89HDF\r\n\x1a\n"
_DEWESOFT = (
    "this is a Dewesoft file, which only Dewesoft's own library reads. In DewesoftX, open it under Analyze "
    "and export the full-speed data as MATLAB (.mat), UNV or text"
)
_SEED = (
    "this is a miniSEED or SEED file, which holds counts and is not read here. Convert it to SAC with "
    "mseed2sac or to SLIST text with mseed2ascii; in ObsPy, read(FILE).write('run.txt', format='SLIST')"
)
_REFUSALS = (
    (rb"TDSh", "this is only the index of a TDMS file; open the .tdms file beside it"),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d1AY", "this is a compressed archive; unpack it first"),
    (rb"MULTI_STREAM_FILE", _DEWESOFT),
    # A sequence number, a quality code, the station and a binary date; or a full volume; or version 3.
    (rb"[\d \0]{6}[DRQM][ \0].{12}([\x07\x08].[\0\1]|.[\x07\x08].[\0\1])|\d{6}V 0[01]\d|MS\x03", _SEED),
    (rb"CDF[\x01\x02\x05]", "this is a classic netCDF file; convert it to netCDF-4, as with nccopy -k nc4"),
)
_DEWESOFT_SUFFIXES = (".dxd", ".dxz", ".d7d", ".d7z")


def binary_format(data: bytes, suffix: str) -> Format | None:
    """The format of a file that is not to be decoded as text. One that is known but not read is refused."""
    head = data[:4096]
    for sign, advice in _REFUSALS:
        if re.match(sign, head, re.DOTALL):
            raise InputError(advice)
    if (head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")) or matlab_4_order(head):
        return MATLAB
    if any(head[offset:].startswith(_HDF5) for offset in (0, 512, 1024, 2048)):
        return HDF5
    if head.startswith(b"TDSm"):
        return TDMS
    if head.startswith(b"\x93NUMPY") or (head.startswith(b"PK") and b".npy" in head[:300]):
        return NUMPY
    # Dewesoft's packed files are zip archives, which only their name tells from others.
    if suffix.lower() in _DEWESOFT_SUFFIXES and b"\0" in head[:64] and b".xml" not in head[:64]:
        raise InputError(_DEWESOFT)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return EXCEL
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return WAV
    if re.match(rb"FORMAT[\0 ]", head) and head[128:145] == b"NUM_HEADER_BLOCKS":
        return RPC
    if _is_catman(head):
        return CATMAN
    if sac_order(head):
        return SAC
    return UFF if re.match(rb"(\xef\xbb\xbf)?" + _UFF.encode(), head) else None


def text_format(head: str) -> Format:
    if re.match(r"(?i)\s*Response and Fourier amplitude spectra", head):
        raise InputError("it holds spectra (CSMIP Volume 3), not a time history; open the V1 or V2 file")
    if "-12345" in head and re.match(r"(( +[-+.\deE]+){5} *\n){14}( +-?\d+){5} *\n", head):
        raise InputError("this is a SAC file in text; in SAC, READ ALPHA it and WRITE it again as binary")
    found = (each for each, sign in _TEXT_SIGNS if re.search(sign, head, re.IGNORECASE | re.MULTILINE))
    return next(found, DELIMITED)


def matlab_4_order(head: bytes) -> str | None:
    """The byte order, if ``head`` opens a version 4 matrix: type, rows, columns, complex or not, and name."""
    for machine, order in enumerate("<>" if len(head) > 21 else ""):
        code, rows, columns, imaginary, length = struct.unpack_from(order + "5i", head)
        typed = code // 100 == 10 * machine and code % 100 // 10 <= 5 and code % 10 <= 2
        named = 1 < length < 256 and re.fullmatch(rb"[ -\xff]+\0+", head[20 : 20 + length])
        if typed and named and min(rows, columns) >= 0 and imaginary in (0, 1):
            return order
    return None


def sac_order(head: bytes) -> str | None:
    """The byte order, if ``head`` has a SAC header's version number and kind of file."""
    for order in "<>" if len(head) >= 632 else "":
        (version,), (kind,) = (struct.unpack_from(order + "i", head, place) for place in (304, 340))
        if version in (6, 7) and kind in (1, 2, 3, 4, 51):
            return order
    return None


def _is_catman(head: bytes) -> bool:
    """A version a little over 5000, then where the data start, which text's bytes would put far off."""
    if len(head) < 8:
        return False
    version, offset, comment = struct.unpack_from("<hih", head)
    return 5000 <= version < 5100 and 0 <= comment < offset < 1 << 27
