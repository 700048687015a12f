"""Lessons in real JupyterLab: reading each of them, and a day's work on one."""

import base64
import io

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect

from fourier_course import editions, lessons
from tests import browser
from tools import notebooks
from tools.answers import answers_in

OPEN = """path => jupyterapp.commands.execute('application:close-all').then(() =>
    jupyterapp.commands.execute('docmanager:open', {path, kernelPreference: {shouldStart: false}})
).then(() => null)"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return tmp_path_factory.mktemp("jupyterlab") / "my course"


@pytest.fixture(scope="module")
def jupyterlab(chromium, course):
    browser.show_every_cell(course.parent)
    command = browser.course_command("lab", course, "--LabApp.expose_app_in_browser=True")
    with browser.server(command, course.parent) as address:
        yield address


@pytest.fixture(scope="module")
def reader(chromium, jupyterlab):
    with browser.offline_page(chromium) as page:
        base, token = browser.base_and_token(jupyterlab)
        page.goto(f"{base}/lab/workspaces/reader?{token}", timeout=browser.PATIENCE)
        page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
        yield page


@pytest.mark.parametrize("lesson", notebooks.LESSONS + notebooks.SHEETS, ids=lambda path: path.stem)
def test_notebook_reads_well_with_no_kernel(lesson, reader):
    cells = notebooks.read(lesson).cells
    reader.evaluate(OPEN, lessons.name(lesson))
    expect(reader.locator(".jp-Notebook h1")).to_contain_text(
        cells[0].source.partition("\n")[0][2:]
    )
    for selector, count in {
        ".jp-RenderedMarkdown": sum(cell.cell_type == "markdown" for cell in cells),
        ".jp-RenderedImage img": len(list(notebooks.pictures(cells))),
        ".jp-InputPlaceholder": sum("hide-input" in c.metadata.get("tags", []) for c in cells),
        "details:not([open]) > summary": sum(cell.source.count("<details>") for cell in cells),
        "details:not([open]) img[src^='data:image/png']": len(list(answers_in(cells))),
    }.items():
        expect(reader.locator(f".jp-Notebook {selector}")).to_have_count(count)
    browser.assert_maths_is_rendered(reader, ".jp-RenderedMarkdown")

    fold = reader.locator(".jp-Notebook details").first
    expect(fold.locator("p").first).to_be_hidden()
    fold.locator("summary").click()
    expect(fold.locator("p").first).to_be_visible()


def pixels(png):
    return Image.open(io.BytesIO(png)).convert("RGB")


def test_run_all_move_save_restart_and_reopen(chromium, jupyterlab, course):
    """On a laptop with a small screen of high density."""
    lesson = notebooks.LESSONS[1]
    (course / "mine.ipynb").write_bytes(lesson.read_bytes())
    opening = list(notebooks.pictures(notebooks.read(lesson).cells))
    with browser.offline_page(chromium, 1366, 768, scale=2) as page:
        browser.run_all(page, jupyterlab, "mine.ipynb")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        labs = page.locator(".lab")
        expect(labs).to_have_count(lesson.read_text(encoding="utf-8").count("@lab("))
        expect(page.locator(".jp-OutputArea img:visible")).to_have_count(len(opening))
        room = page.locator(".jp-Notebook .jp-WindowedPanel-outer").bounding_box()
        for lab in labs.all():
            assert lab.bounding_box()["height"] < room["height"]
            assert lab.evaluate("lab => lab.scrollWidth <= lab.clientWidth")

        picture = labs.first.locator(".lab-picture")
        browser.assert_dragging_changes_the_picture(page, labs.first)
        expect(page.locator(".jp-mod-dirty")).not_to_have_count(0)
        page.wait_for_timeout(1000)
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=60_000)
        expect(picture).to_have_js_property("naturalWidth", 1840)
        assert picture.bounding_box()["width"] <= 1840 / 2
        fetch = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"
        last = pixels(bytes(picture.evaluate(fetch)))
        sharp = "iVBORw0KGgoAAAANSUhEUgAABzA"  # how a PNG 1840 pixels wide begins
        in_notebook = "text => jupyterapp.shell.currentWidget.model.toString().includes(text)"
        page.wait_for_function(in_notebook, arg=sharp, polling=500)
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        expect(page.locator(".jp-mod-dirty")).to_have_count(0)
        browser.stop_kernels(page, jupyterlab)

    as_saved = editions.read((course / "mine.ipynb").read_bytes())
    assert as_saved == editions.read(lesson.read_bytes()), "running and saving is no edit"
    saved = notebooks.pictures(notebooks.read(course / "mine.ipynb").cells)
    saved = [pixels(base64.b64decode(output.data["image/png"])) for output in saved]
    assert sum(image.crop((0, 0, *last.size)).tobytes() == last.tobytes() for image in saved) == 1
    with browser.offline_page(chromium) as page:
        browser.open_in_lab(page, jupyterlab, "mine.ipynb")
        expect(page.locator(".jp-RenderedImage img")).to_have_count(len(opening))
        expect(page.locator(".jp-OutputArea .jupyter-widgets")).to_have_count(0)
        browser.stop_kernels(page, jupyterlab)


def test_play_and_a_drag_with_a_pause_in_it(chromium, jupyterlab, course):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = new_notebook(cells=[new_code_cell(browser.SMALL_LAB)], metadata=kernel)
    nbformat.write(notebook, course / "small.ipynb")
    with browser.offline_page(chromium) as page:
        browser.run_all(page, jupyterlab, "small.ipynb")
        lab = page.locator(".lab")
        expect(lab.get_by_role("slider", name="a", exact=True)).to_be_visible()
        browser.assert_small_lab_plays(lab)
        browser.drag(page, lab)
        expect(lab).to_contain_text("0.1]")
        page.wait_for_timeout(1000)  # the picture is sharpened and saved while the slider is held
        expect(lab.locator(".lab-picture")).to_have_js_property("naturalWidth", 1840)
        page.mouse.move(1350, 300)
        expect(lab).to_contain_text("0.7]")
        page.mouse.up()
        browser.stop_kernels(page, jupyterlab)
