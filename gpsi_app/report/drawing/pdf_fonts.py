"""ReportLab has no font fallback, so text is cut into runs, each in a font that has its characters."""

import io
import unicodedata
import zlib
from functools import cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

from . import fonts

# Fonts that a PDF names without holding them, and its reader supplies; each with a code of what it has.
_READER_FONTS = (("STSong-Light", "gbk"), ("HeiseiKakuGo-W5", "shift_jis"), ("HYGothic-Medium", "euc_kr"))


@cache
def house(style: str = "") -> str:
    name = f"GPSI-DejaVuSans{style}"
    pdfmetrics.registerFont(TTFont(name, fonts.house_font(style)))
    return name


def font_runs(text: str, font: str) -> list[tuple[str, str]]:
    """(font, text) pieces of one line, in ``font`` wherever it will do."""
    known = pdfmetrics.getFont(font).face.charToGlyph
    pieces = [(font, c) if ord(c) in known else _fallback(c, font) for c in fonts.printable(text)]
    return [
        (name, "".join(piece for _, piece in run)) for name, run in groupby(pieces, lambda piece: piece[0])
    ]


def text_width(text: str, font: str, size: float) -> float:
    return sum(pdfmetrics.stringWidth(piece, name, size) for name, piece in font_runs(text, font))


def markup(text: str, font: str) -> str:
    """Plain ``text`` as the markup of a Paragraph."""
    return "<br/>".join(
        "".join(
            escape(piece) if name == font else f'<font name="{name}">{escape(piece)}</font>'
            for name, piece in font_runs(line, font)
        )
        for line in text.splitlines()
    )


def _fallback(character: str, font: str) -> tuple[str, str]:
    if character == "\n":
        return font, " "
    path = fonts.font_for(character)
    if path == fonts.house_font():
        return house(), character
    if path and (name := _embedded(path) or _converted(path, character)):
        return name, character
    if unicodedata.east_asian_width(character) in "WF":
        for name, code in _READER_FONTS:
            if character.encode(code, "ignore"):
                return _reader_font(name), character
    return font, fonts.code_point(character)


@cache
def _reader_font(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


@cache
def _embedded(path: str) -> str | None:
    name = f"GPSI-{zlib.crc32(path.encode(errors='replace')):08x}"
    try:
        pdfmetrics.registerFont(TTFont(name, path))
    except Exception:  # PostScript outlines, a licence that forbids embedding, or any kind of damage.
        return None
    return name


@cache
def _converted(path: str, character: str) -> str | None:
    """One character of a font with PostScript outlines, as a TrueType font, which ReportLab can embed.

    Noto Sans CJK, the usual choice on Linux, and the CJK fonts of macOS are of that kind.
    """
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    name = f"GPSI-{zlib.crc32(path.encode(errors='replace')):08x}-{ord(character):x}"
    try:
        source = _opened(path)
        if source["OS/2"].fsType & 0x0202:  # Its licence forbids embedding outlines.
            return None
        glyphs, size = source.getGlyphSet(), source["head"].unitsPerEm
        outline, pen = glyphs[source.getBestCmap()[ord(character)]], TTGlyphPen(None)
        outline.draw(Cu2QuPen(pen, max_err=1.0, reverse_direction=True))
        builder = FontBuilder(size, isTTF=True)
        builder.setupGlyphOrder([".notdef", "letter"])
        builder.setupCharacterMap({ord(character): "letter"})
        builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()})
        bearing = getattr(builder.font["glyf"]["letter"], "xMin", 0)
        builder.setupHorizontalMetrics({".notdef": (size, 0), "letter": (outline.width, bearing)})
        builder.setupHorizontalHeader(ascent=source["hhea"].ascent, descent=source["hhea"].descent)
        builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
        builder.setupOS2(fsType=0)
        builder.setupPost()
        made = io.BytesIO()
        builder.save(made)
        made.seek(0)
        pdfmetrics.registerFont(TTFont(name, made))
    except Exception:  # As above: the next fallback is better than no report.
        return None
    return name


@cache
def _opened(path: str) -> Any:
    from fontTools import ttLib

    with open(path, "rb") as file:
        return ttLib.TTFont(io.BytesIO(file.read()), fontNumber=0, lazy=True)
