import csv
import json
from dataclasses import replace

import pytest
from support.lab_results import hammer_result, twisting_result
from support.outcomes import outcome
from support.results import marks_of

from gpsi_app.report.campaign import (
    campaign_document,
    probability_tables,
    verdict,
    write_campaign_csv,
    write_campaign_json,
)
from gpsi_app.report.html import write_document_html
from gpsi_app.report.pdf import write_document_pdf
from gpsi_app.study.results.comparison import Change, Outcome, compare, summarise

FAILED = Outcome("lost", problem="=no such file")


@pytest.mark.parametrize(
    ("other", "words", "worrying"),
    [
        (outcome("b", [1000, 1000, 1100]), "No storey lost", False),
        (outcome("b", [1000, 900, 1000]), "Storey 2 has lost", True),
        (outcome("b", [900, 1000, 900]), "Storeys 1 and 3 have lost", True),
        (outcome("b", [1000, 1000, 1000], spread=0.2), "neither shown nor ruled out", True),
        (outcome("b", [1000, 900, 1000], caution="poor fit"), "Storey 2 may have lost", True),
        (FAILED, "No other test", True),
    ],
)
def test_the_verdict(other, words, worrying):
    sentence, attention = verdict(compare([outcome("a", [1000] * 3), other]))
    assert words in sentence
    assert attention == worrying


def test_a_failed_reference_is_not_replaced_by_another():
    comparison = compare([FAILED, outcome("a", [1000]), outcome("b", [500])])
    assert "until the reference" in campaign_document(comparison).sections[0].blocks[0].text


def test_a_tall_frame_is_split_over_tables_that_fit_a_page():
    tables = probability_tables(compare([outcome("a", [1e7] * 20), outcome("b", [1e7] * 19 + [8e6])]))
    assert [len(table.header) for table in tables] == [7] * 4
    assert tables[-1].rows[1][-1].startswith("▼")


def test_names_stay_text_in_every_file(tmp_path):
    comparison = compare([outcome("<b>x</b> $x_{$", [1000, 800]), outcome("=1+1", [1000, 700]), FAILED])
    write_document_pdf(campaign_document(comparison), tmp_path / "c.pdf")
    write_document_html(campaign_document(comparison), tmp_path / "c.html")
    write_campaign_csv(comparison, tmp_path / "c.csv")
    write_campaign_json(comparison, tmp_path / "c.json")
    assert (tmp_path / "c.pdf").read_bytes().startswith(b"%PDF")
    page = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page
    *_, damaged, lost = csv.DictReader((tmp_path / "c.csv").read_text(encoding="utf-8").splitlines())
    assert (damaged["test"], float(damaged["change"]), lost["note"]) == ("'=1+1", -0.125, "'=no such file")
    assert json.loads((tmp_path / "c.json").read_text())["tests"][1]["name"] == "=1+1"


def test_the_report_gives_the_masses_of_each_test():
    first, second = outcome("a", [1000, 800]), outcome("b", [1000, 800])
    heavier = Outcome("b", second.summary.model_copy(update={"masses": (2.5, 7.0)}))

    def masses(*outcomes):
        return campaign_document(compare(outcomes)).sections[-1].blocks[1].items

    assert [item.split(":")[0] for item in masses(first, second)] == ["All tests"]
    assert masses(first, heavier)[1] == "“b”: 2.5 and 7 kg, from floor 1 up."


@pytest.fixture(scope="module")
def direct():
    """A shaken frame, the same under a hammer, and a test that can only be compared by its stiffnesses."""
    shaken, struck = summarise(twisting_result()), summarise(hammer_result())
    older = shaken.model_copy(update={"signature": None, "modes": ()})
    return compare([Outcome("table", shaken), Outcome("hammer", struck), Outcome("older", older)])


def by_title(comparison):
    blocks = (block for section in campaign_document(comparison).sections for block in section.blocks)
    return {getattr(block, "title", "text"): block for block in blocks}


def test_a_direct_change_is_said_to_be_the_columns(direct):
    blocks = by_title(direct)
    for title in ("Change against the reference", "Stiffness and change"):
        assert (
            "storey's columns, fitted to" in blocks[title].caption
            and "“older” it is the ratio" in blocks[title].caption
        )
    assert "drops out" in blocks["text"].text and "“older” could not be fitted" in blocks["text"].text
    loss = Change(-0.1, -0.11, -0.09, 1.0, direct=True)
    damaged = replace(direct, changes=(direct.changes[0], (None, loss, None), direct.changes[0]))
    assert "of its columns' stiffness" in verdict(damaged)[0]
    assert by_title(damaged)["Losses"].items[0].startswith("The columns of storey 2 in “hammer”")
    (found,) = marks_of(by_title(damaged)["Change against the reference"], "Loss found")
    assert [*found.x, *found.low, *found.y, *found.high] == pytest.approx([2, -11, -10, -9])
    assert (
        "columns"
        not in by_title(compare([outcome("a", [9]), outcome("b", [8])]))["Stiffness and change"].caption
    )


def test_frequency_and_damping_are_plotted_with_their_sds(direct):
    blocks, mode = by_title(direct), direct.outcomes[1].summary.modes[0]
    hertz, damping, *others = marks_of(blocks["Frequency and damping across the tests"], "Measured, ± 1 SD")
    assert len(others) == 4 and hertz.x.tolist() == [2]
    assert [*hertz.y, *(hertz.high - hertz.y)] == pytest.approx([mode.frequency_hz, mode.frequency_sd])
    assert [*damping.y, *(damping.y - damping.low)] == pytest.approx(
        [100 * mode.damping_ratio, 100 * mode.damping_sd]
    )
    assert blocks["Analyses"].rows[1][4] == "not measured"


def test_the_files_say_which_changes_are_direct(direct, tmp_path):
    write_campaign_csv(direct, tmp_path / "c.csv")
    write_campaign_json(direct, tmp_path / "c.json")
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text(encoding="utf-8").splitlines()))
    assert [row["direct"] for row in rows[::3]] == ["", "1", "0"]
    hammer = json.loads((tmp_path / "c.json").read_text())["tests"][1]
    assert hammer["input_kind"] == "none" and hammer["storeys"][0]["change"]["direct"]
    assert [mode["number"] for mode in hammer["modes"]] == [1, 2, 3]
