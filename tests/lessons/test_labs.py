"""Every lab of every lesson, with each control at its extremes and options."""

import io
import itertools

import ipywidgets
import numpy as np
import pytest
from PIL import Image

from tools import notebooks
from tools.answers import answers_in


def stops(widget):
    if isinstance(widget, ipywidgets.ToggleButtons):
        return list(widget.options)
    if isinstance(widget, ipywidgets.SelectionSlider):
        return [widget.options[0], widget.options[-1]]
    return [widget.min, widget.max]


def pixels(lab):
    return np.asarray(Image.open(io.BytesIO(lab._image.value)), dtype=int)


def settings(lab):
    """Each control alone at each of its stops; then all at their first, and all at their last."""
    start = {name: widget.value for name, widget in lab.widgets.items()}
    ends = {name: stops(widget) for name, widget in lab.widgets.items()}
    alone = (start | {name: stop} for name in ends for stop in ends[name] if stop != start[name])
    together = ({name: ends[name][end] for name in ends} for end in (0, -1) if len(ends) > 1)
    return list(itertools.chain(alone, together))


@pytest.mark.parametrize("lesson", notebooks.LESSONS, ids=lambda path: path.stem)
def test_every_control_of_every_lab(lesson):
    labs = notebooks.labs_of(lesson)
    written = sum(cell.source.count("@lab(") for cell in notebooks.read(lesson).cells)
    assert len(labs) == written >= 2, "each lab needs a name of its own"
    opening_values = {name: lab._values() for name, lab in labs.items()}

    for name, lab in labs.items():
        first = lab._image.value, lab._readout.value
        opening, working = pixels(lab), set()
        for setting in settings(lab):
            lab.move(**setting)
            assert not lab.problems, f"{name} at {setting}"
            moved = [control for control in setting if setting[control] != lab._start[control]]
            if len(moved) == 1 and (abs(pixels(lab) - opening) > 32).any(axis=-1).sum() > 50:
                working.update(moved)
        sliders = {n for n, w in lab.widgets.items() if not isinstance(w, ipywidgets.ToggleButtons)}
        assert working and working >= sliders, (
            f"{name} opens where {sliders - working} does nothing"
        )
        lab.move(**lab._start)  # Reset would also hide what earlier moves left behind
        unchanged = (lab._image.value, lab._readout.value) == first
        assert unchanged, (
            f"{name} depends on earlier moves, or on a variable that a later cell sets"
        )

    for answer in answers_in(notebooks.read(lesson).cells):
        lab = labs[answer.lab]
        lab.move(**answer.setting)
        assert not lab.problems, f"the answer of {answer.lab}"
        assert lab._values() != opening_values[answer.lab], f"{answer.lab} opens on its answer"
