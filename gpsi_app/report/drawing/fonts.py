"""Finding a font for every character that a user can type."""

import os
import re
import threading
import unicodedata
from functools import cache

# Tried first, so that the usual machine need not open every font it has.
_LIKELY = re.compile(
    r"wqy|notosanscjk|sourcehansans|droidsansfallback|msyh|yugoth|meiryo|malgun|simhei|pingfang|hiragino"
    r"|applesdgothic|arial ?uni|nirmala|leelaw|notosans[a-z]*-regular",
    re.IGNORECASE,
)
_STYLED = re.compile(r"bold|italic|oblique|light|black|thin|medium", re.IGNORECASE)
_NOT_LETTERS = re.compile(r"lastresort|coloremoji|color emoji", re.IGNORECASE)
_lock = threading.Lock()


def house_font(style: str = "") -> str:
    """DejaVu Sans, which comes with matplotlib and has Latin, Greek and Cyrillic. "-Bold" is a ``style``."""
    import matplotlib

    return os.path.join(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{style}.ttf")


@cache
def system_fonts() -> tuple[str, ...]:
    from matplotlib.font_manager import findSystemFonts

    paths = [path for path in findSystemFonts() if not _NOT_LETTERS.search(path)]
    return tuple(sorted(paths, key=lambda path: (not _LIKELY.search(path), bool(_STYLED.search(path)), path)))


def font_for(character: str) -> str | None:
    """The file of a font that has the character, or None if this machine has none."""
    with _lock:
        if ord(character) in _characters(house_font()):
            return house_font()
        return _search(character, system_fonts())


def printable(text: str) -> str:
    """``text`` with accents composed, and without control characters, which no font draws."""
    text = unicodedata.normalize("NFC", text.replace("\r\n", "\n"))
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") and c != "\n" else c for c in text)


def code_point(character: str) -> str:
    """What stands in for a character that no font has: unlike an empty box, it tells names apart."""
    return f"[U+{ord(character):04X}]"


@cache
def _search(character: str, paths: tuple[str, ...]) -> str | None:
    return next((path for path in paths if ord(character) in _characters(path)), None)


@cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
        return frozenset(font.get_charmap()) if font.scalable else frozenset()
    except (OSError, RuntimeError, ValueError):  # A damaged font must not cost the user a report.
        return frozenset()
