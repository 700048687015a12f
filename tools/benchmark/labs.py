"""Each lab's redraw, against rebuilding the same figure as `ipywidgets.interact` does."""

import itertools
from statistics import median
from typing import Any

import matplotlib
from IPython.core.pylabtools import print_figure
from matplotlib import pyplot

from helpers.classroom._canvas import add_panels, png
from helpers.classroom._lab import _SHARP_DPI, Lab
from helpers.classroom._legends import add_legends
from helpers.classroom._style import STYLE
from tools import notebooks
from tools.benchmark.measure import best_times, duration, markdown_table


def rebuild(lab: Lab) -> None:
    """A new pyplot figure with the lab's contents, sent through the inline backend's printer."""
    with matplotlib.rc_context(STYLE):
        figure = pyplot.figure(layout="constrained")
        panels = add_panels(figure, len(lab._canvas.panels))
        lab._draw(*panels, **lab._values())
        add_legends(figure, panels)
        print_figure(figure, "png")
        pyplot.close(figure)


def two_positions(widget: Any) -> list[Any]:
    """A control's starting position and one next to it."""
    if hasattr(widget, "options"):
        return [widget.options[abs(widget.index - 1)], widget.value]
    step = widget.step if widget.value + widget.step <= widget.max else -widget.step
    return [widget.value + step, widget.value]


def time_lab(lab: Lab) -> list[float]:
    """Seconds for the main slider's first move, a repeated move, a rebuild and a sharpening."""
    slider = lab.widgets[lab._main or next(iter(lab.widgets))]
    positions = itertools.cycle(two_positions(slider))

    def move() -> None:
        slider.value = next(positions)

    times = best_times(move, rounds=1) + best_times(move, lambda: rebuild(lab), rounds=4)
    return times + best_times(lambda: png(lab._canvas.still(_SHARP_DPI)), rounds=1)


def report() -> str:
    matplotlib.use("agg")
    rows, ratios = [], []
    waits: dict[bool, list[float]] = {False: [], True: []}
    for lesson in notebooks.LESSONS:
        labs = notebooks.labs_of(lesson).values()
        times = [time_lab(lab) for lab in labs]
        own = [slow / fast for _, fast, slow, _ in times]
        ratios += own
        for lab, (first, *_) in zip(labs, times):
            waits[lab._on_release].append(first)
        medians = (duration(median(column)) for column in zip(*times))
        rows.append([lesson.name[:2], len(times), *medians, f"{median(own):.1f}"])
    summary = [
        f"{len(times)} labs redraw {when}: the median answers its first move in "
        f"{duration(median(times))}, the slowest in {duration(max(times))}."
        for when, times in [("while dragged", waits[False]), ("on release", waits[True])]
        if times
    ]
    return "\n\n".join(
        [
            "## Labs",
            "Each lab's first slider moves one step from its start and back. The time runs from "
            "the move to the finished PNG, computation included. The first move finds nothing "
            "cached. The redraw is the best of four more, and the rebuild, also the best of four, "
            "calls the same function on a new pyplot figure. A lab sharpens its picture only "
            "once the slider rests, and that is timed apart. Rows give medians.",
            markdown_table(
                ["lesson", "labs", "first move", "redraw", "rebuild", "sharpen", "times faster"],
                rows,
            ),
            " ".join(summary),
            f"The median lab is {median(ratios):.1f} times faster than a rebuild.",
        ]
    )
