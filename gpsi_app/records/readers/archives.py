"""Zip containers, as Excel and NumPy write them."""

import io
import zipfile

from ...errors import InputError
from ..limits import MAX_OBJECTS, check_inflation, check_limit


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a zip file whose members, at their declared sizes, are within the limits."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_limit(len(members), MAX_OBJECTS, "parts in an archive")
    check_inflation(sum(member.file_size for member in members), len(data))
    # Only deflate is unpacked in bounded pieces.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("this archive uses a compression that neither Excel nor NumPy writes")
    return archive
