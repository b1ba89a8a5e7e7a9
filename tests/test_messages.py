"""Walks over the engine's source, so that a message which no test provokes is held to the rules too."""

import ast
import json
import pickle
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from support.outcomes import outcome
from support.voices import COMMAND_ONLY

import gpsi_app
from gpsi_app.errors import InputError
from gpsi_app.messages import Edit, Fix, Message, amount, content_of, cure, message_of, setting
from gpsi_app.project.codec import decode, encode
from gpsi_app.records.options import ReadOptions
from gpsi_app.records.record import Question
from gpsi_app.report.phrases.notes import for_client, in_units, readable
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.result import Verdict
from gpsi_app.study.results.comparison import Summary
from gpsi_ui.widgets.advice import CONTROLS, in_window

ENGINE = Path(gpsi_app.__file__).parent
FOLDERS = ("records", "modes", "repair", "structure", "inference", "study")
# They speak of a study file that is being read, in which the keys are what must be mended.
OF_THE_FILE = ("study_file.py", "study_keys.py", "study_errors.py")
# Refusals of what only a study file can ask for: the window's controls cannot be set so.
ONLY_A_FILE_CAN_ASK = (
    'does not go with kind = "force"',
    'reference = "fixed" goes with',
    "input.floor goes with",
    "or set unknown = true",
    "left out of unknown_stiffness",
)
# Text that quotes a data file or another program.
QUOTING = ("DT = ", "t = ts.Time")
A_FILES_OWN_KEY = ("x = x", "x = x x")
MAY_HAVE_PARTS = re.compile(r"\.(advice|message|warning|reason)$|^(advice|message|reason|warning)$")
FIX = Fix("Move roof 34.5 ms earlier", (Edit("roof", delay=0.0345, missing=((1.0, 2.0),)),))
LAG = Message("It lags.", cure(" To correct it, set ", setting("delay", 0.0345), "."), topic="tone", fix=FIX)


def modules():
    paths = (path for folder in FOLDERS for path in sorted((ENGINE / folder).rglob("*.py")))
    return [(path.name, ast.parse(path.read_text("utf-8"))) for path in paths if path.name not in OF_THE_FILE]


MODULES = modules()


def called(node):
    return ast.unparse(node.func) if isinstance(node, ast.Call) else ""


def phrases_for_everyone(node):
    """The phrases under ``node``, less docstrings, patterns and those that only the command says."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if called(node) == "setting" or called(node).startswith("re."):
        return
    if isinstance(node, ast.JoinedStr):
        yield "".join(each.value if isinstance(each, ast.Constant) else "x" for each in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    else:
        for child in node.args[1:] if called(node) == "worded" else ast.iter_child_nodes(node):
            yield from phrases_for_everyone(child)


def offences(tree):
    return [
        phrase
        for phrase in phrases_for_everyone(tree)
        if " " in phrase
        and "\\" not in phrase
        and phrase not in A_FILES_OWN_KEY
        and COMMAND_ONLY.search(phrase)
        and not any(known in phrase for known in (*ONLY_A_FILE_CAN_ASK, *QUOTING))
    ]


def test_only_the_command_is_told_of_keys_and_statistics():
    assert {name: found for name, tree in MODULES if (found := offences(tree))} == {}


@pytest.mark.parametrize(
    "phrase",
    [
        'Set align = "start" to settle it.',
        "Look under [preparation].",
        "Widen analysis.train.",
        "Take it out of unknown_masses.",
        "Its Hessian is indefinite.",
        "If not, give dt.",
    ],
)
def test_the_walk_would_find(phrase):
    assert offences(ast.parse(f"warn(cure({phrase!r}))")) == [phrase]
    assert offences(ast.parse(f"warn(worded({phrase!r}, 'Plain words.'))")) == []


def test_no_message_is_flattened_into_the_commands_words():
    flattened = []
    for name, tree in MODULES:
        for node in ast.walk(tree):
            if isinstance(node, ast.FormattedValue) and MAY_HAVE_PARTS.search(ast.unparse(node.value)):
                flattened.append((name, node.lineno))
            if isinstance(node, ast.ExceptHandler) and node.type and "InputError" in ast.unparse(node.type):
                flattened += [(name, node.lineno)] * bool(
                    re.search(r"\{error\}|str\(error\)", ast.unparse(node))
                )
    assert flattened == []


def test_every_setting_that_a_message_names_is_a_control_of_the_window():
    keys = {
        node.args[0].value.rpartition(".")[2]
        for _, tree in MODULES
        for node in ast.walk(tree)
        if called(node) in ("setting", "Question") and isinstance(node.args[0], ast.Constant)
    }
    assert {"delay", "align", "time_unit"} <= keys
    assert (keys | {field.name for field in fields(ReadOptions)}) - CONTROLS.keys() == set()


def test_each_reader_has_its_own_words():
    assert LAG == "It lags. To correct it, set delay = 0.0345."
    assert in_window(LAG) == "It lags. To correct it, set “Delay (ms)” to 34.5 in step 2 of the import."
    assert for_client(LAG) == "It lags."
    asked = Question("dt", "Two rates are given.", ("0.01", "0.005")).advice
    assert asked.endswith("set dt = 0.01 or 0.005 in the study file.")
    assert in_window(asked).endswith("set “Sampling rate (Hz)” to 100 or 200 in step 1 of the import.")


def test_amounts_follow_the_projects_units():
    said = Message(
        "Floor 1 has ", amount("kg", 4.5359237), " on ", amount("N/m", 15_100, 27_200, digits=3), "."
    )
    assert said == "Floor 1 has 4.536 kg on 1.51e+04, 2.72e+04 N/m."
    assert in_window(said) == "Floor 1 has 4.536 kg on 15.1 and 27.2 kN/m."
    assert for_client(in_units(said, Units("us"))) == "Floor 1 has 10 lb on 86.2 and 155 lbf/in."


def test_a_remark_on_several_files_is_said_once_and_keeps_its_parts():
    (note,) = readable(f"{file}: " + LAG for file in ("a.csv", "b.csv"))
    assert for_client(note) == "a.csv and b.csv: It lags."


def test_a_fix_is_not_offered_for_another_test():
    assert content_of(LAG + " This analysis allowed for it.").fix == FIX
    assert content_of("In “Run 2”: " + LAG).fix is None


def test_a_script_can_save_a_message_as_text(tmp_path):
    savemat(tmp_path / "said.mat", {"warnings": np.array([LAG], dtype=object)})
    assert loadmat(tmp_path / "said.mat", simplify_cells=True)["warnings"] == LAG


def test_a_message_survives_a_pipe_a_project_and_a_receipt():
    piped = message_of(pickle.loads(pickle.dumps(InputError(LAG))))  # noqa: S301
    stored = encode(Verdict("doubtful", (LAG, "Plain.")), "verdict", None)
    assert stored["reasons"] == [str(LAG), "Plain."]
    saved = decode(json.loads(json.dumps(stored)), Verdict, "verdict", None).reasons[0]
    receipt = Summary(**dict(outcome("run", [1e4]).summary) | {"warnings": (LAG,)}).model_dump_json()
    for copy in (piped, saved, Summary.model_validate_json(receipt).warnings[0]):
        assert copy.content == LAG.content


@pytest.mark.parametrize(
    ("fact", "aside", "rest"),
    [
        (
            "The clocks of a.csv differ.",
            ' Set align = "start" or "clock" under [preparation] to settle it.',
            "",
        ),
        ("It lags.", " To correct this delay, set delay = 0.0345 for it.", " This analysis allowed for it."),
        ("The fit did not end on a clear peak", " (its Hessian is indefinite)", ", so it is a rough guide."),
        ("The mass is too high. Check that mass and run again.", "", ""),
    ],
)
def test_a_warning_of_an_earlier_release_keeps_its_text_and_shows_without_keys(fact, aside, rest):
    stored = {"level": "doubtful", "reasons": [fact + aside + rest]}
    (reason,) = decode(stored, Verdict, "verdict", None).reasons
    assert reason == fact + aside + rest
    assert in_window(reason) == for_client(reason) == fact + rest
