"""The notebook's progress bar. It is a bare widget, so it leaves nothing for nbval to compare."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import ipywidgets
from IPython import get_ipython
from IPython.display import display

from helpers import _progress

_PATIENCE = 1.0  # seconds before a bar appears


@contextmanager
def _bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    start = time.monotonic()
    shown: list[ipywidgets.IntProgress] = []

    def report(done: int) -> None:
        if not shown and time.monotonic() - start > _PATIENCE:
            style = {"description_width": "initial"}
            bar = ipywidgets.IntProgress(
                max=total, description=label, style=style, layout={"width": "480px"}
            )
            bundle = bar._repr_mimebundle_()
            del bundle["text/plain"]
            display(bundle, raw=True)
            shown.append(bar)
        if shown:
            shown[0].value = done

    try:
        yield report
    finally:
        if shown:
            shown[0].layout.display = "none"


def install() -> None:
    """Show the progress of slow loops, if this is a notebook."""
    if hasattr(get_ipython(), "kernel"):
        _progress.reporter = _bar


@contextmanager
def silenced() -> Iterator[None]:
    """No bars: a lab's callback has no cell to show them in."""
    reporter, _progress.reporter = _progress.reporter, None
    try:
        yield
    finally:
        _progress.reporter = reporter
