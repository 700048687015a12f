"""Labs and figures: a function that draws on panels, shown with or without controls."""

import base64
import html
import inspect
import os
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets
from IPython.display import display

from helpers import _checks
from helpers.classroom import _progress_bar
from helpers.classroom._canvas import WIDTH, Canvas
from helpers.classroom._controls import Choice, Control, Slider, Steps
from helpers.classroom._style import RED

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_SEPARATOR = "  ·  "

_Draw = Callable[..., str | None]


def _on_projector() -> bool:
    return os.environ.get("FOURIER_COURSE_LECTURE") == "1"


def _panel_count(draw: _Draw, controls: dict[str, Control]) -> int:
    parameters = inspect.signature(draw).parameters
    for name, control in controls.items():
        _checks.instance(name, control, Slider, Steps, Choice)
        if name not in parameters:
            raise ValueError(f"the control {name} must be a parameter of {draw.__name__}")
    panels = [n for n, p in parameters.items() if n not in controls and p.default is p.empty]
    if not 1 <= len(panels) <= 4 or panels != list(parameters)[: len(panels)]:
        raise ValueError(
            f"{draw.__name__} must take 1 to 4 panels and then one parameter per control; "
            f"those with no control are {panels}"
        )
    return len(panels)


def _description(draw: _Draw) -> str:
    return " ".join((draw.__doc__ or draw.__name__).split())


def _show(draw: _Draw, png: bytes, widget: Any = None) -> None:
    """Display one bundle: a live front end shows the widget, and any other the picture."""
    alt = _description(draw)
    bundle: dict[str, Any] = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    if widget is not None:
        bundle[WIDGET_VIEW] = widget._repr_mimebundle_()[WIDGET_VIEW]
    width = WIDTH * (160 if _on_projector() else 92)
    metadata = {"image/png": {"alt": alt, "width": width}, "figure": draw.__name__}
    display(bundle, metadata=metadata, raw=True)


class Lab:
    """A drawing function with its controls. `problems` lists what went wrong in the last redraw."""

    def __init__(self, draw: _Draw, controls: dict[str, Control], on_release: bool) -> None:
        self._draw, self._controls, self._on_release = draw, controls, on_release
        self._canvas = Canvas(_panel_count(draw, controls), dpi=140 if _on_projector() else 100)
        self.widgets = {name: control._widget(on_release) for name, control in controls.items()}
        self.problems: list[str] = []
        self._start = {name: widget.value for name, widget in self.widgets.items()}
        self._paused = False

        size = {"width": "100%", "max_width": None if _on_projector() else f"{WIDTH * 92}px"}
        self._image = ipywidgets.Image(format="png", layout=size)
        self._image.add_class("lab-picture")
        self._readout = ipywidgets.HTML()
        reset = ipywidgets.Button(description="Reset", layout={"width": "auto"})
        reset.on_click(lambda _: self.reset())
        row = ipywidgets.Box([*self.widgets.values(), reset], layout={"flex_flow": "row wrap"})
        # An image widget has no alt attribute, so screen readers get an invisible stand-in.
        alt = ipywidgets.HTML(
            f'<span role="img" aria-label="{html.escape(_description(draw))}"></span>',
            layout={"height": "0", "margin": "0", "overflow": "hidden"},
        )
        self._box = ipywidgets.VBox([row, alt, self._image, self._readout])
        self._box.add_class("lab")

        text = self._paint()  # an error here belongs to the cell, with its usual traceback
        self._image.value = self._canvas.screen_png()
        self._say(text)
        settings = [f"{c.label} = {c._read(self.widgets[n])[1]}" for n, c in controls.items()]
        _show(draw, self._canvas.slide_png(_SEPARATOR.join(settings), text), self._box)
        for widget in self.widgets.values():
            widget.observe(lambda _: self._redraw(), "value")

    def __repr__(self) -> str:
        return f"<lab {self._draw.__name__}>"

    def move(self, **positions: Any) -> None:
        """Move the named controls together, and redraw once."""
        self._paused = True
        try:
            for name, position in positions.items():
                _checks.choice("control", name, self.widgets)
                self._controls[name]._write(self.widgets[name], position)
        finally:
            self._paused = False
        self._redraw()

    def reset(self) -> None:
        """Return every control to its starting position."""
        self.move(**self._start)

    def _values(self) -> dict[str, Any]:
        return {name: c._read(self.widgets[name])[0] for name, c in self._controls.items()}

    def _paint(self) -> str:
        text = self._canvas.paint(lambda *panels: self._draw(*panels, **self._values()))
        return text if isinstance(text, str) else ""

    def _say(self, text: str) -> None:
        style = "white-space:pre-wrap;font-variant-numeric:tabular-nums;line-height:1.5"
        lines = [f'<div style="{style};min-height:1.5em">{html.escape(text)}</div>']
        for problem in self.problems:
            lines.append(
                f'<div role="alert" style="{style};color:{RED}">{html.escape(problem)}</div>'
            )
        self._readout.value = "".join(lines)

    def _redraw(self) -> None:
        """Draw again. JupyterLab hides what a callback raises or warns, so the lab shows it."""
        if self._paused:
            return
        self.problems, text = [], "The picture is from the last setting that worked."
        if self._on_release:
            self._say("Computing …")
        with warnings.catch_warnings(record=True) as caught, _progress_bar.silenced():
            warnings.simplefilter("always")
            try:
                drawn = self._paint()
                self._image.value, text = self._canvas.screen_png(), drawn
            except (Exception, KeyboardInterrupt) as error:
                self.problems.append(f"{type(error).__name__}: {error}")
        self.problems += dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in caught)
        self._say(text)


def lab(*, on_release: bool = False, **controls: Control) -> Callable[[_Draw], Lab]:
    """Show the decorated function as a lab, with one control for each keyword.

    The function takes one to four matplotlib panels, then the controls' values. It may return a
    line of text to show under the picture. Its docstring is the picture's alt text, and labelled
    lines get a legend. Redrawing is fastest when limits, titles and labels stay fixed.

    With `on_release`, for slow labs, a slider redraws only when it is let go.
    """
    return lambda draw: Lab(draw, controls, on_release)


def figure(draw: _Draw) -> _Draw:
    """Show the decorated function as a still picture: a lab with no controls."""
    canvas = Canvas(_panel_count(draw, {}))
    text = canvas.paint(draw)
    _show(draw, canvas.slide_png(text if isinstance(text, str) else ""))
    return draw


def readout(price: float, reference: float, *notes: str, digits: int = 6) -> str:
    """A lab's usual last line: the price, the reference value, the error and any `notes`."""

    def text(value: float) -> str:
        return f"{value:.{digits}{'f' if value == 0 or 1e-3 <= abs(value) < 1e7 else 'e'}}"

    parts = f"price {text(price)}", f"reference {text(reference)}", f"error {price - reference:.1e}"
    return _SEPARATOR.join([*parts, *notes])
