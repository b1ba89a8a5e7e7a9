from dataclasses import replace

import numpy as np
import pytest
from support.results import make_judged, make_result

from gpsi_app.report.figure import Label, Points
from gpsi_app.report.phrases.estimates import estimates
from gpsi_app.report.sections import provenance
from gpsi_app.report.sections.budget import budget
from gpsi_app.report.sections.diagnostics import diagnostics
from gpsi_app.report.sections.modes import modes
from gpsi_app.report.sections.parameters import parameters
from gpsi_app.report.sections.summary import summary
from gpsi_app.study.settings.model import Damping

RESULT = make_judged()
# As after a repair that left the first sensor out and swapped the other two.
_KEPT = [replace(trace, floor=5 - trace.floor) for trace in RESULT.response.sensors[1:]]
REPAIRED = replace(
    make_judged(names=("floor 2", "roof")),
    study=RESULT.study,
    response=replace(RESULT.response, sensors=tuple(_KEPT)),
    repairs=("Leave out floor 1.", "Move floor 2 to floor 3, roof to floor 2."),
)


def titled(section):
    return {block.title: block for block in section.blocks}


def test_parameters_of_release_1_get_their_roles_whatever_the_damping():
    old = make_result()
    model = old.study.model.model_copy(update={"damping": Damping(kind="rayleigh")})
    found = estimates(replace(old, study=old.study.model_copy(update={"model": model})))
    assert [(found[name].role, found[name].number) for name in ("k2", "zeta3")] == [
        ("storey", 2),
        ("ratio", 3),
    ]


def test_the_summary_explains_the_form_and_keeps_its_table_to_storeys_and_damping():
    blocks = titled(summary(make_judged("doubtful")))
    found = " ".join(" ".join(blocks["What was found, but is in doubt"].items).split())
    for text in (RESULT.form_choice, "shear over its drift in mode 1", "roof lags by 2.1 ms"):
        assert text in found
    assert "15.1, 15.1 and 15.1 kN/m also fits the measured modes (probability 20 %)" in found
    assert ("Band of roof widened by", "× 1.40") in titled(diagnostics(RESULT))["The error model"].rows
    assert {row[0].split()[0] for row in blocks["Stiffness and damping"].rows} == {"Stiffness", "Damping"}
    assert "Columns of storey 1" in repr(parameters(RESULT))


def test_captions_follow_the_way_that_the_frame_was_fitted():
    published = replace(RESULT, misfit=None)
    for result, in_time in ((RESULT, False), (published, True)):
        assert ("as exact" in titled(parameters(result))["Identified parameters"].caption) == in_time
        assert ("less the frame model" in titled(diagnostics(result))["Residual spectrum"].caption) == in_time


def test_the_budget_gives_each_cause_as_a_share_and_the_tolerances():
    figure, table, tolerances = budget(RESULT).blocks
    assert table.header == ("Parameter", "Noise", "Masses", "Total")
    assert table.rows[-1] == ("Joint stiffness ratio", "3.0", "4.0", "5.0")
    total, *parts = next(figure.placed())[2].marks
    assert np.hypot(*(part.y for part in parts)) == pytest.approx(total.y)
    assert [row[1].split()[0] for row in tolerances.rows] == ["2", "2", "30", "0.70"]


def test_modes_stand_beside_the_measured_ones():
    blocks = titled(modes(RESULT))
    first, _, unmeasured = blocks["Modes of the fitted frame"].rows
    assert (first[2], first[-1], unmeasured[2], unmeasured[-1]) == ("2.018 ± 0.012", "0.987", "–", "–")
    marks = next(blocks["Mode shapes"].placed())[2].marks
    assert marks[-1].x == pytest.approx(RESULT.modes[0].shape)
    assert marks[-2].x[:2] == pytest.approx(RESULT.modes[0].shape[0] + np.array([-0.04, 0.04]))
    charts = [chart for *_, chart in blocks["Transfer functions"].placed()]
    assert [chart.title for chart in charts] == ["floor 1", "floor 2", "roof"]
    assert charts[0].marks[1].y == pytest.approx(1.1 * charts[0].marks[0].y)
    poles = {mark.name: mark for mark in next(blocks["Stabilisation diagram"].placed())[2].marks}
    assert (poles["Stable pole"].y.tolist(), poles["New pole"].x.tolist()) == ([2], [2, 6])


def test_repaired_sensors_are_shown_where_the_fit_had_them():
    assert summary(REPAIRED).blocks[1].items[1:] == REPAIRED.repairs
    channels = titled(provenance.data(REPAIRED))["Channels"]
    assert [row[1] for row in channels.rows[1:4]] == [
        "left out",
        "Acceleration of floor 3",
        "Acceleration of floor 2",
    ]
    drawn = next(provenance.model(REPAIRED).blocks[0].placed())[2].marks
    labels = {mark.text: mark.y for mark in drawn if isinstance(mark, Label)}
    assert labels["roof"] == 2 and "floor 1" not in labels and "kc1 fitted" in labels
    shape = next(titled(modes(REPAIRED))["Mode shapes"].placed())[2].marks
    assert next(mark for mark in shape if isinstance(mark, Points)).y.tolist() == [3, 2]
