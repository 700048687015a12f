"""Progress of slow loops. It is silent until a front end sets `reporter`."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

_Item = TypeVar("_Item")
reporter: Callable[[list[Any], str], Iterator[Any]] | None = None  # yields the items that it gets


def progress(items: Iterable[_Item], label: str = "Working") -> Iterator[_Item]:
    """Yield `items`. In a notebook, a bar appears if the loop takes more than a second."""
    yield from items if reporter is None else reporter(list(items), label)
