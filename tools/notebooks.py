"""Finding the course's notebooks, and running one inside this process."""

import contextlib
import io
import sys
import types
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from helpers.classroom._lab import Lab

ROOT = Path(__file__).resolve().parent.parent
LESSONS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))


def select(numbers: Sequence[str]) -> list[Path]:
    """The lessons with these numbers, or all of them if none is given."""
    known = {path.name[:2]: path for path in LESSONS}
    for number in numbers:
        if number.zfill(2) not in known:
            raise SystemExit(f"lesson must be one of {', '.join(known)}; got {number}")
    return [known[number.zfill(2)] for number in numbers] or LESSONS


def solutions_of(lesson: Path) -> Path:
    return lesson.parent / "solutions" / lesson.name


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
