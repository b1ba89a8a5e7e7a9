"""The engine's advice names keys of the study file. In the window it should name what is on the screen."""

import re
from collections.abc import Iterable

from gpsi_app.report.phrases.notes import readable
from gpsi_app.study.checks.findings import Finding

WITHOUT_INPUT = (
    "The modes and stiffnesses are found from the sensors alone, as for ambient vibration or a hammer "
    "blow. There will be no transfer functions, forecasts or drifts."
)
_REWORDED = (
    (
        r"To settle it, set \w+ = .* in the study file\.",
        "Confirm or change this in step 1 of the import, Files.",
    ),
    (r"Set unit to (confirm or change it|say so)\.", "Choose the unit in step 2 of the import, Channels."),
    (r"Remove dt to use the file's\.", "Clear the sampling rate in step 1 of the import to use the file's."),
    (r"Set align = .*", "Choose how to line up files in step 3 of the import, Preparation."),
    (r"cut it out with trim under \[preparation\]", "trim it off in step 3 of the import, Preparation"),
    (r"or remove its \[\[sensors\]\] entry", "or leave it out"),
    (r"\(take it out of unknown_masses\)", "(untick its “Identify m”)"),
    (r'Leave analysis\.kernel at "auto"\.', "Under Advanced, choose the error model automatically."),
    (r"The response to new_input", "The response to another record"),
    (
        r"Check channel under \[input\]\.",
        "Choose another channel, or leave the input out, under Edit channels.",
    ),
    (r"Raise samples to", "Raise the number of samples, under Advanced, to"),
)
# An analysis may add what it did about the finding.
_SETTING_OF_FIX = re.compile(r" (To [^.]*|If so), set (?!trim)\w+ = .*?(?= This analysis |$)")


def _reworded(text: str) -> str:
    for pattern, words in _REWORDED:
        text = re.sub(pattern, words, text)
    return text


def in_window_words(text: str) -> str:
    """A warning, or a reason of a verdict, that points to the screen and not to the study file."""
    return _SETTING_OF_FIX.sub(" The test's Data check offers a fix.", _reworded(text))


def window_warnings(warnings: Iterable[str]) -> tuple[str, ...]:
    return readable(map(_reworded, warnings))


def finding_text(finding: Finding) -> str:
    """The finding, less the setting that its button makes."""
    return _reworded(_SETTING_OF_FIX.sub("", finding.message) if finding.fix else finding.message)
