from dataclasses import replace

import pytest
from support.results import make_judged

from gpsi_ui.shell.kinds import kind_of


@pytest.mark.parametrize(
    ("level", "look"),
    [
        ("sound", ("Result", "result", "good")),
        ("doubtful", ("Result (doubtful)", "warning", "warning")),
        ("unusable", ("Result (unusable)", "unusable", "error")),
    ],
)
def test_the_tree_follows_the_verdict(window, level, look):
    workspace = window.workspace
    project, analysis = workspace.project, workspace.project.analyses[0]
    result = replace(make_judged(level), study=project.study(analysis))
    workspace.select(project.tests[0].id)
    workspace.put("run", analysis := analysis.with_result(result, project.records(analysis)))
    (part,) = kind_of(analysis).parts(workspace, analysis)
    assert (part.text, part.icon, part.colour) == look
    assert ("seems reversed" in part.tip) == (level != "sound")
