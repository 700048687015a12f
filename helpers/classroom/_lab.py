"""Labs and figures: a function that draws on panels, shown with or without controls."""

import base64
import html
import inspect
from collections.abc import Callable
from typing import Any

import ipywidgets
from IPython.display import display

from helpers import _checks
from helpers.classroom import _warnings
from helpers.classroom._canvas import WIDTH, Canvas, captioned, png
from helpers.classroom._controls import Choice, Control, Slider, Steps, rounded
from helpers.classroom._front_end import Timer, in_kernel, on_projector, view
from helpers.classroom._player import Player
from helpers.classroom._style import RED

_PIXELS = WIDTH * 92  # a picture's width on the page
_FIGURE_DPI, _SHARP_DPI = 160, 184  # the second fills a screen of twice the usual density
_REST = 0.3  # seconds without a move, after which the picture is sharpened
_KEPT = "The picture is from the last setting that worked."
_SEPARATOR = "  ·  "

_Draw = Callable[..., str | None]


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


def _show(draw: _Draw, picture: bytes, beside: dict[str, Any], **options: Any) -> None:
    """Send the output that a notebook saves: the picture, its alt text and its name."""
    alt = _description(draw)
    bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt} | beside
    metadata = {"image/png": {"alt": alt, "width": _PIXELS}, "figure": draw.__name__}
    display(bundle, metadata=metadata, raw=True, **options)


class Lab:
    """A drawing function with its controls. `problems` lists what went wrong in the last redraw.

    A lab is two outputs. The first is the widget. The second is the picture that a saved notebook
    keeps, and a live front end shows an empty widget in its place. They are apart so that the
    picture can follow the controls: an update to the first would rebuild a slider in mid-drag.
    """

    def __init__(self, draw: _Draw, controls: dict[str, Control], on_release: bool) -> None:
        self._draw, self._controls, self._on_release = draw, controls, on_release
        self._canvas = Canvas(_panel_count(draw, controls), dpi=140 if on_projector() else 100)
        self.widgets = {name: control._widget(on_release) for name, control in controls.items()}
        self.problems: list[str] = []
        self._start = {name: widget.value for name, widget in self.widgets.items()}
        self._paused = False
        self._timer = Timer()
        self._main = next((n for n, c in controls.items() if not isinstance(c, Choice)), "")
        stops = self._stops(21 if on_release else 61)
        self._player = Player(self.widgets[self._main], stops, self._settle) if stops else None
        self._build()

        # An error here belongs to the cell, with its usual traceback.
        self._text: str | None = self._paint()
        self._image.value = self._canvas.screen_png()
        self._say(self._text)
        if in_kernel():
            self._image.value = png(self._canvas.still(_SHARP_DPI))
        display(view(self._box), raw=True)
        if not on_projector():
            self._keep(self._canvas.still(_FIGURE_DPI), update=False)
        for widget in self.widgets.values():
            widget.observe(self._moved, "value")

    def _build(self) -> None:
        # The least height is for front ends that put an output in a frame as tall as itself.
        size = {"max_width": f"{_PIXELS}px", "max_height": "max(400px, 100vh - 290px)"}
        size |= {"object_fit": "contain", "object_position": "left"}
        layout = {"width": "100%", **({} if on_projector() else size)}
        self._image = ipywidgets.Image(format="png", layout=layout)
        self._image.add_class("lab-picture")
        self._readout = ipywidgets.HTML()
        self._blank = ipywidgets.HTML(layout={"display": "none"})
        reset = ipywidgets.Button(description="Reset", layout={"width": "auto"})
        reset.on_click(lambda _: self.reset())
        buttons = ipywidgets.HBox([self._player.button, reset] if self._player else [reset])
        row = ipywidgets.Box([*self.widgets.values(), buttons], layout={"flex_flow": "row wrap"})
        # An image widget has no alt attribute, so screen readers get an invisible stand-in.
        alt = ipywidgets.HTML(
            f'<span role="img" aria-label="{html.escape(_description(self._draw))}"></span>',
            layout={"height": "0", "margin": "0", "overflow": "hidden"},
        )
        self._box = ipywidgets.VBox([row, alt, self._image, self._readout])
        self._box.add_class("lab")

    def __repr__(self) -> str:
        return f"<lab {self._draw.__name__}>"

    def move(self, **positions: Any) -> None:
        """Move the named controls together, and redraw once."""
        if self._player:
            self._player.pause()
        self._paused = True
        try:
            for name, position in positions.items():
                _checks.choice("control", name, self.widgets)
                self._controls[name]._write(self.widgets[name], position)
        finally:
            self._paused = False
        self._redraw()
        self._settle()

    def reset(self) -> None:
        """Return every control to its starting position."""
        self._canvas.forget()
        self.move(**self._start)

    def _values(self) -> dict[str, Any]:
        return {name: c._read(self.widgets[name])[0] for name, c in self._controls.items()}

    def _setting(self, name: str) -> str:
        return f"{self._controls[name].label} = {self._controls[name]._read(self.widgets[name])[1]}"

    def _settings(self) -> str:
        return _SEPARATOR.join(map(self._setting, self._controls))

    def _stops(self, most: int) -> list[Any]:
        """Up to `most` positions that span the main slider, which is the first."""
        main = self._controls.get(self._main)
        return main._stops(most) if isinstance(main, Slider | Steps) else []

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

    def _moved(self, change: Any) -> None:
        if rounded(change.new) != rounded(change.old):
            self._redraw()

    def _redraw(self) -> None:
        """Draw again. JupyterLab hides what a callback raises or warns, so the lab shows it."""
        if self._paused:
            return
        playing = self._player is not None and self._player.playing
        self.problems, self._text = [], None
        if self._on_release and not playing:
            self._say("Computing …")
        with _warnings.caught() as warned:
            try:
                drawn = self._paint()
                self._image.value, self._text = self._canvas.screen_png(), drawn
            except (Exception, KeyboardInterrupt) as error:
                self.problems.append(f"{type(error).__name__}: {error}")
        self.problems += dict.fromkeys(warned)
        self._say(_KEPT if self._text is None else self._text)
        if playing:
            self._timer.cancel()
        else:
            self._timer.start(_REST, self._settle)

    def _settle(self) -> None:
        """Once the controls are at rest, sharpen the picture, and put it in the notebook too."""
        self._timer.cancel()
        if in_kernel() and self._text is not None:
            with _warnings.caught():  # the redraw has shown them
                still = self._canvas.still(_SHARP_DPI)
                self._image.value = png(still)
                if not on_projector():
                    self._keep(still, update=True)

    def _keep(self, still: Any, update: bool) -> None:
        """Send the output that is saved: the picture, above its settings and its readout."""
        picture = png(captioned(still, self._settings(), self._text or ""), 3 if update else 6)
        shown = {"display_id": self._blank.model_id, "update": update}
        _show(self._draw, picture, view(self._blank), **shown)


def lab(*, on_release: bool = False, **controls: Control) -> Callable[[_Draw], Lab]:
    """Show the decorated function as a lab, with one control for each keyword.

    The function takes one to four matplotlib panels, then the controls' values. It may return a
    line of text to show under the picture. Its docstring is the picture's alt text, and labelled
    lines get a legend. Redrawing is fastest when limits, titles and labels stay fixed.

    A Play button runs the first slider through its range.
    With `on_release`, for slow labs, a slider redraws only when it is let go.
    """
    return lambda draw: Lab(draw, controls, on_release)


def figure(draw: _Draw) -> _Draw:
    """Show the decorated function as a still picture: a lab with no controls."""
    canvas = Canvas(_panel_count(draw, {}))
    text = canvas.paint(draw)
    still = canvas.still(_SHARP_DPI if on_projector() else _FIGURE_DPI)
    _show(draw, png(captioned(still, text if isinstance(text, str) else ""), 6), {})
    return draw


def readout(price: float, reference: float, *notes: str, digits: int = 6) -> str:
    """A lab's usual last line: the price, the reference value, the error and any `notes`."""

    def text(value: float) -> str:
        return f"{value:.{digits}{'f' if value == 0 or 1e-3 <= abs(value) < 1e7 else 'e'}}"

    parts = f"price {text(price)}", f"reference {text(reference)}", f"error {price - reference:.1e}"
    return _SEPARATOR.join([*parts, *notes])
