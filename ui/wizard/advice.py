"""The engine's advice names keys of the study file. In the window it should name what is on the screen."""

import re
from collections.abc import Iterable

from gpsi_app.report.notes import readable
from gpsi_app.study.checks.findings import Finding

_REWORDED = (
    (
        r"To settle it, set \w+ = .* in the study file\.",
        "Confirm or change this in step 1 of the import, Files.",
    ),
    (r"Set unit to (confirm or change it|say so)\.", "Choose the unit in step 2 of the import, Channels."),
    (r"Remove dt to use the file's\.", "Clear the sampling rate in step 1 of the import to use the file's."),
    (r"Set align = .*", "Choose how to line up files in step 3 of the import, Preparation."),
)
_SETTING_OF_FIX = re.compile(r" (To [^.]*|If so), set \w+ = .*")


def window_warnings(warnings: Iterable[str]) -> tuple[str, ...]:
    texts = list(warnings)
    for pattern, words in _REWORDED:
        texts = [re.sub(pattern, words, text) for text in texts]
    return readable(texts)


def finding_text(finding: Finding) -> str:
    """The finding, less the setting that its button makes."""
    return _SETTING_OF_FIX.sub("", finding.message) if finding.fix else finding.message
