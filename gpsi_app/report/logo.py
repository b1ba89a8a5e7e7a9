"""The user's logo, checked and made fit for a page."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

MAX_BYTES, MAX_PIXELS = 20_000_000, 40_000_000
# Over 400 dots an inch at the size that it is printed.
_KEPT_PIXELS = 1000


@dataclass(frozen=True)
class Logo:
    """A PNG that holds nothing of the user's file but its pixels."""

    png: bytes
    width: int
    height: int


def read_logo(file: str | Logo) -> Logo | None:
    """None if no file is named. Raises `InputError` for one that is missing, too large or no picture."""
    if isinstance(file, Logo) or not file:
        return file or None
    path = Path(file)
    try:
        if not path.is_file():
            raise InputError("this is not a file" if path.exists() else "there is no such file")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"it is over {MAX_BYTES // 1_000_000} MB; save a smaller copy")
        return _redrawn(path.read_bytes())
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
    except InputError as error:
        cause = str(error)
    raise InputError(f"the report's logo, {file}: {cause}")


def _redrawn(contents: bytes) -> Logo:
    from PIL import Image, ImageOps

    too_large = InputError(f"it has over {MAX_PIXELS // 1_000_000} million pixels; save a smaller copy")
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            opened = Image.open(io.BytesIO(contents), formats=("PNG", "JPEG"))
        if opened.width * opened.height > MAX_PIXELS:
            raise too_large
        picture = ImageOps.exif_transpose(opened)
        if picture.mode == "I;16":  # Converting would clip it to white.
            picture = picture.point(lambda level: level / 257)
        picture = picture.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise InputError("it is not a PNG or JPEG picture; save it as one") from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError):
        raise InputError("the picture is damaged; save it again") from None
    picture.thumbnail((_KEPT_PIXELS, _KEPT_PIXELS))
    picture.info.clear()
    picture.save(stream := io.BytesIO(), "PNG")
    return Logo(stream.getvalue(), *picture.size)
