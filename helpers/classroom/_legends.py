"""Legends and colour bars for labelled artists, placed where they cannot cover data."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import ScaledTranslation

_MAPS = (AxesImage, QuadMesh, ContourSet)


def _labelled(panel: Axes) -> list[Any]:
    everything: list[Any] = [*panel.images, *panel.lines, *panel.patches, *panel.collections]
    everything += panel.containers
    return [item for item in everything if not str(item.get_label() or "_").startswith("_")]


def _entries(panel: Axes) -> list[Any]:
    if panel.get_legend() is not None:  # the drawing function made its own
        return []
    return [item for item in _labelled(panel) if not isinstance(item, _MAPS)]


def _look(item: Any) -> str:
    names = "label", "color", "linestyle", "marker", "facecolor", "clim"
    if isinstance(item, _MAPS):
        return str((item.get_label(), item.get_clim(), item.get_cmap().name, type(item.norm)))
    return str([getattr(item, f"get_{name}")() for name in names if hasattr(item, f"get_{name}")])


def fingerprint(panel: Axes) -> list[str]:
    """Everything that the panel's legend and colour bar depend on."""
    return [_look(item) for item in _labelled(panel)]


def _columns(entries: Sequence[Any], inches: float) -> int:
    """The most columns in which the entries fit the width, at 11 points."""
    widths = [0.55 + 0.082 * len(entry.get_label()) for entry in entries]
    if sum(widths) <= inches:
        return len(entries)
    rows = -(-len(entries) // max(1, int(inches / max(widths))))
    return -(-len(entries) // rows)


def add_legends(figure: Figure, panels: Sequence[Axes]) -> list[Any]:
    """Add a legend below, and a colour bar beside, each panel that needs one. Return them."""
    added: list[Any] = []
    for panel in panels:
        for item in _labelled(panel):
            if isinstance(item, _MAPS):
                added.append(panel.inset_axes((1.03, 0, 0.04, 1)))
                colours = ScalarMappable(item.norm, item.get_cmap())
                figure.colorbar(colours, cax=added[-1], label=item.get_label())
    entries = [_entries(panel) for panel in panels]
    looks = {tuple(map(_look, items)) for items in entries}
    width = figure.get_figwidth()
    if len(looks) == 1 and entries[0]:
        columns = _columns(entries[0], width - 0.3)
        return [
            *added,
            figure.legend(handles=entries[0], loc="outside lower center", ncols=columns),
        ]
    room = width / (2 if len(panels) == 4 else len(panels)) - 0.7
    for panel, items in zip(panels, entries):
        if items:
            under_the_label = panel.transAxes + ScaledTranslation(0, -0.48, figure.dpi_scale_trans)
            added.append(
                panel.legend(
                    handles=items,
                    loc="upper center",
                    bbox_to_anchor=(0.5, 0),
                    bbox_transform=under_the_label,
                    ncols=_columns(items, room),
                )
            )
    return added
