import base64
import io
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from PIL import Image
from support.results import AWKWARD_NAMES, CAUTION, SHARED_CAUTION, make_judged, make_result

from gpsi_app.errors import InputError
from gpsi_app.report.contents import describe
from gpsi_app.report.document import Bullets, Document, Listing, Section, Table, Text
from gpsi_app.report.drawing import fonts
from gpsi_app.report.drawing.figures import figure_bytes, write_figure
from gpsi_app.report.figure import Band, Chart, Figure, Line, Points
from gpsi_app.report.html import write_html
from gpsi_app.report.pdf import write_document_pdf, write_pdf

RESULT = make_result(2, AWKWARD_NAMES[:3], samples=400, name="Рама λ <script>x</script>")
X = np.arange(5.0)


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from Poppler")
    text = subprocess.check_output(["pdftotext", "-raw", "-enc", "UTF-8", path, "-"])
    return "".join(text.decode().split())


def printed_words(document):
    words = [document.title, document.subtitle]
    for section in document.sections:
        words.append(section.title)
        for block in section.printed():
            words += [getattr(block, key, "") for key in ("title", "caption")]
            words += getattr(block, "items", ())
            words += (
                [cell for row in getattr(block, "rows", ()) for cell in row]
                if isinstance(block, Table)
                else []
            )
    return ["".join(word.split()) for word in words]


def one_figure(title, *marks, **options):
    return Figure("Figure", [Chart(marks or (Line(X, X),), title=title, **options)])


def document(*blocks, title="Title"):
    return Document(title, "", (Section("Part", blocks),))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.text, self.tags, self.links = "", set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += "".join(data.split())


def test_the_pdf_says_all_that_the_description_does_with_vector_figures(tmp_path):
    write_pdf(RESULT, tmp_path / "a.pdf")
    assert b"/Subtype /Image" not in (tmp_path / "a.pdf").read_bytes()
    assert "matplotlib.pyplot" not in sys.modules
    text = pdf_text(tmp_path / "a.pdf")
    assert [word for word in printed_words(describe(RESULT)) if word not in text] == []
    for word in (f"Caution: {CAUTION}", RESULT.sources[0].sha256, "Seed 0", "$x_{$", "Time (s)"):
        assert "".join(word.split()) in text


def test_the_html_says_the_same_and_needs_nothing_else(tmp_path):
    write_html(RESULT, tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert [word for word in printed_words(describe(RESULT)) if word not in page.text] == []
    assert not page.tags & {"script", "b", "link"}
    images = [link for link in page.links if not link.startswith("#")]
    assert len(images) > 10
    for image in images:
        drawing = base64.b64decode(image.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(drawing).tag.endswith("svg")


def test_a_result_full_of_nan_still_gets_its_report(tmp_path):
    result = make_result(1, ("only",), samples=50, full=False)
    nan, trace, checks = np.nan, result.response.sensors[0], result.diagnostics
    sensor = replace(
        checks.sensors[0],
        spectrum=0 * checks.frequencies_hz,
        kernel_spectrum=nan * checks.frequencies_hz,
        whiteness_p=nan,
    )
    result = replace(
        result,
        parameters={
            name: replace(each, sd=nan, low=nan, high=np.inf) for name, each in result.parameters.items()
        },
        posterior=replace(result.posterior, samples=result.posterior.samples * [nan, 0, 1]),
        response=replace(result.response, sensors=(replace(trace, sd=nan * trace.sd),)),
        diagnostics=replace(checks, sensors=(sensor,)),
    )
    write_pdf(result, tmp_path / "a.pdf")
    assert not re.search(r"nan[^a-z]|inf[^a-z]", pdf_text(tmp_path / "a.pdf"))


def test_very_long_text_and_tables_flow_over_pages(tmp_path):
    rows = tuple((f"row{i}", "x" * 300 * (i == 3)) for i in range(120))
    blocks = (
        Text("word " * 1500),
        Bullets("List", ("y" * 3000,)),
        Table("Table", ("a", "b"), rows, "lr", cautions=tuple(f"mind {i}" for i in range(120))),
        Table("Empty", ("a",), (), "l"),
        Listing("Listing", "line\n" * 150),
        replace(one_figure("z" * 500), row_height=30),
    )
    write_document_pdf(document(*blocks, title="T" * 400), tmp_path / "a.pdf")
    text = pdf_text(tmp_path / "a.pdf")
    assert (text.count("word"), text.count("Caution:mind"), text.count("line")) == (1500, 120, 150)


def test_reports_written_at_once_do_not_mix(tmp_path):
    def write(letter):
        write_document_pdf(
            document(one_figure(letter * 9), title=letter * 9), tmp_path / f"{ord(letter)}.pdf"
        )

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, "ЖΩQ"))
    for letter in "ЖΩQ":
        assert set(pdf_text(tmp_path / f"{ord(letter)}.pdf")) & set("ЖΩQ") == {letter}


def test_a_long_record_makes_no_larger_a_file(tmp_path):
    sizes = []
    for samples in (5000, 500_000):
        time, noise = np.linspace(0, 50, samples), np.random.default_rng(0).standard_normal(samples)
        figure = replace(one_figure("", Band(time, noise - 1, noise + 1), Line(time, noise)), histories=True)
        sizes.append(len(figure_bytes(figure, "svg")))
    assert sizes[1] < 1.3 * sizes[0]


def test_figures_are_saved_by_their_ending(tmp_path):
    figure = one_figure("$x_{$", Points(X + 1, X, "_$a^$", 1, X - 1, X + 1), x_names=("$^$", *"bcde"))
    write_figure(figure, tmp_path / "a.PNG")
    assert (np.array(Image.open(tmp_path / "a.PNG").convert("RGB")) == (0xD5, 0x5E, 0)).all(
        axis=2
    ).sum() > 500
    write_figure(figure, tmp_path / "a.svg")
    assert "<!-- _$a^$ -->" in (tmp_path / "a.svg").read_text()
    with pytest.raises(InputError, match=r"\.png or \.svg"):
        write_figure(figure, tmp_path / "a.bmp")


@pytest.mark.filterwarnings("error:Glyph")
def test_cjk_names_use_an_installed_font(tmp_path):
    if fonts.font_for("屋") is None:
        pytest.skip("needs a CJK font")
    write_document_pdf(document(one_figure("屋上"), title="振動台"), tmp_path / "a.pdf")
    assert b"STSong" not in (tmp_path / "a.pdf").read_bytes()
    assert all(name in pdf_text(tmp_path / "a.pdf") for name in ("屋上", "振動台"))
    assert figure_bytes(one_figure("屋"), "png") != figure_bytes(one_figure("上"), "png")


@pytest.mark.filterwarnings("error:Glyph")
def test_without_a_font_names_can_still_be_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "system_fonts", tuple)
    write_document_pdf(document(Text("屋 한 ก")), tmp_path / "a.pdf")
    assert all(name in (tmp_path / "a.pdf").read_bytes() for name in (b"STSong-Light", b"HYGothic"))
    assert b"[U+5C4B]" in figure_bytes(one_figure("屋"), "svg")
    assert "[U+0E01]" in pdf_text(tmp_path / "a.pdf")


def test_a_font_with_postscript_outlines_is_embedded_and_a_damaged_one_is_passed_over(tmp_path, monkeypatch):
    pen = T2CharStringPen(1000, None)
    pen.moveTo((100, 0))
    pen.curveTo((100, 900), (900, 900), (900, 0))
    pen.closePath()
    builder, names = FontBuilder(1000, isTTF=False), [".notdef", "arch"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({ord("梁"): "arch"})
    builder.setupCFF("Arch", {}, dict.fromkeys(names, pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Arch", "styleName": "Regular"})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    builder.save(made := io.BytesIO())
    (tmp_path / "arch.otf").write_bytes(made.getvalue())
    (tmp_path / "broken.ttf").write_bytes(made.getvalue()[:40])
    monkeypatch.setattr(
        fonts, "system_fonts", lambda: (str(tmp_path / "broken.ttf"), str(tmp_path / "arch.otf"))
    )
    write_document_pdf(document(Text("梁")), tmp_path / "a.pdf")
    assert b"STSong" not in (tmp_path / "a.pdf").read_bytes()
    assert "梁" in pdf_text(tmp_path / "a.pdf")


def test_the_verdict_comes_first_and_a_shared_caution_stands_over_its_table(tmp_path):
    result = make_judged("doubtful", full=False)
    write_pdf(result, tmp_path / "report.pdf")
    write_html(result, tmp_path / "report.html")
    page = "".join((tmp_path / "report.html").read_text(encoding="utf-8").split())
    note = "".join(f"Caution for every value: {SHARED_CAUTION}.".split())
    for text, name in ((page, "&lt;b&gt;roof"), (pdf_text(tmp_path / "report.pdf"), "<b>roof</b>")):
        assert text.index("Doubtful") < text.index(name) < text.index("Whatwasfound") < text.index(note)
