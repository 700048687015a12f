"""Lectures in Chromium, with no network. This is where each lesson meets a live browser."""

import json
import os
import re
import subprocess
import sys
import urllib.request

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect

from tests import browser
from tools import notebooks
from tools.slides import each_slide, faults_on_screen, replay, wait_for_slides


def present(scratch, *arguments, **options):
    return browser.server(browser.course_command("present", *arguments), scratch, **options)


def write(path, *cells):
    """A notebook of these (slide type, cell) pairs."""
    for kind, cell in cells:
        cell.metadata.update({"slideshow": {"slide_type": kind}} if kind else {})
    nbformat.write(new_notebook(cells=[cell for _, cell in cells]), path)
    return path


def faults(page):
    return [fault for number in each_slide(page) for fault in faults_on_screen(page, number)]


def slide_number(page):
    return page.evaluate("Reveal.getIndices().h") + 1


@pytest.fixture(scope="module")
def menu(chromium, tmp_path_factory):
    with present(tmp_path_factory.mktemp("lectures")) as address:
        yield address


@pytest.mark.parametrize("lesson", notebooks.LESSONS, ids=lambda path: path.stem)
def test_every_slide_pages_and_fits(lesson, chromium, menu):
    labs = sum(cell.source.count("@lab(") for cell in notebooks.read(lesson).cells)
    with browser.offline_page(chromium, 1280, 720) as page:
        page.goto(menu)
        page.get_by_role("link", name=f"{lesson.name[:2]} · ").click(no_wait_after=True)
        wait_for_slides(page)
        expect(page.locator("button", has_text="Play")).to_have_count(labs)
        assert "model not found" not in page.locator(".slides").text_content()
        assert faults(page) == []
        if lesson == notebooks.LESSONS[1]:  # a larger screen scales every deck in the same way
            page.set_viewport_size({"width": 1920, "height": 1080})
            assert faults(page) == []

        following = [path.name for path in notebooks.LESSONS if path.name > lesson.name][:1]
        links = page.locator(".present a[rel=next]").all()
        assert [link.get_attribute("href").rpartition("/")[2] for link in links] == following
        text = page.locator(".slides").text_content()
        assert [word for word in ("**Exercise", "import numpy", "check(") if word in text] == []
        expect(page.locator("details:not([open])")).to_have_count(0)

        expect(page.locator("section:has(.lab) .question")).to_have_count(labs)
        expect(page.locator(".answer img")).to_have_count(labs)
        expect(page.locator("[role=slider]:not([aria-label])")).to_have_count(0)

        lab = page.locator(".lab").first
        lab.evaluate("lab => Reveal.slide(Reveal.getIndices(lab.closest('section')).h)")
        browser.assert_dragging_changes_the_picture(page, lab)
        page.keyboard.press("PageDown")
        expect(page.locator("section.present")).to_contain_text("What happened")

        # The page does this as it closes, but Playwright's watch on requests loses the message.
        base, token = browser.base_and_token(menu)
        kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
        assert page.request.post(f"{base}/voila/api/shutdown/{kernel}?{token}").ok


def test_a_lecturers_own_notebook(chromium, tmp_path):
    folder = tmp_path / "my talks"
    folder.mkdir()
    (folder / "mine.py").write_text("GREETING = 'from my module'")
    (folder / "data.txt").write_text("from my data")
    for picture in (folder / "a b.png", tmp_path / "above.jpg"):
        Image.new("RGB", (90, 60), "red").save(picture)
    links = "[terms](glossary.ipynb), [lesson](../01_tilted_payoff.ipynb), [lost](lost.ipynb)"
    notebook = write(
        folder / "José's talk #1.ipynb",
        ("slide", new_markdown_cell(f'# Mine\n\n![](a%20b.png) <img src="../above.jpg"> {links}')),
        ("skip", new_code_cell("import mine\nprint('skipped')")),
        (None, new_code_cell("print(mine.GREETING, open('data.txt').read())")),
        ("fragment", new_markdown_cell("Later.")),
        ("slide", new_code_cell(browser.SMALL_LAB)),
        ("skip", new_code_cell("1 / 0")),
        ("slide", new_markdown_cell("Too long. " * 300)),
    )
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with present(tmp_path, notebook) as address, browser.offline_page(chromium, 1280, 720) as page:
        assert address.startswith("http://127.0.0.1:")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for path in ("", "menu", "voila/render/glossary.ipynb", "voila/files/a%20b.png"):
            with direct.open(address.partition("?")[0] + path) as without_token:
                assert "/login" in without_token.url

        page.goto(address, timeout=browser.PATIENCE)
        wait_for_slides(page)
        slide = page.locator("section.present")
        expect(slide).to_contain_text("from my module from my data")
        assert "skipped" not in page.locator(".slides").text_content()
        assert slide.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)") == [90, 90]
        assert slide.locator("a:visible").all_inner_texts() == ["terms", "lesson"]
        with page.expect_popup() as opened:
            slide.get_by_role("link", name="terms").click()
        wait_for_slides(opened.value)
        assert faults(opened.value) == [], "the glossary"
        opened.value.close()

        expect(slide.get_by_text("Later.")).to_be_hidden()
        page.keyboard.press("PageDown")
        expect(slide.get_by_text("Later.")).to_be_visible()
        page.keyboard.press("PageDown")
        lab = page.locator(".lab")
        browser.assert_small_lab_plays(lab)
        for there, back in [("PageDown", "PageUp"), ("ArrowRight", "ArrowLeft")]:
            browser.drag(page, lab)
            if there != "PageDown":  # which pages even while the slider is held
                page.mouse.up()
                expect(lab.locator(".noUi-handle")).not_to_be_focused()
            position = lab.locator(".noUi-handle").get_attribute("aria-valuenow")
            page.keyboard.press(there)
            page.mouse.up()
            assert slide_number(page) == 3
            page.keyboard.press(back)
            assert slide_number(page) == 2
            expect(lab.locator(".noUi-handle")).to_have_attribute("aria-valuenow", position)

        failed, too_long = faults(page)
        assert failed.startswith("slide 3") and "ZeroDivisionError" in failed
        assert too_long.startswith("slide 4") and "type shrinks" in too_long
        page.keyboard.press("Enter")
        expect(page.locator("#menu a").first).to_have_text("Mine")
    assert {path: path.is_file() and path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("query", ["", "?print-pdf"])
def test_a_deck_prints_one_whole_slide_to_a_page(query, chromium, tmp_path):
    tall = "from helpers.classroom import figure\n@figure\ndef tall(a, b, c, d): pass\nNone"
    notebook = write(
        tmp_path / "mine.ipynb",
        ("slide", new_markdown_cell("**Predict first.** Which way does the line go?")),
        ("slide", new_code_cell(browser.SMALL_LAB)),
        ("slide", new_markdown_cell("## Four panels")),
        ("-", new_code_cell(tall)),
        ("fragment", new_markdown_cell("Later.")),
        ("slide", new_markdown_cell("Rather long. " * 120)),
    )
    with present(tmp_path, notebook) as address, browser.offline_page(chromium, 1280, 720) as page:
        base, token = browser.base_and_token(address)
        page.request.get(f"{base}/menu?{token}")
        page.goto(f"{base}/voila/render/mine.ipynb{query}", timeout=browser.PATIENCE)
        wait_for_slides(page)
        expect(page.get_by_role("slider", name="a", exact=True, include_hidden=True)).to_have_count(
            1
        )
        page.evaluate(
            """addEventListener("beforeprint", () => window.onPaper = [
                ...document.querySelectorAll(".slides :is(img, .prose)")].map(part => {
                    const box = part.getBoundingClientRect();
                    const slide = part.closest("section").getBoundingClientRect();
                    return box.height > 20 && box.top >= slide.top && box.bottom <= slide.bottom
                        && getComputedStyle(part).visibility == "visible";
                }))"""
        )
        printed = page.pdf(prefer_css_page_size=True)
        assert page.evaluate("onPaper") == [True] * 7
    assert len(re.findall(rb"/Type /Page\b", printed)) == 4
    assert printed.count(b"/Width 1840") == 2, "the lab's picture and the figure"


def test_leaving_a_lesson_stops_its_kernel(chromium, tmp_path):
    notebook = write(tmp_path / "mine.ipynb", ("slide", new_code_cell(browser.SMALL_LAB)))
    with present(tmp_path, notebook) as address, chromium.new_page() as page:
        page.goto(address, timeout=browser.PATIENCE)
        wait_for_slides(page)
        kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
        url = f"{browser.base_and_token(address)[0]}/api/kernels/{kernel}"
        assert page.request.get(url).ok
        page.locator("footer a").click()
        for _ in range(100):
            if page.request.get(url).status == 404:
                return
            page.wait_for_timeout(200)
        pytest.fail("the kernel is still running")


def test_a_lesson_with_no_marks_is_cut_into_slides_that_fit(chromium, tmp_path):
    copy = replay(notebooks.LESSONS[1], tmp_path)
    write(
        copy,
        *(
            (None, nbformat.from_dict(cell | {"metadata": {}}))
            for cell in notebooks.read(copy).cells
        ),
    )
    with present(tmp_path, copy) as address, browser.offline_page(chromium, 1280, 720) as page:
        page.goto(address, timeout=browser.PATIENCE)
        wait_for_slides(page)
        assert faults(page) == []
        text = page.locator(".slides").text_content()
        assert "Takeaways" in text and "Exercise 01.1" not in text
        page.keyboard.press("Enter")
        expect(page).to_have_title(re.compile("^02 · "), timeout=browser.PATIENCE)


@pytest.fixture
def colabs_ipywidgets(request):
    """A folder with ipywidgets 7.7, which pip fetches once: it cannot be installed beside 8."""
    folder = request.config.cache.mkdir("ipywidgets-7.7")
    if not (folder / "ipywidgets").is_dir():
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--retries=1", "--target"]
        packages = ["ipywidgets==7.7.1", "ipython_genutils==0.2.0"]
        if subprocess.run([*pip, folder, *packages], capture_output=True).returncode:
            pytest.skip("pip could not fetch ipywidgets 7.7")
    return folder


def test_labs_work_with_ipywidgets_7(chromium, colabs_ipywidgets, tmp_path):
    """Voilà carries the front end of both versions, and is told here to load the older."""
    every_control = """
import ipywidgets
from helpers.classroom import LogSlider, PowerOfTwo, _progress_bar

@lab(n=PowerOfTwo("N", 2, 8, value=4), h=LogSlider("h", 0.1, 1, 0.5), k=Slider("k", 1, 3, 1, 2))
def other(panel, n, h, k):
    return f"ipywidgets {ipywidgets.__version__} gives {n} {h} {k}"

other.move(n=8, h=0.2, k=3)
other._keep(other._canvas.still(20), update=False)
_progress_bar._PATIENCE = -1
_ = list(_progress_bar._bar([0, 1], "bar"))
"""
    cells = [("slide", new_code_cell(code)) for code in (browser.SMALL_LAB, every_control)]
    manager = tmp_path / "jupyter_data_dir/labextensions/@jupyter-widgets/jupyterlab-manager"
    manager.mkdir(parents=True)
    (manager / "package.json").write_text(
        '{"name": "@jupyter-widgets/jupyterlab-manager", "version": "3.1.1", "jupyterlab": {}}'
    )
    paths = [str(colabs_ipywidgets), os.getenv("PYTHONPATH")]
    environment = {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    environment["JUPYTER_PATH"] = str(tmp_path / "jupyter_data_dir")
    with (
        present(tmp_path, write(tmp_path / "old.ipynb", *cells), env=environment) as address,
        browser.offline_page(chromium, 1280, 720) as page,
    ):
        page.goto(address, timeout=browser.PATIENCE)
        expect(page.locator(".lab")).to_have_count(2)
        expect(page.locator(".lab").last).to_contain_text("ipywidgets 7.7.1 gives 8 0.2 3")
        expect(page.locator(".slides [role=alert], .slides .stderr")).to_have_count(0)
        browser.assert_small_lab_plays(page.locator(".lab").first)
