"""A study file, headed by what its keys cannot say."""

from collections.abc import Iterable
from pathlib import Path

from ...study.settings.description import Study
from .saving import saving

ESTIMATED = "Some of the model's values were estimated from these data, and are no check on the result."


def write_study(study: Study, path: Path, remarks: Iterable[str] = ()) -> None:
    from ...study.settings.study_file import study_to_toml

    # A sensor's name may hold anything, and a comment ends at a control character.
    lines = ("".join(char if char.isprintable() else " " for char in remark) for remark in remarks)
    with saving(path) as stream:
        stream.write("".join(f"# {line}\n" for line in lines).encode())
        stream.write(study_to_toml(study, path.absolute().parent).encode())
