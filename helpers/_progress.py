"""Progress of slow loops. It is silent until a front end sets `reporter`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import TypeAlias, TypeVar

_Item = TypeVar("_Item")

# Given a label and a total, a reporter opens a context that yields a function of the count done.
Reporter: TypeAlias = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
reporter: Reporter | None = None


def progress(items: Iterable[_Item], label: str = "Working") -> Iterator[_Item]:
    """Yield `items`. In a notebook, a bar appears if the loop takes more than a second."""
    if reporter is None:
        yield from items
        return
    listed = list(items)
    with reporter(label, len(listed)) as report:
        for done, item in enumerate(listed):
            report(done)
            yield item
