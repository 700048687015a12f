"""Finding the course's notebooks, and running one inside this process."""

import contextlib
import io
import sys
import types
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat

from helpers.classroom._lab import Lab

ROOT = Path(__file__).resolve().parent.parent
LESSONS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))
SHEETS = sorted((ROOT / "notebooks/problems").glob("sheet_*.ipynb"))
PROBLEMS = [*SHEETS, *(ROOT / "notebooks/problems").glob("project.ipynb")]


def label(path: Path) -> str:
    """A notebook's short name: "02" for a lesson, "S1" for a sheet, or "project"."""
    return path.stem.replace("sheet_", "S").partition("_")[0]


def select(labels: Sequence[str], among: Sequence[Path] = LESSONS) -> list[Path]:
    """The notebooks with these labels, or all of them if none is given."""
    known = {label(path): path for path in among}
    for name in labels:
        if name.zfill(2) not in known:
            raise SystemExit(f"notebook must be one of {', '.join(known)}; got {name}")
    return [known[name.zfill(2)] for name in labels] or list(among)


def solutions_of(path: Path) -> Path:
    return ROOT / "notebooks/solutions" / path.name


def read(path: Path) -> Any:
    return nbformat.read(path, as_version=4)


def pictures(cells: Sequence[Any]) -> Iterator[Any]:
    """The outputs of these cells that hold a picture."""
    for cell in cells:
        yield from (out for out in cell.get("outputs", []) if "image/png" in out.get("data", {}))


def run(path: Path) -> dict[str, Any]:
    """Run every code cell, and return the variables left behind."""
    module = types.ModuleType(f"notebook_{path.stem}")
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with contextlib.redirect_stdout(io.StringIO()):
        for index, cell in enumerate(read(path).cells):
            if cell.cell_type == "code":
                exec(compile(cell.source, f"{path.name}, cell {index}", "exec"), vars(module))
    return vars(module)


def labs_in(variables: dict[str, Any]) -> dict[str, Lab]:
    return {name: value for name, value in variables.items() if isinstance(value, Lab)}


def labs_of(lesson: Path) -> dict[str, Lab]:
    """Run the lesson for its labs alone. Its still figures are not drawn."""
    with patch("helpers.classroom.figure", lambda draw: draw):
        return labs_in(run(lesson))
