from gpsi_ui.panels.steps import Stepper
from gpsi_ui.shell.preload import preload
from gpsi_ui.widgets.page import Page


def test_every_page_is_built_behind_the_welcome_page_before_compiling(open_window, qtbot, monkeypatch):
    pages_at_warm_up = []
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr("gpsi_app.study.pipeline.warm_up", lambda: pages_at_warm_up.append(len(built)))
    window, built = open_window(), []
    page_for = window.page_for
    monkeypatch.setattr(window, "page_for", lambda kind: built.append(page_for(kind)))
    Stepper(window).start(preload(window))
    qtbot.waitUntil(lambda: bool(pages_at_warm_up), timeout=60_000)
    assert pages_at_warm_up == [len(window.findChildren(Page))] == [4]
    assert window.page is window.welcome
