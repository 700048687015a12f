"""Labs for the web book: the main slider's frames, drawn in advance, and the page's control."""

import html
import io
import json
import sys
from pathlib import Path
from typing import Any

from PIL import Image

from helpers.classroom._canvas import Canvas
from helpers.classroom._lab import Lab, _description
from tools import notebooks

_DPI = 140  # about twice the width of the book's column
_MOST_FRAMES = {False: 21, True: 11}  # by whether the lab is slow


def _positions(lab: Lab) -> list[Any]:
    """Positions that span the main slider, the opening one among them."""
    opening = lab._start[lab._main]
    order = getattr(lab.widgets[lab._main], "options", None)
    return sorted({opening, *lab._stops(_MOST_FRAMES[lab._on_release])}, key=order and order.index)


def _draw(lab: Lab, folder: Path) -> str:
    """Save the lab's frames in `folder`, and return the HTML that shows them."""
    name, main = lab._draw.__name__, lab._main
    lab._canvas = Canvas(len(lab._canvas.panels), _DPI)
    positions, frames = _positions(lab), []
    for index, position in enumerate(positions):
        lab.move(**{main: position})
        for problem in lab.problems:
            print(f"Lesson {folder.name}, {name} at {position}: {problem}", file=sys.stderr)
        readout = "\n".join([lab._text or "", *lab.problems])
        picture, file = Image.open(io.BytesIO(lab._image.value)), f"{name}_{index}.webp"
        # A plot has few colours, so this is both smaller and crisper than a lossy format.
        fewer = picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        fewer.save(folder / file, lossless=True, method=1, quality=25)
        source = f"../frames/{folder.name}/{file}"
        frames.append({"src": source, "setting": lab._setting(main), "readout": readout})

    start = positions.index(lab._start[main])
    opening = {key: html.escape(text) for key, text in frames[start].items()}
    fixed = ", ".join(lab._setting(other) for other in lab.widgets if other != main)
    note = f"Here {fixed}. The notebook has every control." if fixed else ""
    alt = _description(lab._draw)
    return f"""<div class="lab-frames" data-frames="{html.escape(json.dumps(frames))}">
<label><output>{opening["setting"]}</output>
<input type="range" min="0" max="{len(frames) - 1}" value="{start}" autocomplete="off"></label>
<img src="{opening["src"]}" alt="{html.escape(alt)}" width="{picture.width}"
 height="{picture.height}">
<p class="readout">{opening["readout"]}</p><p class="fixed">{html.escape(note)}</p>
</div>"""


def draw_labs(lesson: Path, site: Path) -> dict[str, str]:
    """Run the lesson and draw its labs into the site. Return each one's HTML, by name."""
    folder = site / "frames" / lesson.name[:2]
    folder.mkdir(parents=True)
    labs = notebooks.labs_of(lesson).values()
    return {lab._draw.__name__: _draw(lab, folder) for lab in labs if lab._main}
