"""`bcibook lab` as a reader and an author meet it: a real server on loopback, in Chromium."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from building import ROOT
from playwright.sync_api import expect

from bcibook.course.exercises import as_notebook

CHAPTER = "01_preprocessing"


def address_of(server, log):
    """Jupyter prints its address a moment before it listens there."""
    deadline = time.monotonic() + 300
    while True:
        said = log.read_text()
        assert server.poll() is None and time.monotonic() < deadline, said
        printed = re.search(r"http://127.0.0.1:\d+\S*token=\w+(?=\s)", said)
        if printed and any(one.status == psutil.CONN_LISTEN for one in server.net_connections()):
            assert "[E " not in said, "it reports an error as it starts"
            return printed[0]
        time.sleep(0.2)


@pytest.fixture
def jupyterlab(browser, tmp_path):
    """Run the command in a folder, and give a page at the address that it prints."""

    @contextmanager
    def started(folder, *words):
        private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        env = os.environ | {name: str(tmp_path / name) for name in private}
        command = [sys.executable, "-m", "bcibook.cli.main", "lab", *words, "--no-browser", "--port", "0"]
        with (tmp_path / "log").open("w") as log:
            server = psutil.Popen(command, cwd=folder, env=env, stdout=log, stderr=subprocess.STDOUT)
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        try:
            page.goto(address_of(server, tmp_path / "log"))
            yield page
        finally:
            page.close()
            for process in [*server.children(recursive=True), server] if server.poll() is None else []:
                process.kill()
            server.wait()

    return started


def ready(page, name):
    """Enter a notebook's first cell of code, and wait for its kernel, without which JupyterLab drops a run."""
    notebook = page.get_by_role("tabpanel", name=name)
    notebook.locator(".jp-CodeCell .cm-content").first.click()
    # The status bar may still speak of the notebook before.
    notebook.locator(".jp-Toolbar-kernelName", has_text="Python").wait_for()
    for text in (name, "Idle"):
        page.locator(".jp-StatusBar-TextItem", has_text=text).wait_for()
    return notebook


def save(page, path, expected):
    """Wait for the server's answer, since until then the file may be half written."""
    for _ in range(2):  # the first answer may be to an autosave
        with page.expect_response(lambda answer: answer.request.method == "PUT" and path.name in answer.url):
            page.keyboard.press("ControlOrMeta+s")
        if expected.encode() in path.read_bytes():
            return
    raise AssertionError(f"{path.name} was not saved")


def test_a_reader_lands_on_the_start_page_moves_a_slider_and_keeps_their_work(small, jupyterlab, tmp_path):
    small.make()
    source, mine = ROOT / "notebooks" / f"{CHAPTER}.py", tmp_path / "mine"
    before, words = source.read_bytes(), [str(small.study), "--folder", str(mine)]
    with jupyterlab(small.folder, *words) as page:
        page.get_by_role("link", name="1. Preprocessing").click()
        notebook = ready(page, CHAPTER)
        page.locator(".jp-DirListing-item", has_text=CHAPTER).wait_for()
        assert not any(
            name.endswith(".py") for name in page.locator(".jp-DirListing-itemText").all_inner_texts()
        )

        page.keyboard.press("ControlOrMeta+End")
        page.keyboard.type("  # my own note")
        cell = notebook.locator(".jp-CodeCell", has_text="book.sliders(")
        cell.locator(".jp-InputPrompt").click()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_role("menuitem", name="Run All Above Selected Cell").click()
        cell.locator(".cm-content").click()
        page.keyboard.press("ControlOrMeta+Enter")
        still = cell.locator("img").get_attribute("src")
        expect(cell).to_contain_text("With 8-30 Hz")
        cell.locator(".noUi-handle").first.press("ArrowRight")
        expect(cell).to_contain_text("With 9-30 Hz")
        expect(cell.locator("img")).not_to_have_attribute("src", still)

        # Dragged past the upper end, the lower one stops there, and no band is made up.
        track = cell.locator(".noUi-base").bounding_box()
        cell.locator(".noUi-handle").first.hover()
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"], track["y"], steps=5)
        page.mouse.up()
        expect(cell).to_contain_text("Move the two ends apart")
        expect(cell.locator("img")).to_have_count(0)
        cell.locator(".noUi-handle").first.press("ArrowLeft")
        expect(cell).to_contain_text("With 29-30 Hz")
        save(page, mine / f"{CHAPTER}.ipynb", "With 29-30 Hz")

    with jupyterlab(small.folder, *words) as page:
        page.goto(page.url.partition("/lab")[0] + f"/lab/tree/{CHAPTER}.ipynb?reset#Choosing-the-band")
        cell = page.locator(".jp-CodeCell", has_text="With 29-30 Hz")
        expect(cell).to_contain_text("Run this cell again to get its sliders")
        expect(cell.locator("img")).to_have_count(1)

    subprocess.run([sys.executable, "-m", "bcibook.cli.main", "lab", *words, "--no-launch"], check=True)
    kept = (mine / f"{CHAPTER}.ipynb").read_text("utf-8")
    assert "my own note" in kept and "your code" in kept and '"output_type": "error"' not in kept
    assert source.read_bytes() == before


def test_a_claim_in_the_ledger_opens_the_section_that_tests_it(jupyterlab, tmp_path):
    mine = tmp_path / "mine"
    mine.mkdir()
    code = """from bcibook.chapter import Chapter
from bcibook.prose import show_ledger
show_ledger(Chapter("09_verdicts", "published").ledger().query("id == 'K3'"))"""
    nbformat.write(as_notebook([nbformat.v4.new_code_cell(code)]), mine / "ledger.ipynb")
    with jupyterlab(tmp_path, "published", "--folder", str(mine)) as page:
        page.locator(".jp-DirListing-item", has_text="ledger.ipynb").dblclick()
        ready(page, "ledger")
        page.keyboard.press("ControlOrMeta+Enter")
        # JupyterLab takes a link over a moment after showing it, and then changes its address.
        page.locator("a[href*='/files/']", has_text="K3").click()
        expect(page.locator("h3", has_text="Kołodziej's transforms")).to_be_in_viewport()


def test_an_author_double_clicks_the_source_and_saving_changes_only_the_edited_line(jupyterlab, tmp_path):
    copy = tmp_path / "copy"
    for part in ("notebooks", "data/claims"):
        shutil.copytree(ROOT / part, copy / part)
    shutil.copy(ROOT / "Snakefile", copy)
    source = copy / "notebooks" / f"{CHAPTER}.py"
    before = source.read_text("utf-8").splitlines()
    with jupyterlab(copy, "--author") as page:
        page.locator(".jp-DirListing-item", has_text=source.name).dblclick()
        page.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("ControlOrMeta+End")
        page.keyboard.type(", or so")
        save(page, source, ", or so")
    changed = set(source.read_text("utf-8").splitlines()) - set(before)
    assert [line[-7:] for line in changed] == [", or so"]
