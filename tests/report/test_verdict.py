import csv
import json
import re
from dataclasses import replace

import h5py
import pytest
from scipy.io import loadmat
from support.results import REASON, SHARED_CAUTION, make_judged, make_result, with_every_table

from gpsi_app.report.campaign import campaign_document, verdict, write_campaign_csv, write_campaign_json
from gpsi_app.report.contents import describe, topics
from gpsi_app.report.document import Notice
from gpsi_app.report.export import datasets
from gpsi_app.report.export.columns import TABLE_TITLES
from gpsi_app.report.figure import Figure
from gpsi_app.report.sections.summary import summary
from gpsi_app.report.terminal import result_lines
from gpsi_app.study.results.comparison import Outcome, compare, summarise

STIFFNESS = re.compile(r"N/m|19[.,]?41|15[.,]?1")


def words(*sections):
    """All that is written, whether or not it is printed."""
    parts = []
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Figure):
            parts += [block.title, *((chart.x_label, chart.y_label) for *_, chart in block.placed())]
        else:
            parts.append(block)
    return repr(parts)


@pytest.mark.parametrize("level", ["sound", "doubtful", "unusable"])
def test_the_verdict_leads_the_report_and_the_terminal(level):
    result = make_judged(level, full=False)
    first = describe(result).sections[0].printed()[0]
    assert isinstance(first, Notice) and first.title.startswith(level.capitalize())
    assert first.items == ("Sensor '<b>roof</b>' seems reversed.",) * (level != "sound")
    assert next(result_lines(result)).startswith(f"Verdict: {level}")


def test_a_reason_and_a_shared_caution_are_each_said_once():
    result = make_judged("doubtful")
    section = summary(result)
    assert words(section).count("seems reversed") == 1
    table = section.blocks[-2]
    assert table.note == f"Caution for every value: {SHARED_CAUTION}."
    assert not any(caution for _, caution in table.cautioned_rows())
    for storeys in (3, 20):
        body = describe(make_judged("doubtful", storeys=storeys)).sections[:6]
        noted = [
            b
            for each in body
            for b in each.printed()
            if not isinstance(b, Figure) and SHARED_CAUTION in repr(b)
        ]
        assert [table.rows[0][0] for table in noted] == ["Stiffness of storey 1"]
    printed = "\n".join(result_lines(result))
    assert (printed.count(REASON), printed.count(SHARED_CAUTION)) == (1, 1)


@pytest.mark.parametrize(("level", "shown"), [("doubtful", True), ("unusable", False)])
def test_an_unusable_result_shows_no_stiffness(level, shown):
    result = make_judged(level)
    assert bool(STIFFNESS.search(words(*describe(result).sections))) == shown
    assert bool(STIFFNESS.search(" ".join(result_lines(result)))) == shown
    names = {topic.name for topic in topics(result)}
    assert names.isdisjoint({"Parameters", "Error budget", "Posterior"}) != shown
    assert "Modes" in names


def test_a_result_of_release_1_claims_no_verdict():
    result = make_result()
    assert not any(isinstance(block, Notice) for block in summary(result).blocks)
    assert not any("Verdict" in line for line in result_lines(result))
    assert describe(result).sections[0].blocks[0].title.startswith("No verdict")


def test_every_export_of_an_unusable_result_says_so(tmp_path):
    result = with_every_table(make_judged("unusable"))
    for name in TABLE_TITLES:
        datasets.write_table_csv(result, name, tmp_path / "table.csv")
        with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as stream:
            assert {row["verdict"] for row in csv.DictReader(stream)} == {"unusable"}, name
    datasets.write_mat(result, tmp_path / "all.mat")
    stored = loadmat(tmp_path / "all.mat", simplify_cells=True)
    assert stored["verdict"] == {"level": "unusable", "reasons": REASON}
    assert stored["budget"]["masses"][0] == pytest.approx(0.8 * 123.4)
    datasets.write_hdf5(result, tmp_path / "all.h5")
    with h5py.File(tmp_path / "all.h5") as file:
        assert file["verdict"].attrs["level"] == "unusable" and set(TABLE_TITLES) <= set(file)
        assert file["transfer/fitted_imag_sensor3"][:] == pytest.approx(result.transfer.fitted[:, 2].imag)


def test_a_campaign_gives_the_reasons_of_its_doubtful_and_unusable_tests(tmp_path):
    levels = ("sound", "doubtful", "unusable")
    results = [replace(make_judged(level), repairs=("Reverse roof.",)) for level in levels]
    outcomes = [Outcome(f"run {i}", summarise(result)) for i, result in enumerate(results, 1)]
    comparison = compare(outcomes)
    sentence, worrying = verdict(comparison)
    assert worrying and "Nothing is known of “run 3”" in sentence
    said = words(campaign_document(comparison).sections[0])
    for text in ("“run 2”: doubtful. Sensor", "“run 3”: its result is unusable. Sensor", "Reverse roof."):
        assert text in said
    write_campaign_json(comparison, tmp_path / "campaign.json")
    tests = json.loads((tmp_path / "campaign.json").read_text())["tests"]
    assert [(test["verdict"], len(test["storeys"])) for test in tests] == [
        *zip(levels, (3, 3, 0), strict=True)
    ]
    write_campaign_csv(comparison, tmp_path / "campaign.csv")
    assert (
        (tmp_path / "campaign.csv").read_text(encoding="utf-8").splitlines()[-1].startswith("run 3,,,,,,,,,,")
    )
    assert "“run 3”, is unusable. Choose another" in verdict(compare(outcomes, reference=2))[0]
