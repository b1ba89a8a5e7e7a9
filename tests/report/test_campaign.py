import csv
import json

import pytest
from support.outcomes import outcome

from gpsi_app.report.campaign import (
    campaign_document,
    probability_tables,
    verdict,
    write_campaign_csv,
    write_campaign_json,
)
from gpsi_app.report.html import write_document_html
from gpsi_app.report.pdf import write_document_pdf
from gpsi_app.study.results.comparison import Outcome, compare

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
