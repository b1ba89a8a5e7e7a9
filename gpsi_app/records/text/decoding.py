"""From bytes to text, whatever the encoding and line ends."""

import codecs
import re
from dataclasses import dataclass

from ...errors import InputError
from ...messages import worded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_PROBE = 65_536


@dataclass(frozen=True)
class Decoded:
    """Text with ``\\n`` line ends. ``guessed`` is set when the bytes do not prove the encoding."""

    text: str
    encoding: str
    guessed: bool = False


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode a text file, by its byte-order mark or its contents unless ``encoding`` is given."""
    guessed = False
    if encoding is not None:
        try:
            text = data.decode(encoding)
        except (LookupError, ValueError) as error:
            raise InputError(
                "cannot be read with " + worded("encoding =", "the encoding") + f" {encoding!r} ({error})"
            ) from None
    elif encoding := _marked(data):
        text = data.decode(encoding, errors="replace")
    elif len(_CONTROL.findall(data[:_PROBE])) > max(2, 0.01 * min(len(data), _PROBE)):
        raise InputError("this is neither text nor a binary format that can be read")
    else:
        try:
            text, encoding = data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError as error:
            encoding = _code_page(data[max(error.start - _PROBE, 0) : error.start + _PROBE])
            text, guessed = data.decode(encoding, errors="replace"), True
    # Twice, for text whose line ends were converted twice.
    for ending in ("\r\n", "\r\n", "\r"):
        if "\r" in text:
            text = text.replace(ending, "\n")
    # Loggers that lose power leave zeros behind, and DOS programs an end-of-file mark.
    for stray in ("\x00", "\x1a", "\ufeff"):
        if stray in text:
            text = text.replace(stray, "")
    return Decoded(text, encoding, guessed)


def decode_label(data: bytes) -> str:
    """A name or unit from a binary file, up to the zero that ends it."""
    data = data.partition(b"\0")[0]
    return data.decode("utf-8" if data.isascii() else _code_page(data), errors="replace").strip()


def _marked(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of wide characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = tuple(head[i::4].count(0) > 0.6 * len(head[i::4]) for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. A few accents and signs are too little for statistics."""
    lines = b"\n".join([line for line in re.split(rb"[\r\n]", data) if not line.isascii()][:200])
    as_utf8 = lines.decode("utf-8", "replace")
    if 4 * as_utf8.count("\ufffd") <= sum(not char.isascii() for char in as_utf8):
        return "utf-8"  # With a stray byte.
    if re.search(rb"[\x80-\xff]{3}", lines):
        from charset_normalizer import from_bytes

        if best := from_bytes(lines, cp_isolation=[*_CODE_PAGES, "utf_8"]).best():
            return best.encoding
    if re.search(rb"/s\xfd|\xf8[CF]\b", lines):  # "/s²" and "°C" as DOS wrote them.
        return "cp850"
    if re.search(rb"\xa1[CF]\b|[a-z][\x8d\x8f\x9f][a-z]", lines):  # "°C", ç, è and ü on an old Mac.
        return "mac_roman"
    return "cp1252"
