"""The notebook's progress bar. It is a bare widget, so it leaves nothing for nbval to compare."""

import time
from collections.abc import Iterator
from typing import Any

import ipywidgets
from IPython.display import display

from helpers import _progress
from helpers.classroom._front_end import in_kernel, on_projector, view
from helpers.classroom._warnings import catching

_PATIENCE = 1.0  # seconds before a bar appears


def _bar(items: list[Any], label: str) -> Iterator[Any]:
    start, bar = time.monotonic(), None
    try:
        for done, item in enumerate(items):
            # A lab's callback, which catches its warnings, has no cell to show a bar in.
            if bar is None and not catching() and time.monotonic() - start > _PATIENCE:
                look = {"style": {"description_width": "initial"}, "layout": {"width": "480px"}}
                bar = ipywidgets.IntProgress(max=len(items), description=label, **look)
                display(view(bar), raw=True)
            if bar is not None:
                bar.value = done
            yield item
    finally:
        if bar is not None:
            bar.layout.display = "none"


def install() -> None:
    """Show the progress of slow loops, if this is a notebook. A lecture has a bar of its own."""
    if in_kernel() and not on_projector():
        _progress.reporter = _bar
