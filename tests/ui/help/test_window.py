import re

import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QAction, QDesktopServices, QTextDocument
from support.driving import answer, click, type_into

from gpsi_ui.help.browser import PICTURE_WIDTH
from gpsi_ui.help.pages import PAGES, anchor_of, manual_folder, page_text
from gpsi_ui.help.window import ManualWindow


@pytest.fixture
def manual(open_window):
    window = open_window()
    next(each for each in window.findChildren(QAction) if each.text() == "&Glossary").trigger()
    return window.findChild(ManualWindow)


def test_every_page_is_listed_and_every_link_leads_somewhere():
    folder = manual_folder()
    assert {file.name for file in folder.glob("*.md")} - {"architecture.md"} == set(PAGES)
    for name in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page_text(name)):
            assert (folder / (file or name)).is_file(), f"{name} links to {file}"
            headings = re.findall(r"(?m)^#+ (.*)", page_text(file or name)) if anchor else [""]
            assert anchor in map(anchor_of, headings), f"{name} links to {file}#{anchor}"


def test_a_link_leads_to_its_heading_and_back(manual):
    browser = manual.browser
    assert manual.isVisible() and "modal assurance criterion" in browser.toPlainText()
    browser.anchorClicked.emit(QUrl("results.md#the-error-budget"))
    assert manual.pages.currentItem().text() == PAGES["results.md"]
    assert browser.cursorForPosition(QPoint(30, 8)).block().text() == "The error budget"
    click(manual.back_button)
    assert browser.page == "glossary.md" and not manual.back_button.isEnabled()


def test_pictures_are_shown_at_a_width_that_fits(manual):
    manual.pages.setCurrentRow(0)
    kind = QTextDocument.ResourceType.ImageResource
    assert manual.browser.document().resource(kind, QUrl("images/welcome.png")).width() == PICTURE_WIDTH


def test_a_search_goes_on_to_other_pages(manual):
    type_into(manual.search, "add-to-menu")
    assert manual.browser.page == "installing.md"
    assert manual.browser.textCursor().selectedText() == "add-to-menu"
    type_into(manual.search, "Pinched loops")
    assert 0 < manual.browser.cursorRect().top() < manual.browser.height() / 2
    type_into(manual.search, "no such words")
    assert "does not have" in manual.note.text()


def test_a_link_out_of_the_manual_is_followed_only_when_asked(manual, monkeypatch):
    opened, link = [], QUrl("https://example.invalid/paper")
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    for reply, expected in (("Cancel", []), ("Open it in the browser", [link])):
        manual.browser.anchorClicked.emit(link)
        assert link.toString() in answer(manual, reply)
        assert opened == expected
