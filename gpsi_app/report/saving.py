"""Writing an export whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ..atomic import replacing
from ..errors import InputError

Destination = str | os.PathLike[str]


@contextmanager
def saving(path: Destination) -> Iterator[IO[bytes]]:
    """A stream that becomes ``path`` if the block succeeds. Otherwise any older file stays as it was."""
    try:
        with replacing(Path(path)) as stream:
            yield stream
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written ({error.strerror or error})") from error
