"""Try a bundle as a lab PC would:  python3 start.py test packaging/smoke.py

The bundle is dist/GPSI, or the folder that GPSI_BUNDLE names. A read-only copy of it runs from a folder with
spaces and accents in its name, with nothing on the PATH. On Linux the window needs Xvfb and xdotool.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import numpy as np
import openpyxl
import psutil
import pytest
import tomli_w
from PIL import Image, ImageGrab
from support.every_format import FORMATS, write_every_format
from support.lab_pc import LabPC, virtual_display, wait_until
from support.simulated_files import write_run

from gpsi_app.inspection import describe
from gpsi_app.project.file import load_project
from gpsi_app.records.reading import read_file
from gpsi_app.report.drawing.fonts import font_for
from gpsi_ui.data.workbench import VIEWS
from gpsi_ui.help.pages import PAGES

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Xvfb, xdotool or the freedesktop menu")


@pytest.fixture(scope="module")
def pc(request):
    bundle = os.environ.get("GPSI_BUNDLE") or request.config.rootpath / "dist/GPSI"
    if not os.path.isdir(bundle):
        pytest.fail(f"There is no bundle at {bundle}. Build it:  python3 packaging/build.py", pytrace=False)
    with LabPC(bundle) as pc, virtual_display() as display:
        pc.environment |= display
        yield pc


def example(pc, folder, **analysis):
    pc.gpsi("example", "oscillator-gap", "--out", folder)
    study = pc.documents / folder / "study.toml"
    keys = tomllib.loads(study.read_text("utf-8"))
    keys["analysis"] |= {"kernel": "mmte", "order": 1, **analysis}
    # Only a system font has these letters, and only Pint knows this unit.
    keys["name"], keys["input"]["unit"] = "Essai n°1 振动台", "kg*m/s^2"
    study.write_text(tomli_w.dumps(keys), "utf-8")
    return study


def result(pc, folder):
    return json.loads((pc.documents / folder / "result.json").read_bytes())


@pytest.fixture(scope="module")
def first_run(pc):
    """The study that ran first, and what numba said of its cache."""
    study = example(pc, "essai n°1")
    return study, pc.gpsi("run", study, "--out", "résultats")


@contextmanager
def window(pc, *files):
    log = pc.root / "window.log"
    with (
        log.open("wb") as output,
        pc.start(pc.window_program, *files, stdout=output, stderr=output) as process,
    ):
        try:
            yield process
        finally:
            process.kill()
            print(log.read_text("utf-8", "replace"))
    assert "Traceback" not in log.read_text("utf-8", "replace")
    assert not [file.read_text("utf-8") for file in pc.home.rglob("gpsi.log") if file.stat().st_size]


def xdotool(pc, *arguments):
    done = subprocess.run(["xdotool", *arguments], env=os.environ | pc.display, capture_output=True)
    return done.stdout.decode().split()


def titled(pc, title):
    return xdotool(pc, "search", "--onlyvisible", "--name", title)


def shown(pc, title):
    """The window that has this in its title, once it is on the screen."""
    return wait_until(lambda: titled(pc, title), f"the window {title!r}")[0]


def press(pc, found, *keys):
    xdotool(pc, "windowfocus", "--sync", found, "key", *keys)


def screenshot(pc, name):
    picture = ImageGrab.grab(xdisplay=pc.display["DISPLAY"])
    if folder := os.environ.get("GPSI_SCREENSHOTS"):
        picture.save(os.path.join(folder, f"{name}.png"))
    return picture


def processor_seconds(pc, *arguments):
    """Run gpsi, and give the processor time that it used, and then each of its helper processes."""
    seconds = {}
    with pc.start(pc.command_program, *arguments) as process:

        def finished():
            try:
                parent = psutil.Process(process.pid)
                seconds[parent.pid] = parent.cpu_times().user
                for child in parent.children(recursive=True):
                    if "--multiprocessing-fork" in child.cmdline():
                        seconds[child.pid] = child.cpu_times().user
            except psutil.Error:
                pass
            return process.poll() is not None

        wait_until(finished, "gpsi to finish")
    assert process.returncode == 0
    return list(seconds.values())


@pytest.mark.skipif(os.name != "posix", reason="on Windows, read-only applies to files but not folders")
def test_the_install_folder_is_really_read_only(pc):
    refused = pc.gpsi("example", "oscillator", "--out", pc.bundle / "example", status=2)
    assert "Permission denied" in refused


def test_laplace_finds_the_stiffness_and_writes_the_report(pc, first_run):
    assert result(pc, "résultats")["parameters"]["k1"]["value"] == pytest.approx(5, rel=0.02)
    report = (pc.documents / "résultats/report.pdf").read_bytes()
    assert report.startswith(b"%PDF") and b"DejaVuSans" in report
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "-enc", "UTF-8", "-", "-"], input=report).decode()
        assert "Essai n°1" in text
        assert "振动台" in text or font_for("振") is None


def test_a_second_start_compiles_nothing(pc, first_run):
    study, first = first_run
    second = pc.gpsi("run", study, "--out", "encore", "--no-report", folder=pc.home)
    assert "data saved" in first
    assert "data loaded" in second and "data saved" not in second


def test_every_format_reads_as_it_does_from_source(pc):
    formats = set()
    for file in write_every_format(pc.documents):
        record = read_file(file)
        assert json.loads(pc.gpsi("inspect", "--json", file)) == describe(record)
        formats.add(record.format)
    assert formats == FORMATS


def test_a_yielding_frame_is_fitted_and_its_report_has_the_logo(pc):
    pc.gpsi("example", "yielding", "--out", "séisme")
    study = pc.documents / "séisme/study.toml"
    Image.new("RGB", (123, 45), "teal").save(study.parent / "logo.jpg")
    keys = tomllib.loads(study.read_text("utf-8")) | {"report": {"logo": "logo.jpg"}}
    study.write_text(tomli_w.dumps(keys), "utf-8")
    pc.gpsi("run", study, "--out", "plastique")
    assert [name for name in result(pc, "plastique")["parameters"] if name.startswith("fy")] == ["fy1"]
    assert b"/Width 123" in (pc.documents / "plastique/report.pdf").read_bytes()


def test_sensors_alone_give_modes_and_a_report(pc):
    pc.gpsi("example", "ambient", "--out", "vent")
    pc.gpsi("run", "vent/study.toml", "--out", "sans entrée")
    found = result(pc, "sans entrée")
    assert found["verdict"]["level"] == "sound" and len(found["measured_modes"]) == 4
    assert (pc.documents / "sans entrée/report.pdf").read_bytes().startswith(b"%PDF")


def test_fill_rebuilds_a_gap(pc):
    whole = np.loadtxt(write_run(pc.documents / "entier.csv"), delimiter=",", skiprows=1)
    holed, gap = whole.copy(), slice(400, 430)
    holed[gap, 3] = np.nan
    np.savetxt(pc.documents / "troué.csv", holed, "%.5f", ",", header="time,table,a,b", comments="")
    pc.gpsi("fill", "troué.csv", "--out", "comblé.csv")
    filled = next(each for each in read_file(pc.documents / "comblé.csv").channels if each.name == "b")
    assert np.std(filled.values[gap] - whole[gap, 3]) < 0.2 * np.std(whole[gap, 3])


def test_tmcmc_has_a_helper_that_works(pc, first_run):
    study = example(pc, "échantillons", method="tmcmc", samples=3000)
    own, helper = processor_seconds(pc, "run", study, "--out", "tmcmc", "--workers", "2", "--no-report")
    # A run survives the loss of its helpers, so its success alone proves nothing of them.
    assert helper > own / 3
    assert result(pc, "tmcmc")["parameters"]["k1"]["value"] == pytest.approx(5, rel=0.02)


def test_a_batch_runs_on_two_processes_and_writes_its_reports(pc, first_run):
    pc.gpsi("example", "campaign", "--out", "série")
    runs = ("série/data/run1.csv", "série/data/run8.csv")
    arguments = ("série/campaign.toml", "--data", *runs, "--out", "campagne", "--workers", "2")
    assert len(processor_seconds(pc, "batch", *arguments)[1:]) == 2
    assert (pc.documents / "campagne/campaign.pdf").read_bytes().startswith(b"%PDF")
    assert "data:image/" in (pc.documents / "campagne/campaign.html").read_text("utf-8")


def test_the_window_opens_and_compiles_for_the_command(pc, first_run, monkeypatch):
    folder = pc.home / "neuf"
    monkeypatch.setitem(pc.environment, "GPSI_USER_FOLDER", str(folder))
    with window(pc) as process:
        # The window starts to compile only once it is on the screen.
        wait_until(lambda: len([*folder.rglob("*.nbc")]) > 2 or process.poll() is not None, "compiled code")
        assert process.poll() is None
    assert "data loaded" in pc.gpsi("run", first_run[0], "--out", "après", "--no-report")


@on_linux
def test_the_window_runs_tmcmc_and_saves(pc, first_run):
    def press_until(keys, done, what):
        wait_until(lambda: press(pc, found, keys, "sleep", "2") or done(), what)

    study = example(pc, "fenêtre", method="tmcmc")
    project = pc.save_unfitted_project(study)
    with window(pc, project) as process:
        found = shown(pc, project.stem)
        press_until("ctrl+F5", lambda: psutil.Process(process.pid).children(), "a helper process")
        press_until("ctrl+s", lambda: load_project(project).analyses[0].result, "a saved result")
        screenshot(pc, "result")
        press_until("ctrl+q", lambda: process.poll() is not None, "the window to close")
        assert process.returncode == 0
    fitted = load_project(project).analyses[0].result
    assert fitted.sampling and fitted.parameters["k1"].value == pytest.approx(5, rel=0.02)


@on_linux
def test_the_window_exports_a_workbook(pc, first_run):
    book = pc.documents / "tableaux.xlsx"
    with window(pc, pc.documents / "résultats/project.gpsi"):
        found = shown(pc, "project")

        def verdict_is_drawn():
            red, green, blue = np.array(screenshot(pc, "result").convert("RGB"), int).T
            return np.sum((green > red + 60) & (green > blue + 15)) > 300

        # Until the result is on show there is nothing to export, and these keys would choose something else.
        wait_until(verdict_is_drawn, "the green verdict")
        # File > Export, whose third entry is the workbook.
        press(pc, found, "--delay", "300", "alt+f", "e", "Down", "Down", "Return")
        dialog = shown(pc, "Excel workbook")
        xdotool(pc, "windowfocus", "--sync", dialog, "type", f"../{book.name}")
        press(pc, dialog, "Return")
        wait_until(book.exists, "the workbook")
    assert {"Summary", "Parameters"} <= set(openpyxl.load_workbook(book).sheetnames)


@on_linux
def test_every_tab_of_the_workbench_draws(pc, first_run):
    with window(pc, pc.save_unfitted_project(first_run[0], test_alone=True)):
        found = shown(pc, "unfitted")

        def drawn():
            """The middle of the page, once it is new and, but for the table of levels, has colour in it."""
            middle = np.array(screenshot(pc, name).crop((300, 220, 900, 760)), int)
            coloured = name == "Levels" or np.sum(np.ptp(middle, axis=2) > 60) > 50
            return [middle] if coloured and not any(np.array_equal(middle, each) for each in seen) else []

        name, seen = "Signals", []
        seen += wait_until(drawn, "the signals")
        xdotool(pc, "mousemove", "--window", found, "600", "400", "click", "1")
        for name in VIEWS:
            press(pc, found, "ctrl+Tab", "sleep", "2")
            seen += wait_until(drawn, name)


@on_linux
def test_help_opens_the_manual(pc, request):
    docs = request.config.rootpath / "docs"
    manual = pc.bundle / "_internal/gpsi_resources/manual"
    for file in (*(docs / name for name in PAGES), *docs.glob("images/*.png")):
        assert (manual / file.relative_to(docs)).is_file()
    with window(pc):
        found = shown(pc, "GPSI")
        wait_until(lambda: press(pc, found, "F1", "sleep", "1") or titled(pc, "GPSI manual"), "the manual")
        screenshot(pc, "manual")


@on_linux
def test_the_menu_entry_points_at_the_bundle(pc):
    with pc.start(pc.bundle / "add-to-menu.sh", env=pc.environment | {"PATH": os.defpath}) as process:
        assert process.wait() == 0
    data = pc.home / ".local/share"
    assert f'Exec="{pc.window_program}" %F' in (data / "applications/gpsi.desktop").read_text("utf-8")
    assert (data / "icons/hicolor/256x256/apps/gpsi.png").read_bytes().startswith(b"\x89PNG")


def test_the_licences_are_there(pc):
    notices = (pc.bundle / "THIRD-PARTY-LICENCES.txt").read_text("utf-8")
    for name in (
        "Python 3",
        "numpy",
        "scipy",
        "llvmlite",
        "PySide6",
        "reportlab",
        "openpyxl",
        "pillow",
        "DejaVu",
        "LESSER GENERAL",
    ):
        assert name in notices
