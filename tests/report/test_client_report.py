import io
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from PIL import Image
from support.results import blocks_of, make_judged, make_result, marks_of

from gpsi_app.errors import InputError
from gpsi_app.report import logo as logos
from gpsi_app.report.contents import describe
from gpsi_app.report.document import Document, Section, Table
from gpsi_app.report.figure import Figure
from gpsi_app.report.html import write_document_html, write_html
from gpsi_app.report.pdf import write_document_pdf, write_pdf
from gpsi_app.report.phrases.corrections import corrections
from gpsi_app.report.presentation import presented
from gpsi_app.report.sections.diagnostics import diagnostics
from gpsi_app.report.sections.summary import summary
from gpsi_app.study.settings.report import MAX_LINE, Report
from gpsi_app.study.settings.study_file import load_study, study_to_toml

RESULT = make_judged(samples=400)
BODY = ["Summary", "The specimen", "The test", "The modes", "The fit", "The method"]


def with_sensors(result, *changes):
    sensors = [one.model_copy(update=keys) for one, keys in zip(result.study.sensors, changes, strict=True)]
    traces = [
        replace(trace, name=one.name, floor=one.floor)
        for trace, one in zip(result.response.sensors, sensors, strict=True)
    ]
    study = result.study.model_copy(update={"sensors": tuple(sensors)})
    return replace(result, study=study, response=replace(result.response, sensors=tuple(traces)))


def test_page_1_is_the_clients_and_the_whole_is_about_five_pages(tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from Poppler")
    Image.new("RGBA", (3000, 200), "navy").save(logo := tmp_path / "logo.png")
    keys = {
        "project": "<i>Retrofit</i>",
        "client": "Frames & Beams",
        "author": "Laboratory",
        "notes": "At 20 °C.",
    }
    result = presented(RESULT, Report(**keys, logo=str(logo), appendix=False))
    write_pdf(result, tmp_path / "a.pdf")
    pages = (
        subprocess.check_output(["pdftotext", "-enc", "UTF-8", tmp_path / "a.pdf", "-"]).decode().split("\f")
    )
    wanted = (*keys.values(), date.today().isoformat(), "Sound", "19.41")
    assert [words for words in wanted if words not in pages[0]] == []
    assert "The specimen" in pages[1] and 4 <= len(pages) - 1 <= 6
    jargon = "posterior|prior|bayes|likelihood|kernel|evidence|laplace|tmcmc|error model|held.out|appendix"
    assert not re.search(jargon, "".join(pages), re.IGNORECASE)
    write_html(result, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;Retrofit" in page and "data:image/png" in page and tmp_path.name not in page


def test_the_longest_heading_fits_beside_a_logo(tmp_path):
    Image.new("L", (1, 900)).save(logo := tmp_path / "logo.jpg")
    details = (("Client", "W" * MAX_LINE),) * 3
    document = Document("word " * 900, "", (Section("Part", ()),), "", details, str(logo))
    write_document_pdf(document, tmp_path / "a.pdf")
    assert b"/Subtype /Image" in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize("result", [RESULT, make_result(), make_judged("unusable"), make_judged(storeys=20)])
def test_the_appendix_follows_the_body_repeats_none_of_it_and_can_be_left_out(result):
    sections = describe(result).sections
    assert [each.title for each in sections if not each.appendix] == BODY
    assert {"Ranking", "Diagnostics", "Settings"} <= {each.title for each in sections[6:]}
    titles = [b.title for each in sections for b in each.printed() if isinstance(b, Table | Figure)]
    assert len(titles) == len(set(titles))
    short = describe(presented(result, Report(appendix=False))).sections
    assert [each.title for each in short] == BODY
    assert max(len(b.rows) for each in short for b in each.printed() if isinstance(b, Table)) <= 20


def test_every_plus_or_minus_in_a_table_is_labelled():
    tables = [block for block in blocks_of(RESULT).values() if isinstance(block, Table)]
    labels = [
        heading + row[0]
        for t in tables
        for row in t.rows
        for heading, cell in zip(t.header, row, strict=True)
        if "±" in cell
    ]
    assert labels and all("± SD" in label or "standard error" in label for label in labels)


def test_a_caution_that_some_rows_share_is_said_once():
    table = Table("", ("a",), tuple(zip("wxyz")), "l", cautions=("loose", None, "loose", "odd"))
    assert table.note == "* Caution: loose."
    assert table.cautioned_rows() == [(("w *",), None), (("x",), None), (("y *",), None), (("z",), "odd")]


def picture(kind, size=(60, 60)):
    Image.fromarray(np.random.default_rng(0).integers(255, size=size, dtype=np.uint8)).save(
        s := io.BytesIO(), kind
    )
    return s.getvalue()


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (None, "there is no such file"),
        (b"<svg/>", "not a PNG or JPEG"),
        (picture("BMP"), "not a PNG or JPEG"),
        (picture("PNG")[:2000], "damaged"),
        (picture("PNG", (80, 80)), "million pixels"),
        (bytes(9000), "save a smaller copy"),
    ],
    ids=["missing", "svg", "bmp", "cut", "pixels", "bytes"],
)
def test_a_bad_logo_is_named_with_its_cause_and_costs_no_older_report(tmp_path, monkeypatch, contents, cause):
    monkeypatch.setattr(logos, "MAX_BYTES", 8000)
    monkeypatch.setattr(logos, "MAX_PIXELS", 5000)
    if contents:
        (tmp_path / "logo.png").write_bytes(contents)
    (older := tmp_path / "report").write_text("older")
    for write in (write_document_pdf, write_document_html):
        with pytest.raises(InputError, match=rf"logo\.png: .*{cause}"):
            write(Document("", "", (), logo=str(tmp_path / "logo.png")), older)
    assert older.read_text() == "older"


def test_a_logo_of_16_bits_keeps_its_grey(tmp_path):
    Image.fromarray(np.full((4, 4), 32_900, np.uint16)).save(tmp_path / "logo.png")
    kept = Image.open(io.BytesIO(logos.read_logo(str(tmp_path / "logo.png")).png))
    assert kept.getpixel((0, 0)) == (128, 128, 128, 255)


def test_the_report_keys_pass_through_a_study_file_and_decide_nothing(tmp_path):
    report = Report(
        client='"A"', notes="one\ntwo", logo=str(tmp_path / "logo.png"), units="us", appendix=False
    )
    study = presented(RESULT, report).study
    (tmp_path / "study.toml").write_text(text := study_to_toml(study, tmp_path), encoding="utf-8")
    assert 'logo = "logo.png"' in text and load_study(tmp_path / "study.toml").report == report
    assert study.deciding_keys() == RESULT.study.deciding_keys()


def test_a_nonsense_frame_shows_as_one_at_a_glance():
    # As with any flexible error model, the prediction has followed the measurement all the same.
    traces = tuple(replace(t, model=0 * t.model, mean=t.measured) for t in RESULT.response.sensors)
    glance = summary(replace(RESULT, response=replace(RESULT.response, sensors=traces))).blocks[-1]
    measured, drawn = next(glance.placed())[2].marks
    assert np.nanmax(measured.y) > 0 and not drawn.y.any() and "by 100\u00a0%" in glance.caption


def test_the_summary_of_a_doubtful_result_does_not_reassure():
    sound, doubtful = (repr(summary(make_judged(level))) for level in ("sound", "doubtful"))
    for words in ("but is in doubt", "do not vouch for the stiffnesses", "The frame against the measurement"):
        assert words in doubtful and words not in sound


def test_given_stiffnesses_get_no_praise_for_lying_inside_their_intervals():
    found = {name: replace(each, nominal=each.value) for name, each in RESULT.parameters.items()}
    assert "given" in " ".join(blocks_of(RESULT)["What was found"].items)
    assert "given" not in " ".join(blocks_of(replace(RESULT, parameters=found))["What was found"].items)


def test_a_swap_is_on_page_1_and_the_plots_give_the_true_floors():
    swapped = with_sensors(RESULT, {"floor": 2}, {"floor": 1}, {})
    said = (
        "Sensors were swapped between floors: the analysis has “floor 1” on floor 2 and “floor 2” on floor 1."
    )
    assert said in describe(swapped).sections[0].blocks[1].items
    assert corrections(replace(swapped, study=RESULT.study)) == (said,)
    assert corrections(with_sensors(RESULT, {"channel": "Floor 2"}, {"channel": "Floor 1"}, {}))
    for title in ("Whole record", "Transfer functions"):
        charts = [chart.title for *_, chart in blocks_of(swapped)[title].placed()]
        assert charts[:3] == ["“floor 1”, on floor 2", "“floor 2”, on floor 1", "roof"]
    from_the_ground_floor = with_sensors(RESULT, {"name": "floor 2"}, {"name": "floor 3"}, {})
    assert corrections(RESULT) == corrections(from_the_ground_floor) == ()


def test_other_corrections_are_each_said_once():
    result = with_sensors(RESULT, {"scale": -2.0}, {"delay": 0.0025}, {"scale": -1.0, "missing": ((1, 2),)})
    assert [" ".join(each.split()) for each in corrections(replace(result, repairs=("Reverse roof.",)))] == [
        "The sign of “floor 1” was reversed.",
        "Delays were corrected by moving “floor 2” 2.5 ms earlier.",
        "Stretches of “roof” (1–2 s) were dropped and rebuilt.",
        "Reverse roof.",
    ]


@pytest.mark.parametrize(
    ("kernel", "curves", "eigenvalues", "words"),
    [
        ("mmte", True, True, "follow its peaks"),
        ("driven", True, False, "level"),
        ("coupled", False, False, "lines mark"),
    ],
)
def test_diagnostics_draw_only_what_the_error_model_claims(kernel, curves, eigenvalues, words):
    blocks = diagnostics(replace(RESULT, kernel=replace(RESULT.kernel, name=kernel))).blocks
    figures = {block.title: block for block in blocks if isinstance(block, Figure)}
    assert any(marks_of(figure, "Error model") for figure in figures.values()) == curves
    assert ("Eigenvalue decay" in figures) == eigenvalues and words in figures["Residual spectrum"].caption
    rules = {rule.value for rule in marks_of(figures["Residual spectrum"], "Error model rings")}
    assert sorted(rules) == pytest.approx([] if curves else [1.91, 5.889], rel=1e-3)
