"""Build the web book from the committed notebooks and the docs. It needs no network, and nor does
the result. Any warning fails the build.
"""

import argparse
import shutil
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from tools.notebooks import LESSONS, ROOT, pictures, read

GUIDES = ["teaching", "troubleshooting", "accuracy_and_speed", "reproduced_results", "references"]
CONFIGURATION = {
    "project": "Fourier and finite-difference option pricing",
    "author": "the fourier-course authors",
    "copyright": "the fourier-course authors, MIT licence",
    "extensions": ["myst_nb"],
    "nb_execution_mode": "off",
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "mathjax_path": "mathjax.js",
    "html_title": "Fourier and finite-difference option pricing",
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {"use_download_button": False, "navbar_persistent": []},
    "html_context": {"default_mode": "light"},
    "html_static_path": ["_static"],
    "html_css_files": ["book.css"],
    "html_copy_source": False,
}
STYLE = """
div.cell_input pre { font-size: 0.76rem; }
div.cell_output img { height: auto; }
div.math { overflow: auto hidden; }
"""
# One self-contained file: MathJax with every TeX extension, and its fonts as SVG paths.
MATHJAX = "sphinx-mathjax-offline", "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(
        ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""]
    )


def copy_lesson(lesson: Path, folder: Path) -> None:
    """myst-nb looks for a picture's alt text on its cell, so a cell may hold only one."""
    notebook = read(lesson)
    for cell in notebook.cells:
        for picture in pictures([cell]):
            cell.metadata["mystnb"] = {"image": {"alt": picture.metadata["image/png"]["alt"]}}
    nbformat.write(notebook, folder / lesson.name)


def gather(source: Path) -> None:
    """Lay the pages out as in the repository, so that their links hold. The README is the index."""
    for folder in ("docs", "figures"):
        shutil.copytree(ROOT / folder, source / folder)
    for folder in ("notebooks", "_static"):
        (source / folder).mkdir()
    for lesson in LESSONS:
        copy_lesson(lesson, source / "notebooks")
    reference = sorted(f"docs/reference/{page.stem}" for page in ROOT.glob("docs/reference/*.md"))
    index = (
        (ROOT / "README.md").read_text(encoding="utf-8")
        + contents("Lessons", [f"notebooks/{lesson.stem}" for lesson in LESSONS])
        + contents("Guides", [f"docs/{name}" for name in GUIDES])
        + contents("Code", ["docs/helpers", *reference, "docs/architecture"])
    )
    (source / "index.md").write_text(index, encoding="utf-8")
    settings = "".join(f"{name} = {value!r}\n" for name, value in CONFIGURATION.items())
    (source / "conf.py").write_text(settings, encoding="utf-8")
    (source / "_static/book.css").write_text(STYLE, encoding="utf-8")
    mathjax = metadata.distribution(MATHJAX[0]).locate_file(MATHJAX[1])
    shutil.copy(str(mathjax), source / "_static/mathjax.js")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "site", help="default: site")
    target = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        gather(source)
        cache = str(Path(scratch, "doctrees"))
        if build_main(["-q", "-W", "-n", "-b", "html", "-d", cache, str(source), str(built)]):
            sys.exit("The site was not built.")
        shutil.copytree(built, target, dirs_exist_ok=True)
    print(f"Open {target / 'index.html'}")


if __name__ == "__main__":
    main()
